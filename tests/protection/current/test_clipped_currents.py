"""A sample that is flagged as out of range is a lower bound."""

import numpy as np
import pytest

from tests.support.bench import Run, bay, station
from tests.support.plant import inrush
from tests.support.signals import BALANCED, stream, three, wave, with_noise

RANGE, OUT_OF_RANGE, AT = 4000, 0xB, 0.1
FAULTS = {
    "AG": np.array([1, 0, 0]),
    "BC": np.array([0, -1j, 1j]),
    "BCG": BALANCED * [0, 1, 1],
    "ABC": BALANCED,
}
TIMED = {"type": "overcurrent", "pickup": 600, "delay": 0.1}
PHASE_STAGES = {
    **{
        one: {"type": "instantaneous_overcurrent", "pickup": 1500, "measurement": one}
        for one in ("adaptive", "predictive", "fundamental")
    },
    "timed": TIMED,
    "rms": TIMED | {"measurement": "rms"},
    "forward": TIMED | {"direction": {}},
    "reverse": TIMED | {"direction": {"mode": "reverse"}},
    "blocked": TIMED | {"inrush_blocking": True},
    "thermal": {"type": "thermal_overload", "heating_time_constant": 2},
}
EARTH = {"type": "earth_fault", "pickup": 100, "delay": 0}
UNBALANCE_STAGES = {
    "summed": EARTH,
    "rms": EARTH | {"measurement": "rms"},
    "measured": EARTH | {"neutral": "measured"},
    "negative": {"type": "negative_sequence", "pickup": 80, "delay": 0},
}


def fault(kind, amperes, angle, frequency=50):
    currents = three(200) + FAULTS[kind] * amperes * np.exp(-1.4j)
    return with_noise(wave((AT, three(200)), (0.3, currents), angle=angle, x_over_r=20, frequency=frequency), 0.5)


def trip_times(stages, currents, flags=OUT_OF_RANGE):
    """The neutral channel is the sum of the clipped phases, as in a merging unit that works it out."""
    quality = np.zeros((len(currents), 8), int)
    quality[:, :3] = flags * (abs(currents) > RANGE)
    voltages = wave((len(currents) / 4000, three(12_700)))
    run = Run(
        station({"feeder": bay(functions=stages)}), stream(currents.clip(-RANGE, RANGE), voltages, quality=quality)
    )
    return {trip.function: trip.t - AT for trip in reversed(run.trips)}


@pytest.mark.parametrize("amperes", [5000, 40_000])
@pytest.mark.parametrize("kind", FAULTS)
def test_phase_stages_trip_as_if_the_samples_were_not_flagged(kind, amperes):
    flagged, unflagged = (trip_times(PHASE_STAGES, fault(kind, amperes, 0), flags) for flags in (OUT_OF_RANGE, 0))
    assert set(flagged) == set(PHASE_STAGES) - {"reverse"}
    # A lobe that is clipped on one side has a second harmonic until its offset decays, here in 64 ms.
    assert flagged.pop("blocked") <= min(unflagged.pop("blocked", np.inf), 0.1 + 0.064)
    assert flagged == unflagged


@pytest.mark.parametrize("amperes", [2000, 3500, 7000, 40_000])
@pytest.mark.parametrize(
    ("kind", "expected"), [("AG", UNBALANCE_STAGES), ("BCG", UNBALANCE_STAGES), ("BC", ["negative"]), ("ABC", [])]
)
def test_earth_and_negative_sequence_stages_trip_on_true_unbalance_alone(kind, expected, amperes):
    for angle in range(0, 180, 20):
        times = trip_times(UNBALANCE_STAGES, fault(kind, amperes, angle, 49 + angle / 90))
        assert set(times) == set(expected), angle
        assert all(time < 0.1 for time in times.values()), angle


def test_a_neutral_of_its_own_is_believed_while_the_phases_clip():
    currents = np.c_[fault("ABC", 7000, 0), wave((AT, three(0)), (0.3, three(130)))[:, 0]]
    quality = np.c_[OUT_OF_RANGE * (abs(currents) > RANGE), np.zeros((len(currents), 4), int)]
    run = Run(
        station({"feeder": bay(functions=UNBALANCE_STAGES)}), stream(currents.clip(-RANGE, RANGE), quality=quality)
    )
    assert [(trip.function, trip.t < AT + 0.022) for trip in run.trips] == [("measured", True)]


@pytest.mark.parametrize("peak", [5000, 8000, 12_000])
def test_clipped_inrush_is_blocked_and_a_fault_in_it_trips(peak):
    stages = {"stage": TIMED | {"delay": 0, "inrush_blocking": True}}
    for angle in range(-90, 90, 30):
        energised = np.r_[np.zeros((400, 3)), inrush(0.3, peak, angle)]
        assert trip_times(stages, energised) == {}
        faulted = energised + wave((AT + 0.1, three(0)), (0.2, three(12_000) * [0, 1, 0]), x_over_r=5)
        assert 0.1 < trip_times(stages, faulted)["stage"] < 0.16
