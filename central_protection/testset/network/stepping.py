"""The compiled inner loop: time steps of a linear circuit with arcs and knees, until a switch has to open."""

import math

from central_protection.realtime.compiler import entry, kernel
from central_protection.realtime.lanes import lanes_reader, put
from central_protection.realtime.memory import part
from central_protection.realtime.record import Link, PerPhase, Record, Table
from central_protection.testset.network.inverter import InverterControl, steer
from central_protection.testset.network.sensing import Sensor, sense

PANEL = 16
"""So many unknowns are summed at once, in vector registers."""
_NO_CURRENT = 0.01
_LEAST_CONDUCTANCE = 1e-6
_panel = lanes_reader(PANEL)


class BurningArc(Record):
    current: int
    voltage: float
    growth: float
    """Volts in each step that it burns."""
    follows: float
    """The share of the way to its steady conductance that it goes in a step; zero for a square wave."""
    conductance: float
    drop: float


class Saturation(Record):
    unknown: int
    level: float
    slope: float
    excess: float


class Rotor(Record):
    """Angle and slip are against steady turning at `omega`."""

    currents: int
    emfs: PerPhase[complex]
    omega: float
    turbine_power: float
    acceleration: float
    """For each watt."""
    damping: float
    """Watts for each unit of slip."""
    angle: float
    slip: float


class Interruption(Record):
    """A switch that opens at a current zero, once the current has been below `holding` for `patience` steps."""

    current: int
    holding: float
    patience: int
    quiet: int


class Stepper(Record):
    """Indices are into `now`, which begins with the unknowns that store energy."""

    response: Table[float]
    """For each panel of unknowns, a row for each of `causes`, then each arc, then each saturation."""
    rows: int
    causes: Table[float]
    """The storing unknowns, then a pair for each of `omegas`, of `rotors` and of `inverters`."""
    storing: int
    weight_now: float
    weight_before: float
    omegas: Table[float]
    rotors: Table[Rotor]
    inverters: Table[Link[InverterControl]]
    arcs: Table[BurningArc]
    saturations: Table[Saturation]
    interruptions: Table[Link[Interruption]]
    sensors: Table[Link[Sensor]]
    before: Table[float]
    now: Table[float]
    next: Table[float]
    traced: Table[int]
    traces: Table[float]
    """A row for every `trace_steps`: the unknowns `traced`, then the rotors' angles."""
    trace_steps: int
    seconds: float
    """Of one step."""
    step: int
    steered: int
    """The step for which the inverters' EMFs stand in `causes`."""


@kernel
def _response(stepper: Stepper, row: int, unknown: int) -> float:
    return stepper.response[(unknown // PANEL * stepper.rows + row) * PANEL + unknown % PANEL]


@kernel
def _add_row(stepper: Stepper, row: int, weight: float) -> None:
    if weight != 0:
        for first in range(0, len(stepper.next), PANEL):
            values = part(stepper.next, first, PANEL)
            effect = _panel(part(stepper.response, first * stepper.rows + row * PANEL, PANEL))
            put(values, _panel(values) + effect * weight)


@kernel
def _gather_causes(stepper: Stepper, step: int) -> None:
    causes, row, time = stepper.causes, stepper.storing, step * stepper.seconds
    for index in range(row):
        causes[index] = stepper.weight_now * stepper.now[index] + stepper.weight_before * stepper.before[index]
    for omega in stepper.omegas:
        causes[row], causes[row + 1] = math.cos(omega * time), math.sin(omega * time)
        row += 2
    for rotor in stepper.rotors:
        angle = rotor.omega * time + rotor.angle
        causes[row], causes[row + 1] = math.cos(angle), math.sin(angle)
        row += 2
    if stepper.steered != step:  # a step is taken again after an interruption
        stepper.steered = step
        for control in stepper.inverters:
            emf = steer(control, stepper.now, stepper.seconds)
            causes[row], causes[row + 1] = emf.real, emf.imag
            row += 2


@kernel
def _respond(stepper: Stepper) -> None:
    causes = stepper.causes
    for first in range(0, len(stepper.next), PANEL):
        rows = part(stepper.response, first * stepper.rows, stepper.rows * PANEL)
        total = _panel(rows) * causes[0]
        for row in range(1, len(causes)):
            total = total + _panel(part(rows, row * PANEL, PANEL)) * causes[row]
        put(part(stepper.next, first, PANEL), total)


@kernel
def _settle_arc(stepper: Stepper, arc: BurningArc, row: int) -> float:
    """A square wave holds a current at zero if it can. Returns by what share its voltage has moved."""
    admittance = max(-_response(stepper, row, arc.current), 1e-12)
    unopposed = stepper.next[arc.current] + admittance * arc.drop
    if arc.follows:
        drop = unopposed / (admittance + arc.conductance)
    else:
        drop = min(max(unopposed / admittance, -arc.voltage), arc.voltage)
    change, arc.drop = drop - arc.drop, drop
    _add_row(stepper, row, change)
    return abs(change) / arc.voltage


@kernel
def _settle_saturation(stepper: Stepper, knee: Saturation, row: int) -> float:
    if knee.excess == 0 and abs(stepper.next[knee.unknown]) <= knee.level:
        return 0.0
    yielding = -_response(stepper, row, knee.unknown)
    unopposed = stepper.next[knee.unknown] + yielding * knee.excess
    excess = math.copysign(max(abs(unopposed) - knee.level, 0.0), unopposed) / (1 / knee.slope + yielding)
    change, knee.excess = excess - knee.excess, excess
    _add_row(stepper, row, change)
    return abs(change) / (knee.slope * knee.level)


@kernel
def _settle(stepper: Stepper) -> None:
    """Solves what is not linear, one at a time until all agree."""
    arcs, knees = stepper.arcs, stepper.saturations
    first_arc, first_knee = len(stepper.causes), len(stepper.causes) + len(arcs)
    for number in range(len(arcs)):
        _add_row(stepper, first_arc + number, arcs[number].drop)
    for number in range(len(knees)):
        _add_row(stepper, first_knee + number, knees[number].excess)
    for _ in range(100):
        moved = 0.0
        for number in range(len(arcs)):
            moved = max(moved, _settle_arc(stepper, arcs[number], first_arc + number))
        for number in range(len(knees)):
            moved = max(moved, _settle_saturation(stepper, knees[number], first_knee + number))
        if moved < 1e-6:
            break


@kernel
def _swing(stepper: Stepper) -> None:
    row = stepper.storing + 2 * len(stepper.omegas)
    for rotor in stepper.rotors:
        turned, power = complex(stepper.causes[row], stepper.causes[row + 1]), 0.0
        for phase in range(3):
            power += (rotor.emfs[phase] * turned).real * stepper.now[rotor.currents + phase]
        rotor.slip += (rotor.turbine_power - power - rotor.damping * rotor.slip) * rotor.acceleration * stepper.seconds
        rotor.angle += rotor.slip * stepper.seconds
        row += 2


@kernel
def _accept(stepper: Stepper, step: int) -> None:
    before, now, following = stepper.before, stepper.now, stepper.next
    for first in range(0, len(now), PANEL):
        put(part(before, first, PANEL), _panel(part(now, first, PANEL)))
        put(part(now, first, PANEL), _panel(part(following, first, PANEL)))
    for arc in stepper.arcs:
        arc.conductance += arc.follows * (abs(now[arc.current]) / arc.voltage - arc.conductance)
        arc.conductance = max(arc.conductance, _LEAST_CONDUCTANCE)
        arc.voltage += arc.growth * (abs(now[arc.current]) > _NO_CURRENT)
    for one in stepper.interruptions:
        one.quiet = one.quiet + 1 if abs(now[one.current]) < one.holding else 0
    _swing(stepper)
    for sensor in stepper.sensors:
        sense(sensor, now, step)
    if step % stepper.trace_steps == 0:
        first = step // stepper.trace_steps * (len(stepper.traced) + len(stepper.rotors))
        for column in range(len(stepper.traced)):
            stepper.traces[first + column] = now[stepper.traced[column]]
        for column in range(len(stepper.rotors)):
            stepper.traces[first + len(stepper.traced) + column] = stepper.rotors[column].angle
    stepper.step = step


@entry
def advance(stepper: Stepper, last: int) -> int:
    """Steps up to `last` and returns -1, or stops short of a current zero and returns its place in `interruptions`."""
    while stepper.step < last:
        _gather_causes(stepper, stepper.step + 1)
        _respond(stepper)
        _settle(stepper)
        for place in range(len(stepper.interruptions)):
            one = stepper.interruptions[place]
            current = stepper.next[one.current]
            if one.quiet >= one.patience and (current * stepper.now[one.current] < 0 or abs(current) < _NO_CURRENT):
                return place
        _accept(stepper, stepper.step + 1)
    return -1
