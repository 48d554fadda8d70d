"""Fills the compile cache, so that no test or benchmark waits for the compiler."""

import compileall

import central_protection
from central_protection.cli.compile import all_entries
from central_protection.cli.output import show_log
from central_protection.realtime.batch import load_all


def compile_all():
    # As pip does on installing. Under PYTHONDONTWRITEBYTECODE every start would otherwise parse the package anew.
    compileall.compile_dir(central_protection.__path__[0], quiet=1)
    load_all(all_entries())


if __name__ == "__main__":
    show_log()
    compile_all()
