import numpy as np
import pytest

from central_protection.records.resampling import Resampler


def sine(times, frequency=50.0):
    return np.sin(2 * np.pi * frequency * times + 1)


@pytest.mark.parametrize("rate", [4000, 14400])
@pytest.mark.parametrize(
    ("steps", "error"),
    [
        (np.full(40, 1 / 200), 5e-3),
        (np.full(120, 1 / 600), 1e-3),
        (np.full(160, 1 / 800), 1e-3),
        (np.full(800, 1 / 4000), 1e-6),
        (np.full(6144, 1 / 30720), 1e-3),
        (np.r_[np.full(1000, 1 / 10_000), np.full(100, 1 / 1000)], 2e-3),
        (np.random.default_rng(0).uniform(0.5e-3, 1.5e-3, 200), 1e-3),
    ],
)
def test_a_sine_comes_through_from_the_first_sample_to_the_last(steps, error, rate):
    times = np.r_[0, np.cumsum(steps)]
    count = int(times[-1] * rate) + 1
    found = Resampler(times, sine(times), 0, 50, rate).samples(0, count)
    assert abs(found - sine(np.arange(count) / rate)).max() < error


def test_what_the_stream_cannot_carry_is_filtered_out():
    times = np.arange(6000) / 30_000
    found = Resampler(times, sine(times, 3950), 0, 50, 4000).samples(0.01, 700)
    assert abs(found).max() < 1e-3  # taking the nearest samples would give a full 50 Hz sine


def test_skew_is_taken_out():
    times = np.arange(200) / 1000
    found = Resampler(times, sine(times + 200e-6), 200e-6, 50, 4000).samples(0, 790)
    assert abs(found - sine(np.arange(790) / 4000)).max() < 5e-3


@pytest.mark.parametrize("source", [1000, 20_000])
def test_blocks_join_without_a_seam(source):
    values = np.random.default_rng(0).normal(size=source)
    resampler = Resampler(np.arange(source) / source, values, 0, 50, 4000)
    blocks = np.concatenate([resampler.samples(first / 4000, 500) for first in range(0, 3000, 500)])
    assert blocks == pytest.approx(resampler.samples(0, 3000), abs=1e-8)


def test_two_missing_samples_are_bridged_and_three_are_not():
    times = np.arange(200) / 1000
    values = sine(times)
    values[50:52] = values[100:103] = np.nan
    found = Resampler(times, values, 0, 50, 4000).samples(0, 790)
    assert np.flatnonzero(np.isnan(found)).tolist() == list(range(397, 412))
    assert np.nanmax(abs(found - sine(np.arange(790) / 4000))) < 5e-3
