import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.support.bench import Run, feeder
from tests.support.signals import stream, three, wave, with_noise

CURRENTS = [2.5, 2, 1.5, 1, 0.7]
PUBLISHED = [
    *((12, 0.05, *point) for point in zip(CURRENTS, [17.342, 27.153, 48.485, 110.486, 231.016], strict=True)),
    *((8, 0.12, *point) for point in zip(CURRENTS, [11.764, 18.603, 33.956, 82.721, 199.778], strict=True)),
]


def run(settings, *states, rotation="ABC", noise=0.0, **shape):
    station = feeder({"type": "negative_sequence", "pickup": "0.05 pu", **settings}, rotation=rotation)
    return Run(station, stream(with_noise(wave(*states, **shape), noise)))


def open_phase(size):
    return three(size) * [1, 1, 0]


def shoot(k, pickup, current, seconds):
    station = feeder({"type": "negative_sequence", "pickup": pickup, "k": k}, rated_current=1)
    one_second = stream(wave((1, open_phase(current))))
    result = Run(station, stream(wave((1, three(0)))))
    for second in range(1, int(seconds) + 3):
        result.play(one_second.later(second))
    return result.trip_time - 1


@pytest.mark.parametrize(("k", "pickup", "current", "seconds"), PUBLISHED)
def test_published_points(k, pickup, current, seconds):
    assert shoot(k, pickup, current, seconds) == pytest.approx(seconds, rel=0.001)


@given(size=st.floats(100, 8000), angle=st.floats(0, 360), frequency=st.floats(47, 53))
def test_definite_time(size, angle, frequency):
    fault = three(300) + size * np.array([0, 1, -1])
    result = run({"delay": 0.2}, (0.1, three(300)), (0.3, fault), angle=angle, frequency=frequency, noise=0.5)
    assert result.trip_time == pytest.approx(0.3, abs=0.001)


@given(
    before=st.floats(0, 1000),
    after=st.floats(0, 8000),
    jump=st.floats(-180, 180),
    angle=st.floats(0, 360),
    frequency=st.floats(47, 53),
    x_over_r=st.sampled_from([None, 3, 10, 40]),
)
def test_no_start_from_a_balanced_step_at_any_frequency(before, after, jump, angle, frequency, x_over_r):
    states = (0.1, three(before)), (0.3, three(after, jump))
    shape = {"angle": angle, "frequency": frequency, "x_over_r": x_over_r, "harmonics": {5: 0.05, 7: 0.03}}
    assert run({"delay": 0}, *states, noise=1, **shape).events == []


@pytest.mark.parametrize(("rotation", "trips"), [("ABC", 1), ("ACB", 0)])
def test_rotation_decides_which_sequence_is_negative(rotation, trips):
    assert len(run({"delay": 0.1}, (0.3, three(300).conj()), rotation=rotation).trips) == trips


@pytest.mark.parametrize(("limits", "size", "seconds"), [({"min_time": 0.5}, 12_000, 0.5), ({"max_time": 1}, 90, 1)])
def test_time_limits(limits, size, seconds):
    result = run({"k": 5, **limits}, (0.1, three(0)), (1.2, open_phase(size)))
    assert result.trip_time == pytest.approx(0.1 + seconds, abs=0.001)


@pytest.mark.parametrize(("reset_time", "expected"), [(1, 1.4), (0.1, 2.0)])
def test_heat_is_kept_for_the_reset_time(reset_time, expected):
    unbalanced = open_phase(1200)  # I2 is 1 pu
    states = (0.1, three(0)), (0.6, unbalanced), (0.3, three(0)), (1.2, unbalanced)
    assert run({"k": 0.9975, "reset_time": reset_time}, *states).trip_time == pytest.approx(expected, abs=0.015)


@pytest.mark.parametrize(("multiple", "trips"), [(0.99, 0), (1.01, 1)])
def test_pickup_is_exact(multiple, trips):
    states = (0.1, three(400)), (0.3, three(400) + three(20 * multiple).conj())
    assert len(run({"delay": 0.1}, *states).trips) == trips


@pytest.mark.parametrize("frequency", [47, 50, 53])
@pytest.mark.parametrize(("multiple", "trips"), [(0.99, 0), (1.01, 1)])
def test_pickup_holds_for_a_step_between_phases_at_any_frequency(frequency, multiple, trips):
    for angle in range(0, 180, 30):
        states = (0.1, three(0)), (0.6, 200 * multiple * np.sqrt(3) * np.array([0, 1, -1]))
        assert len(run({"pickup": 200, "delay": 0.3}, *states, frequency=frequency, angle=angle).trips) == trips
