"""What engineers type is understood, refused with the right form, or given a warning with both readings."""

import pytest
import yaml
from hypothesis import given, settings
from hypothesis import strategies as st
from jsonschema import Draft7Validator

from central_protection import InputError, load_station
from central_protection.station.schema import station_schema
from central_protection.station.setting_warnings import ambiguous_values, setting_warnings
from central_protection.station.station import parse_station
from tests.support.command import command
from tests.support.manual import ROOT

VALIDATOR = Draft7Validator(station_schema())
TIMES = "\N{MULTIPLICATION SIGN}"
TEXT = """\
frequency: 50 Hz
streams: {MU01: {appid: 0x4000, current_scale: 1 mA}}
bays:
  f1:
    stream: MU01
    rated_current: 400 A
    rated_voltage: 22 kV
    goose: {appid: 0x0001, vlan: 20}
    functions:
      high: {type: instantaneous_overcurrent, pickup: 4 kA}
      stage: {type: overcurrent, pickup: 1500 A, delay: 0.3 s, reset_time: 20 ms}
      timed: {type: overcurrent, pickup: 1.2 pu, curve: iec_long_inverse, time_multiplier: 0.1}
      earth: {type: earth_fault, pickup: 2 A, delay: 1 s, neutral: measured}
      under: {type: undervoltage, pickup: 0.8 pu, delay: 2 s}
      residual: {type: residual_overvoltage, pickup: 0.3 pu, delay: 3 s}
      reclose: {type: autoreclose, dead_times: [0.5 s, 15 s], reclaim_time: 60}
      hot: {type: thermal_overload, heating_time_constant: 20 min}
      failure: {type: breaker_failure, pickup: 0.1 pu, delay: 150 ms, trips: [f2]}
      ct: {type: ct_saturation, ratio: 80, saturation_voltage: 150 V, resistance: 12 ohm}
      z: {type: distance, z1: {r: 1.234, x: 12.345 ohm}, z0: {r: 4, x: 40}, tilt: 3 deg, zones: [{reach: 80 %}]}
  f2: {stream: MU02, rated_current: 200 A, rated_voltage: 110 kV}
zones:
  trafo: {type: transformer_differential, windings: [f2, f1], rated_power: 25 MVA, vector_group: YNd11}
"""


def edited(old, new):
    assert old in TEXT
    return TEXT.replace(old, new, 1)


SAME = {
    "400 A": ["400/1", "400/5 A", "400 A / 5 A", "400:1", "0.4 kA/1 A", "400 amps"],
    "22 kV": ["22000/110", "22 kV/100 V", "22/0.11 kV", "22 kV/√3 / 110 V/√3", "22/sqrt(3) kV / 110/sqrt(3) V"],
    "1.2 pu": ["1.2 xIn", "1.2 x In", "1.2In", f"1.2{TIMES}In", "1.2 * IN", "1.2 I/In", "120 % In", "1.2 p.u."],
    "0.8 pu": ["0.8 xUn", "0.8 Vn", "80 %Un"],
    "2 s": ["2 sec", "2 Seconds", "2000 msec", "2000000 \N{MICRO SIGN}s", "2000000 \N{GREEK SMALL LETTER MU}s"],
    "12 ohm": ["12 \N{OHM SIGN}", "12\N{GREEK CAPITAL LETTER OMEGA}", "12 Ohms", "0.012 k\N{OHM SIGN}"],
    "3 deg": ["3°", "3 degrees", "3\N{MASCULINE ORDINAL INDICATOR}"],
    "ratio: 80": ["ratio: 400/5", "ratio: 400/5 A", "ratio: 0.4 kA/5 A"],
}


@pytest.mark.parametrize(("old", "new"), [(old, new) for old, others in SAME.items() for new in others])
def test_another_spelling_means_the_same(old, new):
    station = parse_station(text := edited(old, new))
    assert station.settings == parse_station(TEXT).settings
    assert ambiguous_values(station) == []
    assert VALIDATOR.is_valid(yaml.safe_load(text))


CURVES = {
    "iec_standard_inverse": ["IEC Normal Inverse", "Standard inverse", "IEC Norm. inv.", "NI", "IEC-SI", "IEC A"],
    "iec_very_inverse": ["IEC Very Inverse", "IEC VI", "IEC Curve B", "IEC V Inverse"],
    "iec_extremely_inverse": ["IEC Extremely Inverse", "IEC_EI", "IEC C", "IEC E Inverse"],
    "iec_long_inverse": ["LTI", "IEC Long-Time Inverse", "UK LT Inverse"],
    "ieee_moderately_inverse": ["Moderately Inverse", "ANSI MI", "IEEE M Inverse"],
    "ieee_very_inverse": ["ANSI Very Inverse", "IEEE VI", "ANSI/IEEE very inverse"],
    "ieee_extremely_inverse": ["ANSI Ext. inv.", "IEEE EI"],
}


@pytest.mark.parametrize(("curve", "name"), [(curve, name) for curve in CURVES for name in (curve, *CURVES[curve])])
def test_a_relays_name_for_a_curve(curve, name):
    text = edited("iec_long_inverse", name)
    assert parse_station(text).settings.bays["f1"].functions["timed"].curve == curve
    assert VALIDATOR.is_valid(yaml.safe_load(text))


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("iec_long_inverse", "Very Inverse", "write iec_very_inverse or ieee_very_inverse"),
        ("iec_long_inverse", "EI", "write iec_extremely_inverse or ieee_extremely_inverse"),
        ("iec_long_inverse", "iee_very_inverse", "'iec_very_inverse' or 'ieee_very_inverse'?"),
        ("iec_long_inverse", "ANSI Normal Inverse", "choose from"),
        ("iec_long_inverse", "IEC Moderately Inverse", "choose from"),
        ("iec_long_inverse", "Definite Time", "give `delay`"),
        ("0.3 s", "0,3 s", "stage.delay): '0,3 s' is not a time; use a decimal point, not a decimal comma"),
        ("0.3 s", "0, 3 s", "if a decimal comma stands before it"),
        ("0.3 s, reset_time: 20 ms", "0,3 s, reset_time: 0,3 s", "write 0.3 s"),
        ("0.3 s", "15 cycles", "a cycle is 20 ms at 50 Hz"),
        ("0.5 s", "0,5 s", "'0,5 s' is read as two values; if that is a decimal comma"),
        ("0.5 s, 15 s", "1,5 s, 2,5 s, 3,5 s", "'1,5 s' is read as two values"),
        ("1500 A", "1,500 A", "write 1.5 A or 1500 A"),
        ("1500 A", "400/1", "give one primary value"),
        ("1.2 pu", "1.2 xUn", "a multiple of a rated voltage, not a current; use A, kA, mA, pu, %, xIn"),
        ("1.2 pu", "1.2 x", "pu, %, xIn"),
        ("400 A", "1 xIn", "a multiple of a rated current"),
        ("400 A", "400/800", "its secondary would be 800 A"),
        ("400 A", "400-800/1", "give one primary value"),
        ("22 kV", "110/22 kV", "110000 V to 22000 V"),
        ("22 kV", "22/110", "not a VT's ratio"),
        ("22 kV", "12700/63.5", "line to line, which is 22 kV"),
        ("ratio: 80", "ratio: 400/0", "out of range"),
        ("0x0001", "00A1", "write 0x00A1"),
        ("80 %", "80", "or add its unit (%, pu)"),
    ],
)
def test_a_refusal_gives_the_form(old, new, words):
    with pytest.raises(InputError) as error:
        parse_station(edited(old, new))
    assert words in str(error.value)


@pytest.mark.parametrize(
    ("old", "new", "key", "read", "other"),
    [
        ("0x0001", "0010", "goose.appid", "decimal 10", "16 (0x0010)"),
        ("0x0001", "1001", "goose.appid", "decimal 1001", "4097 (0x1001)"),
        ("0x4000", "4000", "MU01.appid", "decimal 4000", "16384 (0x4000)"),
        ("vlan: 20", "vlan: 010", "vlan", "decimal 10", "16 (0x010)"),
        ("0.5 s", "1,5 s", "dead_times[1]", "two values, 1 and 5 s", "decimal comma, write 1.5 s"),
        ("0.5 s", "300", "dead_times[1]", "300 s", "300 ms"),
        ("1500 A", "1.500 A", "stage.pickup", "1.5 A", "1500 A"),
        ("400 A", "1.250/1", "rated_current", "1.25 A", "1250 A"),
        ("22 kV", "22.000 V", "rated_voltage", "22 V", "22000 V"),
        ("0.3 s", "1.234 ms", "delay", "1.234 ms", "1234 ms or 1.2340 ms"),
        ("0.3 s", "300", "stage.delay", "300 s", "300 ms"),
        ("0.3 s", "0.3 ms", "stage.delay", "0.3 ms", "0.3 s"),
        ("20 ms", "5", "reset_time", "5 s", "5 ms"),
        ("150 ms", "150 s", "failure.delay", "150 s", "150 ms"),
        ("20 min", "20", "heating_time_constant", "20 s", "20 min"),
        ("400 A", "1.2 A", "rated_current", "1.2 A", "1.2 kA"),
        ("400 A", "400 kA", "rated_current", "400 kA", "400 A"),
        ("22 kV", "22 V", "rated_voltage", "22 V", "22 kV"),
        ("110 kV", "400", "rated_voltage", "400 V", "400 kV"),
        ("25 MVA", "25", "rated_power", "25 VA", "25 MVA"),
        ("150 V", "1.2", "saturation_voltage", "1.2 V", "1.2 kV"),
        ("1 mA", "1", "current_scale", "1 A", "1 mA"),
        ("80 %", "1.2 %", "zones[1].reach", "1.2 %", "1.2 pu"),
        ("1.2 pu", "1.2", "timed.pickup", "1.2 A", "1.2 pu"),
        ("1.2 pu", "120 pu", "timed.pickup", "120 pu", "120 %"),
        ("1.2 pu", "1.2 %", "timed.pickup", "0.012 pu", "1.2 pu"),
        ("4 kA", "4 A", "high.pickup", "4 A", "4 kA"),
        ("4 kA", "800 kA", "high.pickup", "800000 A", "800 A"),
        ("0.3 pu", "30", "residual.pickup", "30 V", "30 %"),
        ("multiplier: 0.1", "multiplier: 10", "time_multiplier", "10 times", "10 %"),
        ("0.3 pu", "0.3 xUn", "residual.pickup", "0.3 pu, which here is 11432 V", "6600 V"),
        ("0.8 pu", "0.8 Un, measurement: phase", "under.pickup", "0.8 pu, which here is 10161 V", "17600 V"),
        ("2 A", "0.1 xIn", "earth.pickup", "0.1 pu of the bay's rating, 40 A", "neutral CT"),
    ],
)
def test_a_value_with_two_readings_gets_one_warning_with_both(old, new, key, read, other):
    warnings = setting_warnings(parse_station(edited(old, new)))
    (warning,) = (warning for warning in warnings if f"{key}): " in warning and "is read as" in warning)
    assert f"is read as {read}" in warning
    assert other in warning.split(f"is read as {read}")[1]


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("0x0001", "0009"),
        ("0x0001", "10"),
        ("0x4000", "16385"),
        ("vlan: 20", "vlan: 100"),
        ("vlan: 20", "vlan: none"),
        ("0.5 s, 15 s", "1, 15, 60"),
        ("0.5 s, 15 s", "0.5,15"),
        ("0.5 s, 15 s", "1 s,15 s"),
        ("4 kA", "4.000 kA"),
        ("0.3 s", "1.500 s"),
        ("0.3 s", "300 s"),
        ("0.3 s", "300 us"),
        ("0.3 s", "0"),
        ("50 Hz", "50.000 Hz"),
        ("110 kV", "400 V"),
        ("110 kV", "0.11 kV"),
        ("0.1 pu", "0.01 pu"),
        ("20 min", "2 h"),
    ],
)
def test_a_value_with_one_reading_gets_none(old, new):
    assert ambiguous_values(parse_station(edited(old, new))) == []


def test_a_value_with_a_warning_keeps_its_meaning(tmp_path):
    path = tmp_path / "s.yaml"
    path.write_text(edited("0.5 s", "1,5 s").replace("0x0001", "0010").replace("0.3 s", "300"))
    bay = load_station(path).settings.bays["f1"]
    assert (bay.goose.appid, bay.functions["stage"].delay, bay.functions["reclose"].dead_times) == (10, 300, [1, 5, 15])
    result = command("check", path, "--json")
    assert result.code == 0
    assert [text.split(" (")[0] for text in result.json["warnings"][:3]] == [f"{path}, line {n}" for n in (8, 11, 16)]


def test_our_own_stations_have_one_reading():
    files = [file for folder in ("central_protection", "scl") for file in (ROOT / folder).rglob("station.yaml")]
    assert len(files) >= 3
    assert [warning for file in files for warning in ambiguous_values(load_station(file))] == []


PIECES = [*"0015,./: -e%x", "1.500", "400", "110", "kV", "A", "ms", "In", "Un", "pu", "/√3", "e999", "e-999"]


@settings(max_examples=300, derandomize=True, deadline=None)
@given(
    st.sampled_from(["400 A", "22 kV", "1.2 pu", "0.3 pu", "0.3 s", "0.5 s", "0x0001", " 80", " 0.1}"]),
    st.sampled_from(["0", "1", "400", "22000"]),
    st.lists(st.sampled_from(PIECES), max_size=4),
)
def test_whatever_is_typed_gives_a_station_or_a_message(old, number, pieces):
    try:
        setting_warnings(parse_station(edited(old, f" {number}{''.join(pieces)}" + "}" * old.endswith("}"))))
    except InputError as error:
        assert str(error).startswith("station, line")
