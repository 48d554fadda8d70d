import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from central_protection.engine.observe.history import recall
from central_protection.engine.observe.present_state import rms_values
from tests.support.bench import Run, bay, feeder, station
from tests.support.signals import stream, three, wave

pytestmark = pytest.mark.bounds
STAGE = {"type": "instantaneous_overcurrent", "pickup": 1000, "measurement": "predictive"}
STATION = feeder(STAGE)
LOAD = wave((0.5, three(500)))
THEN_A_FAULT = wave((0.5, three(500)), (0.05, three(5000)))
VARIANTS = [(4000, 1), (4800, 1), (4800, 2), (5760, 1), (12800, 8), (14400, 6), (15360, 8)]


def story(run):
    return [(event.event, event.reason) if event.reason else event.event for event in run.events]


def recovery(reason):
    return [("alarm", reason), ("blocked", reason), "unblocked", ("alarm_cleared", reason), "start", "trip"]


def losses(run):
    counters = run.counters()
    return counters.lost_samples, counters.bridged_samples, counters.duplicate_samples, counters.reordered_samples


@pytest.mark.parametrize(("rate", "per_frame"), VARIANTS)
@pytest.mark.parametrize("frequency", [50, 60])
def test_every_variant_is_read_whole_across_the_wrap(rate, per_frame, frequency):
    shape = {"rate": rate, "frequency": frequency}
    currents, voltages = wave((0.2, three(500)), **shape), wave((0.2, three(12_700)), **shape)
    run = Run(
        feeder(STAGE, **shape), stream(currents, voltages, rate=rate, per_frame=per_frame, first_count=rate - 301)
    )
    assert (run.events, losses(run)) == ([], (0, 0, 0, 0))
    assert (run.counters().samples, run.counters().frames) == (rate // 5, rate // 5 // per_frame)
    built = run.engine.built
    assert rms_values(built, built.station.current_channels["feeder"])["B"] == pytest.approx(500, rel=1e-4)
    assert rms_values(built, built.station.voltage_channels["feeder"])["C"] == pytest.approx(12_700, rel=1e-4)


@pytest.mark.parametrize(
    ("rate", "per_frame", "frames"), [(4000, 1, 1), (4000, 1, 3), (5760, 1, 4), *((*v, 1) for v in VARIANTS[2:])]
)
@pytest.mark.parametrize("first_count", [0, -100])
def test_a_short_gap_is_bridged_to_a_tenth_of_a_per_cent(rate, per_frame, frames, first_count):
    currents = wave((0.2, three(500)), rate=rate)
    first_count = first_count * per_frame % rate
    sent = stream(currents, rate=rate, per_frame=per_frame, first_count=first_count).without(range(99, 99 + frames))
    run = Run(feeder(STAGE, rate=rate), sent, history=1)
    assert (run.events, losses(run)) == ([], (frames * per_frame, frames * per_frame, 0, 0))
    kept = recall(run.engine.built.histories["MU01"], 0, len(currents))[:, :3] / 1000
    assert abs(kept - currents).max() < 0.001 * 500 * np.sqrt(2)


@pytest.mark.parametrize("lost", [4, 40, 126, 127, 128, 190])
def test_a_longer_gap_blocks_until_the_window_is_full(lost):
    run = Run(STATION, stream(THEN_A_FAULT, first_count=3500).without(range(400, 400 + lost)))
    assert story(run) == recovery("samples_lost")
    assert losses(run) == (lost, 0, 0, 0)
    assert 0.02 <= run.of("unblocked")[0].t - (400 + lost) / 4000 < 0.025
    assert run.trip_time == pytest.approx(0.5005)


def test_bridging_can_be_switched_off():
    run = Run(feeder(STAGE, stream={"max_bridged_samples": 0}), stream(THEN_A_FAULT).without([400]))
    assert story(run) == recovery("samples_lost")


def test_duplicates_and_swaps_cost_no_sample():
    order = list(range(len(LOAD)))
    order[500], order[501] = order[501], order[500]
    order[700:700] = [699, 650]
    run = Run(STATION, stream(LOAD).in_order(order))
    assert (run.events, losses(run), run.counters().samples) == ([], (0, 0, 2, 1), len(LOAD))


def test_one_stale_or_corrupt_frame_does_not_break_the_run():
    frames = list(stream(LOAD))
    frames.insert(1500, (frames[1500][0], frames[100][1]))
    frames.insert(900, (frames[900][0], next(iter(stream(LOAD, rate=60_000, first_count=50_000)))[1]))
    run = Run(STATION, frames)
    assert (run.events, run.counters().samples) == ([], len(LOAD))


@pytest.mark.parametrize(
    ("word", "reason"), [(1, "bad_quality"), (2, "bad_quality"), (3, "bad_quality"), (0x800, "test_quality")]
)
def test_doubtful_samples_never_trip(word, reason):
    currents, quality = THEN_A_FAULT.copy(), np.zeros((len(THEN_A_FAULT), 8), int)
    currents[400:800] *= 20
    quality[400:800, 1] = word
    run = Run(STATION, stream(currents, quality=quality))
    assert story(run) == recovery(reason)
    assert run.counters().invalid_samples == 400


def test_only_the_channels_that_a_function_reads_matter():
    run = Run(STATION, stream(THEN_A_FAULT, quality=[0x2000, 0, 0, 1, 1, 1, 1, 1]))
    assert story(run) == ["start", "trip"]


def test_flickering_quality_raises_one_alarm():
    quality = np.zeros((len(THEN_A_FAULT), 8), int)
    quality[400:1200:7] = 1
    assert story(Run(STATION, stream(THEN_A_FAULT, quality=quality))) == recovery("bad_quality")


def test_silence_is_noticed_on_time_and_its_samples_are_counted():
    run = Run(STATION, stream(wave((2.5, three(500)), (0.05, three(5000)))).without(range(400, 9000)))
    assert story(run) == [
        ("alarm", "silent"),
        ("blocked", "silent"),
        ("alarm_cleared", "silent"),
        "unblocked",
        "start",
        "trip",
    ]
    assert run.events[0].t == pytest.approx(0.15, abs=0.0005)
    assert (run.counters().lost_samples, run.trip_time) == (8600, pytest.approx(2.5005))


def test_uneven_arrival_changes_nothing():
    frames = stream(THEN_A_FAULT)
    frames.times += -np.arange(len(frames)) % 160 * 250_000  # bursts, 40 ms apart
    run = Run(STATION, frames)
    assert (story(run), run.trip_time) == (["start", "trip"], pytest.approx(0.5005))


@pytest.mark.parametrize("jump", [-1000, -30, 2000])
def test_a_counter_jump_is_a_restart_and_no_loss(jump):
    before, after = stream(THEN_A_FAULT, first_count=1200), stream(THEN_A_FAULT, first_count=1200 + jump)
    run = Run(STATION, before[:400], after[400:])
    assert (story(run), run.counters().lost_samples) == (recovery("restarted"), 0)
    assert run.trip_time == pytest.approx(0.5005, abs=0.001)


def test_a_stuck_counter_blocks():
    frames = stream(LOAD)
    run = Run(STATION, frames.in_order([*range(400), *[399] * 1000]))
    assert story(run) == [("alarm", "silent"), ("blocked", "silent")]


@pytest.mark.parametrize(
    ("set_rate", "rate", "per_frame"),
    [(4000, 4800, 2), (4800, 4000, 1), (12800, 4000, 1), (4000, 12800, 8), (14400, 15360, 8)],
)
@pytest.mark.parametrize("jitter", [0, 0.001])
def test_a_wrong_rate_blocks_and_never_trips(set_rate, rate, per_frame, jitter):
    frames = stream(wave((1.2, three(800)), (1.2, three(5000)), rate=rate), rate=rate, per_frame=per_frame)
    frames.times += np.random.default_rng(0).integers(0, jitter * 1e9 + 1, len(frames))
    frames.times.sort()
    run = Run(feeder(STAGE, rate=set_rate), frames)
    assert (run.trips, run.reasons("alarm"), run.reasons("blocked")) == ([], ["wrong_rate"], ["wrong_rate"])


def test_the_right_rate_clears_the_alarm():
    wrong = stream(wave((1, three(500)), rate=4800), rate=4800)
    run = Run(STATION, wrong, stream(wave((1.2, three(500)), (0.1, three(5000)))).later(1))
    assert (run.reasons("alarm_cleared"), len(run.trips)) == (["wrong_rate"], 1)


@pytest.mark.parametrize(
    ("settings", "sent", "reason", "seen"),
    [
        ({"appid": "0x4001"}, {}, "wrong_appid", "0x4000, not 0x4001"),
        ({"conf_rev": 2}, {}, "wrong_conf_rev", "1, not 2"),
        ({"destination": "01-0C-CD-04-00-05"}, {}, "wrong_destination", "01-0C-CD-04-00-00, not 01-0C-CD-04-00-05"),
        ({}, {"counts": np.ones((2000, 4))}, "wrong_channels", "4 channels, not 8"),
        ({}, {"counts": np.ones((2000, 12))}, "wrong_channels", "12 channels, not 8"),
        ({}, {"simulated": True}, "simulated", "simulated frames"),
        ({}, {"sv_id": "mu01"}, "silent", "'mu01' (APPID 0x4000)"),
    ],
)
def test_a_stream_that_does_not_match_is_named_with_what_differs(settings, sent, reason, seen):
    run = Run(feeder(STAGE, stream=settings), stream(THEN_A_FAULT, **sent))
    assert story(run) == [("alarm", reason), ("blocked", reason)]
    assert seen in run.events[0].detail


def test_a_subscription_that_was_never_heard_is_named_at_the_end():
    bays = {"feeder": bay(inputs={"trip": {"subscription": "remote", "member": 1}})}
    run = Run(station(bays, subscriptions={"remote": {"gocb_ref": "typo"}}), stream(LOAD))
    assert list(run.engine.findings()) == ["subscription 'remote' gave no data: no frame has its gocb_ref"]


def test_a_channel_map_with_scaling_feeds_two_bays_from_one_stream():
    counts = np.c_[THEN_A_FAULT[:, ::-1] * 100, np.zeros((len(THEN_A_FAULT), 2)), wave((0.55, three(500))) * 100]
    bays = {
        "one": bay(functions={"stage": STAGE}),
        "two": bay(functions={"stage": STAGE}, channels={"ia": 6, "ib": 7, "ic": 8}),
    }
    streams = {"MU01": {"channels": {"ia": 3, "ib": 2, "ic": 1}, "current_scale": "10 mA"}}
    counts[:, 1:3] = 0
    run = Run(station(bays, streams=streams), stream(None, counts=np.c_[counts, counts]))
    assert [(trip.source, trip.phases) for trip in run.trips] == [("one", "C")]
    assert rms_values(run.engine.built, run.engine.station.current_channels["two"]) == pytest.approx(
        dict.fromkeys("ABC", 500), rel=1e-4
    )


@settings(max_examples=40)
@given(
    st.lists(st.tuples(st.integers(0, 1900), st.integers(14, 60), st.binary(max_size=8), st.booleans()), max_size=60)
)
def test_damaged_frames_among_good_ones_stop_nothing(damage):
    frames = list(stream(THEN_A_FAULT))
    extra = [
        (frames[at][0] + 1, frames[at][1][:keep] + junk + (frames[at][1][keep + len(junk) :] if rest else b""))
        for at, keep, junk, rest in damage
    ]
    run = Run(STATION, frames, extra)
    assert run.engine.core.malformed_frames >= sum(not rest for *_, rest in damage)
    assert [trip.t for trip in run.trips] == [pytest.approx(0.5005, abs=0.001)]


def test_a_long_gap_within_the_silence_timeout_raises_its_alarm():
    settings = feeder({"type": "metering"}, stream={"silence_timeout": "400 ms"})
    run = Run(settings, stream(wave((0.8, three(300)))).without(range(800, 1600)))
    assert [(event.reason, round(event.t, 2)) for event in run.of("alarm_cleared")] == [("samples_lost", 0.5)]
