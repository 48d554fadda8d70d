"""Finds what a user's text names in a record: one channel, or a sum such as IA1+IA2."""

import re

from central_protection.inputs.errors import quoted, suggest
from central_protection.records.fault_record import FaultRecord, latin

Signal = tuple[tuple[int, float], ...]
"""A sum of channels: indices into `record.analog`, each with its factor."""
_MOST_TERMS = 16
_SIDES = {"bh": "hv", "ch": "mv", "hh": "lv"}
"""Russian names of a transformer's sides, as `latin` spells them."""
_TERM = re.compile(r"\s*([+-]?)\s*(?:([0-9]{1,9}(?:\.[0-9]{1,20})?)\s*\*)?(.*)", re.DOTALL)


class SelectionError(ValueError):
    """The message has the cause and the remedy; the caller knows the place."""


def words(text: str) -> list[str]:
    return [_SIDES.get(word, word) for word in re.findall(r"[^\W_]+", latin(text.upper()).casefold())]


def channel_index(record: FaultRecord, given: str) -> int:
    """By name, or by number from 1. Raises SelectionError."""
    given, names = given.strip(), [channel.name for channel in record.analog]
    if re.fullmatch("[0-9]{1,9}", given):
        if 1 <= int(given) <= len(names):
            return int(given) - 1
        if given not in names:
            raise SelectionError(f"there is no analogue channel {given}; the record has 1 to {len(names)}")
    matches = _called(record, given)
    if len(matches) > 1:
        numbers = " and ".join(str(index + 1) for index in matches)
        raise SelectionError(f"channels {numbers} are all called {quoted(given)}; give the number")
    if not matches:
        raise SelectionError(f"there is no analogue channel {quoted(given)}; {suggest(given, names)}")
    return matches[0]


def _called(record: FaultRecord, given: str) -> list[int]:
    """Case and punctuation do not matter, but a sign that the name lacks is arithmetic."""
    names, wanted, signs = [channel.name for channel in record.analog], words(given), _signs(given)
    exact = [index for index, name in enumerate(names) if name == given]
    return exact or [index for index, name in enumerate(names) if words(name) == wanted and signs <= _signs(name)]


def _signs(text: str) -> set[str]:
    return set(re.findall(r"^-|[+*]", text))


def parse_signal(record: FaultRecord, given: str) -> Signal:
    """Names hold hyphens too, so each term is the longest text that names a channel. Raises SelectionError."""
    if _called(record, given := given.strip()):
        return ((channel_index(record, given), 1.0),)
    pieces = [piece for piece in re.split(r"(?=[+-])", given) if piece] or [""]
    if len(pieces) > _MOST_TERMS:
        raise SelectionError(f"{quoted(given)} has more than the limit of {_MOST_TERMS} terms; use numbers")
    terms = []
    while pieces:
        length = len(pieces)
        while length > 1 and not _called(record, _term("".join(pieces[:length]))[0]):
            length -= 1
        name, factor = _term("".join(pieces[:length]))
        try:
            terms.append((channel_index(record, name), factor))
        except SelectionError:
            if not terms and not _signs(given):  # more likely a misspelt name than a difference
                channel_index(record, given)
            raise
        del pieces[:length]
    return tuple(terms)


def _term(text: str) -> tuple[str, float]:
    found = _TERM.fullmatch(text)
    assert found
    return found[3].strip(), float(found[1] + (found[2] or "1"))


def written(signal: Signal, record: FaultRecord | None = None) -> str:
    """As `--map` takes it or, given the record, with the names for a reader."""
    text = ""
    for index, factor in signal:
        sign = "-" if factor < 0 else "+" * bool(text)
        text += f" {sign} " if record and text else sign
        text += f"{abs(factor):g}*" * (abs(factor) != 1) + str(index + 1)
        text += f" {quoted(record.analog[index].name)}" if record else ""
    return text or "-"
