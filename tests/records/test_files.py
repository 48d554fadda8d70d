"""What must outlast a power cut is synchronised: the file, and then each folder that has a new name."""

import errno
import os
import stat
from pathlib import Path

import pytest

from central_protection.inputs.errors import InputError
from central_protection.records.comtrade import read_record
from central_protection.records.files import replacing
from central_protection.records.record_folder import RecordFolder
from central_protection.service.data_directory import DataDirectory
from tests.support.comtrade_files import record_file
from tests.support.signals import three, wave


@pytest.fixture
def synced(monkeypatch):
    """Each folder that was synchronised, with the names that it then had."""
    folders = {}

    def note(descriptor):
        if (path := Path(f"/proc/self/fd/{descriptor}").readlink()).is_dir():
            folders[path] = sorted(one.name for one in path.iterdir())

    monkeypatch.setattr(os, "fsync", note)
    return folders


def test_state_and_the_folders_made_for_it(tmp_path, synced):
    DataDirectory(tmp_path / "new" / "data").store("state.json", {})
    assert synced == {tmp_path: ["new"], tmp_path / "new": ["data"], tmp_path / "new" / "data": ["state.json"]}


def test_a_record_and_its_folder(tmp_path, synced):
    record = read_record(record_file(tmp_path, wave((0.05, three(300)), rate=1000).round()))
    cfg = RecordFolder(tmp_path / "records").add(record, "trip")
    assert "records" in synced[tmp_path]
    assert synced[tmp_path / "records"] == [cfg.name, cfg.with_suffix(".dat").name]


def write_where_folders_fail(path, monkeypatch, number):
    def fsync(descriptor):
        if stat.S_ISDIR(os.fstat(descriptor).st_mode):
            raise OSError(number, os.strerror(number))

    monkeypatch.setattr(os, "fsync", fsync)
    with replacing(path) as file:
        file.write(b"whole")


def test_a_file_system_that_has_no_sync_for_folders_is_written_all_the_same(tmp_path, monkeypatch):
    write_where_folders_fail(tmp_path / "file", monkeypatch, errno.EINVAL)
    assert (tmp_path / "file").read_bytes() == b"whole"


def test_a_sync_that_the_disk_fails_is_an_error(tmp_path, monkeypatch):
    with pytest.raises(InputError, match="Input/output error"):
        write_where_folders_fail(tmp_path / "file", monkeypatch, errno.EIO)
