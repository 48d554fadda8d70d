import csv
import json
from xml.etree import ElementTree

import comtrade
import numpy as np
import pytest

from central_protection.analyser import export
from central_protection.records.pcap import writing_pcap
from tests.support.command import command
from tests.support.comtrade_files import record_file
from tests.support.needs import corpus
from tests.support.signals import stream, three, wave

CURRENTS = wave((0.1, three(400)))


def capture(folder, *parts):
    with writing_pcap(folder / "bus.pcap") as writer:
        for frame in sorted(frame for part in parts for frame in part):
            writer.write(frame)
    return folder / "bus.pcap"


def rows_of(path):
    return list(csv.reader(path.read_text().splitlines()))


def test_corpus_captures_agree_with_tshark(tmp_path):
    for expected in json.loads(corpus("expected.json").read_text())["sv"]:
        path, (facts,) = corpus(expected["file"]), expected["streams"]
        report = command("inspect", path, "--json", "--csv", tmp_path / "out.csv").json
        (found,) = report["streams"]
        assert (report["frames"], report["goose"], found["departures"]) == (expected["frames_total"], [], [])
        assert (found["sv_id"], found["appid"]) == (facts["svID"], int(facts["appid"], 16))
        assert (found["frames"], found["lost_samples"]) == (facts["frames"], facts["samples_missing_in_gaps"])
        assert (found["sample_rate"], found["vlan"]) == (facts["nominal_rate_samples_per_s"], facts["vlan_id"])
        assert (found["conf_rev"], found["smp_synch"]) == (facts["confRev"], facts["smpSynch"])
        assert found["longest_interval"] == pytest.approx(facts["max_frame_interval_us"] / 1e6)
        assert found["frequency"] == pytest.approx(facts["measured_frequency_hz"], abs=0.005)
        values = np.array(rows_of(tmp_path / "out.csv")[1:], float)[:, 1:]
        assert found["rms"] == pytest.approx(np.sqrt(np.mean(values**2, axis=0)))
        for window in facts["rms"]:
            rms = np.sqrt(np.mean(values[window["first_sample"] : window["end_sample"]] ** 2, axis=0))
            assert rms == pytest.approx(list(window["values"].values()), rel=1e-4)


def test_every_corpus_record_opens():
    for expected in json.loads(corpus("expected.json").read_text())["comtrade"]:
        report = command("inspect", corpus(expected["file"]), "--json").json
        assert report["samples"] == expected["samples"]
        assert [one["name"] for one in report["channels"]] == [one["name"] for one in expected["analog"]]
        assert expected["analog"][0]["name"] in command("inspect", corpus(expected["file"])).out


def test_a_records_rms_is_as_the_file_scales_it(tmp_path):
    path = record_file(tmp_path, wave((0.1, three(2)), rate=1000), units="kA", ratio="400,1,S")
    channel = command("inspect", path, "--json").json["channels"][1]
    assert (channel["name"], channel["unit"], channel["rms"]) == ("IB", "kA", pytest.approx(2))
    assert channel["phasor"] == pytest.approx({"rms": 2, "angle": -120}, abs=0.01)


def test_the_kind_comes_from_the_contents(tmp_path):
    record = record_file(tmp_path, CURRENTS).rename(tmp_path / "fault.pcap")
    assert command("inspect", record, "--json").json["samples"] == 400
    frames = capture(tmp_path, stream(CURRENTS)).rename(tmp_path / "bus.cfg")
    assert command("inspect", frames, "--json").json["frames"] == 400
    (tmp_path / "a.dat").write_text('<SCL xmlns="http://www.iec.ch/61850/2003/SCL"><IED name="P1"/></SCL>', "utf-16")
    assert command("inspect", tmp_path / "a.dat", "--json").json["ieds"] == ["P1"]


def test_a_truncated_capture_gives_what_it_holds(tmp_path):
    path = capture(tmp_path, stream(CURRENTS))
    path.write_bytes(path.read_bytes()[:-10])
    result = command("inspect", path, "--json")
    assert (result.code, result.json["streams"][0]["frames"]) == (0, 399)
    assert "truncated" in result.err


def test_names_cannot_steer_the_terminal(tmp_path):
    text = command("inspect", capture(tmp_path, stream(CURRENTS, sv_id="[red]\x1b[2J"))).out
    assert r"SV [red]\x1b[2J" in text
    assert "400 A" in text


def test_exports_of_one_stream_keep_gaps_and_times(tmp_path):
    path = capture(tmp_path, stream(CURRENTS * 2, sv_id="other"), stream(CURRENTS).without([100]))
    outputs = ["--csv", tmp_path / "a.csv", "--comtrade", tmp_path / "a.cfg", "--plot", tmp_path / "a.PNG"]
    assert "--stream" in command("inspect", path, *outputs).err
    assert command("inspect", path, *outputs, "--stream", "MU01", "--from", 0.02, "--to", 0.07).code == 0
    header, *rows = rows_of(tmp_path / "a.csv")
    assert header[:2] == ["time [s]", "Ia [A]"]
    assert rows[20] == ["0.005000000"] + [""] * 8
    expected = CURRENTS[80:281, 1].copy()
    expected[20] = np.nan
    assert [float(row[2] or "nan") for row in rows] == pytest.approx(expected, abs=1e-3, nan_ok=True)
    other = comtrade.load(str(tmp_path / "a.cfg"))
    assert list(other.analog[1]) == pytest.approx(expected, abs=1e-3, nan_ok=True)
    assert (other.frequency, other.start_timestamp.isoformat()) == (50, "2026-01-05T10:00:00.020000")
    assert (tmp_path / "a.PNG").read_bytes().startswith(b"\x89PNG")


def test_names_stay_text_in_exports(tmp_path):
    path = record_file(tmp_path, CURRENTS, [f"=$\\x<{phase}$" for phase in "ABC"])
    assert command("inspect", path, "--csv", tmp_path / "a.csv", "--plot", tmp_path / "a.svg").code == 0
    assert rows_of(tmp_path / "a.csv")[0][1] == "'=$\\x<A$ [A]"
    assert ElementTree.parse(tmp_path / "a.svg").getroot().tag.endswith("svg")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([], "either a file or --interface"),
        (["nothing.pcap"], "cannot read it"),
        (["notes.txt"], "not an SCL file, a capture or a COMTRADE record"),
        (["bus.pcap", "--csv", "bus.pcap"], "would be overwritten"),
        (["fault.cfg", "--comtrade", "fault"], "would be overwritten"),
        (["fault.cfg", "--csv", "a.csv", "--from", "9"], "no sample"),
        (["fault.cfg", "--encoding", "runes"], "'runes' is not known"),
        (["bus.pcap", "--plot", "a.doc"], ".png"),
        (["bus.pcap", "--csv", "a.csv", "--stream", "MU1"], "did you mean 'MU01'"),
        (["bus.pcap", "--csv", "a.csv"], "limit of 1,000 values"),
    ],
)
def test_refusals(tmp_path, monkeypatch, arguments, message):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(export, "MOST_EXPORTED_VALUES", 1000)
    capture(tmp_path, stream(CURRENTS))
    record_file(tmp_path, CURRENTS)
    (tmp_path / "notes.txt").write_text("hello")
    result = command("inspect", *arguments)
    assert (result.code, result.out) == (2, "")
    assert message in result.err
    assert not (tmp_path / "a.csv").exists()
