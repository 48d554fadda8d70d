"""A feeder behind an incomer, as a station and as a scenario whose breakers answer it."""

import json

from central_protection.testset.closed_loop import ClosedLoop
from central_protection.testset.scenario import parse_scenario
from central_protection.wire.conventions import FILE_EPOCH
from central_protection.wire.tape import tape_of
from tests.support.bench import bay, station
from tests.support.goose import SUBSCRIPTIONS, message, wired

OPENING, CLOSING = 0.04, 0.06
DEAD_TIMES, RECLAIM = (0.3, 0.5), 1.0
HIGH_SET = {"type": "instantaneous_overcurrent", "pickup": "2 kA"}
RECLOSE = {"type": "autoreclose", "dead_times": DEAD_TIMES, "reclaim_time": RECLAIM}
BREAKER_FAILURE = {"type": "breaker_failure", "pickup": "0.2 pu", "delay": "160 ms", "trips": ["incomer"]}
SHORT_CIRCUIT = {"ia": {"rms": "8 kA", "angle": -80}, "va": "4 kV", "dc_time_constant": "30 ms"}
POSITION = {"breaker_position": {"subscription": "breaker", "member": 1}}
BUTTON = wired()


def settings(inputs=POSITION, zones=None, **functions):
    """The keys of a station file. A function given as None is left out."""
    functions = {"high-set": HIGH_SET, "reclose": RECLOSE, "failure": BREAKER_FAILURE, **functions}
    functions = {name: function for name, function in functions.items() if function}
    bays = {
        "incomer": bay("MU01", 1200, goose={"appid": 1}, invert_current=True),
        "feeder": bay("MU02", goose={"appid": 2}, inputs=inputs, functions=functions),
    }
    subscriptions = {"breaker": {"gocb_ref": "feeder/LLN0$GO$Position"}, **SUBSCRIPTIONS}
    return {"bays": bays, "subscriptions": subscriptions, "zones": zones or {}}


def scenario(*states, **feeder_breaker):
    normal = {"normal": {"current": "300 A", "voltage": "12.7 kV"}}
    breakers = {"incomer": {"streams": ["MU01", "MU02"], "voltages": ["MU01", "MU02"]}}
    breakers["feeder"] = {"streams": ["MU02"], **feeder_breaker}
    named = [{"name": f"state {number}", **state} for number, state in enumerate(states, 1)]
    return {"frequency": 50, "streams": {"MU01": normal, "MU02": normal}, "breakers": breakers, "states": named}


def load(seconds=0.2, **feeder_breaker):
    return {"duration": seconds, "breakers": {"feeder": feeder_breaker}}


def fault(seconds=2.0, breaker=None, **kind):
    cleared = {"cleared_by": ["feeder", "incomer"], **kind}
    return load(seconds, **breaker or {}) | {"all": SHORT_CIRCUIT, "fault": cleared}


class Loop(ClosedLoop):
    def __init__(self, *states, keys=None, breaker=None, step=0.005):
        played = parse_scenario(json.dumps(scenario(*states, **breaker or {})))
        super().__init__(station(**keys or settings()), played, step)
        self.ended = []

    def play(self, *until):
        self.ended += self.run(*until)
        return self

    def of(self, kind, function=None):
        return [event for event in self.events if event.event == kind and function in (None, event.function)]

    def movements(self, name="feeder"):
        return [done.movement for shot in self.ended for done in shot.operations if done.breaker == name]

    def lockouts(self):
        return [event.reason for event in self.of("alarm", "reclose")]


def press(loop, at, pressed=True):
    """Runs the loop to that second, and changes the `BUTTON` there."""
    loop.play(at)
    _, frame = message(at, [pressed], st_num=round(at * 1000) + 1)
    loop.events += loop.engine.play(tape_of([(FILE_EPOCH + round(at * 1e9), frame)]))
    return loop
