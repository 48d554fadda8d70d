"""Two phases go to earth through unequal resistances, which moves all three of their loops."""

import pytest

from tests.protection.line.test_distance import ZONES, relay
from tests.protection.line.test_distance_after_events import circuit, own, played
from tests.support.lines import LINE_Z1

FIRST, SECOND = 0.3, 0.33
INVERTERS = {
    "sources": {"behind": None},
    "inverters": {"park": {"bus": "bus", "rating": 200e6, "output": 0.6}},
    "earthing": {"transformer": {"bus": "bus", "reactance": 12}},
}


def loaded(lead):
    return {"sources": {"behind": {"bus": "bus", "z1": 1.5 * LINE_Z1, "angle": lead % 360}}}


def earth_faults(place, phases, ohms):
    return [
        place | {"phases": phase + "G", "time": time, "resistance": resistance}
        for phase, time, resistance in zip(phases, (FIRST, SECOND), ohms, strict=True)
    ]


@pytest.mark.parametrize("infeed", [loaded(30), loaded(-30), INVERTERS], ids=["export", "import", "inverters"])
@pytest.mark.parametrize("ohms", [(0.2, 3), (3, 0.2), (2, 2), (1, 6)])
@pytest.mark.parametrize("phases", ["AB", "BA"])
def test_they_do_not_trip_from_the_remote_bus(infeed, ohms, phases):
    plant = circuit(*earth_faults({"at": "remote"}, phases, ohms), **infeed)
    assert played(relay(ZONES[:1]), plant, 0.5).trips == []


@pytest.mark.parametrize("infeed", [loaded(30), loaded(-30), INVERTERS], ids=["export", "import", "inverters"])
@pytest.mark.parametrize("ohms", [(0.2, 2), (2, 0.2)])
@pytest.mark.parametrize("phases", ["AB", "BA"])
def test_they_trip_in_zone_1_from_the_line(infeed, ohms, phases):
    """Both at once, so that neither earth loop has the fault to itself."""
    faults = [own(phase + "G", 0.45, FIRST, resistance=one) for phase, one in zip(phases, ohms, strict=True)]
    assert FIRST < played(relay(ZONES[:1]), circuit(*faults, **infeed), 0.45).trip_time < FIRST + 0.08


@pytest.mark.parametrize("lead", [35, -35])
@pytest.mark.parametrize("kind", ["ABG", "BCG", "CAG"])
def test_a_sound_phase_under_heavy_load_does_not_measure_with_a_faulted_one(lead, kind):
    strong = {"behind": {"bus": "bus", "z1": 0.15 * LINE_Z1, "angle": lead % 360}}
    plant = circuit({"at": "remote", "phases": kind, "time": FIRST, "resistance": 1}, sources=strong)
    zone = ZONES[0] | {"phase_resistance": 45, "earth_resistance": 45}
    assert played(relay([zone]), plant, 0.45).trips == []
