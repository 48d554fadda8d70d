"""Seeded random numbers for compiled code, whose built-in generator is shared by the whole thread."""

import math

import numpy as np

from central_protection.realtime.compiler import kernel
from central_protection.realtime.record import Record

_LOW_32 = 0xFFFFFFFF


class Chance(Record):
    """Marsaglia's xorshift128."""

    x: int
    y: int
    z: int
    w: int


def seed(chance: Chance, *entropy: int) -> None:
    chance.x, chance.y, chance.z, chance.w = np.random.SeedSequence(entropy).generate_state(4).tolist()


@kernel
def uniform(chance: Chance) -> float:
    """Between 0 and 1, and never either."""
    mixed = (chance.x ^ chance.x << 11) & _LOW_32
    chance.x, chance.y, chance.z = chance.y, chance.z, chance.w
    chance.w ^= chance.w >> 19 ^ mixed ^ mixed >> 8
    return (chance.w + 0.5) / (_LOW_32 + 1)


@kernel
def happens(chance: Chance, probability: float) -> bool:
    return probability > 0 and uniform(chance) < probability


@kernel
def noise(chance: Chance, deviation: float) -> float:
    if deviation == 0:
        return 0.0
    return deviation * math.sqrt(-2 * math.log(uniform(chance))) * math.cos(2 * math.pi * uniform(chance))
