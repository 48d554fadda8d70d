import json
from datetime import UTC, datetime

import comtrade
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from central_protection.inputs.errors import InputError
from central_protection.records import comtrade_dat
from central_protection.records.comtrade import MOST_BYTES, read_record
from central_protection.records.comtrade_writer import write_record
from central_protection.records.fault_record import AnalogChannel, FaultRecord, StatusChannel
from central_protection.records.phase_sets import find_phase_sets
from tests.support.comtrade_files import record_parts, save
from tests.support.needs import corpus

COUNTS = np.random.default_rng(1).integers(-30_000, 30_000, (12, 3))
FLAGS = np.random.default_rng(2).integers(0, 2, (12, 19))
FORMS = ["ASCII", "BINARY", "BINARY32", "FLOAT32"]


def values(record):
    return np.column_stack([channel.values for channel in record.analog])


def read(folder, counts=COUNTS, *names, **keys):
    return read_record(save(folder, *record_parts(counts, *names, **keys)))


def test_every_corpus_record_agrees_with_the_published_values():
    for expected in json.loads(corpus("expected.json").read_text())["comtrade"]:
        record = read_record(corpus(expected["file"]))
        assert not record.warnings
        assert (record.station, record.samples) == (expected["station"].strip(), expected["samples"])
        assert len(record.status) == expected["status_count"]
        assert record.duration == pytest.approx(expected["duration_s"], abs=2e-6)
        for channel, facts in zip(record.analog, expected["analog"], strict=True):
            assert (channel.name, channel.unit) == (facts["name"], facts["unit"])
            found = channel.values[0], np.nanmin(channel.values), np.nanmax(channel.values)
            assert found == pytest.approx((facts["first"], facts["min"], facts["max"]), rel=1e-5, abs=1e-5)
        event = expected["event"]
        in_sets = {index + 1 for found in find_phase_sets(record) for index in found.phases}
        assert in_sets >= {*event["current_channels"], *event["voltage_channels"][:3]}
        for window in event["windows"]:
            rows = slice(window["first_sample"], window["end_sample"])
            for number, rms in zip(event["current_channels"], window.get("i_rms_primary_a") or (), strict=False):
                found = np.sqrt(np.mean(record.analog[number - 1].primary[rows] ** 2))
                assert found == pytest.approx(rms, rel=1e-3, abs=1e-3)


@pytest.mark.parametrize("revision", ["1991", "1999", "2013"])
@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("single_file", [False, True])
def test_revisions_formats_and_single_files(tmp_path, revision, form, single_file):
    text, data = record_parts(COUNTS, form=form, revision=revision, status=FLAGS, scaling="0.5,7,0,-32767,32767")
    path = save(tmp_path, text, data)
    if single_file:
        header = "--- file type: DAT ASCII ---" if form == "ASCII" else f"--- file type: DAT {form}: {len(data)} ---"
        path = tmp_path / "one.CFF"
        before = f"--- file type: CFG ---\r\n{text}--- file type: HDR ---\r\nnotes\r\n{header}\r\n"
        path.write_bytes(before.encode() + data + b"\r\n")
    record = read_record(path)
    assert np.array_equal(values(record), COUNTS * 0.5 + 7)
    assert np.array_equal(np.column_stack([flag.values for flag in record.status]), FLAGS)
    assert record.times == pytest.approx(np.arange(12) / 1000)
    assert (record.start.month, record.start.day) == ((5, 1) if revision == "1991" else (1, 5))
    assert not record.warnings


@pytest.mark.parametrize("names", [("F.CFG", "F.DAT"), ("f.cfg", "f.DAT"), ("f.Cfg", "F.dat"), ("a.b.cfg", "a.b.dat")])
def test_either_file_in_any_letter_case(tmp_path, names):
    save(tmp_path, *record_parts(COUNTS), names)
    for name in names:
        assert np.array_equal(values(read_record(tmp_path / name)), COUNTS)


@pytest.mark.parametrize(
    ("encoding", "name"),
    [
        *((encoding, "Ток фазы") for encoding in ("utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1251", "cp866")),
        ("cp1251", "ВН"),  # noqa: RUF001
        ("gb18030", "线路电流"),
        ("cp932", "線路電流"),
        ("cp1252", "Übergabe Süd"),
        ("cp1250", "Prąd łącznika"),
    ],
)
def test_code_pages(tmp_path, encoding, name):
    names = [f"{name} I{phase}" for phase in "ABC"]
    record = read_record(save(tmp_path, *record_parts(COUNTS, names), encoding=encoding))
    assert [channel.name for channel in record.analog] == names


@pytest.mark.parametrize(
    "change",
    [
        lambda data: data.replace(b"\r\n", b"\n"),
        lambda data: data.replace(b"\r\n", b"\r"),
        lambda data: data.replace(b"\r\n", b"\r\r\n"),
        lambda data: data.replace(b",", b" , "),
        lambda data: data.replace(b"\r\n", b",\r\n"),
        lambda data: data + b"\x1a\x1a",
        lambda data: data.lower().rstrip(),
        lambda data: data.decode().encode("utf-16"),
    ],
)
def test_text_as_other_tools_save_it(tmp_path, change):
    text, data = record_parts(COUNTS, status=FLAGS, ratio="400,1,S")
    path = save(tmp_path, "", change(data))
    path.write_bytes(change(text.encode()))
    record = read_record(path)
    assert np.array_equal(record.analog[2].primary, COUNTS[:, 2] * 400)
    assert np.array_equal(record.status[-1].values, FLAGS[:, -1])


@pytest.mark.parametrize(
    ("unit", "ratio", "quantity", "gain"),
    [
        ("kA", "400,1,P", "current", 1000),
        ("KV", "110,0.1,S", "voltage", 1.1e6),
        ("mA", "400,5,s", "current", 0.08),
        ("Amps", "0,0,S", "current", 1),
        ("кВ", "1,1,P", "voltage", 1000),
        ("", "1,1,P", "current", 1),
        ("MVA", "1,1,P", None, 1),
        ("В/кВ", "22.0,100.0,S", "voltage", 220),  # noqa: RUF001
        ("kV/V", "22,100,S", "voltage", 220),
        ("V/kV", "22000,100,S", "voltage", 220),
        ("V/kV", "22,100,P", "voltage", 1000),
        ("A/kA", "1.2,5,S", "current", 240),
        ("[kA]", "1,1,P", "current", 1000),
        ("千伏", "1,1,P", "voltage", 1000),
        ("p.u.", "1,1,P", "current", 1),
        ("V/A", "1,1,P", None, 1),
    ],
)
def test_units_and_ratios(tmp_path, unit, ratio, quantity, gain):
    channel = read(tmp_path, units=unit, ratio=ratio).analog[0]
    assert (channel.quantity, channel.gain) == (quantity, pytest.approx(gain))
    assert channel.primary == pytest.approx(COUNTS[:, 0] * gain)


@pytest.mark.parametrize(
    ("start", "tail", "expected"),
    [
        ("12/25/2020,01:02:03.5", ["1"], (2020, 12, 25, 1, 2, 3, 500_000)),
        ("2020-12-25,1:2:3", [], (2020, 12, 25, 1, 2, 3)),
        ("25.12.99,01:02:03.000001400", ["1"], (1999, 12, 25, 1, 2, 3, 1)),
        ("25/12/2020,12:00:00.0", ["1", "+5h30,+5h30", "0,0"], (2020, 12, 25, 6, 30)),
        ("00/00/0000,00:00:00.0", ["1"], (1970, 1, 1)),
    ],
)
def test_start_times(tmp_path, start, tail, expected):
    record = read(tmp_path, start=start, tail=tail)
    assert record.start == datetime(*expected, tzinfo=UTC)
    assert bool(record.warnings) == (expected[0] == 1970)


@pytest.mark.parametrize("rates", [[(1000, 4), (500, 12)], [(1000, 4), (500, 8)]])
def test_several_rates(tmp_path, rates):
    assert read(tmp_path, rates=rates).times * 1000 == pytest.approx([0, 1, 2, 3, *range(5, 20, 2)])


def test_stamps_say_which_rate_spans_a_change(tmp_path):
    stamps = np.array([0, 1, 2, 3, *range(4, 19, 2)]) * 1000
    assert read(tmp_path, rates=[(1000, 4), (500, 12)], stamps=stamps).times == pytest.approx(stamps / 1e6)


def test_time_stamps_only(tmp_path):
    offsets = np.arange(12) ** 2 * 100
    record = read(tmp_path, form="BINARY", rates=[(0, 12)], stamps=(offsets - 500) % 2**32, tail=["2.5"])
    assert record.times == pytest.approx(offsets * 2.5e-6)
    fine = read(tmp_path, rates=[(0, 12)], stamps=offsets, start="05/01/2026,10:00:00.250000000")
    assert fine.times == pytest.approx(offsets * 1e-9)
    with pytest.raises(InputError, match=r"sample 2: .* no sample rate"):
        read(tmp_path, rates=[(0, 12)])


@pytest.mark.parametrize(
    ("form", "mark"), [("ASCII", 99_999), ("ASCII", ""), ("BINARY", -(2**15)), ("BINARY32", -(2**31))]
)
def test_missing_values(tmp_path, form, mark):
    counts = COUNTS.astype(object)
    counts[5, 2] = mark
    assert np.argwhere(np.isnan(values(read(tmp_path, counts, form=form)))).tolist() == [[5, 2]]


@pytest.mark.parametrize(("old", "new"), [(b",", b";"), (b",", b"\t"), (b",0,", b',"0",'), (b",0,", b",0,\r\n")])
def test_data_from_a_spreadsheet_or_with_wrapped_rows(tmp_path, old, new):
    text, data = record_parts(COUNTS)
    assert np.array_equal(values(read_record(save(tmp_path, text, data.replace(old, new)))), COUNTS)


def test_a_cut_through_a_number_gives_no_false_sample(tmp_path):
    text, data = record_parts(COUNTS)
    assert np.array_equal(values(read_record(save(tmp_path, text, data[: data.index(b"\r\n9,") - 1]))), COUNTS[:7])


def test_a_clipped_peak_is_not_missing(tmp_path):
    column = [0, -20_000, -32_768, -32_768, -20_000, 0, -32_768, 0]
    record = read(tmp_path, np.c_[column], ["IA"], form="BINARY", scaling="1,0,0,-32768,32767")
    assert np.flatnonzero(np.isnan(record.analog[0].values)).tolist() == [6]


@pytest.mark.parametrize("form", FORMS)
def test_too_few_or_too_many_rows(tmp_path, form):
    text, data = record_parts(COUNTS, form=form, status=FLAGS)
    short = read_record(save(tmp_path, text, data[:-9]))
    assert np.array_equal(values(short), COUNTS[:11])
    assert "truncated: 11 of 12" in short.warnings[0]
    long = read(tmp_path, form=form, rates=[(1000, 10)])
    assert long.samples == 10
    assert "2 rows" in long.warnings[0]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("3,3A,0D", "three", "line 2: expected the numbers of channels"),
        ("3,3A,0D", "4,4A,0D", "line 6: analogue channel 4"),
        ("3,3A,0D", "2,2A,0D", "line 5: expected the line frequency"),
        ("3,3A,0D", "3,999999A,0D", "limit"),
        ("IB,,,A,1", "IB,,,A,x", "line 4: the multiplier should be a number, not 'x'"),
        ("IB,,,A,1", "IB,,,A,0,5", "line 4: .* decimal point"),
        ("ASCII", "EBCDIC", "line 11: 'EBCDIC' is not a data format"),
        ("ASCII", "BINARY", "not BINARY data"),
    ],
)
def test_bad_configurations(tmp_path, old, new, message):
    text, data = record_parts(COUNTS)
    with pytest.raises(InputError, match=message):
        read_record(save(tmp_path, text.replace(old, new), data))


def test_bad_data_files(tmp_path, monkeypatch):
    text, data = record_parts(COUNTS)
    for bad, message in [
        (data.replace(b"\n3,0,", b"\n3,0,x"), r"fault.dat, line 3: 'x.*' is not a number"),
        (record_parts(COUNTS[:, :2], ["IA", "IB"])[1], "line 1: the row has 4 fields"),
        (b"", "no whole sample"),
    ]:
        with pytest.raises(InputError, match=message):
            read_record(save(tmp_path, text, bad))
    monkeypatch.setattr(comtrade_dat, "MOST_VALUES", 20)
    with pytest.raises(InputError, match="limit of 20 values"):
        read_record(path := save(tmp_path, text, data))
    with path.with_suffix(".dat").open("wb") as sparse:
        sparse.truncate(MOST_BYTES + 1)
    with pytest.raises(InputError, match="limit of 256 MB"):
        read_record(path)
    path.with_suffix(".dat").unlink()
    with pytest.raises(InputError, match=r"fault\.dat: .* missing"):
        read_record(path)


@pytest.mark.parametrize(
    ("names", "label", "neutral"),
    [
        (["HV IR", "HV IS", "HV IT", "HV IN"], "HV", 3),
        (["Bay 2 IL1", "Bay 2 IL2", "Bay 2 IL3", "Bay 2 3I0"], "Bay 2", 3),
        (["F1-IA", "F2-IB", "F3-IC", "F4-IG"], "", 3),
        (["I_R", "I_Y", "I_B", "Idiff"], "", None),
        (["A相电流", "B相电流", "C相电流", "零序电流"], "电流", 3),
        (["feeder-1 Ia", "feeder-1 Ib", "feeder-1 Ic", "spare"], "feeder-1", None),
    ],
)
def test_phase_sets_by_naming_style(tmp_path, names, label, neutral):
    (found,) = find_phase_sets(read(tmp_path, np.c_[COUNTS, COUNTS[:, 0]], names))
    assert (found.phases, found.label, found.neutral) == ((0, 1, 2), label, neutral)


@pytest.mark.parametrize(
    "names",
    [
        ["VAB", "VBC", "VCA"],
        ["I0", "I1", "I2"],
        ["Feeder 1", "Feeder 2", "Feeder 3"],
        ["IA RMS", "IB RMS", "IC RMS"],
        ["Line A IN", "Line B IN", "Line C IN"],
    ],
)
def test_what_is_no_phase_set(tmp_path, names):
    assert find_phase_sets(read(tmp_path, COUNTS, names)) == []


def test_interleaved_sets(tmp_path):
    record = read(tmp_path, np.c_[COUNTS, COUNTS], ["IA1", "IA2", "IB1", "IB2", "IC1", "IC2"])
    assert [found.phases for found in find_phase_sets(record)] == [(0, 2, 4), (1, 3, 5)]


def written(times, name="Ia"):
    start = datetime(2026, 3, 4, 5, 6, 7, 890_123, UTC)
    return FaultRecord(
        station="Süd",
        device="CP",
        frequency=60,
        start=start,
        trigger=start.replace(second=8),
        times=times,
        analog=[AnalogChannel(name, "A", COUNTS[:, 0] * 1.001, "A"), AnalogChannel("Va", "V", COUNTS[:, 1] * 1e2)],
        status=[StatusChannel(f"trip {index}", column > 0) for index, column in enumerate(FLAGS.T)],
    )


@pytest.mark.parametrize("times", [np.arange(12) / 4800, np.arange(12) ** 2 / 1000])
def test_the_comtrade_package_reads_what_is_written(tmp_path, times):
    record = written(times)
    write_record(tmp_path / "out.cfg", record)
    other = comtrade.load(str(tmp_path / "out.cfg"), use_double_precision=True)
    assert (other.station_name, other.rev_year, other.frequency) == ("Süd", "2013", 60)
    assert other.start_timestamp == record.start.replace(tzinfo=None)
    assert other.trigger_time == pytest.approx(1)
    assert list(other.time) == pytest.approx(times)
    assert pytest.approx(values(record), abs=1e-6) == np.array(other.analog).T
    assert np.array_equal(np.array(other.status).T, FLAGS)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["out.cfg", "out.dat"]


@given(st.text(max_size=20))
def test_no_name_can_break_a_written_record(tmp_path, name):
    record = written(np.arange(12) / 4000, name)
    record.analog[0].values[3] = np.nan
    write_record(tmp_path / "out", record)
    assert values(read_record(tmp_path / "out.cfg")) == pytest.approx(values(record), abs=1e-6, nan_ok=True)


def test_a_failed_write_leaves_no_half_record(tmp_path):
    (tmp_path / "out.dat").mkdir()
    with pytest.raises(InputError, match=r"out\.dat: cannot write"):
        write_record(tmp_path / "out.cfg", written(np.arange(12) / 4000))
    assert [path.name for path in tmp_path.iterdir()] == ["out.dat"]
