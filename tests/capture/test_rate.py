"""A stream at any wrong rate is blocked in time and with its true cause, and a healthy one never is."""

import numpy as np
import pytest

from central_protection.inputs.values import SAMPLE_RATES
from tests.support.bench import Run, bay, feeder, station
from tests.support.signals import EPOCH, Frames, stream, three, wave

pytestmark = pytest.mark.bounds
STAGE = {"type": "instantaneous_overcurrent", "pickup": 1000}
STATION = feeder(STAGE)
SHEDDING = {
    "low": {"type": "underfrequency", "pickup": 49.7, "delay": 0},
    "high": {"type": "overfrequency", "pickup": 50.3, "delay": 0},
}


def healthy(seconds, rate=4000, amperes=500, **keys):
    currents, voltages = (wave((seconds, three(size)), rate=rate) for size in (amperes, 12_700))
    return stream(currents, voltages, rate=rate, **keys)


def jittered(frames, seconds, seed=0):
    return Frames(
        np.sort(frames.times + np.random.default_rng(seed).integers(0, seconds * 1e9 + 1, len(frames))), frames.data
    )


def slowed(frames, factor):
    return Frames(EPOCH + np.rint((frames.times - EPOCH) * factor).astype(np.int64), frames.data)


def ending_in_a_fault(seconds, **keys):
    return stream(wave((seconds, three(500)), (0.05, three(5000))), **keys)


@pytest.mark.parametrize(
    "rate", [1000, 3200, 3600, 3900, 3960, 4040, 4096, 4400, 4800, 5000, 5760, 9600, 25_600, 48_000]
)
@pytest.mark.parametrize("jitter", [0, 0.0002])
@pytest.mark.parametrize("first_count", [0, 900])
def test_any_wrong_rate_blocks_once_before_a_frequency_stage_starts(rate, jitter, first_count):
    run = Run(
        station({"feeder": bay(functions=SHEDDING)}), jittered(healthy(2.2, rate, first_count=first_count), jitter)
    )
    assert [(event.event, event.reason) for event in run.events] == [
        ("alarm", "wrong_rate"),
        *[("blocked", "wrong_rate")] * 2,
    ]


@pytest.mark.parametrize(("rate", "per_frame"), [(3000, 1), (4400, 1), (5760, 1), (9600, 2), (14400, 6), (25_600, 8)])
def test_a_gross_error_blocks_before_the_first_window_is_full(rate, per_frame):
    run = Run(feeder(STAGE, frequency=60, rate=4000), healthy(0.1, rate, amperes=5000, per_frame=per_frame))
    assert [event.event for event in run.events] == ["alarm", "blocked"]
    assert f"{rate} samples arrive each second, but its sample_rate is 4000" in run.events[0].detail


@pytest.mark.parametrize("rate", SAMPLE_RATES)
@pytest.mark.parametrize("jitter", [0.0001, 0.001, 0.01])
def test_jitter_is_no_wrong_rate(rate, jitter):
    frames, configured = healthy(0.8, rate), feeder(STAGE, rate=rate)
    assert [event for seed in range(5) for event in Run(configured, jittered(frames, jitter, seed)).events] == []


@pytest.mark.parametrize("burst", [8, 80, 160])
@pytest.mark.parametrize("spacing", [0, 1_000, 12_000, 25_000])
def test_bursts_are_no_wrong_rate(burst, spacing):
    frames, numbers = ending_in_a_fault(0.8), np.arange(3400)
    frames.times = EPOCH + numbers // burst * burst * 250_000 + numbers % burst * spacing
    assert [event.event for event in Run(STATION, frames).events] == ["start", "trip"]


@pytest.mark.parametrize(("stall", "alarms"), [(0.04, []), (0.2, ["silent"])])
@pytest.mark.parametrize("at", [30, 400, 1000])
def test_catching_up_after_a_stall_is_no_wrong_rate(stall, alarms, at):
    frames = ending_in_a_fault(0.8)
    resumed = frames.times[at] + round(stall * 1e9) + np.arange(len(frames) - at) * 100_000
    frames.times[at:] = np.maximum(frames.times[at:], resumed)
    run = Run(STATION, frames)
    assert (run.reasons(), len(run.trips)) == (alarms, 1)


def test_a_queue_that_grows_at_the_start_and_never_rests_blocks_no_longer_than_to_the_first_wrap():
    frames, numbers = ending_in_a_fault(1.1), np.arange(4600)
    wander = 2e6 * np.sin(numbers / 700) + 3e3 * numbers
    frames.times += (np.minimum(numbers, 60) * 100_000 + wander).astype(np.int64)
    run = Run(STATION, frames)
    assert (run.reasons(), run.trip_time) == (["wrong_rate"], pytest.approx(1.1, abs=0.005))


def test_a_slewed_host_clock_blocks_no_running_stream():
    frames = ending_in_a_fault(4)
    frames.times[4400:] += np.arange(len(frames) - 4400) * 250_000 // 12
    assert [event.event for event in Run(STATION, frames).events] == ["start", "trip"]


def test_a_clock_that_was_slewed_at_the_start_is_not_held_against_a_later_restart():
    early = slowed(healthy(2, first_count=3990), 1.05)
    run = Run(STATION, early, ending_in_a_fault(0.1, first_count=1000).later(2.1))
    assert (run.reasons(), len(run.trips)) == (["restarted"], 1)


def test_a_counter_that_wraps_rightly_outweighs_a_small_error_of_pace():
    run = Run(STATION, slowed(ending_in_a_fault(1.1), 1.05))
    assert (run.reasons(), run.reasons("alarm_cleared")) == (["wrong_rate"], ["wrong_rate"])
    assert run.trip_time == pytest.approx(1.1, abs=0.005)


@pytest.mark.parametrize(("factor", "seen"), [(1.25, "3200"), (40, "100"), (400, "10"), (4000, "1")])
@pytest.mark.parametrize("first_count", [0, 3990])
def test_a_slow_publisher_is_named_once(factor, seen, first_count):
    run = Run(STATION, slowed(ending_in_a_fault(2.1, first_count=first_count), factor))
    before_its_second_frame = ["silent"] * (factor > 200)
    assert (run.trips, run.reasons()) == ([], [*before_its_second_frame, "wrong_rate"])
    assert f"too slow: about {seen} samples arrive each second" in run.of("alarm")[-1].detail


def test_a_slow_publisher_that_stops_is_silent():
    slow = slowed(healthy(0.01), 400)
    assert Run(STATION, slow, healthy(0.01, sv_id="other").later(5)).reasons() == ["silent", "wrong_rate", "silent"]


@pytest.mark.parametrize(("factor", "samples"), [(2, 6000), (400, 20)])
def test_a_fault_trips_once_a_slow_publisher_has_found_its_pace(factor, samples):
    frames = ending_in_a_fault(samples / 4000 + 0.7)
    frames.times += np.minimum(np.arange(len(frames)), samples) * 250_000 * (factor - 1)
    run = Run(STATION, frames)
    assert (run.reasons("alarm_cleared")[-1], len(run.trips)) == ("wrong_rate", 1)


def wrapping(frames, after):
    at = bytes(frames.data[0]).index(b"\x82\x02") + 2
    frames.data[:, at : at + 2] = (np.arange(len(frames)) % after).astype(">u2")[:, None].view(np.uint8)
    return frames


@pytest.mark.parametrize("noise", [0, 1])
@pytest.mark.parametrize(("after", "alarms"), [(80, []), (256, []), (100, ["restarted"]), (1000, ["restarted"])])
def test_a_counter_that_wraps_early_is_named_once_and_a_fault_trips_when_it_is_mended(after, alarms, noise):
    currents = wave((1, three(500))) + np.random.default_rng(0).normal(0, noise, (4000, 3))
    run = Run(STATION, wrapping(stream(currents), after), ending_in_a_fault(1.1).later(1))
    assert run.reasons() == [*alarms, "wrong_rate"]
    assert f"smpCnt wraps after {after - 1}" in run.of("alarm")[-1].detail
    assert ("each cycle" in run.of("alarm")[-1].detail) == (after == 80)
    assert len(run.trips) == 1


def test_old_frames_that_come_again_across_the_wrap_are_only_duplicates():
    order = list(range(400))
    order[150:150] = range(90, 120)
    frames = healthy(0.1, first_count=3900)[order]
    frames.times = np.maximum.accumulate(frames.times)
    run = Run(STATION, frames)
    assert (run.events, run.counters().duplicate_samples) == ([], 30)


def test_a_counter_that_is_always_beyond_the_rate_is_not_called_absent():
    frames = stream(wave((0.1, three(500))), rate=65_536, first_count=30_000)
    run = Run(STATION, slowed(frames, 65_536 / 4000))
    assert run.reasons() == ["wrong_rate"]
    assert "gave no samples: smpCnt reaches 30002" in next(run.engine.findings())
