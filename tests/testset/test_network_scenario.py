import json
import re

import numpy as np
import pytest
from scapy.layers.l2 import Ether

from central_protection.inputs.errors import InputError
from central_protection.testset.generator import Generator
from central_protection.testset.scenario import parse_scenario
from central_protection.wire.layers import SV
from central_protection.wire.tape import frames_on
from tests.support.bench import Run, bay, station
from tests.support.generated import Sent, scenario_text
from tests.support.lines import distance, line_station
from tests.support.needs import ROOT

MANUAL = (ROOT / "docs/reference/network-model.md").read_text()
RADIAL = {"sending": {"source": {"voltage": "22 kV", "z1": {"r": 1, "x": 0}}}, "line": {"z1": {"r": 1, "x": 0}}}
NETWORKS = {"grid": RADIAL | {"receiving": {"load": {"z1": {"r": 98, "x": 0}}}}}


def playing(seconds=0.01, **keys):
    return seconds, {"network": {"name": "grid", **keys}}


@pytest.mark.parametrize(("end", "sign", "volts"), [("sending", 1, 99), ("receiving", -1, 98)])
def test_two_states_play_one_network_without_a_seam(end, sign, volts):
    sent = Sent(playing(0.013, end=end), playing(0.02, end=end, start=0.013), networks=NETWORKS)
    amperes = 220 * (2 / 3) ** 0.5 * np.sin(np.pi / 40 * np.arange(len(sent.amperes)))
    assert sent.amperes[:, 0] == pytest.approx(sign * amperes, abs=0.01)
    assert sent.volts[:, 0] == pytest.approx(volts * amperes, abs=0.1)


def manuals_frames(number):
    text = re.findall(r"```yaml\n(.*?)```", MANUAL, re.DOTALL)[number]
    return [frame for tape in Generator(parse_scenario(text)).tapes() for frame in frames_on(tape)]


def test_the_manuals_circuit_runs_in_a_closed_loop_and_in_a_scenario(tmp_path, monkeypatch):
    stage = {"high": {"type": "overcurrent", "pickup": "2 kA", "delay": 0}}
    bays = {"feeder": bay(functions=stage, goose={"appid": 1})}
    (tmp_path / "station.yaml").write_text(json.dumps({"frequency": 50, "bays": bays}))
    monkeypatch.chdir(tmp_path)
    names = {}
    exec(re.search(r"```python\n(.*?)```", MANUAL, re.DOTALL)[1], names)
    assert 0.2 < names["outcome"].commands[0].time < 0.22
    assert 0.2 < Run(station(bays), manuals_frames(0)).trip_time < 0.22


def test_a_circuits_point_is_played_with_its_clipping_and_its_lost_frames():
    lost = {"kind": "lost_frames", "time": 0.02, "until": 0.021}
    circuit = {
        "buses": {"a": "22 kV", "b": "22 kV"},
        "sources": {"grid": {"bus": "a", "z1": {"r": 1, "x": 0}}},
        "loads": {"town": {"bus": "b", "z1": {"r": 99, "x": 0}}},
        "breakers": {"cb": {"between": ["a", "b"]}},
        "points": {"MU01": {"breaker": "cb", "current_range": 150, "failures": [lost]}},
    }
    tapes = Generator(parse_scenario(scenario_text(playing(0.03), networks={"grid": circuit}))).tapes()
    asdus = [Ether(frame)[SV].asdus[0] for tape in tapes for _, frame in frames_on(tape)]
    numbers = np.array([asdu.smpCnt - asdus[0].smpCnt for asdu in asdus])
    assert list(numbers[78:82]) == [78, 79, 84, 85]
    amperes = 220 * (2 / 3) ** 0.5 * np.sin(np.pi / 40 * numbers)
    counts, quality = np.array([asdu.samples[0] for asdu in asdus]).T
    assert counts / 1000 == pytest.approx(amperes.clip(-150, 150), abs=0.01)
    assert list(quality) == list(0b1011 * (abs(amperes) > 150))


def test_the_manuals_example_trips_a_distance_relay():
    frames = manuals_frames(1)
    (trip,) = Run(line_station({"21": distance([{"reach": 0.8}], 8 + 46j, 22 + 128j)}), frames).trips
    assert (trip.phases, trip.extra["location_percent"]) == ("A", pytest.approx(50, abs=1))
    assert 0.2 < trip.t < 0.215


@pytest.mark.parametrize(
    ("states", "keys", "cause"),
    [
        ([playing(name="grit")], {}, r"all\.network.*did you mean 'grid'"),
        ([playing(circuit=2)], {}, "one circuit"),
        ([playing(point="MU01")], {}, "give `end` instead"),
        ([playing(21)], {}, "at most 20 s"),
        ([playing()], {"rotation": "ACB"}, "ABC only"),
        ([(1, {"network": {"name": "grid"}, "record": {"file": "a.cfg"}})], {}, "remove one"),
    ],
)
def test_what_cannot_be_played_is_refused(states, keys, cause):
    with pytest.raises(InputError, match=cause):
        parse_scenario(scenario_text(*states, networks=NETWORKS, **keys))
