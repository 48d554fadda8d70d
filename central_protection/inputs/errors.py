"""The errors that bad input raises."""

import difflib
import re
from collections.abc import Iterable

KeyPath = tuple[str | int, ...]
_MOST_OFFERED, _MOST_LISTED = 5, 25


class InputError(Exception):
    """Something that the user gave cannot be used. The message names the place, the cause and the remedy."""

    def __init__(self, place: object, cause: str, remedy: str = "") -> None:
        super().__init__(f"{place}: {cause}" + (f"; {remedy}" if remedy else ""))


class SettingError(ValueError):
    """A setting does not fit the others. `path` leads to it from the model that raises this."""

    def __init__(self, path: str | KeyPath, message: str) -> None:
        super().__init__(message)
        self.path: KeyPath = (path,) if isinstance(path, str) else path

    def under(self, *parents: str | int) -> "SettingError":
        return SettingError((*parents, *self.path), str(self))


def quoted(text: object) -> str:
    """Users' text for a message: short, and with control characters made visible."""
    shown = str(text)
    return repr(shown if len(shown) <= 70 else shown[:67] + "...")


def suggest(given: str, known: Iterable[str]) -> str:
    """The remedy for a name that is not among those known.

    A name that merely looks alike may do the opposite, as `min_current` does for `max_current`. So only a slip of
    one letter or a part of a name counts, and every name that fits is offered.
    """
    names, wanted = list(dict.fromkeys(known)), _letters(given)
    if not names:
        return "there are none to choose from"
    if len(names) == 1 and difflib.get_close_matches(given[:100], names):
        return f"did you mean {names[0]!r}?"
    tests = (str.__eq__, _one_slip_apart, lambda part, name: len(part) > 2 and part in name)
    for fits in tests if wanted else ():
        if fitting := [name for name in names if fits(wanted, _letters(name))]:
            if len(fitting) <= _MOST_OFFERED:
                return f"did you mean {' or '.join(map(repr, fitting))}?"
            break
    if len(names) > _MOST_LISTED:
        alike = difflib.get_close_matches(given[:100], names, n=_MOST_LISTED)
        names = list(dict.fromkeys([*alike, *names]))
    return "choose from " + ", ".join(names[:_MOST_LISTED]) + (", ..." if len(names) > _MOST_LISTED else "")


def _letters(name: str) -> str:
    return re.sub(r"[\s_-]", "", name[:300].casefold())


def _one_slip_apart(first: str, second: str) -> bool:
    """A letter is missing, added or wrong, or two have changed places."""
    if max(len(first), len(second)) < 2:
        return False
    pairs = enumerate(zip(first, second, strict=False))
    same = next((at for at, (one, other) in pairs if one != other), min(len(first), len(second)))
    first, second = first[same:], second[same:]
    is_swap = first[:2] == second[1::-1] and first[2:] == second[2:]
    return is_swap or first[1:] in (second, second[1:]) or first == second[1:]


def file_error(path: object, error: OSError, action: str = "read") -> InputError:
    return InputError(path, f"cannot {action} it: {error.strerror or error}", "check the path and its permissions")
