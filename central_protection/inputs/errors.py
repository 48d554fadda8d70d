"""The errors that bad input raises."""

import difflib
from collections.abc import Iterable

KeyPath = tuple[str | int, ...]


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
    """The remedy for a name that is not among those known."""
    by_case = {name.casefold(): name for name in known}
    close = difflib.get_close_matches(given[:100].casefold(), by_case, n=1)
    if close:
        return f"did you mean {by_case[close[0]]!r}?"
    names = list(by_case.values())
    if not names:
        return "there are none to choose from"
    return "choose from " + ", ".join(names[:20]) + (", ..." if len(names) > 20 else "")


def file_error(path: object, error: OSError, action: str = "read") -> InputError:
    return InputError(path, f"cannot {action} it: {error.strerror or error}", "check the path and its permissions")
