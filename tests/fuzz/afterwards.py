"""Commissions each function of an engine that has just been through extreme samples."""

from dataclasses import dataclass, replace

import numpy as np

from central_protection.commissioning.derived import chosen_functions
from central_protection.commissioning.families import DERIVED_TESTS
from central_protection.commissioning.framing import Framer
from central_protection.commissioning.plan import TestPlan
from central_protection.commissioning.shot import Step, Untestable
from central_protection.commissioning.signal_bench import EngineResponse, SignalBench, bays_fed
from central_protection.commissioning.tester import FunctionTester
from central_protection.engine.engine import Engine
from central_protection.replaying.stream_frames import Sender
from central_protection.wire.ethernet import LOCAL_SOURCE
from tests.fuzz.extremes import PATTERNS, everywhere, tape_of_stretches, whole_station
from tests.fuzz.harness import Finding
from tests.support.signals import EPOCH

_EACH = 0.025
_REST = {"thermal_overload": 25.0, "overcurrent": 4.5}
"""Seconds in which heat and the disc of an inverse stage rightly run back. Other functions get one."""


@dataclass(frozen=True)
class _Response(EngineResponse):
    earlier: dict

    def readouts(self):
        """Counters count from the end of the rest."""
        now = super().readouts()
        return {key: now[key] - self.earlier.get(key, 0) * key[0].endswith("_total") for key in now}


class _BenchAfterExtremes(SignalBench):
    def __init__(self, station, rng):
        super().__init__(station)
        self.rng, self.faults, self.only_timed, self.fired = rng, [], False, False

    def fire(self, function, shot):
        if self.only_timed and (self.fired or all(shot is not one.shot for one in self.faults)):
            raise Untestable("one timed shot is enough")
        self.fired = True
        bays = bays_fed(function, shot)
        engine = Engine(self.excerpts.around(bays, function))
        stretches = [(_EACH, everywhere(pattern)) for pattern in self.rng.sample(list(PATTERNS), len(PATTERNS))]
        noise = np.random.default_rng(self.rng.getrandbits(32))
        list(engine.play(tape_of_stretches(engine.station, stretches, noise, LOCAL_SOURCE)))
        reset = Step(0.05, inputs={(bay, "reset"): True for bay in bays})
        rest = [Step(_REST.get(function.settings.type, 1.0)), reset]
        shot, abused = replace(shot, before=[*rest, *shot.before]), _EACH * len(stretches)
        tapes = Framer(Sender()).tapes(self.excerpts.around(bays), shot, bays, EPOCH + round(abused * 1e9))
        rested = abused + sum(step.seconds for step in rest)
        response = _Response((function.source, function.name), abused + shot.origin, [], engine, {})
        for tape in tapes:
            response.events.extend(event for event in engine.play(tape) if event.t > rested)
            if engine.signal_time <= rested:
                response.earlier.update(EngineResponse.readouts(response))
        return response


def commissioned(station, rng):
    """Each function's checks: its first timed shot or, if it has none, all that are derived for it."""
    bench, plan, checks = _BenchAfterExtremes(station, rng), TestPlan(), {}
    for function in chosen_functions(station, plan):
        bench.fired = False
        for bench.only_timed in (not function.settings.follows_trips, False):
            if not bench.fired:
                tester = FunctionTester(station, function, bench, plan, bench.faults)
                with tester.trying("All tests"):
                    DERIVED_TESTS[function.settings.type](tester, function.settings)
        checks[tester.section.title] = [check for check in tester.section.checks if check.verdict != "not tested"]
    return checks


def afterwards(rng, folder):
    for title, checks in commissioned(whole_station(), rng).items():
        if failed := [f"{check.name}: {check.finding}" for check in checks if check.verdict == "failed"] or not checks:
            raise Finding(f"{title} does not pass afterwards: {failed}")
    return 1, 1
