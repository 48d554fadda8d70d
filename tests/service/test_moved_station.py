"""A lockout is not forgotten in silence when the station file moves, and never passes to another station."""

import hashlib
import json
import shutil
import time
from pathlib import Path

import pytest

from central_protection.records.event_log import EventLogWriter
from central_protection.service import data_directory
from central_protection.service.alarms import Alarms
from central_protection.service.data_directory import DataDirectory, default_path, open_data_directory
from central_protection.service.persistence import Persistence
from central_protection.service.reloader import Reloader
from central_protection.service.view import ServiceView
from central_protection.station.station import load_station
from tests.support.bench import bay
from tests.support.command import command
from tests.support.needs import ROOT
from tests.support.network import PATIENCE

LOCKOUT = "feeder", "latch", "lockout", True


@pytest.fixture(autouse=True)
def home(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_STATE_HOME", str(tmp_path / "state"))
    monkeypatch.delenv("STATE_DIRECTORY", raising=False)
    monkeypatch.setattr(data_directory, "_HANDOVER", 0)


def station_file(path, **keys):
    feeder = bay(goose={"appid": 1}, functions={"latch": {"type": "lockout"}})
    path.write_text(json.dumps({"frequency": 50, "bays": {"feeder": feeder}, **keys}))
    return path


class Started:
    """A daemon as far as its state goes. It is its own engine, of one lockout."""

    def __init__(self, file, data_dir=None, key=LOCKOUT):
        self.key, self.latched = key, False
        self.directory, self.view = open_data_directory(data_dir, file), ServiceView(load_station(file))
        self.alarms = Alarms(self.view)
        self.persistence = Persistence(self.directory, self.alarms)
        self.persistence.restore(self)
        Reloader(file, self.view, self.alarms, self.persistence, ())
        self.keep()

    def save(self):
        return {self.key: {"latched": float(self.latched)}}

    def restore(self, saved, _):
        self.latched = bool(saved.get(self.key, {}).get("latched"))

    def keep(self):
        self.persistence.keep_state(self, now=True)
        assert self.persistence.finish(time.monotonic() + PATIENCE)
        return self

    def latch(self):
        self.latched = True
        return self.keep()

    def stop(self):
        self.directory.close()
        return self

    @property
    def alarm(self):
        alarm = self.view.alarms.get(("service", "state_failed"))
        return alarm and alarm.detail

    @property
    def outcome(self):
        return self.latched, self.alarm

    def warns_of(self, other):
        told = f"{other / 'state.json'}: the lockout feeder/latch is latched there but NOT in force here"
        return not self.latched and (self.alarm or "").startswith(told) and f"--data-dir {other};" in self.alarm


@pytest.fixture
def file(tmp_path):
    (tmp_path / "site").mkdir()
    return station_file(tmp_path / "site" / "station.yaml")


@pytest.fixture
def earlier(file):
    """The directory of a daemon that stopped with its lockout latched."""
    return Started(file).latch().stop().directory.path


def test_the_directory_follows_a_renamed_file_and_a_renamed_folder_and_back(tmp_path, file, earlier):
    EventLogWriter(earlier / "events.sqlite").close()
    renamed = file.rename(file.with_name("riverside.yaml"))
    assert command("events", renamed).code == 0
    assert Started(renamed).stop().outcome == (True, None)
    moved = file.parent.rename(tmp_path / "yard") / renamed.name
    assert Started(moved).stop().outcome == (True, None)
    assert list(earlier.parent.iterdir()) == [default_path(moved)]
    file.parent.mkdir()
    assert Started(moved.rename(file)).stop().outcome == (True, None)
    assert (earlier / "events.sqlite").exists()


def copied(file):
    return Path(shutil.copy2(file, file.with_name("copy.yaml")))


def copied_and_deleted(file):
    copy = copied(file)
    file.unlink()
    return copy


def moved_and_given_a_name(file):
    time.sleep(0.02)  # past a tick of the file system's clock
    return station_file(file.rename(file.with_name("riverside.yaml")), name="Riverside")


def linked(file):
    (link := file.with_name("link.yaml")).symlink_to(file)
    return link


def spelt_otherwise(file):
    return file.parent / ".." / file.parent.name / file.name


@pytest.mark.parametrize("change", [copied, copied_and_deleted, moved_and_given_a_name, linked, spelt_otherwise])
def test_in_doubt_nothing_is_taken_and_an_alarm_stands_over_restarts(file, earlier, change):
    before, other = {path: path.read_bytes() for path in earlier.iterdir()}, change(file)
    assert Started(other).keep().stop().warns_of(earlier)
    assert Started(other).stop().warns_of(earlier)
    assert {path: path.read_bytes() for path in earlier.iterdir()} == before


def test_both_remedies_work(file, earlier):
    copy = copied(file)
    assert Started(copy, earlier).stop().outcome == (True, None)
    daemon = Started(copy)
    assert daemon.warns_of(earlier)
    (earlier / "state.json").unlink()
    assert daemon.keep().stop().outcome == (False, None)
    assert [event.event for event in daemon.alarms.take_events()] == ["alarm", "alarm_cleared"]


def test_a_failed_write_is_told_beside_it(file, earlier):
    daemon = Started(copied(file))
    (state := daemon.directory.path / "state.json").unlink()
    state.mkdir()
    assert daemon.keep().alarm.startswith(str(state))
    state.rmdir()
    assert daemon.keep().stop().warns_of(earlier)


def test_a_running_main_keeps_its_state_to_itself(file):
    first = Started(file).latch()
    assert Started(copied(file)).stop().outcome == (False, None)
    assert Started(file.rename(file.with_name("moved.yaml"))).stop().outcome == (False, None)
    assert Started(station_file(file), first.stop().directory.path).stop().latched


def test_a_directory_is_not_moved_from_under_its_second_instance(file):
    first, second = Started(file).latch(), Started(file)
    assert second.outcome == (False, None)
    first.stop()
    assert Started(file.rename(file.with_name("moved.yaml"))).stop().warns_of(first.directory.path)
    assert (second.stop().directory.path / "state.json").exists()


def test_a_directory_that_was_given_by_name_stays_in_place(file, earlier):
    Started(file, earlier).stop()
    assert Started(file.rename(file.with_name("moved.yaml"))).stop().warns_of(earlier)


@pytest.mark.parametrize("keys", [{"name": "Hilltop"}, {"ied_name": "Main2"}])
def test_another_station_or_main_hears_nothing_of_it(file, earlier, keys):
    assert Started(station_file(file.with_name("other.yaml"), **keys)).stop().outcome == (False, None)


def test_a_lockout_that_was_reset_or_that_this_station_lacks_is_no_alarm(file, earlier):
    assert Started(copied(file), key=("cable", *LOCKOUT[1:])).stop().outcome == (False, None)
    first = Started(file)
    first.latched = False
    first.keep().stop()
    assert Started(copied(file)).stop().outcome == (False, None)


@pytest.mark.parametrize(
    "contents", [{}, {"functions": [7]}, {"functions": 7, "path": "\0", "inode": [], "settings": 7}]
)
def test_a_damaged_neighbour_hides_nothing(file, earlier, contents):
    damaged = DataDirectory(earlier.with_name("a-damaged-one"))
    for name in ("state.json", "settings.json", "origin.json"):
        damaged.store(name, contents)
    damaged.close()
    assert Started(copied(file)).stop().warns_of(earlier)


def test_the_first_release_s_directory_is_found_and_its_lockout_is_told_of_after_a_move(tmp_path, file):
    name = f"station-{hashlib.sha256(bytes(file)).hexdigest()[:8]}"
    stored = ROOT / "tests" / "compatibility" / "releases" / "0.1.0" / "data"
    earlier = shutil.copytree(stored, tmp_path / "state" / "central-protection" / name)
    moved = file.rename(file.with_name("moved.yaml"))
    assert Started(moved).stop().warns_of(earlier)
    assert Started(moved.rename(file)).stop().outcome == (True, None)
    assert (earlier / "events.sqlite").read_bytes() == (stored / "events.sqlite").read_bytes()
