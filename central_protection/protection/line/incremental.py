"""The fast element: it fits the line's differential equation to the samples since the fault began.

    voltage = location * (R i + L di/dt) + resistance * (change of current)

The equation holds from the first sample, whatever the offset and the frequency. The change of each quantity
since the last sound cycle gives the phases and the direction. What the fit leaves unexplained becomes its margin.
"""

import math

from central_protection.measurement.meter import Meter
from central_protection.protection.line.disturbance import Disturbance, between_samples
from central_protection.protection.line.loops import (
    FIRST_PHASE_LOOP,
    NO_LOOP,
    Line,
    across,
    cross,
    dot,
    least,
    opposite,
    phases_of,
)
from central_protection.realtime.compiler import kernel
from central_protection.realtime.record import PerPhase, Record, Rows, Table, assign

FITTED_CYCLES = 2
_MISFIT_WEIGHT = 1.5
_LEAST_MARGIN = 0.02
_LEAST_FUNDAMENTAL = 0.25
"""In squares. A sinusoid has 0.5 or more; a spike, or the current of a saturated CT, has little."""
_LEAST_LIKENESS = 0.9
"""The correlation of the voltage's fall with the change of the drop. A source makes it nearly 1."""
_NO_VOLTAGE = 0.15 * math.sqrt(2)
_NO_CHANGE, _SOME_CHANGE = 0.02, 0.05
"""Of the largest change, in squares."""


class _Row(Record):
    """Means over a tenth of a cycle."""

    turning: complex
    voltage: PerPhase[float]
    current: PerPhase[float]
    drop: PerPhase[float]
    voltage_change: PerPhase[float]
    current_change: PerPhase[float]
    drop_change: PerPhase[float]
    """In the positive-sequence impedance alone."""
    changed_so_far: float


class Fit(Record):
    span: int
    stride: int
    least_rows: int
    per_span: float
    """Turns a difference over the span into a slope per radian."""
    stride_turn: complex
    rows: Table[_Row]
    count: int
    phase_changes: PerPhase[float]
    pair_changes: PerPhase[float]
    voltage_changes: PerPhase[float]
    earth_change: float
    residual_change: float
    """Sums of squares."""
    loop: int
    """NO_LOOP unless the fault is forward, and its phases are clear."""
    phases: int
    location: float
    resistance: float
    margin: float
    """How much further the fault may be, as a share of the line."""
    ringing: float
    """The last misfit of this fault, over the fall of its voltage; 1 if there was none."""


def set_up_fit(fit: Fit, cycle: float) -> None:
    span, stride, step = round(cycle / 10), round(cycle / 40), 2 * math.pi / cycle
    assign(
        fit,
        span=span,
        stride=stride,
        least_rows=round(cycle / 4 / stride),
        per_span=1 / (2 * span * math.tan(step / 2)),
        stride_turn=complex(math.cos(step * stride), math.sin(step * stride)),
        rows=Rows(_Row, int((FITTED_CYCLES * cycle - span) / stride)),
        loop=NO_LOOP,
    )


@kernel
def refit(
    fit: Fit,
    line: Line,
    event: Disturbance,
    currents: Meter,
    voltages: Meter,
    at: int,
    voltages_at: int,
    vt_error: float,
) -> bool:
    """Call once a sample, with each meter's position. True if the verdict is new."""
    rows, rest = divmod(event.age - fit.span, fit.stride)
    if event.age == 0:
        fit.ringing = 1.0
    if not event.from_load or not 0 <= rows < len(fit.rows):
        fit.loop = NO_LOOP
        return True
    if rest:
        return False
    if rows == 0:
        fit.earth_change = fit.residual_change = 0.0
        for phase in range(3):
            fit.phase_changes[phase] = fit.pair_changes[phase] = fit.voltage_changes[phase] = 0.0
    row = fit.rows[rows]
    fit.count, row.turning = rows + 1, fit.rows[rows - 1].turning * fit.stride_turn if rows else 1 + 0j
    slopes = 0.0
    for phase in range(3):
        row.voltage[phase], row.voltage_change[phase], _, _ = _means(fit, event, voltages, voltages_at, phase)
        row.current[phase], row.current_change[phase], slope, slope_change = _means(fit, event, currents, at, phase)
        row.drop[phase] = line.z1.real * row.current[phase] + line.z1.imag * slope
        row.drop_change[phase] = line.z1.real * row.current_change[phase] + line.z1.imag * slope_change
        slopes += slope
    _add_up(fit, line, row, slopes)
    fit.loop = _choose(fit) if fit.count > fit.least_rows else NO_LOOP
    # A short window cannot tell a CVT's transient from the fundamental. In a long one it shows as misfit.
    hidden = min(max(1.75 - 1.5 * event.age / event.period, 0.15), 1.0)
    if fit.loop != NO_LOOP and not _solve(fit, line, hidden * vt_error):
        fit.loop = NO_LOOP
    return True


@kernel
def _means(fit: Fit, event: Disturbance, meter: Meter, position: int, phase: int) -> tuple[float, float, float, float]:
    """The mean and its change, then the slope and its change."""
    mean = change = slope = slope_change = 0.0
    for back in range(fit.span + 1):
        periods = math.floor((event.age - back + 1) / event.period) + 1
        value = between_samples(meter, float(position - back), phase)
        changed = value - between_samples(meter, position - back - periods * event.period, phase)
        edge = (back == 0) - (back == fit.span)
        weight = (0.5 if edge else 1.0) / fit.span
        mean, change = mean + weight * value, change + weight * changed
        slope, slope_change = slope + edge * value, slope_change + edge * changed
    return mean, change, slope * fit.per_span, slope_change * fit.per_span


@kernel
def _total(values: Table[float]) -> float:
    return values[0] + values[1] + values[2]


@kernel
def _add_up(fit: Fit, line: Line, row: _Row, slopes: float) -> None:
    earth_drop = line.mutual.real * _total(row.current) + line.mutual.imag * slopes
    fit.earth_change += _total(row.drop_change) ** 2
    fit.residual_change += _total(row.voltage_change) ** 2
    for phase in range(3):
        row.drop[phase] += earth_drop
        fit.phase_changes[phase] += row.drop_change[phase] ** 2
        fit.pair_changes[phase] += across(row.drop_change, opposite(phase)) ** 2
        fit.voltage_changes[phase] += row.voltage_change[phase] ** 2
    row.changed_so_far = _total(fit.pair_changes)


@kernel
def _choose(fit: Fit) -> int:
    """Sets the phases too."""
    largest = max(fit.phase_changes[0], fit.phase_changes[1], fit.phase_changes[2])
    earthed = fit.earth_change > _SOME_CHANGE * largest
    alone, sound = least(fit.pair_changes), least(fit.phase_changes)
    if fit.pair_changes[alone] < _NO_CHANGE * _total(fit.pair_changes) / 2:
        fit.phases = 1 << alone
        return alone if earthed else NO_LOOP
    voltages = _total(fit.voltage_changes)
    one_is_unchanged = fit.voltage_changes[least(fit.voltage_changes)] < _NO_CHANGE * voltages
    if not earthed and one_is_unchanged and fit.residual_change > _SOME_CHANGE * voltages:
        return NO_LOOP  # one or two blown fuses, and a change of load; a star point that shifts moves all three
    if earthed or fit.phase_changes[sound] < _NO_CHANGE * largest:
        fit.phases = phases_of(opposite(sound))
        return opposite(sound) if not earthed or sound == least(fit.voltage_changes) else NO_LOOP
    fit.phases = 0b111
    # A fault's change is there at once. A swing's grows.
    abrupt = fit.rows[fit.count // 2].changed_so_far > 0.4 * fit.rows[fit.count - 1].changed_so_far
    return opposite(sound) if abrupt else NO_LOOP


@kernel
def _without_earth(values: Table[float], loop: int) -> float:
    """The zero sequence divides between the ends in its own way, and a parallel line adds to it."""
    return across(values, loop) - (_total(values) / 3 if loop < FIRST_PHASE_LOOP else 0.0)


@kernel
def _is_fed_from_behind(fit: Fit) -> bool:
    """The sign alone is not enough: the current of a saturating CT collapses, and its drop turns round."""
    power = falls = drops = 0.0
    for index in range(fit.count):
        row = fit.rows[index]
        fall, drop = -_without_earth(row.voltage_change, fit.loop), _without_earth(row.drop_change, fit.loop)
        power, falls, drops = power + fall * drop, falls + fall * fall, drops + drop * drop
    return power > _LEAST_LIKENESS * math.sqrt(falls * drops)


@kernel
def _has_no_voltage(fit: Fit, line: Line) -> bool:
    voltage = fit.rows[fit.count - 1].voltage
    return max(abs(voltage[0]), abs(voltage[1]), abs(voltage[2])) < _NO_VOLTAGE * line.phase_voltage


@kernel
def _solve(fit: Fit, line: Line, vt_error: float) -> bool:
    """Correlates the equation with the fundamental, under a parabolic window. False unless the fault is forward."""
    loop = fit.loop
    earth_factor = (line.mutual / line.z1).real if loop < FIRST_PHASE_LOOP else 0.0
    voltage = drop = current = change = 0j
    uu = ud = uc = dd = dc = cc = collapse = weights = 0.0
    for index in range(fit.count):
        row, weight = fit.rows[index], (index + 0.5) * (fit.count - index - 0.5)
        u, d, c = across(row.voltage, loop), across(row.drop, loop), _without_earth(row.current_change, loop)
        turning = weight * row.turning
        voltage, drop, change = voltage + turning * u, drop + turning * d, change + turning * c
        current += turning * (across(row.current, loop) + earth_factor * _total(row.current))
        uu, ud, uc = uu + weight * u * u, ud + weight * u * d, uc + weight * u * c
        dd, dc, cc = dd + weight * d * d, dc + weight * d * c, cc + weight * c * c
        collapse += weight * across(row.voltage_change, loop) ** 2
        weights += weight
    if cc < weights * line.min_current**2 or cross(drop, change) * cross(drop, current) <= 0:
        return False
    if dot(drop, drop) < _LEAST_FUNDAMENTAL * dd * weights or not _is_fed_from_behind(fit):
        return False
    if loop >= FIRST_PHASE_LOOP and cc < 3 * weights * line.most_load**2 and _has_no_voltage(fit, line):
        return False  # three blown fuses and a change of load would look the same
    m, r = cross(voltage, change) / cross(drop, change), cross(drop, voltage) / cross(drop, change)
    misfit = max(uu + m * m * dd + r * r * cc - 2 * (m * ud + r * uc - m * r * dc), 0.0)
    leverage = math.sqrt(max(dd - dc * dc / cc, 1e-9))
    fit.location, fit.resistance = m, cross(drop, voltage) / cross(drop, current)
    # Twice the tilt: the two ends' offsets differ as well as their angles.
    tilted = -2 * line.tilt.imag * abs(r) * math.sqrt(cc)
    errors = vt_error * math.sqrt(collapse) + _MISFIT_WEIGHT * math.sqrt(misfit) + tilted
    fit.ringing = math.sqrt(misfit / collapse)
    fit.margin = _LEAST_MARGIN + errors / leverage
    return True
