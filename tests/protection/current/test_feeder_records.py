"""The feeder functions at ordinary settings, on records from the field."""

import pytest

from central_protection import replay
from tests.support.bench import bay, station
from tests.support.needs import corpus

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

BLOCKED = {"pickup": "1.2 pu", "inrush_blocking": True}
FUNCTIONS = {
    "under": {"type": "undervoltage", "pickup": "0.85 pu", "delay": 0},
    "over": {"type": "overvoltage", "pickup": "1.1 pu", "delay": 0},
    "residual": {"type": "residual_overvoltage", "pickup": "0.05 pu", "delay": 0},
    "fuses": {"type": "vt_supervision"},
    "phases": {"type": "overcurrent", "delay": 0, **BLOCKED},
    "failure": {"type": "breaker_failure", "pickup": "0.1 pu", "delay": 0.15, "trips": ["bay"]},
    "reclose": {"type": "autoreclose", "dead_times": [0.3]},
    "latch": {"type": "lockout"},
}


def events(name, channels, amperes, volts, functions, frequency=50):
    bays = {"bay": bay(rated_current=amperes, rated_voltage=volts, functions=functions)}
    found = replay(station(bays, frequency), corpus(f"comtrade/{name}.cfg"), {"bay": channels})
    return [event for event in found if event.function]


@pytest.mark.parametrize(
    ("name", "channels", "amperes", "volts", "frequency"),
    [
        ("meter_60hz_switching_transient", [1, 2, 3, 5, 6, 7], 200, 600, 60),
        ("transformer_opening_float32", [1, 2, 3, 6, 7, 8], 250, 230_000, 60),
    ],
)
def test_healthy_records_give_no_event(name, channels, amperes, volts, frequency):
    assert events(name, channels, amperes, volts, FUNCTIONS, frequency) == []


def test_steady_load_with_an_inverted_voltage_gives_alarms_only():
    """The record's VB lies 60 degrees from both its neighbours."""
    found = events("ge_850_steady_load", [1, 2, 3, 6, 7, 8], 50, 810, FUNCTIONS)
    assert {(event.event, event.reason) for event in found} == {("alarm", "vt_reversed"), ("blocked", "vt_reversed")}


@pytest.mark.parametrize(
    ("name", "channels", "volts"),
    [
        ("line_220kv_ag_end1", [33, 34, 35, 1, 2, 3], 220_000),
        ("ge_c60_bg_fault", [1, 2, 3, 5, 6, 7], 330_000),
        ("evolving_bc_fault_110kv", [4, 5, 6, 1, 2, 3], 110_000),
    ],
)
def test_real_faults_are_not_taken_for_blown_fuses(name, channels, volts):
    found = events(name, channels, 600, volts, {key: FUNCTIONS[key] for key in ("residual", "under", "fuses")})
    assert "trip" in [event.event for event in found]
    assert "vt_failure" not in [event.reason for event in found]


@pytest.mark.parametrize("stage", [{"type": "overcurrent", "delay": 0}, {"type": "instantaneous_overcurrent"}])
@pytest.mark.parametrize(
    ("name", "blocking", "trips"), [("inrush", False, True), ("inrush", True, False), ("through_fault", True, True)]
)
def test_a_real_inrush_is_blocked_and_a_real_fault_is_not(stage, name, blocking, trips):
    functions = {"stage": stage | BLOCKED | {"inrush_blocking": blocking}}
    found = events(f"transformer_{name}", [1, 2, 3], 100, 115_000, functions)
    assert ("trip" in [event.event for event in found]) == trips
