import re

import numpy as np
import pytest

from central_protection.inputs.errors import InputError
from central_protection.testset.generator import Generator
from central_protection.testset.scenario import parse_scenario
from central_protection.wire.tape import frames_on
from tests.support.bench import Run
from tests.support.generated import Sent, scenario_text
from tests.support.lines import distance, line_station
from tests.support.needs import ROOT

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


def test_the_manuals_example_trips_a_distance_relay():
    text = re.search(r"```yaml\n(.*?)```", (ROOT / "docs/reference/network-model.md").read_text(), re.DOTALL)[1]
    frames = [frame for tape in Generator(parse_scenario(text)).tapes() for frame in frames_on(tape)]
    (trip,) = Run(line_station({"21": distance([{"reach": 0.8}], 8 + 46j, 22 + 128j)}), frames).trips
    assert (trip.phases, trip.extra["location_percent"]) == ("A", pytest.approx(50, abs=1))
    assert 0.2 < trip.t < 0.215


@pytest.mark.parametrize(
    ("states", "keys", "cause"),
    [
        ([playing(name="grit")], {}, r"all\.network.*did you mean 'grid'"),
        ([playing(circuit=2)], {}, "one circuit"),
        ([playing(21)], {}, "at most 20 s"),
        ([playing()], {"rotation": "ACB"}, "ABC only"),
        ([(1, {"network": {"name": "grid"}, "record": {"file": "a.cfg"}})], {}, "remove one"),
    ],
)
def test_what_cannot_be_played_is_refused(states, keys, cause):
    with pytest.raises(InputError, match=cause):
        parse_scenario(scenario_text(*states, networks=NETWORKS, **keys))
