"""Finds a lockout that may be this station's in another default data directory.

Only a person can tell a station file that was moved from one that was copied for a second main, so it is told of and
never taken.
"""

from collections.abc import Collection, Mapping
from contextlib import suppress
from typing import Any

from central_protection.inputs.errors import InputError
from central_protection.service.data_directory import SETTINGS, STATE, DataDirectory

_NAMES = ("name", "ied_name")
"""Two stations differ in the first, and two mains in the second."""


def left_lockout(own: DataDirectory, functions: Collection[Mapping[str, Any]], settings: Any) -> str | None:
    """The alarm's text, if there is one. `functions` and `settings` are this daemon's, as it stores them."""
    unlatched = {_name(one) for one in functions if "latched" in one["state"]} - _latched(functions)
    for other in own.idle_neighbours() if unlatched else ():
        with suppress(InputError, KeyError, TypeError, AttributeError):  # damaged, and not this daemon's to judge
            left = unlatched & _latched((other.load(STATE) or {})["functions"])
            if left and not _is_another_station(other, settings):
                names = ", ".join(sorted(f"{source}/{function}" for source, function, _ in left))
                return (
                    f"{other.path / STATE}: the lockout {names} is latched there but NOT in force here, as the station "
                    f"file's path chooses the data directory; if that was this station, restart with --data-dir "
                    f"{other.path}; if not, or to drop the lockout, delete that file"
                )
    return None


def _name(function: Mapping[str, Any]) -> tuple[str, str, str]:
    return function["source"], function["function"], function["type"]


def _latched(functions: Collection[Mapping[str, Any]]) -> set[tuple[str, str, str]]:
    return {_name(one) for one in functions if one["in_service"] and one["state"].get("latched")}


def _is_another_station(other: DataDirectory, settings: Any) -> bool:
    """It goes by another name, and its file is still in place."""
    with suppress(InputError, KeyError, AttributeError):
        if (origin := other.origin()) and not origin.is_gone:
            theirs = (other.load(SETTINGS) or {})["settings"]
            return any(theirs.get(key) != settings.get(key) for key in _NAMES)
    return False
