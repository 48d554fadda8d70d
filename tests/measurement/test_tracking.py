import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from tests.support.bench import Run, feeder
from tests.support.meter import readings
from tests.support.plant import ct_saturating_after, inrush
from tests.support.readouts import every_rate
from tests.support.signals import stream, three, wave, with_noise
from tests.support.sweeps import ramp, swept

angles = st.floats(0, 360)
STAGES = {
    "fundamental": ({"type": "overcurrent", "delay": 0.05}, three(1)),
    "rms": ({"type": "overcurrent", "delay": 0.05, "measurement": "rms"}, three(1)),
    "instantaneous": ({"type": "instantaneous_overcurrent"}, three(1)),
    "earth": ({"type": "earth_fault", "delay": 0.05}, np.array([1, 0, 0])),
    "negative": ({"type": "negative_sequence", "delay": 0.05}, three(1).conj() + three(1, 40)),
}


@every_rate
@pytest.mark.parametrize("share", [0.94, 1.06])
@pytest.mark.parametrize("name", STAGES)
def test_pickups_hold_within_one_per_cent(name, share, rate, nominal):
    settings, phasors = STAGES[name]
    station = feeder(settings | {"pickup": 1000}, rate=rate, frequency=nominal)
    for multiple, events in ((0.99, []), (1.01, ["start", "trip"])):
        sizes = np.interp(np.arange(rate * 3 // 10) / rate, [0.05, 0.2], [800, 1000 * multiple])
        values = swept(np.full(len(sizes), share * nominal), sizes[:, None] * phasors, rate=rate)
        assert [event.event for event in Run(station, stream(values, rate=rate)).events] == events


@pytest.mark.parametrize("hertz", [45, 47, 49.8, 53, 55])
@pytest.mark.parametrize("channels", [[1, 1, 1, 0], [0, 1, 0, 0], [0, 0, 0, 1]])
def test_any_one_current_tunes_it_within_four_cycles(hertz, channels):
    values = wave((0.1, three(40)), frequency=hertz)
    got = readings(values[:, [0, 1, 2, 0]] * channels, last=80)
    assert got.hertz == pytest.approx(hertz, abs=0.01)
    assert (got.meter.retuned_at > 0) == (abs(hertz - 50) > 0.25)


@pytest.mark.parametrize("hertz", [47, 53])
def test_it_follows_a_distorted_load(hertz):
    values = wave((0.2, three(300)), frequency=hertz, harmonics={3: 0.07, 5: 0.2, 7: 0.1, 11: 0.05})
    assert readings(with_noise(values, 2), last=80).hertz == pytest.approx(hertz, abs=0.1)


@pytest.mark.parametrize("x_over_r", [2, 10, 40])
def test_it_finds_the_frequency_of_an_offset_fault_on_a_dead_line(x_over_r):
    values = wave((0.1, three(0)), (0.12, three(5000, -80) * [1, 0, 0]), frequency=47, x_over_r=x_over_r)
    assert readings(values, last=80).hertz == pytest.approx(47, abs=0.05)


def test_it_follows_a_ramp_within_six_cycles():
    hertz = ramp(50, -3, 0.1, 1)
    assert readings(300 * swept(hertz), last=800).hertz == pytest.approx(hertz[-800:], abs=3 * 6 / 50)


@given(angles, st.floats(-180, 180), st.sampled_from([1, 1.02, 3, 40]), st.floats(0.005, 0.1), st.floats(1, 40))
@example(27.19865, 4.67, 3, 0.05, 4.67)
def test_a_fault_or_a_jump_and_its_end_do_not_pull_it(angle, jump, multiple, seconds, x_over_r):
    states = (0.1, three(300)), (seconds, three(300 * multiple, jump) * [1, 1, 0]), (0.1, three(300))
    assert readings(wave(*states, angle=angle, x_over_r=x_over_r)).hertz == pytest.approx(50, abs=0.05)


@given(angles, st.floats(0.003, 0.08), st.floats(5, 40))
def test_a_saturating_ct_does_not_pull_it(angle, saturates_after, x_over_r):
    values = wave((0.05, three(300)), (0.4, three(8000, -80) * [1, 0, 0]), angle=angle, x_over_r=x_over_r)
    values[:, 0] = ct_saturating_after(values[:, 0], 200, saturates_after)
    assert readings(values).hertz == pytest.approx(50, abs=0.1)


@pytest.mark.parametrize("angle", range(0, 360, 45))
@pytest.mark.parametrize("load", [0, 300])
def test_inrush_does_not_pull_it(angle, load):
    values = inrush(0.6, 3000, angle, tau=0.15) + wave((0.6, three(load, -20)), angle=angle)
    assert readings(values).hertz == pytest.approx(50, abs=0.05)


@pytest.mark.parametrize("sigma", [0.5, 200])
def test_noise_on_a_dead_line_does_not_pull_it(sigma):
    assert set(readings(with_noise(np.zeros((20_000, 3)), sigma)).hertz) == {50}


def test_invalid_samples_do_not_pull_it():
    assert set(readings(wave((0.3, three(300)), frequency=47), quality=1).hertz) == {50}


def test_it_keeps_the_frequency_over_a_dead_time_and_forgets_it_later():
    got = readings(wave((0.2, three(300)), (2.2, three(0)), frequency=47))
    assert got.hertz[800:8000] == pytest.approx(47, abs=0.01)
    assert got.hertz[-1] == 50
