import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from central_protection.inputs.errors import InputError
from tests.support.bench import Run, feeder
from tests.support.plant import inrush
from tests.support.signals import stream, three, wave

PHASES = {"type": "overcurrent", "pickup": 480, "delay": 0.05}
EARTH = {"type": "earth_fault", "pickup": 100, "delay": 0.05}
INSTANT = {"type": "instantaneous_overcurrent", "pickup": 480}
stages = st.sampled_from([PHASES, PHASES | {"delay": 0}, EARTH, EARTH | {"neutral": "measured"}, INSTANT])
angles = st.floats(0, 360)


def run(stage, currents, blocking=True):
    return Run(feeder(stage | {"inrush_blocking": blocking}), stream(currents))


def energised(angle, seconds=0.6):
    return np.r_[np.zeros((400, 3)), inrush(seconds, 5000, angle)]


@given(stages, st.floats(-90, 90))
def test_inrush_trips_only_without_it(stage, angle):
    assert run(stage, energised(angle), False).trips
    assert not run(stage, energised(angle)).events


@given(stages, angles, st.floats(1000, 3500), st.floats(2, 30))
def test_a_fault_waits_for_one_window_at_most(stage, angle, amperes, x_over_r):
    currents = wave((0.1, three(200)), (0.2, three(200) + np.array([amperes, 0, 0])), angle=angle, x_over_r=x_over_r)
    [trip] = run(stage, currents).trips
    assert stage.get("delay", 0) <= trip.t - 0.1 <= max(stage.get("delay", 0) + 0.002, 0.028)


@pytest.mark.parametrize(
    ("amperes", "share", "blocking", "trips"),
    [
        (1000, 0.145, True, True),
        (1000, 0.155, True, False),
        (1000, 0.155, {"second_harmonic": "20 %"}, True),
        (3900, 0.5, True, False),
        (4100, 0.5, True, True),
    ],
)
def test_the_limits(amperes, share, blocking, trips):
    assert bool(run(PHASES, wave((0.3, three(amperes)), harmonics={2: share}), blocking).trips) == trips


@pytest.mark.parametrize("cross_block", [True, False])
def test_cross_blocking(cross_block):
    currents = wave((0.3, three(1000) * [1, 0, 0]), harmonics={2: 0.5}) + wave((0.3, three(600) * [0, 1, 0]))
    assert [trip.phases for trip in run(PHASES, currents, {"cross_block": cross_block}).trips] == ["B"] * (
        not cross_block
    )


@pytest.mark.parametrize("stage", [PHASES, EARTH])
@pytest.mark.parametrize(("lasts", "trips_after"), [(0.1, 0.3), (0.35, 0.41)])
def test_harmonics_that_come_after_the_start_hold_the_trip_but_not_the_timer(stage, lasts, trips_after):
    fault = three(2000) * [1, 0, 0]
    currents = wave((0.1, three(0)), (0.6, fault))
    first, last = 640, 640 + round(lasts * 4000)
    currents[first:last] = wave((0.1, three(0)), (0.6, fault), harmonics={2: 0.4})[first:last]
    assert trips_after <= run(stage | {"delay": 0.3}, currents).trip_time - 0.1 < trips_after + 0.028


@given(st.sampled_from([PHASES, EARTH]), st.floats(-90, 90))
def test_the_inrush_that_follows_a_cleared_fault_does_not_finish_its_time(stage, angle):
    currents = np.r_[wave((0.1, three(0)), (0.1, three(2000) * [1, 1, 0])), inrush(0.6, 5000, angle)]
    assert not run(stage | {"delay": 0.3}, currents).trips


def test_a_fault_during_inrush_trips():
    currents = energised(0) + wave((0.3, three(0)), (0.4, three(3000) * [0, 1, 0]))
    assert 0.35 <= run(PHASES, currents).trip_time < 0.35 + 3 * 0.02


@pytest.mark.parametrize(
    ("stage", "message"),
    [(INSTANT | {"measurement": "predictive"}, "takes a cycle"), (PHASES | {"pickup": "12 pu"}, "never block")],
)
def test_settings_that_defeat_it(stage, message):
    with pytest.raises(InputError, match=message):
        feeder(stage | {"inrush_blocking": True})


@pytest.mark.parametrize("angle", [-60, 0, 60])
@pytest.mark.parametrize(("amperes", "trips"), [(60, False), (1500, True)])
def test_a_current_that_rises_by_the_pickup_during_inrush_is_not_blocked(angle, amperes, trips):
    """With a limit of 5 %, the harmonic alone would block to the end."""
    currents = energised(angle)[:2400] + wave((0.25, three(0)), (0.35, np.array([0, amperes, 0])), angle=angle)
    stage = EARTH | {"delay": 0.1}
    times = [trip.t - 0.25 for trip in run(stage, currents, {"second_harmonic": 0.05, "max_current": "50 pu"}).trips]
    assert [0.1 <= time < 0.17 for time in times] == [True] * trips


@pytest.mark.parametrize("begins", np.arange(0.2, 0.22, 0.002))
def test_a_pulse_of_fading_inrush_is_not_taken_for_the_inception(begins):
    currents = np.r_[np.zeros((400, 3)), inrush(0.4, 900, 0, tau=0.15)]
    currents += wave((begins, three(0)), (0.5 - begins, three(2000)))[: len(currents)]
    assert run(PHASES | {"delay": 0.1}, currents).trip_time > begins + 0.1 - 0.008


@given(stages, st.floats(-90, 90), st.floats(-90, 90), st.integers(1, 10))
def test_a_second_transformer_is_no_fault(stage, first, second, cycles):
    later = 80 * cycles
    currents = energised(first) + np.r_[np.zeros((later, 3)), energised(second)[:-later]]
    assert not run(stage, currents, {"max_current": "50 pu"}).trips
