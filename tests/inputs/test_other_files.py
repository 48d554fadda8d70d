"""Scenario and plan files are read with the same care as station files."""

import pytest

from central_protection import InputError
from central_protection.commissioning.plan import load_plan
from central_protection.station.station import parse_station
from central_protection.testset.scenario import load_scenario, parse_scenario
from tests.support.command import command
from tests.support.manual import ROOT

SCENARIO = """\
frequency: 50
streams:
  MU01: {appid: 0x4000, ct: {ratio: 400}, normal: {current: 300, voltage: 12.7 kV, voltage_noise: 5}}
states:
  - {name: load, duration: 20 ms, all: {current_harmonics: {3: 0.1}}}
"""


def generate(folder, text):
    (folder / "s.yaml").write_text(text)
    return command("generate", folder / "s.yaml", "--output", folder / "out.pcap")


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("0x4000", "4000", "(streams.MU01.appid): '4000' is read as decimal 4000 (0x0FA0), but in SCL"),
        ("300", "1.500 A", "(streams.MU01.normal.current): '1.500 A' is read as 1.5 A, but"),
        ("300", "{rms: 8}", "(streams.MU01.normal.current.rms): '8' is read as 8 A"),
        ("12.7 kV", "12.7", "if 12.7 kV is meant"),
        ("ratio: 400", "ratio: 1.200", "write 1200 or 1.2"),
    ],
)
def test_generate_warns_of_a_value_with_two_readings(tmp_path, old, new, words):
    assert "warning" not in generate(tmp_path, SCENARIO).err
    result = generate(tmp_path, SCENARIO.replace(old, new, 1))
    assert (result.code, result.err.count("warning: ")) == (0, 1)
    assert words in result.err


def test_a_decimal_comma_among_harmonics_is_named():
    with pytest.raises(InputError, match=r"current_harmonics\.3\): '0,1' is not a ratio; .* write 0\.1"):
        parse_scenario(SCENARIO.replace("0.1", "0,1"))


def test_a_scenario_takes_the_ratio_of_a_ct():
    assert parse_scenario(SCENARIO.replace("ratio: 400", "ratio: 400/5 A")).streams["MU01"].ct.ratio == 80


def test_a_plan_warns_of_a_bare_time(tmp_path, caplog):
    (tmp_path / "plan.yaml").write_text("tolerances: {latency: 5}")
    station = parse_station("{frequency: 50, bays: {a: {stream: A, rated_current: 400}}}")
    assert load_plan(tmp_path / "plan.yaml", station).tolerances.latency == 5
    assert "(tolerances.latency): '5' is read as 5 s" in caplog.text


def test_our_own_scenarios_have_one_reading(caplog):
    files = [
        file for folder in ("central_protection", "docker", "scl") for file in (ROOT / folder).rglob("scenario.yaml")
    ]
    assert len([load_scenario(file) for file in files]) >= 3
    assert caplog.text == ""
