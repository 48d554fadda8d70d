"""Finds in a bay's recorded samples the stretch of a fault that can tell whether it arcs."""

import math
from dataclasses import dataclass

import numpy as np

from central_protection.measurement.arc import Floats, Harmonics, Window
from central_protection.protection.bay import Bay

_ONSET = 0.3
"""Of the rated peak: the change from one cycle to the next that marks a fault."""
_CALM_CYCLES, _MARGIN = 2.25, 0.25
_WINDOWS = ((3.5, 2.0), (2.5, 2.0), (2.0, 2.0), (1.5, 2.0), (1.0, 2.0), (1.0, 1.5), (0.75, 1.5), (0.5, 1.5))
"""Start after the inception, and length, in cycles. The later a window, the less the line rings."""
_STEADINESS, _SMOOTHNESS = 0.015, 0.01
"""Of the voltage's fall: how far the fundamental may move, and the harmonics' doubt. A pole that opens fails them."""
_SOUND = (0.7, 1.3)
_FAULTED_SHARE, _EARTH_SHARE = 0.5, 0.2
"""Of the largest change of a phase's current."""
_BALANCED = 0.8
"""The least fall of a phase's voltage over the greatest."""
_NOISE_ORDERS = 30
"""Nothing rings before the fault, so a wide band gives a steadier measure of the noise."""
_SHORT_WINDOW_DOUBT = 1.5
"""Under two cycles, ringing has little room to show between the harmonics."""
_NOTABLE = 3
"""Standard deviations. To subtract a smaller harmonic of the sound voltage would only add noise."""


class NoEvidenceError(Exception):
    """Its text is the `reason` of an unknown verdict."""


@dataclass(frozen=True)
class _Stretch:
    """Rows of three phases."""

    harmonics: Harmonics
    first: int
    currents: Floats
    voltages: Floats


class FaultSpan:
    """Phasors by order and phase, during the fault and as they would have gone on without it."""

    def __init__(self, sound: _Stretch, during: _Stretch) -> None:
        self._sound, self._during = sound, during
        self.voltages, self.currents = during.harmonics.of(during.voltages), during.harmonics.of(during.currents)
        orders = np.arange(1, len(self.voltages) + 1)[:, None]
        turn = np.exp(1j * orders * sound.harmonics.radians * (during.first - sound.first))
        self.sound_voltages = sound.harmonics.of(sound.voltages) * turn
        self.sound_currents = sound.harmonics.of(sound.currents) * turn

    def loops(self) -> list[Floats]:
        """The weights of the phases in each loop that holds one arc's voltage. Raises NoEvidenceError."""
        changes = self.currents[0] - self.sound_currents[0]
        falls = abs(self.voltages[0] - self.sound_voltages[0])
        largest = abs(changes).max()
        faulted = np.eye(3)[abs(changes) > _FAULTED_SHARE * largest]
        if len(faulted) == 3 or falls.min() > _BALANCED * falls.max():
            raise NoEvidenceError("three_phase_fault")  # without earth, its arcs leave no third harmonic
        if len(faulted) == 2 and abs(changes.sum()) < _EARTH_SHARE * largest:
            return [(faulted[0] - faulted[1]) / 2]
        return list(faulted)

    def window(self, loop: Floats) -> Window:
        sound, during, before = self._sound, self._during, self.sound_voltages @ loop
        noise = sound.harmonics.doubt(sound.voltages @ loop, _NOISE_ORDERS)
        before[abs(before) < _NOTABLE * noise] = 0
        doubt = max(during.harmonics.doubt(during.voltages @ loop), noise)
        if during.harmonics.length < sound.harmonics.length:
            doubt *= _SHORT_WINDOW_DOUBT
        return Window(during.harmonics, self.voltages @ loop, before, doubt)


def find_span(bay: Bay, currents: Floats, voltages: Floats, trip: int) -> FaultSpan:
    """Rows of three phases, NaN where unknown; `trip` is a row's number. Raises NoEvidenceError."""
    inception = _inception(bay, currents[: trip + bay.cycles(_MARGIN)])
    sound = _before(bay, currents, voltages, inception)
    radians, shift, reason = sound.harmonics.radians, bay.cycles(1 / 8), "fault_too_short"
    for delay, cycles in _WINDOWS:
        start, length = inception + bay.cycles(delay), bay.cycles(cycles)
        rows, later = slice(start, start + length), slice(start + shift, start + shift + length)
        if later.stop > len(voltages):
            continue
        if np.isnan(voltages[start : later.stop]).any() or np.isnan(currents[rows]).any():
            reason = "samples_missing"
            continue
        harmonics = Harmonics(length, radians)
        span = FaultSpan(sound, _Stretch(harmonics, start, currents[rows], voltages[rows]))
        moved = abs(harmonics.of(voltages[later])[0] * np.exp(-1j * radians * shift) - span.voltages[0]).max()
        flows = abs(span.currents[0]).max() > _ONSET * math.sqrt(2) * bay.rated_current
        fall, rough = abs(span.sound_voltages[0] - span.voltages[0]).max(), max(map(harmonics.doubt, voltages[rows].T))
        if flows and moved < _STEADINESS * fall and rough < _SMOOTHNESS * fall:
            return span
    raise NoEvidenceError(reason)


def _before(bay: Bay, currents: Floats, voltages: Floats, inception: int) -> _Stretch:
    rows = slice(inception - bay.cycles(_CALM_CYCLES), inception - bay.cycles(_MARGIN))
    if rows.start < 0 or np.isnan(voltages[rows]).any() or np.isnan(currents[rows]).any():
        raise NoEvidenceError("samples_missing")
    levels = np.sqrt(3 * np.mean(voltages[rows] ** 2, axis=0)) / (bay.rated_voltage or math.inf)
    if not _SOUND[0] < levels.min() <= levels.max() < _SOUND[1] or levels.min() < 0.9 * levels.max():
        raise NoEvidenceError("no_sound_voltage_before")
    harmonics = Harmonics(rows.stop - rows.start, _radians(voltages[rows], bay.sample_rate / bay.frequency))
    return _Stretch(harmonics, rows.start, currents[rows], voltages[rows])


def _inception(bay: Bay, currents: Floats) -> int:
    """The last change that came after a calm."""
    cycle = bay.cycles(1)
    # Off nominal frequency a load differs from its last cycle, but as that did from the one before.
    change = abs(currents[2 * cycle :] - 2 * currents[cycle:-cycle] + currents[: -2 * cycle]).max(axis=1)
    changed = np.flatnonzero(change > _ONSET * math.sqrt(2) * bay.rated_current)
    onsets = changed[np.diff(changed, prepend=-len(currents)) > _CALM_CYCLES * cycle]
    if not len(onsets):
        raise NoEvidenceError("no_inception")
    return int(onsets[-1]) + 2 * cycle


def _radians(voltages: Floats, cycle: float) -> float:
    """How far the fundamental turns in a sample."""
    radians, length = 2 * math.pi / cycle, round(1.5 * cycle)
    apart = len(voltages) - length
    for _ in range(3):
        harmonics = Harmonics(length, radians)
        turn = np.vdot(harmonics.of(voltages[:length])[0], harmonics.of(voltages[apart:])[0])
        radians += float(np.angle(turn * np.exp(-1j * radians * apart))) / apart
    return radians
