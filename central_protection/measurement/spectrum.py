"""Precise phasors and distortion of three phases, over a block of whole cycles of the measured frequency.

Under a Hann window of whole cycles, no harmonic leaks into the fundamental, nor one sequence into another.
"""

import cmath
import math

from central_protection.measurement.meter import size
from central_protection.realtime.compiler import kernel
from central_protection.realtime.record import PerPhase, Record, Table

BLOCK_CYCLES = 4


class Block(Record):
    left: int
    """Samples."""
    length: int
    carrier: complex
    carrier_turn: complex
    taper: complex
    taper_turn: complex
    weight: float
    total_weight: float


@kernel
def begin_block(block: Block, cycle: float) -> None:
    """`cycle` is in samples, and need not be whole."""
    block.left = block.length = int(BLOCK_CYCLES * cycle)
    block.carrier = block.taper = 1 + 0j
    block.carrier_turn = cmath.rect(1.0, -2 * math.pi / cycle)
    block.taper_turn = cmath.rect(1.0, 2 * math.pi / (BLOCK_CYCLES * cycle))
    block.total_weight = 0.0


@kernel
def advance_block(block: Block) -> None:
    """Call for each sample, before `add_sample`."""
    block.left -= 1
    block.carrier *= block.carrier_turn
    block.taper *= block.taper_turn
    block.weight = 1 - block.taper.real
    block.total_weight += block.weight


class _Sums(Record):
    turning: complex
    plain: float
    squares: float


class Spectrum(Record):
    sums: PerPhase[_Sums]
    phasor: PerPhase[complex]
    distortion: PerPhase[float]
    """The RMS value of all but the fundamental and the offset, over the fundamental."""


@kernel
def add_sample(spectrum: Spectrum, block: Block, phases: Table[float]) -> None:
    weight, carrier = block.weight, block.carrier
    for phase in range(3):
        sums, weighted = spectrum.sums[phase], weight * phases[phase]
        sums.turning += complex(weighted * carrier.real, weighted * carrier.imag)
        sums.plain += weighted
        sums.squares += weighted * phases[phase]


@kernel
def finish_spectrum(spectrum: Spectrum, block: Block) -> None:
    """Turns a full block's sums into results, and clears them."""
    share = 1 / block.total_weight
    for phase in range(3):
        sums = spectrum.sums[phase]
        spectrum.phasor[phase] = sums.turning * (math.sqrt(2) * share)
        fundamental, offset = size(spectrum.phasor[phase]), sums.plain * share
        rest = max(sums.squares * share - offset * offset - fundamental * fundamental, 0.0)
        spectrum.distortion[phase] = math.sqrt(rest) / fundamental if fundamental > 0 else 0.0
    clear_spectrum(spectrum)


@kernel
def clear_spectrum(spectrum: Spectrum) -> None:
    for phase in range(3):
        sums = spectrum.sums[phase]
        sums.turning, sums.plain, sums.squares = 0j, 0.0, 0.0
