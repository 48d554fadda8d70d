"""Fills the compile cache, so that no test or benchmark waits for the compiler."""

from central_protection.cli.compile import all_entries
from central_protection.cli.output import show_log
from central_protection.realtime.batch import load_all


def compile_all():
    load_all(all_entries())


if __name__ == "__main__":
    show_log()
    compile_all()
