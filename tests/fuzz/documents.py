"""Station, scenario and plan files, through the commands that read them."""

import json
import re
from contextlib import suppress
from functools import cache
from itertools import islice

import numpy as np
import yaml

from central_protection.commissioning.plan import TestPlan
from central_protection.inputs.errors import InputError
from central_protection.records.pcap import writing_pcap
from central_protection.station.settings import StationSettings
from central_protection.testset.generator import Generator
from central_protection.testset.scenario import Scenario, load_scenario
from tests.fuzz.harness import as_user
from tests.fuzz.limits import push_to_limit
from tests.fuzz.mutation import encoded, shuffled_in, times, token
from tests.fuzz.recordings import STATION
from tests.fuzz.station import everything
from tests.support.comtrade_files import record_file
from tests.support.needs import ROOT
from tests.support.signals import stream, three, wave

SCENARIO = """\
frequency: 50
repeat: 1
streams:
  MU01:
    ct: {ratio: 400, saturation_voltage: 150 V, resistance: 8 ohm}
    normal: {current: {rms: 300 A, angle: -20}, voltage: 12.7 kV, current_harmonics: {3: 0.1}, current_noise: 1}
  MU02: {sample_rate: 12800, asdus_per_frame: 8, normal: {loss: 0.01, duplicates: 0.01, reordering: 0.01}}
breakers: {feeder: {streams: [MU01], voltages: [MU02], opening_time: 10 ms}}
networks:
  line:
    sending: {source: {voltage: 230 kV, z1: {r: 8, x: 46}}}
    receiving: {source: {voltage: 230 kV, angle: -10, z1: {r: 8, x: 46}}}
    line: {z1: {r: 8, x: 46}, z0: {r: 22, x: 128}}
    faults: [{phases: AG, at: 50 %, time: 10 ms}]
    switching: [{action: open, time: 15 ms, end: sending}]
states:
  - {name: load, duration: 40 ms, random_extension: 1 ms, expect: [], streams: {MU02: {inrush: {peak: 1 kA}}}}
  - name: fault
    duration: 20 ms
    until_trip: true
    all: {ia: 8 kA, dc_time_constant: 40 ms}
    fault: {kind: transient, cleared_by: [feeder]}
    breakers: {feeder: {operate: open}}
  - {name: line, duration: 20 ms, streams: {MU01: {network: {name: line}}}}
  - {name: record, streams: {MU01: {record: {file: fault.cfg, channels: [IA, IB, IC]}}}}
"""
SHORT_SCENARIO = """\
frequency: 50
streams: {MU01: {}}
states: [{name: load, duration: 50 ms}, {name: fault, duration: 20 ms, all: {current: 8 kA}}]
"""
PLAN = """\
derived: false
only: [feeder/stage]
tolerances: {time: 5 %}
tests:
  - {name: shot, scenario: short.yaml, expect: [{state: fault, bay: feeder, time: 1 ms, tolerance: 10 ms}]}
  - {name: record, record: fault.cfg, map: {feeder: [IA, IB, IC]}, expect: [{bay: feeder, time: 50 ms}]}
"""
SYNTAX = [
    "&a ",
    "*a",
    "<<: ",
    "!!binary ",
    "!x ",
    "? ",
    "- ",
    "|\n",
    "---\n",
    "%YAML 9.9\n",
    '"\\U0011ffff"',
    '"\\ud800"',
]
_TYPED_NUMBERS = [
    *("1,5", "0,5", "1,500", "1.500", "1.234,5", "1 500", "1,2,3", "0010", "4000", "400A", "300", "0.3", "1.2"),
    *("400/1", "400/0", "0/5", "400:5", "22000/110", "22 kV/110", "1e999/1e999", "22/\N{SQUARE ROOT}3/110/sqrt3"),
]
_TYPED_UNITS = [
    *("", "", "", "", "A", "kA", "V", "kV", "ms", "sec", "h", "%", "p.u.", "xIn", "x Un", "% In", "cycles"),
    *("\N{MULTIPLICATION SIGN}In", "\N{OHM SIGN}", "\N{MICRO SIGN}s", "\N{DEGREE SIGN}"),
]


@cache
def _as_json(text):
    return json.dumps(yaml.load(text, yaml.BaseLoader))


def _places(node):
    for key in node if isinstance(node, dict) else range(len(node)) if isinstance(node, list) else ():
        yield node, key
        yield from _places(node[key])


def _retyped(rng, text):
    """One number as somebody else would type it. This is on the text, as YAML splits some of these."""
    if not (numbers := list(re.finditer(r"(?<![\w.$])[0-9][0-9.]*(?: [a-zA-Z%]+)?", text))):
        return text
    old = rng.choice(numbers)
    new = rng.choice([old[0].split()[0], *_TYPED_NUMBERS]) + rng.choice(["", " "]) + rng.choice(_TYPED_UNITS)
    return text[: old.start()] + new + text[old.end() :]


def _change(rng, content):
    places = list(_places(content)) or [([""], 0)]
    (node, key), (other, other_key) = rng.choice(places), rng.choice(places)
    borrowed = json.loads(json.dumps(other[other_key]))
    match rng.randrange(8):
        case 0 if isinstance(node, list):
            shuffled_in(rng, node)
        case 0:
            del node[key]
        case 1:
            node[key] = rng.choice([borrowed, str(other_key), [node[key]], [], {}, None])
        case 2 if isinstance(node, dict):
            node[str(other_key)] = borrowed
        case 3 if isinstance(node, dict):  # a name, wherever it is used
            new = token(rng)
            for holder, at in places:
                if holder[at] == key:
                    holder[at] = new
            node[new] = node.pop(key)
        case _:
            node[key] = token(rng, str(node[key]))


def _write(rng, path, sample, model):
    content = json.loads(_as_json(sample))
    chance = rng.random()
    if chance < 0.4:
        for _ in times(rng):
            push_to_limit(rng, model, content, lambda key: key != "derived")  # that may rightly take hours
    elif chance < 0.8:
        for _ in times(rng):
            _change(rng, content)
    style = {"allow_unicode": rng.random() < 0.5, "default_flow_style": rng.choice([False, None])}
    text = yaml.dump(content, Dumper=yaml.CSafeDumper, sort_keys=False, **style)
    if chance >= 0.8:
        text = _retyped(rng, re.sub("'([0-9][0-9.]*)'", r"\1", text))
    if rng.random() < 0.1:
        at = rng.choice([at for at, letter in enumerate(" " + text) if letter in " \n"])
        text = text[:at] + rng.choice(SYNTAX) + text[at:]
    path.write_bytes(encoded(rng, text))
    return path


@cache
def sample_stations():
    return [STATION, json.dumps(everything()), *(path.read_text() for path in sorted(ROOT.glob("scl/*/station.yaml")))]


def station(rng, folder):
    path = _write(rng, folder / "station.yaml", rng.choice(sample_stations()), StationSettings)
    if not as_user(folder, "check", path, *rng.choice([[], ["--json"]])):
        return 1, 0
    with writing_pcap(capture := folder / "fault.pcap") as writer:
        for frame in stream(wave((0.03, three(300)), (0.01, three(8000))), per_frame=8):
            writer.write(frame)
    as_user(folder, "replay", path, capture)
    as_user(folder, "scl", path)
    return 1, 1


def save_record(folder):
    record_file(folder, np.rint(wave((0.05, three(300)), (0.02, three(8000)), rate=1000)))


def scenario(rng, folder):
    save_record(folder)
    path = _write(rng, folder / "scenario.yaml", SCENARIO, Scenario)
    with suppress(InputError):
        if (loaded := load_scenario(path)).longest > 2:  # it may rightly take a year
            list(islice(Generator(loaded).tapes(), 2))
            return 1, 1
    return 1, as_user(folder, "generate", path, "--output", folder / "out.pcap")


def plan(rng, folder):
    save_record(folder)
    (folder / "short.yaml").write_text(SHORT_SCENARIO)
    (folder / "station.yaml").write_text(STATION)
    path = _write(rng, folder / "plan.yaml", PLAN, TestPlan)
    return 1, as_user(folder, "test", folder / "station.yaml", path, "--output", folder)
