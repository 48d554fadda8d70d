"""Solves a circuit in time: phasors until the first event, then Gear's second-order rule.

The trapezoidal rule would ring for ever after each interruption. Gear's rule looks two steps back, so
the two steps after a switch has moved are backward Euler.
"""

import heapq
import itertools
import math
from collections.abc import Callable, Mapping
from functools import partial
from typing import NamedTuple

import numpy as np

from central_protection.realtime.record import assign
from central_protection.testset.network.circuit import Circuit, Fault, Transient
from central_protection.testset.network.dynamics import Dynamics
from central_protection.testset.network.equations import Switch
from central_protection.testset.network.instruments import Instruments
from central_protection.testset.network.stepping import Interruption, Rotor, advance
from central_protection.testset.network.wiring import Wiring

MOST_SECONDS = 20.0
MOST_SAMPLES = 4_000_000
"""Of all measuring points together; each takes about 200 bytes."""
_STEPS_PER_SECOND, _STEPS_WITH_RINGING, _MOST_STEPS_PER_SECOND = 16_000, 64_000, 1e7
_GEAR, _EULER = (2.0, -0.5), (1.0, 0.0)
"""The weights of the last two steps."""
_STRIKE_STEPS = 2
"""A strike's current has begun to flow after so many."""


class Movement(NamedTuple):
    """Of a pole's contacts. Once they have parted, the current flows on to its next zero."""

    time: float
    breaker: str
    pole: str
    closed: bool


def _step_rate(circuit: Circuit, rates: list[int], wanted: float | None) -> int:
    if wanted is None:
        rings = any(line.c1 or line.c0 for line in circuit.lines.values()) or any(one.arc for one in circuit.faults)
        wanted = _STEPS_WITH_RINGING if rings or circuit.capacitor_banks else _STEPS_PER_SECOND
    if not 0 < wanted <= _MOST_STEPS_PER_SECOND:
        raise ValueError(f"step_rate is at most {_MOST_STEPS_PER_SECOND:g} Hz and above zero, not {wanted:g}")
    common = math.lcm(*rates)
    step_rate = common * math.ceil(wanted / common)
    for name, point in circuit.points.items():
        if 2 * max(point.anti_alias or 0, point.sharp_filter or 0) >= step_rate:
            raise ValueError(f"points.{name}: its filter's corner is beyond half of the step rate; raise step_rate")
    if circuit.inverters and step_rate < _STEPS_PER_SECOND / 2:
        raise ValueError(f"inverters: their control needs a step_rate of {_STEPS_PER_SECOND // 2} Hz or more")
    return step_rate


class Run:
    """Points are sampled at `rate`, but for those in `rates`. Raises ValueError beyond the limits."""

    def __init__(
        self,
        circuit: Circuit,
        seconds: float,
        frequency: float,
        seed: int,
        step_rate: float | None,
        rate: int,
        rates: Mapping[str, int],
    ) -> None:
        if not 0 < seconds <= MOST_SECONDS:
            raise ValueError(f"a network runs for at most {MOST_SECONDS:g} s, not {seconds:g} s")
        rates = {name: rates.get(name, rate) for name in circuit.points}
        if sum(rates.values()) * seconds > MOST_SAMPLES:
            raise ValueError(f"the points would take more than {MOST_SAMPLES:,} samples; shorten the run")
        self.circuit, self.rate = circuit, rate
        self.step_rate = _step_rate(circuit, [rate, *rates.values()], step_rate)
        counts = {one: max(round(seconds * one), 1) for one in (rate, *rates.values())}
        self.last = max((count - 1) * (self.step_rate // one) for one, count in counts.items())
        self.wiring = wiring = Wiring(circuit, frequency)
        self._dynamics = dynamics = Dynamics(wiring, 1 / self.step_rate)
        self._stepper = stepper = dynamics.stepper
        self.instruments: dict[str, Instruments] = {}
        for number, (name, point) in enumerate(circuit.points.items()):
            unknowns, own = wiring.points[name], rates[name]
            one = Instruments(point, dynamics.steady.of(unknowns), frequency, self.step_rate, own, self._count(own))
            assign(one.sensor, unknowns=[dynamics.place[unknown] for unknown in unknowns])
            one.add_noise(np.random.default_rng([seed, number]))
            self.instruments[name] = one
        traced = [
            poles[phase].current if phase in poles else wiring.nothing for poles in wiring.faults for phase in "ABC"
        ]
        self.traces = np.zeros((self._count(rate), len(traced) + len(circuit.machines)))
        """At `rate`: three currents for each fault, then how far each machine's rotor has moved."""
        assign(stepper, traced=[dynamics.place[unknown] for unknown in traced], traces=self.traces.ravel())
        assign(stepper, trace_steps=self.step_rate // rate, sensors=[one.sensor for one in self.instruments.values()])
        self.openings: dict[str, list[float]] = {}
        self.movements: list[Movement] = []
        self._agenda: list[tuple[int, int, Callable[[], None]]] = []
        self._numbers = itertools.count()
        self._interruptions: dict[Switch, Interruption] = {}
        self._started, self._smooth_from = False, 0
        self._rule: tuple[float, float] | None = None
        self._plan()
        for one in self.instruments.values():
            one.sample_steady_state(self._agenda[0][0] if self._agenda else self.last)

    def _count(self, rate: int) -> int:
        return self.last // (self.step_rate // rate) + 1

    def _plan(self) -> None:
        circuit = self.circuit
        if self._dynamics.is_saturated:
            self._at(0, lambda: None)
        for order in circuit.switching:
            if order.time or order.action == "close":
                self.operate(order.breaker, order.poles, order.action == "close", order.time)
        for fault, switches in zip(circuit.faults, self.wiring.faults, strict=True):
            for switch in switches.values():
                self._plan_fault(fault, switch)
        for machine, rotor in zip(circuit.machines.values(), self._stepper.rotors, strict=True):
            for change in machine.power_steps:
                self._at(change.time, partial(_raise_power, rotor, change.change * machine.rating))
        for one in self.instruments.values():
            for failure in one.point.failures:
                for time in (failure.time, failure.until):
                    if time is not None and failure.kind != "lost_frames":
                        self._at(time, partial(one.reconnect, time))

    def _plan_fault(self, fault: Fault, switch: Switch) -> None:
        if fault.restrike and fault.until:
            for time in np.arange(fault.time, fault.until, fault.restrike).tolist():
                self._at(time, partial(self._close, switch))
                self._at(time + _STRIKE_STEPS / self.step_rate, partial(self._interrupt, switch))
            return
        self._at(fault.time, partial(self._close, switch))
        if fault.transient:
            self._at(fault.time, partial(self._interrupt, switch, fault.transient))
        if fault.until is not None:
            self._at(fault.until, partial(self._interrupt, switch))

    def _at(self, time: float, action: Callable[[], None]) -> None:
        heapq.heappush(self._agenda, (round(time * self.step_rate), next(self._numbers), action))

    def operate(self, breaker: str, poles: str, close: bool, time: float) -> None:
        """Moves the contacts at a time that `until` has not passed."""
        for pole in poles:
            late = self.circuit.breakers[breaker].pole_scatter["ABC".index(pole)] if close else 0
            self._at(time + late, partial(self._move, breaker, pole, close))

    def is_closed(self, breaker: str, pole: str) -> bool:
        """Whether the contacts touch."""
        switch = self.wiring.breakers[breaker][pole]
        return switch.closed and switch not in self._interruptions

    def _move(self, breaker: str, pole: str, close: bool) -> None:
        if close != self.is_closed(breaker, pole):
            self.movements.append(Movement(self._stepper.step / self.step_rate, breaker, pole, close))
            (self._close if close else self._interrupt)(self.wiring.breakers[breaker][pole])

    def _close(self, switch: Switch) -> None:
        self._interruptions.pop(switch, None)
        switch.closed, self._smooth_from, self._rule = True, self._stepper.step + 2, None

    def _interrupt(self, switch: Switch, transient: Transient | None = None) -> None:
        if switch.closed:
            self._interruptions[switch] = one = Interruption(current=self._dynamics.place[switch.current])
            if transient:
                assign(one, holding=transient.current, patience=round(transient.time * self.step_rate))
            self._rule = None

    def until(self, last: int) -> None:
        """Works out every sample up to this step."""
        while self._agenda and self._agenda[0][0] < last:
            step, _, action = heapq.heappop(self._agenda)
            if not self._started:
                self._start(step)
            self._step_to(step)
            action()
        if self._started:
            self._step_to(last)

    def _start(self, step: int) -> None:
        self._started = True
        self._dynamics.start(step)
        for one in self.instruments.values():
            one.start(step)

    def _step_to(self, last: int) -> None:
        stepper = self._stepper
        while (step := stepper.step) < last:
            smooth = step >= self._smooth_from
            self._use_rule(_GEAR if smooth else _EULER)
            place = advance(stepper, last if smooth else min(last, self._smooth_from))
            if place >= 0:
                switch = list(self._interruptions)[place]
                del self._interruptions[switch]
                switch.closed, self._smooth_from, self._rule = False, stepper.step + 2, None
                self.openings.setdefault(switch.name, []).append((stepper.step + 1) / self.step_rate)

    def _use_rule(self, rule: tuple[float, float]) -> None:
        if rule != self._rule:
            self._rule, (now, before) = rule, (weight * self.step_rate for weight in rule)
            assign(self._stepper, response=self._dynamics.responses.now(now + before), weight_now=now)
            assign(self._stepper, weight_before=before, interruptions=list(self._interruptions.values()))


def _raise_power(rotor: Rotor, watts: float) -> None:
    rotor.turbine_power += watts
