"""Writes the disturbance records, away from everything that must not wait."""

from collections.abc import Iterable
from functools import partial

from central_protection.inputs.errors import InputError
from central_protection.records.record_folder import RecordFolder
from central_protection.service.alarms import Alarms
from central_protection.service.data_directory import RECORDS, DataDirectory
from central_protection.service.disturbance import Disturbance
from central_protection.service.worker import Worker

_ALARM = "recorder_failed"


class Archive:
    def __init__(self, directory: DataDirectory, alarms: Alarms) -> None:
        self._directory, self._alarms = directory, alarms
        self.folder = RecordFolder(directory.path / RECORDS)
        self.written = self.lost = 0
        self._worker = Worker("recorder", 8)

    def keep(self, disturbances: Iterable[Disturbance]) -> None:
        for disturbance in disturbances:
            if not self._worker.submit(partial(self._write, disturbance)):
                self._fail("records come faster than the disk takes them")

    def finish(self, deadline: float) -> bool:
        return self._worker.finish(deadline)

    def _write(self, disturbance: Disturbance) -> None:
        settings = disturbance.event_samples.built.station.settings.recorder
        try:
            self._directory.claim()
            disturbance.save_in(self.folder)
        except InputError as error:
            self._fail(str(error))
            return
        self.written += 1
        try:
            self.folder.prune(settings.max_records, settings.max_megabytes * 10**6)
            self._alarms.set(_ALARM, None)
        except InputError as error:
            self._alarms.set(_ALARM, str(error))

    def _fail(self, cause: str) -> None:
        self.lost += 1
        self._alarms.set(_ALARM, f"a record was lost: {cause}")
