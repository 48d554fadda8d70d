"""Chooses the channels of a record that stand for one bay's currents and voltages."""

import re
from collections.abc import Sequence

from central_protection.inputs.errors import quoted, suggest
from central_protection.records.fault_record import FaultRecord, Quantity, latin
from central_protection.records.phase_sets import PhaseSet

_DEAD = 0.01
"""Of the liveliest set's RMS: an input with less is taken to be unwired."""
_SIDES = {"bh": "hv", "ch": "mv", "hh": "lv"}
"""Russian names of a transformer's sides, as `latin` spells them."""
_FORM = "list IA,IB,IC, then the neutral if wanted, then VA,VB,VC"


class SelectionError(ValueError):
    """The message has the cause and the remedy; the caller knows the place."""


def named_sets(record: FaultRecord, names: Sequence[str]) -> dict[Quantity, PhaseSet]:
    """The sets that a user's list of names or numbers makes. Raises SelectionError."""
    indices = [_channel(record, name) for name in names]
    if len(set(indices)) < len(indices):
        raise SelectionError("a channel stands twice in it; give each phase its own")
    found: dict[Quantity, list[int]] = {"current": [], "voltage": []}
    for place, index in enumerate(indices):
        channel = record.analog[index]
        if channel.quantity is None and channel.unit.casefold() not in ("", "none", "pu", "-"):
            raise SelectionError(f"{quoted(channel.name)} is in {quoted(channel.unit)}, not amperes or volts; {_FORM}")
        by_place: Quantity = "current" if place < (3 if len(indices) == 6 else 4) else "voltage"
        found[channel.quantity or by_place].append(index)
    if not indices or any(len(group) not in (0, 3, 4) for group in found.values()):
        raise SelectionError(f"it has {len(found['current'])} currents and {len(found['voltage'])} voltages; {_FORM}")
    return {
        quantity: PhaseSet(quantity, "", (group[0], group[1], group[2]), group[3] if len(group) == 4 else None)
        for quantity, group in found.items()
        if group
    }


def _channel(record: FaultRecord, given: str) -> int:
    given, names = given.strip(), [channel.name for channel in record.analog]
    if re.fullmatch("[0-9]{1,9}", given):
        if 1 <= int(given) <= len(names):
            return int(given) - 1
        if given not in names:
            raise SelectionError(f"there is no analogue channel {given}; the record has 1 to {len(names)}")
    matches = [index for index, name in enumerate(names) if name == given]
    matches = matches or [index for index, name in enumerate(names) if _words(name) == _words(given)]
    if len(matches) > 1:
        numbers = " and ".join(str(index + 1) for index in matches)
        raise SelectionError(f"channels {numbers} are all called {quoted(given)}; give the number")
    if not matches:
        raise SelectionError(f"there is no analogue channel {quoted(given)}; {suggest(given, names)}")
    return matches[0]


def _words(text: str) -> list[str]:
    return [_SIDES.get(word, word) for word in re.findall(r"[^\W_]+", latin(text.upper()).casefold())]


def sets_called(record: FaultRecord, sets: Sequence[PhaseSet], name: str) -> list[PhaseSet]:
    """Those whose label or circuit is this name or, if none is, has it among its words."""
    wanted = f" {' '.join(_words(name))} "
    texts = {
        found: [f" {' '.join(_words(text))} " for text in (found.label, record.analog[found.phases[0]].circuit) if text]
        for found in sets
    }
    exact = [found for found in sets if wanted in texts[found]]
    return exact or [found for found in sets if any(wanted in text for text in texts[found])]


def live_sets(record: FaultRecord, sets: Sequence[PhaseSet]) -> list[PhaseSet]:
    """Without unwired inputs. A set must be dead both as stored and in primary values to be left out."""
    alive: set[PhaseSet] = set()
    for primary in (False, True):
        sizes = {
            found: max(
                record.analog[index].rms * (record.analog[index].gain if primary else 1) for index in found.phases
            )
            for found in sets
        }
        alive.update(found for found in sets if sizes[found] >= _DEAD * max(sizes.values()))
    return [found for found in sets if found in alive]


def numbers_of(*sets: PhaseSet) -> str:
    return ",".join(str(index + 1) for found in sets for index in found.phases)


def names_of(record: FaultRecord, found: PhaseSet) -> str:
    indices = [*found.phases, *([] if found.neutral is None else [found.neutral])]
    return ", ".join(f"{index + 1} {quoted(record.analog[index].name)}" for index in indices)


def list_channels(record: FaultRecord, sets: Sequence[PhaseSet]) -> str:
    """For an error message: a line for each set, and one for the channels outside them."""
    lines = [f"  {found.quantity}s: {names_of(record, found)}" for found in sets]
    taken = {index for found in sets for index in (*found.phases, found.neutral)}
    others = [f"{index + 1} {quoted(one.name)}" for index, one in enumerate(record.analog) if index not in taken]
    if others:
        lines.append("  others: " + ", ".join(others[:200]) + (", ..." if len(others) > 200 else ""))
    return "\n".join(["The record's analogue channels:", *lines[:200]])
