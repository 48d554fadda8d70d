"""Symmetrical components."""

import cmath
import math

from central_protection.realtime.compiler import kernel
from central_protection.realtime.record import Table


def rotation_operator(rotation: str) -> complex:
    """How far phase A leads phase B in a healthy set."""
    return cmath.rect(1, math.radians(120 if rotation == "ABC" else -120))


@kernel
def positive_sequence(phasors: Table[complex], operator: complex) -> complex:
    return (phasors[0] + operator * phasors[1] + operator.conjugate() * phasors[2]) * (1 / 3)


@kernel
def negative_sequence(phasors: Table[complex], operator: complex) -> complex:
    return positive_sequence(phasors, operator.conjugate())
