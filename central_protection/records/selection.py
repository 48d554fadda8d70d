"""Chooses the channels of a record that stand for one bay's currents and voltages."""

from collections.abc import Sequence

from central_protection.inputs.errors import quoted
from central_protection.records.channel_names import SelectionError, Signal, parse_signal, words, written
from central_protection.records.fault_record import FaultRecord, Quantity
from central_protection.records.line_voltages import line_voltage_sets
from central_protection.records.phase_sets import PhaseSet, is_neutral, residual_of
from central_protection.records.recorded_channel import is_per_unit

_DEAD = 0.01
"""Of the liveliest set's RMS: an input with less is taken to be unwired."""
_FORM = "list IA,IB,IC, then the neutral if wanted, then VA,VB,VC"


def named_sets(record: FaultRecord, names: Sequence[str]) -> dict[Quantity, PhaseSet]:
    """The sets that a user's list of names, numbers and sums makes. Raises SelectionError."""
    signals = [() if name.strip() in ("", "-") else parse_signal(record, name) for name in names]
    if len(set(filter(None, signals))) < len(list(filter(None, signals))):
        raise SelectionError("a channel stands twice in it; give each phase its own")
    if signals.count(()) > 1 or () in signals[3:]:
        raise SelectionError("only one entry may be left out: the current of the phase that has no CT, as in IA,-,IC")
    groups: dict[Quantity, list[Signal]] = {"current": [], "voltage": []}
    for place, signal in enumerate(signals):
        by_place: Quantity = "current" if place < (3 if len(signals) == 6 else 4) else "voltage"
        groups[_quantity(record, signal) or by_place].append(signal)
    sets = {quantity: _set_of(record, quantity, group) for quantity, group in groups.items() if group}
    if not sets or None in sets.values():
        cause = f"it has {len(groups['current'])} currents and {len(groups['voltage'])} voltages"
        raise SelectionError(f"{cause}; {_FORM}; with two CTs, write IA,-,IC")
    return {quantity: found for quantity, found in sets.items() if found}


def _quantity(record: FaultRecord, signal: Signal) -> Quantity | None:
    channels = [record.analog[index] for index, _ in signal]
    for channel in channels:
        if (
            channel.quantity is None
            and channel.unit.casefold() not in ("", "none", "-")
            and not is_per_unit(channel.unit)
        ):
            cause = f"{quoted(channel.name)} is in {quoted(channel.unit)}, not amperes or volts"
            raise SelectionError(f"{cause}; {_FORM}, or give the right unit with --unit")
    quantities = {channel.quantity for channel in channels if channel.quantity}
    if len(quantities) > 1:
        raise SelectionError(f"{written(signal, record)} adds a current to a voltage; {_FORM}")
    return next(iter(quantities), None)


def _set_of(record: FaultRecord, quantity: Quantity, group: list[Signal]) -> PhaseSet | None:
    if quantity == "voltage" and (lines := _line_voltages(record, group)):
        return lines
    if len(group) == 1 and group[0] and (group[0][0][1] != 1 or is_neutral(record.analog[group[0][0][0]])):
        return PhaseSet(quantity, "", ((), (), ()), _residual(record, group[0]))
    if len(group) not in (3, 4):
        return None
    return PhaseSet(quantity, "", (group[0], group[1], group[2]), group[3] if len(group) == 4 else ())


def _line_voltages(record: FaultRecord, group: list[Signal]) -> PhaseSet | None:
    """Two or three, told by their names, and then the residual voltage if there is one."""
    factors = dict(signal[0] for signal in group if len(signal) == 1)
    for _, lines in line_voltage_sets({index: record.analog[index] for index in factors}):
        indices = {index for line in lines for index, _ in line}
        others = [signal for signal in group if len(signal) > 1 or signal[0][0] not in indices]
        # VAB, VBB and VCB are the phases of bus B.
        if not others or (others == group[-1:] and (len(indices) == 3 or is_neutral(record.analog[others[0][0][0]]))):
            ab, bc, ca = (tuple((index, sign * factors[index]) for index, sign in line) for line in lines)
            fourth = _residual(record, others[0]) if others else ()
            return PhaseSet("voltage", "", (ab, bc, ca), fourth, line_to_line=True)
    return None


def _residual(record: FaultRecord, signal: Signal) -> Signal:
    """A factor that the user gives takes the place of the one that the name implies."""
    index, factor = signal[0]
    return residual_of(index, record.analog[index]) if len(signal) == 1 and factor == 1 else signal


def sets_called(record: FaultRecord, sets: Sequence[PhaseSet], name: str) -> list[PhaseSet]:
    """Those whose label or circuit is this name or, if none is, has it among its words."""
    wanted = f" {' '.join(words(name))} "
    texts = {
        found: [f" {' '.join(words(text))} " for text in (found.label, record.analog[found.phases[0]].circuit) if text]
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


def best_sets(record: FaultRecord, sets: Sequence[PhaseSet]) -> list[PhaseSet]:
    """The live ones; of those, the ones with three recorded phases if there are any."""
    live = live_sets(record, sets)
    return [found for found in live if not found.note] or live


def numbers_of(*sets: PhaseSet) -> str:
    """As `--map` takes them. It finds the sign of a line voltage by itself."""
    return ",".join(
        str(signal[0][0] + 1) if found.line_to_line and signal in found.signals else written(signal)
        for found in sets
        for signal in found.entries
    )


def names_of(record: FaultRecord, found: PhaseSet) -> str:
    signals = [*found.entries, *([] if found.neutral is None else [found.fourth])]
    return ", ".join(written(signal, record) for signal in signals)


def list_channels(record: FaultRecord, sets: Sequence[PhaseSet]) -> str:
    """For an error message: a line for each set, and one for the channels outside them."""
    lines = [f"  {found.quantity}s: {names_of(record, found)}" for found in sets]
    taken = {index for found in sets for index in (*found.phases, found.neutral)}
    others = [f"{index + 1} {quoted(one.name)}" for index, one in enumerate(record.analog) if index not in taken]
    if others:
        lines.append("  others: " + ", ".join(others[:200]) + (", ..." if len(others) > 200 else ""))
    return "\n".join(["The record's analogue channels:", *lines[:200]])
