"""Solves a circuit in time: phasors until the first event, then Gear's second-order rule.

The trapezoidal rule would ring for ever after each interruption. Gear's rule looks two steps back, so
the two steps after a switch has moved are backward Euler.
"""

import cmath
import math
from dataclasses import dataclass

import numpy as np

from central_protection.realtime.record import Rows, assign
from central_protection.testset.network.circuit import Circuit, Complexes, Floats, Switch
from central_protection.testset.network.stepping import BurningArc, Stepper, advance


@dataclass(frozen=True)
class Tones:
    """Sums of sinusoids: each column is the real part of its phasors, turning."""

    omegas: Floats
    phasors: Complexes
    """A row for each of `omegas`."""

    def at(self, times: Floats) -> Floats:
        return _waves(self.omegas, times) @ np.vstack([self.phasors.real, -self.phasors.imag])


@dataclass(frozen=True)
class Solution:
    steady: Tones
    """What would go on if nothing happened."""
    first: int
    """The last step before anything happens."""
    values: Floats
    """From that step on."""
    openings: dict[str, list[float]]


def _waves(omegas: Floats, times: Floats) -> Floats:
    angles = np.outer(times, omegas)
    return np.hstack([np.cos(angles), np.sin(angles)])


def _drive(circuit: Circuit, frequency: float) -> Tones:
    tones: dict[float, Complexes] = {}
    for source, rows in circuit.sources:
        angles = np.radians(source.angle - 120 * np.arange(3))
        for order, share in {1: 1.0, **source.harmonics}.items():
            omega = 2 * math.pi * order * (source.frequency or frequency)
            phasors = tones.setdefault(omega, np.zeros(len(circuit.storage), complex))
            phasors[rows] = -1j * math.sqrt(2 / 3) * source.voltage * share * np.exp(1j * order * angles)
    return Tones(np.array(list(tones)), np.array(list(tones.values())))


def _steady(circuit: Circuit, drive: Tones, step: float) -> Tones:
    """With the derivative as Gear's rule sees it, so that stepping starts without a transient."""
    delays = [cmath.exp(-1j * omega * step) for omega in drive.omegas]
    systems = [circuit.system((3 - 4 * delay + delay**2) / (2 * step)) for delay in delays]
    phasors = np.linalg.solve(np.array(systems), drive.phasors[..., None])[..., 0]
    return Tones(drive.omegas, phasors.astype(complex))


class _Run:
    def __init__(
        self, circuit: Circuit, drive: Tones, steady: Tones, shown: list[int], times: Floats, step: float
    ) -> None:
        self._circuit, self._step, self._start = circuit, step, float(times[0])
        storing = np.flatnonzero(circuit.storage.any(axis=0)).tolist()
        self._kept = list(dict.fromkeys([*storing, *shown, *(switch.current for switch in circuit.switches)]))
        arcs = [(switch.current, switch.arc) for switch in circuit.switches if switch.arc]
        self._arcing = [switch for switch in circuit.switches if switch.arc]
        self._causes = np.c_[circuit.storage[:, storing], drive.phasors.real.T, -drive.phasors.imag.T]
        before, now = steady.at(times[0] - np.array([step, 0]))[:, self._kept]
        self.values = np.zeros((len(times), len(shown)))
        self.values[0] = steady.at(times[:1])[0, shown]
        self._stepper = Stepper(
            storing=len(storing),
            waves=_waves(drive.omegas, times).ravel(),
            wave_count=2 * len(drive.omegas),
            arcs=Rows(BurningArc, len(arcs)),
            before=before,
            now=now,
            next=np.zeros(len(now)),
            shown=[self._kept.index(unknown) for unknown in shown],
            results=self.values.ravel(),
        )
        for row, (current, arc) in zip(self._stepper.arcs, arcs, strict=True):
            follows = -math.expm1(-step / arc.time_constant) if arc.time_constant else 0
            assign(row, current=self._kept.index(current), voltage=arc.voltage, follows=follows, conductance=1)
        self._opening: list[Switch] = []
        self._smooth_from = 0
        self.openings: dict[str, list[float]] = {}

    def order(self, switch: Switch, close: bool) -> None:
        self._opening = [other for other in self._opening if other is not switch]
        if close:
            switch.closed, self._smooth_from = True, self._stepper.step + 2
        elif switch.closed:
            self._opening.append(switch)

    def until(self, last: int) -> None:
        stepper = self._stepper
        while stepper.step < last:
            smooth = stepper.step >= self._smooth_from
            self._use_rule(*((2, -0.5) if smooth else (1, 0)))
            assign(stepper, opening=[self._kept.index(switch.current) for switch in self._opening])
            place = advance(stepper, last if smooth else min(last, self._smooth_from))
            if place >= 0:
                switch = self._opening.pop(place)
                switch.closed, self._smooth_from = False, stepper.step + 2
                self.openings.setdefault(switch.name, []).append(self._start + (stepper.step + 1) * self._step)

    def _use_rule(self, now: float, before: float) -> None:
        arcs = np.zeros((len(self._causes), len(self._arcing)))
        for column, switch in enumerate(self._arcing):
            arcs[switch.current, column] = -switch.closed
        system = np.asarray(self._circuit.system((now + before) / self._step), float)
        response = np.linalg.solve(system, np.hstack([self._causes, arcs]))[self._kept].T.ravel()
        assign(self._stepper, response=response, weight_now=now / self._step, weight_before=before / self._step)


def solve(circuit: Circuit, shown: list[int], frequency: float, step: float, last: int) -> Solution:
    """The unknowns `shown`, up to step number `last`. It leaves the circuit's switches as they end."""
    drive = _drive(circuit, frequency)
    steady = _steady(circuit, drive, step)
    orders = [(round(time / step), switch, close) for switch in circuit.switches for time, close in switch.orders]
    orders = sorted((order for order in orders if order[0] < last), key=lambda order: order[0])
    first = orders[0][0] if orders else last
    run = _Run(circuit, drive, steady, shown, np.arange(first, last + 1, dtype=np.float64) * step, step)
    for when, switch, close in orders:
        run.until(when - first)
        run.order(switch, close)
    run.until(last - first)
    return Solution(Tones(steady.omegas, steady.phasors[:, shown]), first, run.values, run.openings)
