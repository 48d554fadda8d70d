"""Reads phases from names. A letter is judged with its neighbours: B is the second of ABC, but the third of RYB."""

import re
from collections.abc import Hashable, Iterator, Sequence
from typing import NamedTuple

NEUTRAL, NO_PHASE = "n", "other"
"""The latter is a voltage between two phases, or one for synchronising: neither has a key in a channel map."""
_NEUTRALS = ("N", "E", "G", "0", "O", "RES", "NEUT", "EARTH", "GROUND", "零序", "中性")
_PAIRS = ("AB", "BC", "CA", "L1L2", "L2L3", "L3L1", "L12", "L23", "L31")
_CERTAIN = {
    **dict(zip(("A", "B", "C", "L1", "L2", "L3", "1", "2", "3"), "abc" * 3, strict=True)),
    **dict.fromkeys(_NEUTRALS, NEUTRAL),
    **dict.fromkeys((*_PAIRS, "SYN", "同期"), NO_PHASE),
}
_TRIPLES = [
    *(dict(zip(names, "abc", strict=True)) for names in ("ABC", "RYB", "RWB", "RST", "UVW", "XYZ")),
    *({"RED": "a", middle: "b", "BLUE": "c"} for middle in ("YELLOW", "WHITE")),
    *(dict.fromkeys(names.split(), NO_PHASE) for names in ("RY YB BR", "RS ST TR", "UV VW WU", "12 23 31")),
]
"""These count only where all three are present, as each alone has other meanings."""
_LATIN = str.maketrans("\u0410\u0412\u0421\u0430\u0432\u0441", "ABCabc")
"""Russian descriptions write the phases with the Cyrillic letters that look the same."""

_START, _END = "(?<![a-z0-9])", "(?![a-z0-9])"
_LETTER, _PHASE = "L[123]|[ABCRSTUVWXYZ]", "(?:phase|phs|ph|fase|faza|фаза)"
_PAIR = "L[123]-?L?[123]|[ABCRSTUVWY]-?[ABCRSTUVWY]"
_LAST_LETTER = re.compile(rf"{_START}({_LETTER})\Z", re.IGNORECASE)
PREFIXES = [
    re.compile(pattern, re.IGNORECASE)
    for pattern in (
        rf"\A[UV]\d*_?({_PAIR}|12|23|31|SYN)\d*\Z",
        rf"\A(?:[IUV](?:\d*|nn)_?|[CVP]T|Cur|Amp|Vol|.*(?:\d|_|phs|ph)|)({_LETTER}|N|RES|NEUT)\d*\Z",
        rf"\A[UV]\d*_?({_LETTER})[NEG]\d*\Z",
        r"\A(?:[IUV]\d*_?|[CVP]T|.*_)([EG])\d*\Z",
        r"phs?([123])\Z",
        r"\A3?[IUV]([0O])\Z",
    )
]
DESCRIPTIONS = [
    *(
        re.compile(pattern, re.IGNORECASE)
        for pattern in (
            rf"3[IUV]([0O]){_END}",
            "(零序|同期)",
            rf"{_START}(?:[UV]_?|{_PHASE}[ _.]*|(?=L[123]))({_PAIR}|12|23|31){_END}",
            rf"{_START}(AB|BC|CA)[ -]?(?:相|线|phase|volt)",
            rf"{_START}{_PHASE}[ _.]*({_LETTER}|N|[123]){_END}",
            rf"{_START}({_LETTER}|N)[ -]?(?:phase|ph{_END}|相)",
            rf"{_START}(?!(?-i:in|van){_END}|VT.)[IUV]_?({_LETTER}|[NE0O])[NEG]?\d?{_END}",
            rf"{_START}(L[123]){_END}",
            rf"{_START}(red|yellow|white|blue){_END}",
            rf"{_START}(neut(?=ral)|res(?=idual)|syn(?=c))",
            rf"{_START}(earth|ground)[ -](?:fault|current)",
            "(中性)",
        )
    ),
    _LAST_LETTER,
]


class Naming(NamedTuple):
    phase: str
    rest: str
    """The name without its phase, which the channels of one set share."""


def named_phases(
    texts: Sequence[str], groups: Sequence[Hashable], patterns: Sequence[re.Pattern[str]]
) -> dict[int, Naming]:
    """By index, for the texts that name a phase. Texts of different `groups` are never of one set."""
    found: dict[int, Naming] = {}
    texts = [text.translate(_LATIN) for text in texts]
    for pattern in patterns if any(texts) else ():
        found = dict(_by_pattern(texts, groups, pattern)) | found
    return found


def _by_pattern(
    texts: Sequence[str], groups: Sequence[Hashable], pattern: re.Pattern[str]
) -> Iterator[tuple[int, Naming]]:
    sets: dict[tuple[Hashable, str], dict[int, str]] = {}
    for index, text in enumerate(texts):
        if match := pattern.search(text):
            rest = (text[: match.start(1)] + text[match.end(1) :]).upper()
            sets.setdefault((groups[index], rest), {})[index] = match[1].upper().replace("-", "")
    everywhere = {label for labels in sets.values() for label in labels.values()}
    for (_, rest), labels in sets.items():
        own = set(labels.values())
        if len(own) == 1 and len(labels) >= 3 and _CERTAIN.get(min(own)) not in (NEUTRAL, NO_PHASE):
            continue  # what a whole set shares, such as the bay's name B1, is no phase
        # A last letter alone may be a unit or a busbar's name.
        meanings = _triple(own) if pattern is _LAST_LETTER else _meanings(own, everywhere)
        yield from ((index, Naming(meanings[label], rest)) for index, label in labels.items() if label in meanings)


def _triple(labels: set[str]) -> dict[str, str]:
    return next((triple for triple in _TRIPLES if triple.keys() <= labels), {})


def _meanings(own: set[str], everywhere: set[str]) -> dict[str, str]:
    if own & {"A", "C"}:
        return _CERTAIN
    if triple := _triple(own) or _triple(everywhere):
        return _CERTAIN | triple
    if "B" in own and own & {"R", "Y"}:
        return _CERTAIN | {"R": "a", "Y": "b", "B": "c"}
    return _CERTAIN
