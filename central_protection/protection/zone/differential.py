"""What the differential functions share: their terminals, and the spill, which is the sum of their currents."""

import math

from central_protection.measurement.inception import samples_since_inception
from central_protection.measurement.meter import Meter, Reading, history_at, measure, new_meter, reading_at
from central_protection.protection.bay import Bay
from central_protection.protection.function import Input, Source
from central_protection.realtime.compiler import kernel
from central_protection.realtime.record import Record, Table, assign

RESET_RATIO = 0.9


class Terminal(Record):
    current: Input
    gain: float
    """From the bay's amperes to the zone's unit, with the sign that makes a through current cancel."""
    rated_current: float


def terminal_source(terminal: Terminal, bay: Bay, gain: float, takes_clipped: bool = False) -> Source:
    assign(terminal, gain=gain, rated_current=bay.rated_current)
    return Source(terminal.current, bay, look_back=1, takes_clipped=takes_clipped)


@kernel
def settled(terminal: Terminal) -> int:
    """The position of the latest sample that is final: the newest may still be held back as wild."""
    return terminal.current.position - 1


@kernel
def sample_of(terminal: Terminal, phase: int, age: int) -> float:
    """In the bay's own amperes."""
    return history_at(terminal.current.meter, settled(terminal) - age)[phase]


@kernel
def reading_of(terminal: Terminal) -> Reading:
    return reading_at(terminal.current.meter, settled(terminal))


@kernel
def is_clipped(terminal: Terminal, phase: int) -> bool:
    return reading_of(terminal).clipped >> phase & 1 != 0


@kernel
def backlog(terminal: Terminal) -> int:
    """At the first step after a gap in this terminal's samples: how many good ones the engine has waited for."""
    span = terminal.current.meter.window.span
    return span - 1 if span <= reading_of(terminal).phases_run <= span + 1 else 0


@kernel
def expected(meter: Meter, position: int, phase: int) -> float:
    """The sample that a steady current would have here.

    Off nominal frequency each cycle slips; half a cycle ago it slipped as much, with the sign turned.
    """
    earlier, half = position - meter.window.length, meter.window.length // 2
    slip = history_at(meter, position - half)[phase] - history_at(meter, earlier - half)[phase]
    return history_at(meter, earlier)[phase] - slip


def new_spill_meter(bay: Bay) -> Meter:
    """Measures the sum of the terminals' currents, which have been screened for wild samples already."""
    return new_meter(bay.sample_rate, bay.frequency, math.inf, 2)


@kernel
def next_spill(spill: Meter) -> Table[float]:
    """Where to put the three phases. Call `measure_spill` afterwards."""
    return reading_at(spill, spill.position + 1).raw


@kernel
def measure_spill(spill: Meter) -> None:
    measure(spill, True, True, False, False)


@kernel
def spill_now(spill: Meter) -> Reading:
    return reading_at(spill, spill.position)


def operating_points(spill: Meter, restraint: Table[float]) -> dict[str, tuple[float, float]]:
    """From the reading before the newest, which the loop may be in the middle of."""
    differential = spill.readings[(spill.position - 1) % len(spill.readings)].fundamental
    return {letter: (float(restraint[phase]), float(differential[phase])) for phase, letter in enumerate("ABC")}


class Confirmation(Record):
    running: bool
    age: int


@kernel
def confirm(confirmation: Confirmation, met: bool, spill: Meter, phase: int) -> bool:
    """True once `met` holds on a window that lies wholly after the spill's last change."""
    span = spill.window.span
    if not met:
        confirmation.running = False
    elif confirmation.running:
        confirmation.age += 1
    else:
        confirmation.running = True
        confirmation.age = samples_since_inception(spill, spill.position, phase, span + span // 8)
    return met and confirmation.age >= span
