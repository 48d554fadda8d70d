import numpy as np
import pytest

from central_protection.measurement.meter import NEUTRAL, RESIDUAL
from tests.support.meter import readings
from tests.support.readouts import every_rate
from tests.support.signals import polar, three, wave, with_noise

UNEVEN = np.array([polar(300, 10), polar(120, -100), polar(700, 150)])


@every_rate
@pytest.mark.parametrize(("share", "error"), [(1, 1e-4), (0.94, 5e-4), (1.06, 5e-4)])
def test_rms_and_phasors_of_sinusoids(rate, nominal, share, error):
    values = wave((5 / nominal, UNEVEN), rate=rate, frequency=share * nominal)
    got = readings(values, rate, nominal, last=rate // nominal)
    expected = np.r_[UNEVEN, UNEVEN.sum(), UNEVEN.sum()]
    assert abs(got.rms / abs(expected) - 1).max() < error
    assert abs(got.fundamental / abs(expected) - 1).max() < error
    # The phasor is that of the window's middle, with a cosine for its real part.
    middle = len(values) - len(got.rms) + np.arange(len(got.rms)) - (np.ceil(rate / nominal) - 1) / 2
    turning = -1j * np.exp(2j * np.pi * share * nominal * middle / rate)[:, None] * expected
    assert abs(got.phasor / turning - 1).max() < error


@every_rate
def test_harmonics_and_offset_count_only_in_the_rms_value(rate, nominal):
    values = wave((0.12, three(300)), rate=rate, frequency=nominal, harmonics={2: 0.1, 3: 0.2, 5: 0.1}) + 60
    got = readings(values, rate, nominal, last=rate // nominal)
    assert got.rms[:, :3] == pytest.approx(300 * np.sqrt(1.06 + 0.04), rel=2e-4)
    assert got.fundamental[:, :3] == pytest.approx(300, rel=1e-3)
    assert got.rms[:, [NEUTRAL, RESIDUAL]] == pytest.approx(np.hypot(180, 180), rel=1e-3)


def test_a_step_has_settled_after_the_span():
    got = readings(wave((0.05, three(100)), (0.05, three(5000, -70))))
    assert got.fundamental[200 + got.meter.window.span :, :3] == pytest.approx(5000, rel=1e-6)
    assert got.fundamental[:, :3].max() < 5000 * 1.001


def test_nothing_drifts_over_a_long_run():
    steady = wave((0.2, UNEVEN))
    rough = with_noise(wave((60, three(20_000)), frequency=50.3), 100)
    after, fresh = readings(np.r_[rough, steady], last=80), readings(steady, last=80)
    assert after.rms == pytest.approx(fresh.rms, rel=1e-9)
    assert after.phasor == pytest.approx(fresh.phasor, rel=1e-9)


@pytest.mark.parametrize("length", [1, 2, 300])
def test_extreme_values_leave_nothing_behind(length):
    values = wave((0.2, three(0.5)))
    clean = readings(values, last=80)
    values[100 : 100 + length] = np.random.default_rng(0).choice([-3e6, 3e6], (length, 3))
    got = readings(values)
    assert np.isfinite(got.rms).all() and np.isfinite(got.phasor).all()
    assert got.rms[-80:] == pytest.approx(clean.rms, rel=1e-9, abs=1e-9)
    assert got.phasor[-80:] == pytest.approx(clean.phasor, rel=1e-9, abs=1e-9)


def test_a_wild_sample_is_mended_and_counted():
    values = wave((0.1, three(300)))
    values[250, 1] = 50_000
    got = readings(values, last=200)
    assert got.rms[:, :3] == pytest.approx(300, rel=1e-5)
    assert got.meter.wild_samples == 2  # the neutral is the sum, so it has one too
