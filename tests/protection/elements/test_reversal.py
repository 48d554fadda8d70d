from functools import cache

import pytest

from central_protection import replay
from central_protection.inputs.errors import InputError
from central_protection.testset.network import simulate
from tests.support.bench import Run, bay, feeder, station
from tests.support.lines import double_line
from tests.support.needs import corpus
from tests.support.signals import stream

POLARISATIONS = ("zero_sequence", "negative_sequence", "cross", "self", "positive_sequence")
AT, FIRST_OPENS, GUARD = 0.1, 0.15, 0.08


def stages(pickups, angles=(70,), polarisations=POLARISATIONS, **keys):
    return {
        f"{polarisation}-{pickup}-{angle}": {
            "type": "earth_fault",
            "pickup": pickup,
            "delay": 0,
            "direction": {"polarisation": polarisation, "characteristic_angle": angle},
            **keys,
        }
        for polarisation in polarisations
        for pickup in pickups
        for angle in angles
    }


@cache
def sound_circuit(second_opens, fault_at=None):
    """Circuit 2 is faulted near the sending end, and opens there first. Circuit 1 then feeds it from the far end."""
    faults = [{"phases": "AG", "at": 0.1, "circuit": 2, "time": AT}]
    faults += [{"phases": "BG", "at": 0.3, "circuit": 1, "time": fault_at}] if fault_at else []
    ends = (("sending", FIRST_OPENS), ("receiving", second_opens))
    switching = [{"action": "open", "circuit": 2, "end": end, "time": time} for end, time in ends]
    seen = simulate(double_line(faults=faults, switching=switching), 0.5)["sending", 1]
    return stream(seen.currents, seen.voltages)


def trip_times(frames, **keys):
    functions = stages([150], polarisations=POLARISATIONS[:2], **keys)
    run = Run(station({"line": bay(rated_current=2000, rated_voltage="400 kV", functions=functions)}), frames)
    return [min((trip.t for trip in run.trips if trip.function == name), default=None) for name in functions]


@pytest.mark.parametrize("later", [0.03, 0.05])
def test_the_sound_circuit_trips_only_without_the_guard(later):
    assert any(trip_times(sound_circuit(FIRST_OPENS + later), reversal_time=0))
    assert trip_times(sound_circuit(FIRST_OPENS + later)) == [None, None]


@pytest.mark.parametrize(("fault_at", "latest"), [(0.17, GUARD + 0.02), (0.2, GUARD), (0.3, 0.02)])
def test_a_fault_ahead_that_follows_one_behind_trips(fault_at, latest):
    assert all(0 < time - fault_at < latest for time in trip_times(sound_circuit(FIRST_OPENS, fault_at)))


def test_a_fault_behind_that_draws_only_negative_sequence_arms_it():
    """Its zero sequence may not pass along the sound circuit until the first end has opened."""
    faults = [{"phases": "BC", "at": "sending", "time": AT, "until": 0.2}, {"phases": "AG", "at": 0.3, "time": 0.22}]
    seen = simulate(double_line(faults=faults), 0.5)["sending", 1]
    by_zero_sequence, by_negative_sequence = trip_times(stream(seen.currents, seen.voltages))
    assert by_zero_sequence < 0.25
    assert 0.2 + GUARD < by_negative_sequence < 0.24 + GUARD


def test_the_guard_adds_nothing_to_a_longer_delay():
    frames = sound_circuit(FIRST_OPENS, 0.2)
    assert trip_times(frames, delay=0.15) == trip_times(frames, delay=0.15, reversal_time=0) != [None, None]


def test_it_needs_a_direction():
    with pytest.raises(InputError, match="add `direction`"):
        feeder({"type": "earth_fault", "pickup": 100, "delay": 0, "reversal_time": 0.1})


def recorded_trips(end, current, voltage, **keys):
    functions = stages([50, 300], [45, 85], **keys)
    settings = station({"bay": bay(rated_current=1600, rated_voltage="220 kV", functions=functions)})
    channels = [first + phase for first in (current, voltage) for phase in range(3)]
    events = replay(settings, corpus(f"comtrade/line_220kv_ag_end{end}.cfg"), {"bay": channels})
    return {(event.function, event.t) for event in events if event.event == "trip"}


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize(
    "channels",
    [*((1, first, 1) for first in (9, 13, 17, 21, 29)), *((2, v + 40, v) for v in (9, 13, 17, 21)), (2, 65, 37)],
)
def test_no_sound_bay_of_a_real_station_trips(channels):
    assert recorded_trips(*channels) == set()


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize(("channels", "fault", "reclosure"), [((1, 33, 1), 0.211, 1.338), ((2, 45, 1), 0.209, 1.345)])
def test_its_faulted_bay_trips_at_once_on_the_fault_and_on_the_reclosure(channels, fault, reclosure):
    trips = recorded_trips(*channels)
    for inception in (fault, reclosure):
        assert {name for name, time in trips if 0 < time - inception < 0.013} == set(stages([50, 300], [45, 85]))
