"""Every protection function, by its `type` in the station file.

A module of this package registers its functions by ending with `FUNCTIONS = {type: settings model}`.
"""

from importlib import import_module
from pkgutil import walk_packages

from central_protection import protection
from central_protection.protection.function import BayFunction, FunctionSettings, ZoneFunction

_MODULES = (module.name for module in walk_packages(protection.__path__, f"{protection.__name__}."))
ALL_FUNCTIONS: dict[str, type[FunctionSettings]] = {
    name: settings
    for module in _MODULES
    if module != __name__
    for name, settings in getattr(import_module(module), "FUNCTIONS", {}).items()
}
BAY_FUNCTIONS = {name: settings for name, settings in ALL_FUNCTIONS.items() if issubclass(settings, BayFunction)}
ZONE_FUNCTIONS = {name: settings for name, settings in ALL_FUNCTIONS.items() if issubclass(settings, ZoneFunction)}
