"""Recognises voltages between phases by their names: VAB, U12, UL1-L2, V_RY."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping

from central_protection.records.channel_names import Signal
from central_protection.records.fault_record import AnalogChannel, latin

_PAIRS = [
    (letters, re.compile(rf"(?<![a-z])(?:{symbol})([{letters}])[-_ ]?l?([{letters}])(?![a-z0-9])"))
    for letters, symbol in [
        ("abc", "[uv][ _]?|"),
        *((letters, "[uv][ _]?") for letters in ("rst", "ryb", "rwb", "uvw")),
        ("123", "[uv][ _]?l?|l"),
    ]
]


def line_voltage_sets(channels: Mapping[int, AnalogChannel]) -> Iterator[tuple[str, tuple[Signal, Signal, Signal]]]:
    """Each set's label, and its voltages AB, BC and CA. One of them may be absent."""
    taken: set[int] = set()
    for field in ("name", "phase"):
        for letters, pattern in _PAIRS:
            groups: dict[tuple[str, str], list[tuple[int, int, int]]] = defaultdict(list)
            for index, channel in channels.items():
                text = getattr(channel, field)[:128]
                if index not in taken and (found := pattern.search(latin(text).lower())):
                    around = text[: found.start()], text[found.end() :]
                    groups[around].append((index, letters.index(found[1]), letters.index(found[2])))
            for around, members in groups.items():
                if (lines := _in_order(members)) is not None:
                    taken.update(index for index, _, _ in members)
                    label = " ".join(" ".join(around).strip(" _-:./").split())
                    yield label or channels[members[0][0]].circuit, lines


def _in_order(members: list[tuple[int, int, int]]) -> tuple[Signal, Signal, Signal] | None:
    """None unless they are two or three different lines: V11, V12 and V13 are the phases of VT 1."""
    lines: dict[int, Signal] = {}
    for index, start, end in members:
        forward = end == (start + 1) % 3
        place = start if forward else end
        if start == end or place in lines:
            return None
        lines[place] = ((index, 1.0 if forward else -1.0),)
    return (lines.get(0, ()), lines.get(1, ()), lines.get(2, ())) if len(lines) > 1 else None
