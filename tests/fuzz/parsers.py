"""The parsers in plain Python, each as a function of octets, with the other targets' samples to begin from."""

import gzip
import io
import json
import math
import random
import struct
import zipfile
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from itertools import islice

from lxml import etree

from central_protection.commissioning.plan import load_plan
from central_protection.engine.engine import Engine
from central_protection.inputs.document import read_document
from central_protection.records.comtrade import read_record
from central_protection.records.pcap import Capture
from central_protection.scl.compare import Comparison
from central_protection.scl.from_scl import draft_from_scl
from central_protection.scl.reader import read_scl
from central_protection.service.alarms import Alarms
from central_protection.service.changes import settings_event
from central_protection.service.data_directory import SETTINGS, STATE, DataDirectory
from central_protection.service.persistence import Persistence
from central_protection.service.view import ServiceView
from central_protection.station.setting_warnings import setting_warnings
from central_protection.station.station import load_station, parse_station
from central_protection.testset.scenario import load_scenario
from tests.fuzz import documents, recordings, scl
from tests.fuzz.harness import Finding
from tests.support.needs import ROOT

_RELEASE = ROOT / "tests" / "compatibility" / "releases" / "0.1.0"
_DATA_FOLLOWS = b"\n--dat--\n"
"""Between the two files of a record, which are one input."""


@dataclass(frozen=True)
class Parser:
    read: Callable
    """Of the octets and a folder. It may raise InputError, for a file in that folder."""
    samples: Callable
    """Of the folder, in which it leaves the files that the samples name."""
    is_text: bool = True


def _file(folder, name, data):
    (path := folder / name).write_bytes(data)
    return path


def _texts(*texts):
    return [text.encode() for text in texts]


@cache
def _small_station():
    return parse_station(recordings.STATION)


def _document_samples(_):
    return _texts(documents.PLAN, *(f"a: &a {{b: [1, 'c']}}\nd:\n  {piece}\n" for piece in documents.SYNTAX))


def _read_station(data, folder):
    list(setting_warnings(load_station(_file(folder, "station.yaml", data))))


def _scenario_samples(folder):
    documents.save_record(folder)
    return _texts(documents.SCENARIO, documents.SHORT_SCENARIO)


def _plan_samples(folder):
    documents.save_record(folder)
    (folder / "short.yaml").write_text(documents.SHORT_SCENARIO)
    return _texts(documents.PLAN)


@cache
def _station_of_scl():
    return load_station(scl.samples()[0][1])


def _read_scl(data, folder):
    described = read_scl(_file(folder, "yard.scd", data))
    Comparison(_station_of_scl(), described)
    draft_from_scl(described).text()


def _records():
    rng = random.Random(0)
    return [(form, text.encode(), data) for form, text, data in (recordings.sample_record(rng) for _ in range(12))]


def _read_pair(data, folder):
    configuration, _, samples = data.partition(_DATA_FOLLOWS)
    _file(folder, "fault.dat", samples)
    read_record(_file(folder, "fault.cfg", configuration))


def _cff_samples(_):
    return [
        b"--- file type: CFG ---\r\n" + text + f"--- file type: DAT {form}: {len(data)} ---\r\n".encode() + data
        for form, text, data in _records()
    ]


def _zip_samples(folder):
    def zipped(method, members):
        with zipfile.ZipFile(archive := io.BytesIO(), "w") as file:
            for name, content in members.items():
                file.writestr(zipfile.ZipInfo(name), content, method)
        return archive.getvalue()

    _, text, data = _records()[0]
    contents = [{"fault.cfg": text, "fault.dat": data}, {"a/fault.cff": _cff_samples(folder)[0], "notes.txt": b""}]
    methods = zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED
    return [zipped(method, members) for method in methods for members in contents]


def _capture_samples(_):
    rng, files = random.Random(0), []
    for link, order in [(1, "<"), (1, ">"), (113, "<"), (276, ">")]:
        frames = [(time, recordings.cooked(data, link)) for time, data in recordings.sample_frames()[:2]]
        for form in (recordings.pcap_records, recordings.pcapng_records):
            records = form(rng, frames, link)
            files.append(b"".join(struct.pack(order + layout, *numbers) + data for layout, numbers, data in records))
    return [*files, gzip.compress(files[0], mtime=0)]


@cache
def _daemon(folder):
    """Made once, as that takes far longer than reading a state."""
    station = load_station(_RELEASE / "files" / "board.yaml")
    engine = Engine(station)
    return Persistence(DataDirectory(folder), Alarms(ServiceView(station))), engine, engine.save()


def _read_state(data, folder):
    persistence, engine, fresh = _daemon(folder)
    engine.restore(fresh, 0)
    _file(folder, STATE, data)
    _file(folder, SETTINGS, data)
    persistence.restore(engine)
    if spoilt := [key for key, state in engine.save().items() if not all(map(math.isfinite, state.values()))]:
        raise Finding(f"a restored state is not finite: {spoilt}")
    if (last := persistence.last_settings()) is not None:
        json.dumps(settings_event(last, engine.station.document.content, "restart"), allow_nan=False)


PARSERS = {
    "yaml": Parser(lambda data, folder: read_document(_file(folder, "any.yaml", data)), _document_samples),
    "station": Parser(_read_station, lambda _: _texts(*documents.sample_stations())),
    "scenario": Parser(lambda data, folder: load_scenario(_file(folder, "scenario.yaml", data)), _scenario_samples),
    "plan": Parser(lambda data, folder: load_plan(_file(folder, "plan.yaml", data), _small_station()), _plan_samples),
    "scl": Parser(_read_scl, lambda _: [etree.tostring(root) for root, _ in scl.samples()]),
    "comtrade": Parser(_read_pair, lambda _: [text + _DATA_FOLLOWS + data for _, text, data in _records()]),
    "cff": Parser(lambda data, folder: read_record(_file(folder, "fault.cff", data)), _cff_samples),
    "zip": Parser(lambda data, folder: read_record(_file(folder, "fault.zip", data)), _zip_samples, is_text=False),
    "capture": Parser(
        lambda data, folder: list(islice(Capture(_file(folder, "bus.pcap", data)), 10)), _capture_samples, is_text=False
    ),
    "state": Parser(_read_state, lambda _: [(_RELEASE / "data" / name).read_bytes() for name in (STATE, SETTINGS)]),
}
