import threading
from contextlib import closing

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scapy.layers.l2 import Dot1Q, Ether

from central_protection.analyser import survey as module
from central_protection.analyser.survey import Surveyor, survey_wire
from central_protection.wire.layers import ASDU, GOOSE, SV
from central_protection.wire.sockets import adopt, socket_pair
from central_protection.wire.tape import tape_of
from tests.support.signals import EPOCH, stream, three, wave

LINK = {"dst": "01:0c:cd:01:00:01", "src": "02:00:00:00:00:07"}


def survey(*parts, batch=10**9, **keys):
    frames, surveyor = sorted((frame for part in parts for frame in part), key=lambda f: f[0]), Surveyor(**keys)
    for first in range(0, len(frames), batch):
        surveyor.take(tape_of(frames[first : first + batch]))
    return surveyor.result()


def load(seconds=0.3, rate=4000, frequency=50.0, **keys):
    currents = wave((seconds, three(400, -30)), rate=rate, frequency=frequency, harmonics={3: 0.2})
    return stream(currents, wave((seconds, three(12_700)), rate=rate, frequency=frequency), rate=rate, **keys)


@pytest.mark.parametrize("first_count", [0, 3900])
@pytest.mark.parametrize(
    ("rate", "per_frame", "frequency"),
    [(4000, 1, 49.5), (4800, 1, 60), (4800, 2, 50), (5760, 1, 60), (14400, 6, 60.2), (15360, 8, 60)],
)
def test_rate_frequency_rms_and_phasors(rate, per_frame, frequency, first_count):
    (found,) = survey(load(0.5, rate, frequency, per_frame=per_frame, first_count=first_count), batch=77).streams
    assert (found.sample_rate, found.asdus_per_frame, found.frames) == (rate, per_frame, rate // 2 // per_frame)
    assert (found.lost_samples, found.restarts, found.departures) == (0, 0, [])
    assert found.frequency == pytest.approx(frequency, abs=0.002)
    assert found.rms[0] == pytest.approx(400 * np.hypot(1, 0.2), rel=0.005)
    assert found.phasors[:3] + found.phasors[4:7] == pytest.approx([*three(400, -30), *three(12_700)], rel=1e-3)
    assert found.jitter < 1e-8


WRAPPING = load(first_count=3500)


@given(st.sets(st.integers(1, 1198), max_size=40), st.sets(st.integers(0, 1199), max_size=40), st.integers(40, 1300))
def test_loss_and_duplicates_are_counted_exactly(lost, repeated, batch):
    rows = sorted([*(set(range(1200)) - lost), *(repeated - lost)])
    (found,) = survey(WRAPPING[rows], batch=batch).streams
    assert (found.lost_samples, found.duplicate_samples) == (len(lost), len(repeated - lost))
    assert (found.sample_rate, found.frames, found.restarts) == (4000, len(rows), 0)


@pytest.mark.parametrize("gap", [range(490, 510), range(300, 500), range(100, 4100), range(100, 9000)])
def test_gaps_over_the_wrap_and_longer_than_a_second(gap):
    assert survey(load(2.5, first_count=3500).without(gap)).streams[0].lost_samples == len(gap)


def test_reordering_and_restarts_are_not_loss():
    rows = np.arange(1200)
    rows[[499, 500]] = 500, 499
    (found,) = survey(WRAPPING.in_order(rows)).streams
    assert (found.reordered_samples, found.lost_samples) == (1, 0)
    (found,) = survey(load(first_count=1000), load().later(0.3)).streams
    assert (found.restarts, found.lost_samples, found.sample_rate) == (1, 0, 4000)


def test_jitter():
    frames = load()
    frames.times[::2] += 40_000
    (found,) = survey(frames).streams
    assert (found.jitter, found.longest_interval) == pytest.approx((40e-6, 290e-6))


def test_quality_and_clock():
    quality = np.zeros((1200, 8), int)
    quality[:5, 0], quality[5:8, 1], quality[8:10, 2], quality[:, 7] = 2, 3, 0x800, 0x2000
    (found,) = survey(load(quality=quality, smp_synch=np.repeat([2, 0], 600))).streams
    assert found.quality == {"invalid": 5, "questionable": 3, "test": 2, "derived": 1200}
    assert found.smp_synch == [0, 2]


def test_two_publishers_of_one_name_and_other_departures():
    first, second, odd = survey(load(), load(source=9), load(rate=2000, sv_id="odd", appid=7)).streams
    assert first.departures == ["its svID is also sent by 00-00-00-00-00-09, with APPID 0x4000"]
    assert second.lost_samples == second.duplicate_samples == 0
    assert odd.sample_rate == 2000
    assert [text.split(" is ")[0] for text in odd.departures] == ["APPID 0x0007", "F2000S1"]


def test_a_counter_that_wraps_each_cycle_and_a_wrong_label():
    def frame(index):
        asdu = ASDU(svID="MU", smpCnt=index % 80, smpRate=96, samples=[(int(1e5 * np.sin(index * np.pi / 40)), 0)] * 8)
        return EPOCH + index * 250_000, bytes(Ether(**LINK) / Dot1Q(vlan=5, prio=6) / SV(asdus=[asdu]))

    (found,) = survey(map(frame, range(250))).streams
    assert (found.sample_rate, found.lost_samples, found.vlan, found.priority) == (4000, 0, 5, 6)
    assert [text.split()[:2] for text in found.departures] == [
        ["the", "destination"],
        ["smpCnt", "reaches"],
        ["smpRate", "says"],
    ]


@pytest.mark.parametrize("first_count", [0, 3500])
@pytest.mark.parametrize(("factor", "arriving"), [(1.5, 2667), (40, 100), (400, 10), (4000, 1)])
def test_a_slow_publisher_has_one_departure_and_its_values_are_read(factor, arriving, first_count):
    frames = load(0.6, first_count=first_count)
    frames.times = EPOCH + np.rint((frames.times - EPOCH) * factor).astype(np.int64)
    (found,) = survey(frames, batch=700).streams
    assert found.departures == [f"{arriving} samples arrive each second, not 4000: the publisher is too slow"]
    assert (found.sample_rate, found.frequency, found.lost_samples, found.restarts) == (4000, 50, 0, 0)


def test_a_slow_publisher_without_a_signal_has_both_readings():
    frames = stream(wave((0.1, three(0))))
    frames.times = EPOCH + (frames.times - EPOCH) * 40
    (departure,) = survey(frames).streams[0].departures
    assert departure.endswith("the publisher is too slow, or its counter does not wrap each second")


def test_large_counts_are_not_taken_for_floats():
    (found,) = survey(stream(wave((0.1, three(900_000))))).streams
    assert (found.floating_point_channels, found.rms[0]) == ([], pytest.approx(900_000))


def test_other_channel_counts():
    frames = stream(None, counts=np.full((100, 6), 1000))
    assert survey(frames, currents=2).streams[0].rms == pytest.approx([1, 1, 10, 10, 10, 10])
    assert "first 3 were taken as currents" in survey(frames).streams[0].departures[0]


def test_goose_and_frames_that_are_neither():
    def goose(seconds, st_num, sq_num):
        layer = GOOSE(gocbRef="IED/LLN0$GO$a", appid=3, stNum=st_num, sqNum=sq_num, allData=[True], numDatSetEntries=2)
        return EPOCH + seconds * 10**9, bytes(Ether(**LINK) / layer)

    frames = [goose(0, 1, 5), goose(0, 1, 5), goose(1, 1, 6), goose(5, 1, 9), goose(6, 2, 0)]
    found = survey(frames, [(EPOCH, frames[0][1][:-3]), (EPOCH, bytes(60))])
    (block,) = found.goose
    assert (block.go_cb_ref, block.appid, block.frames, block.state_changes) == ("IED/LLN0$GO$a", 3, 5, 1)
    assert (block.lost_frames, block.duplicate_frames, block.expiries) == (2, 1, 1)
    assert block.departures == ["numDatSetEntries is 2, but the data set has 1 members"]
    assert (found.malformed_frames, found.other_frames) == (1, 1)


def test_the_number_of_publishers_is_bounded(monkeypatch):
    monkeypatch.setattr(module, "MOST_PUBLISHERS", 3)
    found = survey(*(load(0.01, source=source) for source in range(5)))
    assert len(found.streams) == 3
    assert "limit" in found.warnings[0]


@pytest.mark.bounds
@given(st.lists(st.tuples(st.integers(0, 39), st.integers(0, 115), st.integers(0, 255)), max_size=60))
def test_every_corrupt_frame_is_accounted_for(changes):
    frames = load(0.01)
    for row, at, octet in changes:
        frames.data[row, at % frames.data.shape[1]] = octet
    found = survey(frames, batch=7)
    assert sum(one.frames for one in found.streams) + found.malformed_frames + found.other_frames == 40


@pytest.mark.live
def test_listening_on_a_socket():
    ours, theirs = socket_pair()
    surveyor = Surveyor()
    with closing(adopt(ours)) as connection, theirs:
        sender = threading.Thread(target=lambda: [theirs.send(frame) for _, frame in load(0.05).without([70, 71])])
        sender.start()
        (found,) = survey_wire([connection], 1, surveyor).streams
        sender.join()
    assert (found.sv_id, found.frames, found.lost_samples) == ("MU01", 198, 2)
