"""Records as archives, spreadsheets and recorders of other countries leave them."""

import struct
import zipfile

import numpy as np
import pytest

from central_protection.inputs.errors import InputError
from central_protection.records.comtrade import MOST_BYTES, read_record
from tests.support.comtrade_files import record_parts, save, zipped

COUNTS = np.random.default_rng(1).integers(-30_000, 30_000, (12, 3)) // [1, 1, 100]
STAMPS = np.arange(12) * 1000
TEXT, DATA = record_parts(COUNTS, stamps=STAMPS)


def values(record):
    return np.column_stack([channel.primary for channel in record.analog])


def table(numbers, layout, separator, marks, stamps=STAMPS):
    """`marks` are those for thousands and for decimals."""
    rows = [
        [str(number), f"{stamp:,}" if "," in layout else str(stamp), *(format(value, layout) for value in row)]
        for number, (stamp, row) in enumerate(zip(stamps, numbers, strict=True), 1)
    ]
    local = str.maketrans(",.", marks)
    return "".join(separator.join(field.translate(local) for field in row) + "\r\n" for row in rows).encode()


@pytest.mark.parametrize(("separator", "marks"), [(";", ".,"), ("\t", ".,"), (";", ",."), ("\t", ",.")])
@pytest.mark.parametrize(("layout", "divisor"), [(",.0f", 1), (",.1f", 2), (",.3f", 8), (".3f", 1000), (".6E", 8)])
def test_numbers_from_a_spreadsheet(tmp_path, separator, marks, layout, divisor):
    data = table(COUNTS / divisor, layout, separator, marks)
    assert values(read_record(save(tmp_path, TEXT, data))) == pytest.approx(COUNTS / divisor)


@pytest.mark.parametrize(
    ("separator", "marks"), [('","', ".,"), ('","', ",."), (";", "\xa0,"), (",", "\N{NARROW NO-BREAK SPACE}.")]
)
def test_quotes_spaces_and_minus_signs(tmp_path, separator, marks):
    rows = table(COUNTS / 2, ",.1f", separator, marks).decode().replace("-", "\N{MINUS SIGN}").split("\r\n")[:-1]
    quote = '"' * ('"' in separator)
    text = f"sep={separator.strip(quote)}\r\n" + "".join(f"{quote}{row}{quote}\r\n" for row in rows)
    assert np.array_equal(values(read_record(save(tmp_path, TEXT, text.encode()))), COUNTS / 2)


def test_thousands_points_between_commas_and_in_a_file_cut_short(tmp_path):
    data = table(COUNTS, ",.0f", ",", ".,")
    assert np.array_equal(values(read_record(save(tmp_path, TEXT, data + b"13,12.0"))), COUNTS)


def test_three_decimals_in_every_value_are_decimals(tmp_path):
    numbers = 100.125 + abs(COUNTS) % 800
    assert np.array_equal(values(read_record(save(tmp_path, TEXT, table(numbers, ".3f", ",", ",.")))), numbers)


@pytest.mark.parametrize("marks", [".,", ",."])
def test_a_mark_with_two_readings_is_refused(tmp_path, marks):
    data = table([[1, 2, 3], [4, 15_554, 6]], ",.0f", ";", marks, stamps=[0, 0])
    with pytest.raises(InputError, match=r"line 2: '15.554' may have a decimal mark or a thousands separator"):
        read_record(save(tmp_path, TEXT, data))


def test_decimal_commas_between_commas_are_refused(tmp_path):
    with pytest.raises(InputError, match=r"line 1: .* no number has a comma in it"):
        read_record(save(tmp_path, TEXT, table(COUNTS, ".1f", ",", ".,")))


@pytest.mark.parametrize(
    ("keys", "step", "frequency"),
    [
        ({"rates": [(0, 12)], "tail": ["0,25"]}, 0.25e-3, 50),
        ({"rates": [(0, 12)], "tail": ["2,5E-1"]}, 0.25e-3, 50),
        ({"rates": [(0, 12)], "tail": ["1,1", "0,0"], "revision": "2013"}, 1e-3, 50),
        ({"rates": [(0, 12)], "start": "05/01/2026,10:00:00,250000000"}, 1e-6, 50),
        ({"rates": [("1200,5", 12)], "frequency": "59,94"}, 1 / 1200.5, 59.94),
        ({"rates": [("960,000000", 12)], "tail": ["1,000"]}, 1 / 960, 50),
    ],
)
def test_decimal_commas_with_one_reading(tmp_path, keys, step, frequency):
    record = read_record(save(tmp_path, *record_parts(COUNTS, stamps=STAMPS, **keys)))
    assert record.times == pytest.approx(np.arange(12) * step)
    assert record.frequency == frequency


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"rates": [(0, 12)], "tail": ["1,000"]}, "line 12: the time multiplier may be 1 or 1000"),
        ({"rates": [("4,000", 12)]}, "line 8: it should hold two numbers"),
        ({"rates": [(4000, "1.200")]}, "line 8: the last sample should be a whole number"),
        ({"revision": "1991", "scaling": "0,0025,0,0,-32767,32767"}, "line 3: it has too many fields"),
        ({"revision": "1991", "scaling": "0,0025,0,0,0,4095"}, "line 3: it has too many fields"),
        ({"revision": "1991", "scaling": "1,5,0,5,12,5,-2048,2047"}, "line 3: it has too many fields"),
        ({"scaling": "1.000.000,0,0,-32767,32767"}, "line 3: the multiplier should be a number"),
    ],
)
def test_marks_in_a_configuration_that_are_refused(tmp_path, keys, message):
    with pytest.raises(InputError, match=message + ".*without thousands separators"):
        read_record(save(tmp_path, *record_parts(COUNTS, stamps=STAMPS, **keys)))


def test_a_thousands_point_in_the_number_of_samples(tmp_path):
    with pytest.raises(InputError, match="2,000 samples, but its configuration says 2;"):
        read_record(save(tmp_path, *record_parts(np.zeros((2000, 3), int), rates=[(1000, "2.000")])))


def test_a_rating_with_two_readings_is_warned_of(tmp_path):
    record = read_record(save(tmp_path, *record_parts(COUNTS, ratio="1.200,5,S")))
    assert "is read as 1.2; if it means 1200" in record.warnings[0]


@pytest.mark.parametrize(
    "header",
    [
        "--- file type  {} ---",
        "---File Type={}---",
        "-- filetype: {} --",
        "------ FILE_TYPE:\t{} ------ ",
    ],
)
@pytest.mark.parametrize("data_section", ["DAT BINARY32: 240", "DAT BINARY 32", "DAT: BINARY32 240", "dat (240 bytes)"])
def test_near_standard_headers(tmp_path, header, data_section):
    text, data = record_parts(COUNTS, form="BINARY32", tail=())
    before = f"{header.format('CFG')}\n{text}{header.format(data_section)}\n"
    (path := tmp_path / "fault.cff").write_bytes(before.encode() + data + b"\r\n")
    assert np.array_equal(values(read_record(path)), COUNTS)


def test_a_cff_without_headers_is_not_said_to_lack_a_dat(tmp_path):
    (path := tmp_path / "fault.cff").write_bytes(TEXT.encode() + DATA)
    with pytest.raises(InputError, match=r"fault\.cff: it has no section"):
        read_record(path)


PAIR = {"fault.cfg": TEXT, "fault.dat": DATA}


@pytest.mark.parametrize(
    "members",
    [
        PAIR,
        {"../../F.CFG": TEXT, "../../f.dat": DATA, "../../f.hdr": "notes"},
        {**PAIR, "__MACOSX/._fault.cfg": "x", "__MACOSX/._fault.dat": "x", "settings.cfg": "x"},
        {"records/one.cff": f"--- file type: CFG ---\n{TEXT}--- file type: DAT ASCII ---\n{DATA.decode()}"},
    ],
)
def test_a_zipped_record_is_read_in_memory(tmp_path, members):
    (folder := tmp_path / "a" / "b").mkdir(parents=True)
    assert np.array_equal(values(read_record(zipped(folder / "download", members))), COUNTS)
    assert [path.name for path in tmp_path.rglob("*") if path.is_file()] == ["download"]


@pytest.mark.parametrize(
    ("members", "message"),
    [
        ({"fault.cfg": TEXT}, "no .cfg with a .dat"),
        ({**PAIR, "other.cff": ""}, "2 records: 'fault.cfg', 'other.cff'"),
        ({**PAIR, "fault.cfg": TEXT.replace("ASCII", "X")}, r"fault\.zip, 'fault\.cfg', line 11"),
        ({**PAIR, "fault.cfg": " " * 4_000_001}, "'fault.cfg': it is larger than the limit of 4 MB"),
        ({f"{number:050000}": "" for number in range(21)}, "list of files is larger than the limit of 1 MB"),
    ],
)
def test_archives_that_are_refused(tmp_path, members, message):
    with pytest.raises(InputError, match=message):
        read_record(zipped(tmp_path / "fault.zip", members))


@pytest.mark.parametrize(
    ("offset", "layout", "value", "message"),
    [
        (24, "<I", MOST_BYTES + 1, "limit of 256 MB"),
        (24, "<I", 10, "damaged"),
        (8, "<H", 1, "encrypted"),
        (10, "<H", zipfile.ZIP_BZIP2, "other than deflate"),
    ],
)
def test_what_an_archive_says_of_its_data_file(tmp_path, offset, layout, value, message):
    data = bytearray((path := zipped(tmp_path / "fault.zip", PAIR)).read_bytes())
    struct.pack_into(layout, data, data.rindex(b"PK\1\2") + offset, value)
    path.write_bytes(data)
    with pytest.raises(InputError, match=message):
        read_record(path)
