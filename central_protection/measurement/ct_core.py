"""A CT as its secondary current shows it: the recent samples, and the flux that they imply."""

import math
from dataclasses import dataclass

from central_protection.realtime.compiler import kernel
from central_protection.realtime.memory import slot
from central_protection.realtime.record import Record, Rows, Table, assign, ring_length

KEPT_CYCLES = 1.9
_KINK_MARGIN = 3


@dataclass(frozen=True)
class CtModel:
    """In primary values: a secondary impedance is divided by the ratio, and a secondary voltage stays as it is."""

    saturation_voltage: float
    impedance: complex
    """Of winding and burden."""
    max_fault_current: float
    least_current: float
    """RMS. A smaller current is never taken for a saturated one."""
    saturated_reactance: float | None
    """Given for the flux-difference method alone."""


class Point(Record):
    current: float
    flux: float
    """Per unit of the saturation flux, and up to an unknown constant."""
    change: float
    """The primary current's, as the flux-difference method has it."""


class Core(Record):
    points: Table[Point]
    count: int
    resistive: float
    inductive: float
    """Flux gained in a sample for each ampere, and for each ampere of change."""


class Kinks(Record):
    """For a sinusoid, the size of its change over `spacing` samples is steady. Saturation makes it leap."""

    spacing: int
    radians: float
    limit: float


def set_up_core(core: Core, model: CtModel, cycle: float) -> None:
    peak = math.sqrt(2) * model.saturation_voltage
    assign(
        core,
        points=Rows(Point, ring_length(KEPT_CYCLES * cycle + 1)),
        resistive=2 * math.pi / cycle * model.impedance.real / peak,
        inductive=model.impedance.imag / peak,
    )


def set_up_kinks(kinks: Kinks, model: CtModel, cycle: float) -> None:
    spacing = max(round(cycle / 80), 1)
    radians = 2 * math.pi * spacing / cycle
    steepest = 2 * math.sin(radians / 2) * math.sqrt(2) * model.max_fault_current
    assign(kinks, spacing=spacing, radians=radians, limit=_KINK_MARGIN * steepest**2)


@kernel
def point(core: Core, age: int) -> Point:
    return core.points[slot(core.points, core.count - age)]


@kernel
def follow_flux(core: Core, current: float) -> None:
    core.count += 1
    newest, last = point(core, 0), point(core, 1)
    newest.current = current
    newest.flux = last.flux + core.resistive * (current + last.current) / 2 + core.inductive * (current - last.current)


@kernel
def is_kink(kinks: Kinks, change: float, earlier_change: float) -> bool:
    bend = (change - earlier_change) / kinks.radians
    return change * change + bend * bend > kinks.limit
