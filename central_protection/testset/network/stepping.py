"""The compiled inner loop: time steps of a linear circuit with arcs, until a switch has to open."""

from central_protection.realtime.compiler import entry, kernel
from central_protection.realtime.record import Record, Table

_NO_CURRENT = 0.01
_LEAST_CONDUCTANCE = 1e-6


class BurningArc(Record):
    current: int
    voltage: float
    follows: float
    """The share of the way to its steady conductance that it goes in a step; zero for a square wave."""
    conductance: float
    drop: float


class Stepper(Record):
    """Indices are into `now`, which begins with the unknowns that store energy."""

    response: Table[float]
    """A row as long as `now` for each storing unknown, then each wave, then each arc."""
    storing: int
    weight_now: float
    weight_before: float
    waves: Table[float]
    wave_count: int
    arcs: Table[BurningArc]
    opening: Table[int]
    before: Table[float]
    now: Table[float]
    next: Table[float]
    shown: Table[int]
    results: Table[float]
    step: int


@kernel
def _add_row(stepper: Stepper, row: int, weight: float) -> None:
    values, response = stepper.next, stepper.response
    first = row * len(values)
    for index in range(len(values)):
        values[index] += weight * response[first + index]


@kernel
def _burn(stepper: Stepper) -> None:
    """Finds the arcs' voltages, one at a time until they agree. A square wave holds a current at zero if it can."""
    first = stepper.storing + stepper.wave_count
    for number in range(len(stepper.arcs)):
        _add_row(stepper, first + number, stepper.arcs[number].drop)
    for _ in range(100):
        moved = 0.0
        for number in range(len(stepper.arcs)):
            arc = stepper.arcs[number]
            admittance = max(-stepper.response[(first + number) * len(stepper.next) + arc.current], 1e-12)
            unopposed = stepper.next[arc.current] + admittance * arc.drop
            if arc.follows:
                drop = unopposed / (admittance + arc.conductance)
            else:
                drop = min(max(unopposed / admittance, -arc.voltage), arc.voltage)
            _add_row(stepper, first + number, drop - arc.drop)
            moved = max(moved, abs(drop - arc.drop) / arc.voltage)
            arc.drop = drop
        if moved < 1e-6:
            break


@entry
def advance(stepper: Stepper, last: int) -> int:
    """Steps up to `last` and returns -1, or stops short of a current zero and returns its place in `opening`."""
    before, now, following = stepper.before, stepper.now, stepper.next
    while stepper.step < last:
        step = stepper.step + 1
        for index in range(len(following)):
            following[index] = 0.0
        for index in range(stepper.storing):
            _add_row(stepper, index, stepper.weight_now * now[index] + stepper.weight_before * before[index])
        for wave in range(stepper.wave_count):
            _add_row(stepper, stepper.storing + wave, stepper.waves[step * stepper.wave_count + wave])
        _burn(stepper)
        for place in range(len(stepper.opening)):
            index = stepper.opening[place]
            if following[index] * now[index] < 0 or abs(following[index]) < _NO_CURRENT:
                return place
        for number in range(len(stepper.arcs)):
            arc = stepper.arcs[number]
            arc.conductance += arc.follows * (abs(following[arc.current]) / arc.voltage - arc.conductance)
            arc.conductance = max(arc.conductance, _LEAST_CONDUCTANCE)
        for index in range(len(now)):
            before[index], now[index] = now[index], following[index]
        for column in range(len(stepper.shown)):
            stepper.results[step * len(stepper.shown) + column] = now[stepper.shown[column]]
        stepper.step = step
    return -1
