"""Whether a fault arced, and so may be gone once the line is dead. Judged from recorded samples, after the trip."""

from dataclasses import dataclass
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import model_validator

from central_protection.inputs.errors import SettingError
from central_protection.inputs.impedance import Impedance
from central_protection.inputs.model import Model
from central_protection.inputs.values import VOLTAGE, quantity, usually
from central_protection.measurement.arc import Floats, Match, match_square_wave, solve_loop
from central_protection.protection.bay import ArcVerdict, Bay
from central_protection.protection.line.arc_window import FaultSpan, NoEvidenceError, find_span

_USUAL_SHARE = 1 / 110
"""Of the rated voltage: an arc along the insulators."""
_LEAST_FALL = 0.03
# Shares of the expected arc voltage.
_THRESHOLD, _SHORTEST_ARC, _LONGEST_ARC, _MOST_MISMATCH = 0.4, 0.7, 6.0, 0.5
_LEAST_CORRELATION, _LEAST_THIRD = 0.85, 0.6
# Standard deviations.
_ABOVE_NOTHING, _BELOW_AN_ARC = 6.0, 2.5
_CVT_GAIN = 0.35
"""The least that a capacitor voltage transformer is taken to pass of the third and fifth harmonics."""


@dataclass(frozen=True)
class Finding:
    verdict: ArcVerdict
    voltage: float | None = None
    correlation: float | None = None
    reason: str | None = None
    """Why the verdict is unknown."""

    def as_keys(self) -> dict[str, Any]:
        fields = {
            "arc": self.verdict.name.lower(),
            "arc_voltage": None if self.voltage is None else round(self.voltage),
            "arc_correlation": None if self.correlation is None else round(self.correlation, 2),
            "arc_reason": self.reason,
        }
        return {key: value for key, value in fields.items() if value is not None}


class ArcSettings(Model):
    method: Literal["voltage", "voltage_and_current"] = "voltage"
    voltage: Annotated[float, quantity(VOLTAGE, 1, 1e5, usually(50, 50e3))] | None = None
    voltage_transformer: Literal["capacitive", "inductive"] = "capacitive"
    z1: Impedance | None = None
    z0: Impedance | None = None

    @model_validator(mode="after")
    def _fits_the_method(self) -> Self:
        if self.method == "voltage":
            for key in self.given("z1", "z0"):
                raise SettingError(key, "only `method: voltage_and_current` uses it; remove it")
        elif not (self.z1 and self.z0):
            raise SettingError("method", "it needs the line's impedances; add `z1` and `z0`")
        return self

    def judge(self, bay: Bay, currents: Floats, voltages: Floats, trip: int) -> Finding:
        """Rows of three phases, NaN where unknown; `trip` is a row's number."""
        try:
            span = find_span(bay, currents, voltages, trip)
            expected = self.voltage or _USUAL_SHARE * bay.need_rated_voltage("arc")
            findings = [self._judge_loop(span, loop, expected) for loop in span.loops()]
        except NoEvidenceError as error:
            return Finding(ArcVerdict.UNKNOWN, reason=str(error))
        doubtful = [finding for finding in findings if finding.verdict == ArcVerdict.UNKNOWN]
        if not doubtful and len({finding.verdict for finding in findings}) > 1:
            return Finding(ArcVerdict.UNKNOWN, reason="phases_disagree")
        return min(doubtful or findings, key=lambda finding: finding.voltage or 0.0)

    def _judge_loop(self, span: FaultSpan, loop: Floats, expected: float) -> Finding:
        window = span.window(loop)
        if window.share < _LEAST_FALL:
            raise NoEvidenceError("voltage_fell_too_little")
        match = match_square_wave(window)
        voltage = match.voltage
        verdict = _verdict(match, expected, _CVT_GAIN if self.voltage_transformer == "capacitive" else 1.0)
        if self.z1 and self.z0:
            # Alone it takes ringing for an arc, so the voltage's shape has to agree.
            voltage = _solved(span, loop, complex(self.z1), complex(self.z0), expected)
            if (voltage > _THRESHOLD * expected) != (verdict == ArcVerdict.ARC):
                verdict = ArcVerdict.UNKNOWN
        reason = "inconclusive" if verdict == ArcVerdict.UNKNOWN else None
        return Finding(verdict, max(voltage, 0.0), match.correlation, reason)


def _verdict(match: Match, expected: float, gain: float) -> ArcVerdict:
    is_square = match.correlation > _LEAST_CORRELATION and match.third > _LEAST_THIRD
    if is_square and max(_THRESHOLD * expected, _ABOVE_NOTHING * match.doubt) < match.voltage < _LONGEST_ARC * expected:
        return ArcVerdict.ARC
    largest = max(match.voltage + _BELOW_AN_ARC * match.doubt, match.bound)
    if match.voltage < _THRESHOLD * gain * expected and largest < _SHORTEST_ARC * gain * expected:
        return ArcVerdict.NO_ARC
    return ArcVerdict.UNKNOWN


def _solved(span: FaultSpan, loop: Floats, z1: complex, z0: complex, expected: float) -> float:
    window = span.window(loop)
    first, third = span.currents[0], span.currents[2] - (1 - window.share) * span.sound_currents[2]
    change = complex((first - span.sound_currents[0]) @ loop)
    # The third harmonic must also obey the source's impedance. It does not if the CT, or the VT, distorts it.
    mismatch = window.added[1] + _at(3, window.fall / change) * (third @ loop) / window.share
    if abs(mismatch) * 3 * np.pi / 4 > _MOST_MISMATCH * expected:
        raise NoEvidenceError("current_distorted")
    drops = [
        complex(_at(order, z1) * (currents @ loop) + _at(order, z0 - z1) * currents.mean() * loop.sum())
        for order, currents in ((1, first), (3, third))
    ]
    return solve_loop(window, (drops[0], drops[1]), (change, complex(third @ loop)))


def _at(order: int, impedance: complex) -> complex:
    return complex(impedance.real, order * impedance.imag)
