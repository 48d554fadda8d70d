"""A grid-following inverter: an EMF behind its filter, steered so that its current follows a limited reference.

Quantities are space vectors, per unit of the rated peaks.
"""

import cmath
import math

from central_protection.realtime.compiler import kernel
from central_protection.realtime.record import Record, Table

FILTER_IMPEDANCE = 0.01 + 0.15j
LEAST_VOLTAGE, _MOST_VOLTAGE = 0.15, 1.2
_DEAD_BAND = 0.1
_CURRENT_GAIN = 0.5
"""EMF for each unit of error. With the filter, the current follows in about a millisecond."""
_MOST_EMF = 1.4
_LOCKING_TIME = 0.03
_AHEAD = cmath.rect(1, 2 * math.pi / 3)


class InverterControl(Record):
    voltages: int
    currents: int
    """Where the first of the three phases is."""
    peak_voltage: float
    peak_current: float
    output: float
    current_limit: float
    reactive_gain: float
    negative_gain: float
    ride_through: float
    turn: complex
    """Of the positive sequence in one step."""
    positive: complex
    negative: complex
    bearing: complex
    """Of the voltage, as the phase-locked loop has it."""
    disturbed_for: float


@kernel
def wanted_current(control: InverterControl, voltage: float, limit: float) -> complex:
    """Of the positive sequence, against its voltage. Reactive current comes first."""
    if control.disturbed_for > control.ride_through:
        return 0j
    support = math.copysign(max(abs(1 - voltage) - _DEAD_BAND, 0.0), 1 - voltage)
    reactive = min(max(control.reactive_gain * support, -limit), limit)
    return complex(min(control.output / max(voltage, LEAST_VOLTAGE), math.sqrt(limit**2 - reactive**2)), -reactive)


@kernel
def _space_vector(values: Table[float], first: int, peak: float) -> complex:
    return (values[first] + _AHEAD * values[first + 1] + _AHEAD.conjugate() * values[first + 2]) * (2 / 3 / peak)


@kernel
def _size(vector: complex) -> float:
    return math.sqrt(vector.real**2 + vector.imag**2)


@kernel
def steer(control: InverterControl, values: Table[float], step: float) -> complex:
    """The EMF for the next step."""
    voltage, turn = _space_vector(values, control.voltages, control.peak_voltage), control.turn
    correction = (voltage - control.positive - control.negative) * (turn.imag / math.sqrt(2))
    positive, negative, bearing = control.positive + correction, control.negative + correction, control.bearing
    size = _size(positive)
    if size > LEAST_VOLTAGE:
        bearing += (positive * (1 / size) - bearing) * (step / _LOCKING_TIME)
        bearing *= 1 / _size(bearing)
    backward = 0j
    if control.disturbed_for <= control.ride_through:
        control.disturbed_for = 0.0 if LEAST_VOLTAGE < size < _MOST_VOLTAGE else control.disturbed_for + step
        backward = -1j * negative * min(control.negative_gain, control.current_limit / 2 / max(_size(negative), 1e-9))
    forward = wanted_current(control, size, control.current_limit - _size(backward)) * bearing
    error = forward + backward - _space_vector(values, control.currents, control.peak_current)
    emf = turn * (voltage - negative + FILTER_IMPEDANCE * forward + _CURRENT_GAIN * error)
    emf += turn.conjugate() * (negative + FILTER_IMPEDANCE.conjugate() * backward)
    control.positive, control.negative, control.bearing = positive * turn, negative * turn.conjugate(), bearing * turn
    return emf * (_MOST_EMF / max(_size(emf), _MOST_EMF))
