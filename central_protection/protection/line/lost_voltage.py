"""Tells a fault from blown VT fuses while the currents show no unbalance. `vt_supervision` does so for longer."""

from central_protection.measurement.meter import size
from central_protection.protection.bay import BayState, Position
from central_protection.protection.line.disturbance import AFTERMATH, AHEAD, Disturbance
from central_protection.protection.line.loops import (
    COLLAPSED,
    MEASURABLE,
    WINDOW,
    Line,
    Loop,
    Sequences,
    may_be_faulted,
)
from central_protection.protection.line.prefault import Prefault
from central_protection.realtime.compiler import kernel
from central_protection.realtime.record import Record

_FUSES_LEAVE = 0.7
"""Of a loop's rated voltage. One blown fuse leaves 0.58 between two phases."""
_BALANCED = 4.0
"""The positive sequence over the negative. While fuses blow, it is less."""
_LIKE_A_LINE = 0.5
"""The sine of the angle between a fault's impedance and the line's. That of load is larger."""
_LOW = 0.2
"""Of the rated voltage: more than three blown fuses leave."""
_ANSWER, _SMALL_ANSWER = 0.25, 0.5
"""Of the rated current: more than a bank or a reactor adds. Or of the current, from inverters far below that rating."""
_ANSWER_CYCLES = 2
_REACTIVE, _NO_LOAD = 0.82, 0.7
"""Sines. A fault adds a current that lags by more than the first. A load lags by less than the second."""
_TURNS = 0.3
"""Of the current: what an error of the frequency turns it by while the voltage fades."""
_TRICKLE = 0.003
"""Of the rated current: more than noise, and less than charges a short line."""
_ALARM_CYCLES = 25


class VoltageCheck(Record):
    explained: bool
    """The currents changed while the voltage was there, so its fall is no blown fuse."""
    voltage: complex
    load: complex
    """The direction of the last sound voltage, run on; and the current against it then."""
    gone_for: int
    """Samples since the voltage collapsed."""
    has_changed: bool
    """The current differed from the load then."""
    answered: bool
    """It became that of a fault. No fuse does that, whether or not a discontinuity was seen."""
    had_dipped: bool
    """A fault stood when the last discontinuity came. Its resistance may have turned the voltage to any angle."""
    dipped_for: int
    refused_for: int
    idle_for: int


@kernel
def _has_residual(line: Line, seen: Sequences) -> bool:
    """One or two fuses leave as much zero sequence as negative. A fault between phases leaves none."""
    return 2 * size(seen.u0) > max(size(seen.u2), COLLAPSED * line.phase_voltage) and not seen.open_poles


@kernel
def _balanced_voltage(seen: Sequences) -> float:
    return size(seen.u1) - _BALANCED * size(seen.u2)


@kernel
def follow_voltage(check: VoltageCheck, line: Line, seen: Sequences, event: Disturbance, has_started: bool) -> None:
    """Call once a sample."""
    if event.age == 0:
        is_there = size(seen.u1) > COLLAPSED * line.phase_voltage and not _has_residual(line, seen)
        check.explained |= seen.sound or is_there
    elif seen.sound and not has_started and event.age > AFTERMATH * line.cycle:
        check.explained = False


@kernel
def note_load(check: VoltageCheck, seen: Sequences) -> None:
    """Call while the voltage has its true angle."""
    check.voltage = seen.polarising * (1 / size(seen.polarising))
    check.load = seen.i1 * check.voltage.conjugate()


@kernel
def follow_collapse(check: VoltageCheck, line: Line, seen: Sequences, event: Disturbance) -> None:
    """Call once a sample. The current is a machine's or an inverter's, so it need not be above load."""
    check.voltage *= event.turn
    if seen.sound:
        check.answered = check.had_dipped = False
    # One or two fuses leave the voltage its angle.
    is_fuse = _has_residual(line, seen) and not seen.asymmetric and size(seen.u1) > _LOW * line.phase_voltage
    is_fuse &= not check.had_dipped  # an earth fault that spreads to all phases passes through that
    if ((seen.sound and not may_be_faulted(line, seen)) or is_fuse) and event.age > WINDOW * line.cycle:
        note_load(check, seen)
    # A collapse passes through the window sooner, so this was a fault, whose end need not have made a discontinuity.
    is_dipped = check.explained and not (seen.sound or is_fuse) and size(seen.u1) > _LOW * line.phase_voltage
    check.dipped_for = check.dipped_for + 1 if is_dipped else 0
    check.had_dipped |= check.dipped_for > _ANSWER_CYCLES * line.cycle
    check.gone_for = 0 if size(seen.u1) > _LOW * line.phase_voltage else check.gone_for + 1
    if 0 < check.gone_for < _ANSWER_CYCLES * line.cycle:
        check.has_changed = check.voltage == 0 or _differs_from_load(check, line, seen)
        check.answered = check.has_changed and (check.had_dipped or _is_fault_current(check, line, seen))
    elif check.answered and event.age == int(WINDOW * line.cycle):  # that may have been a clearing
        check.answered = _differs_from_load(check, line, seen)


@kernel
def _differs_from_load(check: VoltageCheck, line: Line, seen: Sequences) -> bool:
    return size(seen.i1 * check.voltage.conjugate() - check.load) > max(line.min_current / 2, _TURNS * size(seen.i1))


@kernel
def _is_fault_current(check: VoltageCheck, line: Line, seen: Sequences) -> bool:
    """A machine adds a reactive current to the load, and an inverter gives one in its place."""
    current = seen.i1 * check.voltage.conjugate()
    rise = current - check.load
    least = min(_ANSWER * line.rated_current, max(_SMALL_ANSWER * size(current), line.min_current))
    is_added = abs(rise.imag) > _REACTIVE * size(rise) and size(rise) > least
    return is_added or abs(current.imag) > _NO_LOAD * size(current)


@kernel
def stands_dipped(check: VoltageCheck, line: Line, seen: Sequences, event: Disturbance) -> bool:
    """Low but balanced, since the currents changed. If it then falls further, as the far end opens, that is no fuse."""
    is_there = _balanced_voltage(seen) > COLLAPSED * line.phase_voltage
    return is_there and not seen.sound and check.explained and event.age > AFTERMATH * line.cycle


@kernel
def is_credible(
    check: VoltageCheck, line: Line, seen: Sequences, event: Disturbance, before: Prefault, loop: Loop, rested: int
) -> bool:
    """`rested` is the samples for which the loop's fault voltage has stood."""
    if seen.asymmetric and max(size(seen.u1), size(seen.u2)) > MEASURABLE * line.phase_voltage:
        return True  # an unbalanced fault leaves a voltage
    if seen.voltage_unbalanced and not seen.open_poles:
        # An inverter gives no negative sequence, and its current may hardly change.
        return not _has_residual(line, seen) and (check.explained or rested > line.cycle)
    if size(seen.i1) > line.most_load or (check.answered and not _has_residual(line, seen)):
        return True
    if seen.open_poles:
        return check.explained or size(loop.voltage) > _FUSES_LEAVE * loop.rated_voltage
    balanced = _balanced_voltage(seen)
    if balanced > COLLAPSED * line.phase_voltage:
        return check.explained or rested > line.cycle
    like_a_line = abs(loop.fault_voltage) * loop.rated_voltage < _LIKE_A_LINE * size(loop.voltage)
    is_left = balanced > MEASURABLE * line.phase_voltage and like_a_line and rested > line.cycle and check.has_changed
    return check.explained and (is_left or (event.side == AHEAD and before.in_swing))


@kernel
def idles_without_voltage(check: VoltageCheck, bay: BayState, line: Line, seen: Sequences) -> bool:
    """Call once a sample. The line has no load, and yet nothing shows that it was switched off."""
    is_on = bay.position == Position.CLOSED or size(seen.i1) > _TRICKLE * line.rated_current
    idles = is_on and seen.live == 0 and size(seen.u1) < MEASURABLE * line.phase_voltage
    check.idle_for = check.idle_for + 1 if idles else 0
    return check.idle_for > AFTERMATH * line.cycle


@kernel
def is_long_refused(check: VoltageCheck, line: Line, refused: bool) -> bool:
    check.refused_for = check.refused_for + 1 if refused else 0
    return check.refused_for > _ALARM_CYCLES * line.cycle
