"""Fills the compile cache, so that no test or benchmark waits for the compiler."""

from central_protection.cli.compile import all_entries
from central_protection.cli.output import show_log


def compile_all():
    for entry in all_entries():
        entry.load()


if __name__ == "__main__":
    show_log()
    compile_all()
