from hypothesis import given
from hypothesis import strategies as st

from central_protection.service.web.diagram import diagram
from central_protection.station.settings import StationSettings
from tests.support.bench import bay
from tests.support.web import substation


def busbars(bays, zones):
    zones = {name: {"type": "busbar_differential", "bays": one, "pickup": 1000} for name, one in zones.items()}
    return diagram(StationSettings.model_validate({"frequency": 50, "bays": bays, "zones": zones}))["busbars"]


def test_a_transformer_hangs_from_the_higher_voltage_and_feeds_the_lower():
    assert diagram(substation().settings) == {
        "busbars": [
            {"voltage": 110e3, "zones": [], "above": [], "below": ["hv"]},
            {"voltage": 22e3, "zones": ["bus"], "above": ["lv"], "below": ["feeder-1", "feeder-2"]},
        ],
        "transformers": [{"zone": "t1", "windings": ["hv", "lv"]}],
    }


def test_a_coupler_and_a_check_zone_leave_the_sections_apart():
    zones = {"check": list("abde"), "west": list("abc"), "east": list("cde")}
    found = busbars({name: bay() for name in "abcde"}, zones)
    assert [(one["zones"][0], one["below"]) for one in found] == [("west", ["a", "b", "c"]), ("east", ["d", "e"])]


@given(
    st.lists(st.sampled_from([{}, {"rated_voltage": 11e3}, {"rated_voltage": 110e3}]), min_size=8, max_size=8),
    st.lists(st.lists(st.sampled_from("abcdefgh"), min_size=2, unique=True), max_size=4),
)
def test_every_bay_is_drawn_once(voltages, zones):
    bays = {name: {"stream": "MU", "rated_current": 1, **keys} for name, keys in zip("abcdefgh", voltages, strict=True)}
    found = busbars(bays, {f"zone {number}": one for number, one in enumerate(zones)})
    assert sorted(name for one in found for name in one["above"] + one["below"]) == list(bays)
