"""A distance zone: its settings, and its shape for phasors."""

import math
from enum import IntEnum

from central_protection.measurement.meter import size
from central_protection.protection.line.incremental import Fit
from central_protection.protection.line.loops import FIRST_PHASE_LOOP, NO_LOOP, Line, Loop, dot, is_load
from central_protection.realtime.compiler import kernel
from central_protection.realtime.record import Record


class Method(IntEnum):
    INCREMENTAL = 0
    DFT = 1
    POLI1 = 2
    POLI2 = 3
    POLI3 = 4


class Corner(Record):
    """Where the reactance line meets the blinder, at an angle that is a whole number of samples."""

    delay: int
    ohms: float


class Zone(Record):
    reach: float
    """A share of the line."""
    sign: float
    """1 forward, -1 reverse."""
    is_mho: bool
    mho_turn: complex
    """From the reach to the circle's diameter."""
    phase_resistance: float
    earth_resistance: float
    delay: int
    is_fast: bool
    blocks_swings: bool
    is_final: bool
    """Its trip allows no reclosing."""

    # For the time-domain comparators.
    mho_delay: int
    mho_diameter: float
    blinder_delay: int
    phase_corner: Corner
    earth_corner: Corner


@kernel
def _resistive_reach(zone: Zone, loop: int) -> float:
    return zone.earth_resistance if loop < FIRST_PHASE_LOOP else zone.phase_resistance


@kernel
def contains(zone: Zone, loop: Loop, polarising: complex, scale: float, margin: float) -> bool:
    """Direction aside. The zone is enlarged by `scale`, and then shortened by `margin`."""
    reach = zone.reach * scale - margin
    if zone.is_mho:
        return dot(zone.sign * reach * zone.mho_turn * loop.drop - loop.voltage, polarising) > 0
    resistance = zone.sign * loop.resistance / (scale * _resistive_reach(zone, loop.index))
    return -zone.reach < zone.sign * loop.location < reach and -0.5 < resistance < 1


@kernel
def surely_contains(zone: Zone, line: Line, fit: Fit) -> bool:
    """The fast element covers the inner part of a zone, and leaves its edges to the phasors."""
    if fit.loop == NO_LOOP or (fit.phases == 0b111 and is_load(line, fit.location * line.z1 + fit.resistance)):
        return False
    room = zone.reach - fit.location - fit.margin
    half_chord = size(line.z1) * math.sqrt(max(room, 0.0) * max(fit.location, 0.05))
    resistance = 0.7 * (half_chord if zone.is_mho else _resistive_reach(zone, fit.loop))
    return room > 0 and fit.location > -0.2 and -0.5 * resistance < fit.resistance < resistance
