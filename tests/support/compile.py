"""Fills the compile cache, so that no test or benchmark waits for the compiler."""

from central_protection.cli.output import show_log
from central_protection.engine.engine import compile_engine
from central_protection.testset.generator import compile_generator


def compile_all():
    compile_engine()
    compile_generator()


if __name__ == "__main__":
    show_log()
    compile_all()
