"""Fault values and disturbance records, through `replay`."""

import math
import os

import comtrade
import numpy as np
import pytest

from central_protection.records.comtrade import read_record
from central_protection.records.pcap import writing_pcap
from central_protection.records.record_folder import RecordFolder
from tests.support.bench import bay
from tests.support.command import command
from tests.support.daemon import saved
from tests.support.signals import stream, three, wave
from tests.support.web import fault_record

HIGH_SET = {"type": "instantaneous_overcurrent", "pickup": "2 kA", "measurement": "predictive"}
TIMED = {"type": "overcurrent", "pickup": "1 kA", "delay": "1.5 s"}


def feeder(function=HIGH_SET, **keys):
    return {"feeder": bay(functions={"stage": function}, **keys)}


def fault(lasting=0.1, after=0.6, **shape):
    return wave((0.4, three(300, -20)), (lasting, three(8000, -80)), (after, three(0)), **shape)


class Replay:
    def __init__(self, folder, bays, *parts, **keys):
        self.station = saved(folder / "station.yaml", {"frequency": 50, "bays": bays, **keys})
        with writing_pcap(folder / "in.pcap") as writer:
            for frame in sorted(frame for part in parts for frame in part):
                writer.write(frame)
        self.result = command("replay", self.station, folder / "in.pcap", "--json", "--records", folder / "records")
        self.trips = self.result.events("trip")
        self.records = sorted(RecordFolder(folder / "records").listing(), key=lambda one: one.trigger)

    def read(self, number=0):
        return comtrade.load(str(self.records[number].cfg), use_double_precision=True)

    def assert_replays(self):
        """The record alone gives the same trips, at the same times of day."""
        again = command("replay", self.station, self.records[0].cfg, "--json")
        assert again.code == 0, again.err
        keys = ("source", "function", "phases", "bays", "time")
        assert self.trips
        assert [[trip[key] for key in keys] for trip in again.events("trip")] == [
            [trip[key] for key in keys] for trip in self.trips
        ]


def test_a_trip_has_the_values_at_the_decision_and_of_the_next_cycle(tmp_path):
    currents = fault()
    (trip,) = Replay(tmp_path, feeder(), stream(currents, wave((1.1, three(12_700))))).trips
    decided, values = round(trip["t"] * 4000), trip["fault"]["feeder"]
    at_trip, settled = values["at_trip"]["IB"], values["next_cycle"]
    assert at_trip["sample"] == pytest.approx(currents[decided, 1], abs=0.06)
    assert at_trip["rms"] == pytest.approx(np.sqrt(np.mean(currents[decided - 79 : decided + 1, 1] ** 2)), abs=0.06)
    assert settled["VA"] == {"rms": 12_700, "angle": 0}
    assert [settled[name] for name in ("IA", "IB", "IC")] == [{"rms": 8000, "angle": a} for a in (-80, 160, 40)]
    assert settled["IN"] == {"rms": 0}


def test_a_trip_at_the_end_of_the_input_is_told_and_recorded(tmp_path):
    replay = Replay(tmp_path, feeder(), stream(fault(0.01, 0)))
    assert replay.trips[0]["fault"]["feeder"]["next_cycle"] == {}
    assert not np.isnan(replay.read().analog).any()


def test_another_reader_finds_the_samples_and_the_signals(tmp_path):
    currents = fault(x_over_r=10)
    replay = Replay(tmp_path, feeder(), stream(currents))
    record, decided = replay.read(), round(replay.trips[0]["t"] * 4000)
    assert (record.rev_year, record.total_samples) == ("2013", 800 + 1 + 2000)
    assert record.trigger_time == pytest.approx(0.2)
    assert record.trigger_timestamp.isoformat() + "Z" == replay.trips[0]["time"]
    assert record.analog_channel_ids[:3] == ["feeder IA", "feeder IB", "feeder IC"]
    assert np.transpose(record.analog[:3]) == pytest.approx(currents[decided - 800 : decided + 2001], abs=6e-4)
    signals = dict(zip(record.status_channel_ids, map(np.flatnonzero, record.status), strict=True))
    reset = round(replay.result.events("reset")[0]["t"] * 4000)
    assert list(signals["feeder stage trip"]) == list(range(800, 800 + reset - decided))
    assert not len(signals["feeder stage blocked"])
    replay.assert_replays()


def test_lost_samples_are_missing_and_show_as_a_block(tmp_path):
    replay = Replay(tmp_path, feeder(), stream(fault()).without(range(2400, 2440)))
    record = read_record(replay.records[0].cfg)
    assert np.isnan(record.analog[0].values).sum() == 40
    assert 80 <= record.status[2].values.sum() <= 130


def test_a_delayed_trip_is_recorded_from_before_its_start(tmp_path):
    replay = Replay(tmp_path, feeder(TIMED, invert_current=True), stream(fault(1.6)))
    assert replay.read().trigger_time == pytest.approx(1.7, abs=0.001)
    replay.assert_replays()


def test_a_record_keeps_to_its_longest(tmp_path):
    replay = Replay(tmp_path, feeder(TIMED), stream(fault(1.6)), recorder={"max_length": 1})
    assert replay.read().total_samples == 4001


@pytest.mark.parametrize(
    ("recorder", "records"),
    [({}, 0), ({"trigger": "start"}, 1), ({"start_functions": ["stage"]}, 1), ({"start_functions": ["feeder"]}, 1)],
)
def test_a_start_is_recorded_if_asked(tmp_path, recorder, records):
    replay = Replay(tmp_path, feeder(TIMED), stream(fault()), recorder=recorder)
    assert (len(replay.trips), len(replay.records)) == (0, records)


@pytest.mark.parametrize(("pause", "records"), [(0.2, 1), (1.0, 2)])
def test_close_trips_share_a_record(tmp_path, pause, records):
    currents = np.r_[fault(after=pause), fault()[1600:]]
    replay = Replay(tmp_path, feeder(), stream(currents))
    assert (len(replay.trips), len(replay.records)) == (2, records)


@pytest.mark.parametrize(
    "names", [("line-a", "line-b", "line-c"), ("f", "f-1", "f-11"), ("=E1/../x", "Süd, 2", "馈线")]
)
def test_a_station_replays_its_record_without_a_map(tmp_path, names):
    directional = TIMED | {"delay": "50 ms", "direction": {"polarisation": "cross"}}
    bays = {
        names[0]: bay("MU01"),
        names[1]: bay("MU02", voltage_stream="MU01", functions={"stage": directional}),
        names[2]: bay("MU03", functions={"stage": HIGH_SET}),
    }
    volts, idle = wave((1.1, three(12_700))), wave((1.1, three(0)))
    parts = stream(-fault(), volts), stream(fault(), sv_id="MU02"), stream(idle, sv_id="MU03")
    replay = Replay(tmp_path, bays, *parts)
    assert replay.records[0].cfg.parent == tmp_path / "records"
    replay.assert_replays()


def test_streams_of_two_rates_share_one_time_scale(tmp_path):
    fast = stream(wave((1.1, three(500)), rate=4800), sv_id="MU02", rate=4800)
    slow = stream(fault(), wave((1.1, three(500))))
    replay = Replay(tmp_path, feeder() | {"other": bay("MU02")}, slow, fast, streams={"MU02": {"sample_rate": 4800}})
    channels = dict(zip(replay.read().analog_channel_ids, replay.read().analog, strict=True))
    # Linear interpolation errs by at most an eighth of the squared step.
    error = 500 * math.sqrt(2) * (2 * math.pi / 80) ** 2 / 8
    assert list(channels["feeder VA"]) == pytest.approx(list(channels["other IA"]), abs=error + 0.01)


def test_a_stream_whose_clock_runs_free_is_recorded_by_its_arrival(tmp_path):
    slow = stream(wave((2.4, three(100)), (1, three(900))), sv_id="MU02", smp_synch=0)
    slow.times[:] += ((slow.times - slow.times[0]) * 0.025).astype(np.int64)
    tripping = stream(wave((2.46, three(100)), (1, three(8000))))
    record = Replay(tmp_path, feeder() | {"other": bay("MU02")}, tripping, slow).read()
    other = np.array(record.analog[record.analog_channel_ids.index("other IB")])
    assert np.argmax(abs(other) > 200) / 4000 == pytest.approx(record.trigger_time, abs=0.006)


def test_retention_takes_the_oldest_and_leaves_other_files(tmp_path):
    record, folder = read_record(Replay(tmp_path, feeder(), stream(fault())).records[0].cfg), RecordFolder(tmp_path)
    (tmp_path / "mine.cfg").write_text("kept")
    written = [folder.add(record, "same") for _ in range(4)]
    folder.prune(3, 10**9)
    assert [one.cfg for one in folder.listing()] == written[:0:-1]
    folder.prune(3, 1)
    assert [one.cfg for one in folder.listing()] == written[-1:]
    assert len(list(tmp_path.glob("*.dat"))) == 1 and (tmp_path / "mine.cfg").exists()


def test_retention_keeps_new_records_after_the_clock_was_set_back(tmp_path):
    record, folder = fault_record(), RecordFolder(tmp_path)
    for _ in range(2):
        os.utime(folder.add(record, "before"), (2**32, 2**32))
    written = [folder.add(record, "after") for _ in range(2)]
    folder.prune(2, 10**9)
    assert [one.cfg for one in folder.listing()] == written[::-1]


def test_a_folder_that_cannot_be_made_is_named(tmp_path):
    (tmp_path / "records").write_text("a file")
    result = Replay(tmp_path, feeder(), stream(fault())).result
    assert result.code == 2 and "records: cannot make" in result.err
