"""The data directory, and the state that is kept in it."""

import json
import time

import pytest

from central_protection.service import data_directory
from central_protection.service.alarms import Alarms
from central_protection.service.data_directory import DataDirectory, open_data_directory
from central_protection.service.persistence import Persistence
from central_protection.service.view import ServiceView
from tests.support.bench import bay, station
from tests.support.network import PATIENCE

STATE = {("feeder", "thermal", "thermal_overload", True): {"level": 0.75}}


class Stateful:
    """An engine's two methods for this."""

    restored = None

    def save(self):
        return STATE

    def restore(self, saved, seconds_since):
        self.restored = saved, seconds_since


def restart(folder):
    view, engine = ServiceView(station({"feeder": bay()})), Stateful()
    persistence = Persistence(DataDirectory(folder), Alarms(view))
    persistence.restore(engine)
    return persistence, engine, view


@pytest.mark.parametrize(("passed", "told"), [(600, 600), (-600, 0)])
def test_state_comes_back_with_the_time_that_passed(tmp_path, monkeypatch, passed, told):
    persistence, engine, _ = restart(tmp_path)
    monkeypatch.setattr(time, "time", lambda: 1e9)
    persistence.keep_state(engine)
    assert persistence.finish(time.monotonic() + PATIENCE)
    monkeypatch.setattr(time, "time", lambda: 1e9 + passed)
    assert restart(tmp_path)[1].restored == (STATE, told)


@pytest.mark.parametrize("text", ["", "[]", '{"version": 2}', json.dumps({"version": 1, "functions": [7]})])
def test_a_damaged_or_newer_state_is_an_alarm_until_it_is_written_anew(tmp_path, text):
    (tmp_path / "state.json").write_text(text)
    persistence, engine, view = restart(tmp_path)
    assert engine.restored is None
    assert "state.json" in view.alarms["service", "state_failed"].detail
    persistence.keep_state(engine)
    assert persistence.finish(time.monotonic() + PATIENCE) and not view.alarms


def test_a_default_in_use_gives_way_and_one_that_cannot_be_made_is_no_refusal(tmp_path, monkeypatch):
    monkeypatch.setattr(data_directory, "_HANDOVER", 0)
    monkeypatch.setenv("STATE_DIRECTORY", str(tmp_path))
    directories = [open_data_directory(None, tmp_path / "station.yaml") for _ in range(3)]
    assert [one.path for one in directories] == [tmp_path, tmp_path / "instance-2", tmp_path / "instance-3"]
    for one in directories:
        one.close()
    (tmp_path / "file").touch()
    monkeypatch.setenv("STATE_DIRECTORY", str(tmp_path / "file" / "data"))
    assert open_data_directory(None, tmp_path / "station.yaml").path == tmp_path / "file" / "data"
