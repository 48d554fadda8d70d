"""Each counter and time field that is narrower than 64 bits, or a float, at its wrap or its value in 30 years."""

import select
import sqlite3
import struct
import threading
from contextlib import ExitStack, closing
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from unittest.mock import Mock

import numpy as np
import pytest
from scapy.layers.l2 import Ether
from scapy.utils import rdpcap

from central_protection.analyser.scan import Listener, listen
from central_protection.analyser.survey import Surveyor
from central_protection.engine.engine import Engine
from central_protection.engine.observe.fault_values import FaultValues
from central_protection.records.comtrade import read_record
from central_protection.records.event_log import EventLog, EventLogWriter, Query
from central_protection.records.pcap import Capture, writing_pcap
from central_protection.records.record_folder import RecordFolder
from central_protection.service.recorder import Recorder
from central_protection.wire.layers import GOOSE
from central_protection.wire.port import SLOT_SIZE, Port, set_ports
from central_protection.wire.sockets import Connection, adopt, socket_pair
from central_protection.wire.tape import blank_tape, frames_on, tape_of
from tests.support.bench import Run, bay, feeder, merged, station
from tests.support.goose import SUBSCRIPTIONS, message, wired
from tests.support.readouts import readouts
from tests.support.signals import EPOCH, stream, three, wave
from tests.support.web import fault_record, substation

YEARS_30 = round(30 * 365.25 * 86_400)
LAST = 2**32 - 1
SECONDS = {"2038": 2**31, "30 years": EPOCH // 10**9 + YEARS_30, "2106": LAST}
each_second = pytest.mark.parametrize("second", SECONDS.values(), ids=SECONDS)
STAGE = {"type": "instantaneous_overcurrent", "pickup": "4 kA", "measurement": "predictive"}
FAULT = stream(wave((0.05, three(300)), (0.01, three(8000))))


@pytest.mark.parametrize(
    "counters",
    [[(LAST, 7), (1, 0)], [(2**31 - 1, 7), (2**31, 0)], [(5, LAST), (5, 1)], [(5, LAST), (5, 0)], [(LAST, 7), (0, 0)]],
)
def test_a_subscriber_follows_its_publisher_over_the_wrap_and_not_back(counters):
    before, after = counters
    frames = [message(0, [False], *before), message(0.01, [True], *after), message(0.02, [False], *before)]
    run = Run(station({"feeder": bay(inputs={"trip": wired()})}, subscriptions=SUBSCRIPTIONS), frames)
    subscriber = run.engine.built.subscriptions["unit"].state.subscriber
    assert (len(run.trips), run.of("reset"), subscriber.stale_frames, subscriber.missed_states) == (1, [], 1, 0)


def test_inspect_counts_a_change_of_state_at_the_wrap():
    counters = [(LAST, LAST), (LAST, 1), (1, 0), (2, 0)]
    surveyor = Surveyor()
    surveyor.take(tape_of(message(at / 100, [True], *pair) for at, pair in enumerate(counters)))
    (block,) = surveyor.result().goose
    assert (block.state_changes, block.lost_frames, block.departures) == (2, 0, [])


@each_second
def test_goose_and_events_are_stamped_with_the_time_of_day(second):
    run = Run(feeder(STAGE), FAULT.later(second - EPOCH // 10**9))
    trip = next(one for one in (Ether(frame)[GOOSE] for _, frame in run.goose) if one.allData[0])
    assert trip.t.seconds - second == pytest.approx(0.051, abs=0.001)
    assert run.trips[0].time.timestamp() - second == pytest.approx(0.051, abs=0.001)


@each_second
def test_a_capture_keeps_its_times(tmp_path, second):
    frames = [(second * 10**9 + offset, bytes(60)) for offset in (-1, 0, 1)]
    with writing_pcap(path := tmp_path / "late.pcap") as writer:
        for frame in frames:
            writer.write(frame)
    assert [frame for tape in Capture(path) for frame in frames_on(tape)] == frames
    assert [int(packet.time) for packet in rdpcap(str(path))] == [second - 1, second, second]


@each_second
def test_the_seconds_of_the_kernels_ring_are_read_unsigned(second):
    ring, listener, tape = np.zeros(2 * SLOT_SIZE, np.uint8), Listener(), blank_tape(1)
    struct.pack_into("IIIHHII", ring, 0, 1, 60, 60, 64, 78, second, 5)  # struct tpacket2_hdr
    struct.pack_into("IIIHHII", ring, SLOT_SIZE, 1, 60, 60, 64, 78, second, 6)  # finds the tape full, which ends it
    set_ports(listener.ports, [Port(fd=-1, has_ring=True, memory=ring)])
    listen(listener, tape, 60 * 10**9)
    assert list(frames_on(tape)) == [(second * 10**9 + 5, bytes(60))]


def test_dropped_frames_add_up_beyond_the_kernels_32_bits():
    packet = Mock(**{"getsockopt.return_value": struct.pack("II", LAST, LAST)})  # each reading clears them
    connection = Connection("bus", packet, Port(has_ring=True), 0)
    assert [connection.dropped_frames() for _ in range(3)] == [LAST, 2 * LAST, 3 * LAST]


@pytest.mark.live
def test_prp_sequence_numbers_wrap_to_zero_on_both_lans():
    with ExitStack() as stack:
        cables = [[stack.enter_context(end) for end in socket_pair()] for _ in "AB"]
        engine = Engine(feeder(STAGE), [adopt(ours) for ours, _ in cables])
        engine.core.prp_sequence, engine.core.supervision_count = 0xFFFE, 0xFFFF
        (loop := threading.Thread(target=engine.run)).start()
        stack.callback(loop.join)
        stack.callback(engine.stop)
        for _, theirs in cables:
            frames = [theirs.recv(2000) for _ in range(3) if select.select([theirs], [], [], 30)[0]]
            assert [int.from_bytes(frame[-6:-4]) for frame in frames] == [0xFFFF, 0, 1]
            assert [frame[16:18] for frame in frames if frame[12:14] == b"\x88\xfb"] == [b"\0\0"]


def after(seconds, folder):
    """The events and the record of a fault that comes so long after the engine's first samples."""
    configured = substation()
    engine, events = Engine(configured, history=2), []
    for meter in engine.built.meters.values():
        meter.position = seconds * 4000
    engine.core.journal.written = engine.core.journal.read = 2**32 - 5
    currents = wave((0.2, three(300)), (0.25, three(8000, -80)), (0.1, three(0)), x_over_r=10)
    parts = [stream(currents * (name == "F1"), wave((0.55, three(12_700))), sv_id=name) for name in configured.streams]
    list(engine.play(merged(*(part[:10] for part in parts))))
    fault_values, recorder = FaultValues(engine), Recorder(engine)
    for new in engine.play_in_slices(merged(*(part.later(seconds) for part in parts))):
        events += fault_values.complete(new)
    (disturbance,) = recorder.follow(events, last=True)
    return [event for event in events if event.event in ("start", "trip")], disturbance.save_in(RecordFolder(folder))


def test_a_fault_after_30_years_of_signal_time_is_judged_and_recorded_as_on_the_first_day(tmp_path):
    (young, first), (old, last) = after(100, tmp_path), after(YEARS_30, tmp_path)
    assert {event.function for event in old} >= {"high-set", "timed", "busbar_differential"}
    for early, late in zip(young, old, strict=True):
        assert late.t - YEARS_30 == pytest.approx(early.t - 100, abs=1e-6)
        assert late.time - early.time == timedelta(seconds=YEARS_30 - 100)
        assert replace(late, t=early.t, time=early.time) == early
    first, last = read_record(first), read_record(last)
    assert last.trigger - first.trigger == timedelta(seconds=YEARS_30 - 100)
    assert last.times == pytest.approx(first.times, abs=1e-6)
    for early, late in zip([*first.analog, *first.status], [*last.analog, *last.status], strict=True):
        np.testing.assert_array_equal(late.values, early.values)


def test_a_light_load_is_still_counted_after_30_years_at_a_gigawatt():
    def energy(saved):
        run = Run(feeder({"type": "metering"}), [])
        run.engine.restore({key: {"active_forward": saved} for key in run.engine.save()}, 0)
        run.play(stream(wave((1.0, three(40))), wave((1.0, three(12_700)))))
        return readouts(run.engine)["active_energy_joules_total", "forward"] - saved

    # Eleven whole blocks of four cycles, each rounded to the 128 J that a float then resolves.
    assert energy(1e9 * YEARS_30) == pytest.approx(3 * 40 * 12_700 * 11 * 0.08, abs=11 * 64 + 50)


def test_the_slowest_thermal_model_still_moves_at_the_highest_rate():
    # Its level does not grow with time. What could be lost is the smallest step, which is 1e-10 of the level.
    run = Run(feeder({"type": "thermal_overload", "heating_time_constant": 86_400}, rate=15360), [])
    run.engine.restore({key: {"level": 0.9} for key in run.engine.save()}, 0)
    run.play(stream(wave((0.52, three(400)), rate=15360), rate=15360, per_frame=8))
    assert readouts(run.engine)["thermal_level_ratio"] - 0.9 == pytest.approx(0.1 * 0.5 / 86_400, rel=0.01)


def test_event_ids_run_on_beyond_32_bits(tmp_path):
    event, path = {"time": "2056-01-05T10:00:00.000000Z", "event": "start", "source": "feeder"}, tmp_path / "log"
    with closing(EventLogWriter(path)) as writer:
        writer.append([event], 3)
        with closing(sqlite3.connect(path)) as database, database:
            database.execute("UPDATE sqlite_sequence SET seq = ?", [LAST - 1])
        writer.append([event] * 3, 3)
    assert [one.id for one in EventLog(path).read()] == [LAST, LAST + 1, LAST + 2]
    newer = Query(after_id=LAST, before_id=LAST + 2, since=datetime(2056, 1, 1, tzinfo=UTC))
    assert [one.id for one in EventLog(path).read(newer)] == [LAST + 1]


@pytest.mark.parametrize("year", [2039, 2056, 2070, 2105])
def test_records_are_named_and_dated_with_the_whole_year(tmp_path, year):
    record, folder = fault_record(), RecordFolder(tmp_path)
    record = replace(record, start=record.start.replace(year=year), trigger=record.trigger.replace(year=year))
    path = folder.add(record, "trip")
    assert path.name.startswith(f"{year}0105T100000")
    assert folder.listing()[0].trigger == read_record(path).trigger == record.trigger
