"""The event log, what feeds it, and the `events` command."""

import csv
import io
import shutil
import sqlite3
import threading
import time
from contextlib import closing
from datetime import UTC, datetime, timedelta

import pytest

from central_protection.engine.observe.events import Event
from central_protection.inputs.errors import InputError
from central_protection.records.event_log import EventLog, EventLogWriter
from central_protection.service import reporter
from central_protection.service.alarms import Alarms
from central_protection.service.data_directory import DataDirectory, default_path
from central_protection.service.view import ServiceView
from tests.support.bench import bay, station
from tests.support.command import command
from tests.support.network import PATIENCE, wait_until

START = datetime(2026, 1, 5, 10, tzinfo=UTC)


def event(t, kind="trip", source="feeder", **fields):
    return Event(t=t, time=START + timedelta(seconds=t), event=kind, source=source, **fields)


EVENTS = [
    event(0, "alarm", "MU01", reason="silent", detail="no frames"),
    event(1, "start", function="stage", phases="A"),
    event(2, function="stage", phases="A", bays=("feeder",), extra={"test": True}),
    event(3, source="=Süd, 1", function="other", bays=("a", "b")),
]


def write(folder, events, most=1000):
    with closing(EventLogWriter(folder / "events.sqlite")) as writer:
        writer.append([one.as_dict() for one in events], most)


def logged(folder):
    return [one.fields["t"] for one in EventLog(folder / "events.sqlite").read()]


@pytest.mark.parametrize(
    ("options", "times"),
    [
        ([], [0, 1, 2, 3]),
        (["--event", "TRIP,alarm"], [0, 2, 3]),
        (["--source", "feeder", "--event", "trip"], [2]),
        (["--function", "other"], [3]),
        (["--since", "2026-01-05T11:00:01+01:00", "--until", "2026-01-05 10:00:02"], [1, 2]),
        (["--since", "1s"], []),
        (["--last", "2", "--event", "alarm", "--event", "start", "--event", "trip"], [2, 3]),
        (["--last", "0"], []),
    ],
)
def test_filters_give_the_lines_that_were_printed(tmp_path, options, times):
    write(tmp_path, EVENTS)
    assert command("events", tmp_path, "--json", *options).out.splitlines() == [EVENTS[t].as_json() for t in times]


def test_the_list_and_the_csv(tmp_path):
    write(tmp_path, EVENTS)
    line = command("events", "--data-dir", tmp_path).out.splitlines()[2]
    assert line.split() == "2026-01-05 10:00:02.000000 trip feeder stage phases A opens feeder".split()  # noqa: SIM905
    command("events", tmp_path, "--output", tmp_path / "out.csv")
    rows = list(csv.DictReader(io.StringIO((tmp_path / "out.csv").read_text("utf-8-sig"))))
    assert (rows[3]["source"], rows[3]["bays"], rows[2]["more"]) == ("'=Süd, 1", "a, b", '{"test": true}')


def test_a_station_file_leads_to_its_default_directory(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_STATE_HOME", str(tmp_path))
    (file := tmp_path / "station.yaml").touch()
    default_path(file).mkdir(parents=True)
    write(default_path(file), EVENTS)
    assert len(command("events", file, "--json").events()) == 4


def test_mistakes_are_named(tmp_path):
    def refusal(*options):
        result = command("events", tmp_path, *options)
        assert (result.code, result.out) == (2, "")
        return result.err

    assert "no event log" in refusal()
    write(tmp_path, EVENTS)
    assert "did you mean 'trip'" in refusal("--event", "trips")
    assert "--since" in refusal("--since", "yesterday")
    assert "overwritten" in refusal("--output", tmp_path / "events.sqlite")
    with closing(sqlite3.connect(tmp_path / "events.sqlite")) as database:
        database.execute("PRAGMA user_version = 2")
    assert "up to version 1" in refusal()
    (tmp_path / "events.sqlite").write_text("not a database" * 100)
    assert "damaged" in refusal()


def test_the_log_is_bounded_and_chatter_does_not_push_out_trips(tmp_path):
    write(tmp_path, [event(t) for t in range(10)], 100)
    write(tmp_path, [event(t, "alarm") for t in range(10, 5000)], 100)
    assert logged(tmp_path) == [*range(10), *range(4910, 5000)]
    write(tmp_path, [event(t) for t in range(5000, 5500)], 100)
    assert logged(tmp_path) == [*range(4950, 5000), *range(5450, 5500)]


def test_a_long_log_is_read_whole(tmp_path):
    write(tmp_path, [event(t) for t in range(4500)], 10_000)
    assert logged(tmp_path) == list(range(4500))


class Desk:
    def __init__(self, folder, show=None):
        self.view, self.shown = ServiceView(station({"feeder": bay()})), []
        self.alarms = Alarms(self.view)
        self.reporter = reporter.Reporter(self.view, DataDirectory(folder), self.alarms, show or self.shown.append)

    def wait_for_alarms(self, *reasons):
        def stands():
            self.reporter.supervise()
            return tuple(reason for _, reason in self.view.alarms) == reasons

        wait_until(stands, f"the alarms {reasons}")


def test_an_event_is_in_the_log_before_it_is_shown(tmp_path):
    seen = []
    desk = Desk(tmp_path, lambda one: seen.append(one.t in logged(tmp_path)))
    for one in EVENTS:
        desk.reporter.report([one])
    assert desk.reporter.finish(time.monotonic() + PATIENCE)
    assert seen == [True] * 4


def in_a_copy(folder, name="copy.sqlite"):
    copy = shutil.copy(folder / "events.sqlite", folder / name)
    return [one["t"] for one in command("events", copy, "--json").events()]


def report_and_wait(desk, events):
    desk.reporter.report(events)
    wait_until(lambda: events[-1] in desk.shown, "the output")


@pytest.mark.parametrize("name", ["copy.sqlite", "events.sqlite.bak"])
def test_a_copy_of_the_file_alone_has_every_event_that_was_shown(tmp_path, name):
    desk = Desk(tmp_path)
    for count, one in enumerate(EVENTS, 1):
        report_and_wait(desk, [one])
        assert in_a_copy(tmp_path, name) == list(range(count))


def test_a_reader_that_stays_costs_no_event_and_the_file_catches_up_when_it_leaves(tmp_path):
    desk = Desk(tmp_path)
    report_and_wait(desk, EVENTS[:1])
    with closing(sqlite3.connect(tmp_path / "events.sqlite")) as reader:
        reader.execute("BEGIN")
        reader.execute("SELECT * FROM events").fetchall()
        report_and_wait(desk, EVENTS[1:])
        assert (logged(tmp_path), in_a_copy(tmp_path), desk.view.alarms) == ([0, 1, 2, 3], [0], {})
    wait_until(lambda: desk.reporter.supervise() or in_a_copy(tmp_path) == [0, 1, 2, 3], "the checkpoint")


def test_what_a_killed_daemon_left_in_the_write_ahead_file_is_taken_in_at_the_start(tmp_path):
    (killed := tmp_path / "killed").mkdir()
    with closing(EventLogWriter(tmp_path / "events.sqlite")) as writer:
        writer.append([one.as_dict() for one in EVENTS], 1000)
        for name in ("events.sqlite", "events.sqlite-wal"):
            shutil.copy(tmp_path / name, killed)
    assert in_a_copy(killed) == []
    desk = Desk(killed)
    wait_until(lambda: desk.reporter.supervise() or in_a_copy(killed) == [0, 1, 2, 3], "the checkpoint")


def test_a_checkpoint_that_fails_is_an_alarm_and_repeats_no_event(tmp_path, monkeypatch):
    def fail(_):
        raise InputError(tmp_path, "the disk is full")

    with monkeypatch.context() as patch:
        patch.setattr(EventLogWriter, "checkpoint", fail)
        desk = Desk(tmp_path)
        report_and_wait(desk, EVENTS)
        desk.wait_for_alarms("event_log_failed")
    desk.wait_for_alarms()
    assert in_a_copy(tmp_path) == [0, 1, 2, 3]


def test_blocked_output_does_not_stop_the_log(tmp_path, monkeypatch):
    monkeypatch.setattr(reporter, "_BACKLOG", 100)
    reading = threading.Event()
    desk = Desk(tmp_path, lambda _: reading.wait())
    for first in (0, 60):
        desk.reporter.report([event(t) for t in range(first, first + 60)])
        wait_until(lambda: len(logged(tmp_path)) == first + 60, "the log")  # noqa: B023
    desk.wait_for_alarms("output_blocked")
    reading.set()
    desk.wait_for_alarms()


def test_events_are_shown_while_the_disk_fails_and_logged_when_it_returns(tmp_path):
    (folder := tmp_path / "data").write_text("in the way")
    desk = Desk(folder)
    desk.reporter.report(EVENTS)
    desk.wait_for_alarms("event_log_failed")
    wait_until(lambda: desk.shown == EVENTS, "the output")
    folder.unlink()
    desk.wait_for_alarms()
    assert logged(folder) == [0, 1, 2, 3]


def test_events_are_shown_while_the_disk_hangs(tmp_path, monkeypatch):
    answering = threading.Event()
    monkeypatch.setattr(reporter, "DISK_PATIENCE", 0.1)
    monkeypatch.setattr(EventLogWriter, "append", lambda *_: answering.wait())
    desk = Desk(tmp_path)
    desk.reporter.report(EVENTS)
    desk.wait_for_alarms("event_log_failed")
    wait_until(lambda: desk.shown == EVENTS, "the output")
    answering.set()
    desk.wait_for_alarms()


def test_a_damaged_log_is_kept_and_a_new_one_begun(tmp_path):
    (tmp_path / "events.sqlite").write_text("rubbish" * 100)
    desk = Desk(tmp_path)
    wait_until(lambda: desk.view.alarms, "the alarm")
    desk.reporter.report(EVENTS)
    desk.wait_for_alarms()
    assert logged(tmp_path) == [0, 1, 2, 3]
    assert [kept.read_text() for kept in tmp_path.glob("events-damaged-*")] == ["rubbish" * 100]
