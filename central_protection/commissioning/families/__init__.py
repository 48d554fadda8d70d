"""The derived tests: a module for each family of functions, ending with `TESTS = {type: test}`.

Expected values come from the settings and the characteristics' formulas, never from the engine.
"""

from collections.abc import Callable
from importlib import import_module
from pkgutil import iter_modules
from typing import Any

from central_protection.commissioning.tester import FunctionTester

DERIVED_TESTS: dict[str, Callable[[FunctionTester, Any], None]] = {
    kind: test
    for module in iter_modules(__path__, f"{__name__}.")
    for kind, test in getattr(import_module(module.name), "TESTS", {}).items()
}
