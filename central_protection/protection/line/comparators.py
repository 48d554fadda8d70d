"""Zubić's time-domain phase comparators: MHO, POLI1, POLI2 and POLI3.

The sum of two signals' products over a cycle is positive if they are less than 90 degrees apart. A delay by whole
samples turns a signal.
"""

import math

import numpy as np

from central_protection.measurement.band_pass import BandPass, filtered
from central_protection.protection.line.loops import FIRST_PHASE_LOOP, Line, across, opposite
from central_protection.protection.line.zone import Method, Zone
from central_protection.realtime.compiler import kernel
from central_protection.realtime.record import Record, Table, assign

_DIRECTION_CIRCLE = 1.8
"""Its diameter, over the distance to the polygon's corner."""


class Comparators(Record):
    """The faulted loop's samples, newest first."""

    cycle: int
    quarter: int
    earth_now: float
    earth_before: float
    """The residual current's two latest samples, so weighted, make its product with a complex k0."""
    voltage: Table[float]
    current: Table[float]
    polarising: Table[float]


def set_up_comparators(comparators: Comparators, cycle: float, k0: complex) -> None:
    step, length = 2 * math.pi / cycle, round(cycle) + round(cycle / 2) + 1
    before = -k0.imag / math.sin(step)
    assign(
        comparators,
        cycle=round(cycle),
        quarter=round(cycle / 4),
        earth_now=k0.real - before * math.cos(step),
        earth_before=before,
        **{name: np.zeros(length) for name in ("voltage", "current", "polarising")},
    )


@kernel
def load_loop(
    into: Comparators,
    line: Line,
    index: int,
    phases: int,
    currents: BandPass,
    voltages: BandPass,
    memory: complex,
    turn: complex,
) -> None:
    """The sound phases polarise. A three-phase fault leaves none, and takes the loop's voltage from `memory`."""
    rotation = 1.0 if line.operator.imag > 0 else -1.0
    for age in range(len(into.voltage)):
        amperes, earlier = filtered(currents, age), filtered(currents, age + 1)
        into.voltage[age], into.current[age] = across(filtered(voltages, age), index), across(amperes, index)
        sound = filtered(voltages, age + into.quarter)
        if index < FIRST_PHASE_LOOP:
            into.current[age] += into.earth_now * (amperes[0] + amperes[1] + amperes[2])
            into.current[age] += into.earth_before * (earlier[0] + earlier[1] + earlier[2])
            into.polarising[age] = -rotation * across(sound, opposite(index))
        else:
            into.polarising[age] = rotation * sound[(index + 2) % 3]
        if phases == 0b111:
            into.polarising[age] = memory.real
            memory *= turn.conjugate()


@kernel
def _sum(cycle: int, first: Table[float], first_delay: int, second: Table[float], second_delay: int) -> float:
    total = 0.0
    for age in range(cycle):
        total += first[age + first_delay] * second[age + second_delay]
    return total


@kernel
def compares_inside(comparators: Comparators, zone: Zone, method: Method, loop: int) -> bool:
    """A reverse zone turns the current round."""
    u, i, polarising = comparators.voltage, comparators.current, comparators.polarising
    n, quarter, sign, p = comparators.cycle, comparators.quarter, zone.sign, zone.mho_delay
    corner = zone.earth_corner if loop < FIRST_PHASE_LOOP else zone.phase_corner
    diameter = zone.mho_diameter if zone.is_mho else _DIRECTION_CIRCLE * corner.ohms
    in_circle = sign * diameter * _sum(n, polarising, p, i, 0) > _sum(n, polarising, p, u, p)
    if zone.is_mho or not in_circle:
        return in_circle
    q, e, b = corner.delay, zone.blinder_delay, corner.ohms
    if method == Method.POLI3:  # y(n) = -u(n) - b i(n - (2 quarter - q))
        blinder = -sign * _sum(n, u, 0, i, e) - b * _sum(n, i, 2 * quarter - q, i, e)
        reactance = sign * _sum(n, u, 0, i, quarter) + b * _sum(n, i, 2 * quarter - q, i, quarter)
        return blinder > 0 and reactance > 0
    # w(n) = i(n) - u(n - q) / b
    blinder = b * _sum(n, i, 0, i, q + e) - sign * _sum(n, u, q, i, q + e)
    if method == Method.POLI1:
        reactance = b * _sum(n, i, quarter - q, i, 0) - sign * _sum(n, u, quarter, i, 0)
    else:
        reactance = sign * _sum(n, u, q, i, quarter + q) - b * _sum(n, i, 0, i, quarter + q)
    return blinder > 0 and reactance > 0
