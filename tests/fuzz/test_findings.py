"""What fuzzing has found, each in its smallest form."""

import pytest

from central_protection.inputs.document import parse_document
from central_protection.inputs.errors import InputError
from central_protection.records.comtrade import read_record
from central_protection.records.pcap import writing_pcap
from central_protection.scl.reader import read_scl
from central_protection.wire.tape import tape_of
from tests.fuzz.harness import watched
from tests.scl.samples import document, saved
from tests.support.bench import Run, bay, feeder, station
from tests.support.command import command
from tests.support.comtrade_files import record_file, record_parts
from tests.support.goose import GOCB_REF, SUBSCRIPTIONS, wired
from tests.support.signals import EPOCH, stream, three, tlv, wave

LONG = 300_000
"""Quadratic work on so many characters takes minutes."""


def framed(ether_type, apdu):
    return EPOCH, bytes(12) + ether_type.to_bytes(2) + bytes(2) + (8 + len(apdu)).to_bytes(2) + bytes(4) + apdu


OFF, ON = (tlv(0xAB, tlv(0x83, value)) for value in (b"\0", b"\1"))
ST_NUM = tlv(0x85, b"\1")


@pytest.mark.bounds
@pytest.mark.parametrize(
    ("fields", "sound"),
    [
        ([ST_NUM, ON], True),
        ([tlv(0x85, b"\0\xff\xff\xff\xff"), tlv(0x8A, b"\1"), ON, tlv(0x8F, b"later edition")], True),
        ([ST_NUM, OFF, ON], False),
        ([ST_NUM, ST_NUM, ON], False),
        ([ST_NUM, tlv(0x89, b"\1"), tlv(0x89, b"\0"), ON], False),
        ([tlv(0x85, b"\1\0\0\0\1"), ON], False),
        ([ST_NUM, tlv(0x87, b"\1\0\0\0\0"), ON], False),
        ([ST_NUM, tlv(0x8A, b"\0"), ON], False),
    ],
)
def test_goose_that_repeats_a_field_overflows_one_or_denies_its_data_does_not_trip(fields, sound):
    usual = tlv(0x80, GOCB_REF.encode()) + tlv(0x81, b"\x10") + tlv(0x86, b"\0") + tlv(0x88, b"\1")
    configured = station({"feeder": bay(inputs={"trip": wired()})}, subscriptions=SUBSCRIPTIONS)
    run = Run(configured, [framed(0x88B8, tlv(0x61, usual + b"".join(fields)))])
    assert (len(run.trips), run.engine.core.malformed_goose_frames) == (sound, not sound)


ASDUS = tlv(0xA2, tlv(0x30, tlv(0x80, b"MU01") + tlv(0x82, b"\0") + tlv(0x83, b"\1") + tlv(0x87, bytes(64))))


@pytest.mark.bounds
@pytest.mark.parametrize(
    ("tail", "sound"), [(tlv(0x8F, b"later"), True), (b"\x8f\5", False), (tlv(0x80, b"\2"), False), (ASDUS, False)]
)
def test_what_follows_the_asdus_must_be_whole_and_new(tail, sound):
    run = Run(station({"feeder": bay()}), [framed(0x88BA, tlv(0x60, tlv(0x80, b"\1") + ASDUS + tail))])
    assert (run.counters().samples, run.engine.core.malformed_frames) == (sound, not sound)


@pytest.mark.bounds
def test_a_capture_whose_clock_keeps_leaping_by_decades_is_played_to_its_end():
    frames = list(stream(wave((0.05, three(300)), (0.01, three(8000)))))
    run = Run(feeder({"type": "instantaneous_overcurrent", "pickup": "4 kA"}), [])
    run.events += run.engine.play(tape_of([*((time, frames[0][1]) for time in (0, EPOCH) * 5), *frames]))
    assert len(run.trips) == 1


def test_a_long_run_of_accents_is_read_at_once():
    with watched(5):
        content = parse_document("# a" + "\u0301\u0323" * LONG + "\nname: Ve\u0301z\u030c", "station").content
    assert content == {"name": "V\u00e9\u017e"}


def stretched_record(folder, after, run):
    text, data = record_parts([[1, 2, 3]] * 3)
    whole = f"--- file type: CFG ---\r\n{text}--- file type: DAT ASCII ---\r\n{data.decode()}"
    assert after in whole
    (folder / "fault.cff").write_bytes(whole.replace(after, after + run * LONG + "x!", 1).encode())
    with watched(5):
        return read_record(folder / "fault.cff")


@pytest.mark.parametrize(
    ("after", "run", "message"),
    [
        ("Riverside", "\r", "line 300002: expected the numbers of channels"),
        ("\r\n50", " ", "line 7: it is longer than the limit of 2,000"),
        ("\r\n3", "0", "line 3: it is longer than the limit of 2,000"),
        ("type: DAT", " ", "no section"),
        ("\n1,0,1", "0", "line 1: .* is not a number"),
        ("\n1,0,", " ", "line 1: .* is not a number"),
    ],
)
def test_a_long_run_in_a_record_is_refused_at_once(tmp_path, after, run, message):
    with pytest.raises(InputError, match=message):
        stretched_record(tmp_path, after, run)


@pytest.mark.parametrize("codec", ["idna", "punycode", "cp037"])
def test_scl_that_declares_an_impossible_encoding_is_refused(tmp_path, codec):
    with pytest.raises(InputError, match=f"yard.scd: its encoding '{codec}' is not known"):
        read_scl(saved(tmp_path, document().replace("UTF-8", codec)))


def test_a_wrong_map_in_a_plan_names_the_plan_and_its_test(tmp_path):
    record_file(tmp_path, wave((0.1, three(300)), rate=1000))
    (tmp_path / "station.yaml").write_text("frequency: 50\nbays: {feeder: {stream: MU01, rated_current: 400}}")
    (tmp_path / "plan.yaml").write_text("tests: [{name: May, record: fault.cfg, map: {feeder: [X, Y, Z]}, expect: []}]")
    result = command("test", tmp_path / "station.yaml", tmp_path / "plan.yaml", "--output", tmp_path)
    assert (result.code, "plan.yaml: test 'May': " in result.err) == (2, True)


@pytest.mark.parametrize("stamp", [float("inf"), -1e308])
def test_an_endless_time_stamp_is_a_missing_one(tmp_path, stamp):
    path = record_file(tmp_path, [[1, 2, 3]] * 3, form="ASCII", rates=[(0, 3)], stamps=[0, stamp, stamp], tail=["1e9"])
    with watched(), pytest.raises(InputError, match=r"sample 2: .* time stamp is missing"):
        read_record(path)


def test_names_in_an_error_cannot_steer_the_terminal(tmp_path):
    with writing_pcap(path := tmp_path / "two.pcap") as writer:
        for sv_id in ("MU01", "\x1b[2J"):
            for frame in stream(wave((0.01, three(300))), sv_id=sv_id):
                writer.write(frame)
    assert "choose from MU01, \\x1b[2J" in command("inspect", path, "--csv", tmp_path / "out.csv").err


def test_a_ratio_that_would_overflow_counts_as_none(tmp_path):
    record = read_record(record_file(tmp_path, [[1, 2, 3]] * 3, ratio="2,1e-320,S"))
    assert (list(record.analog[1].primary), "has no ratio" in record.warnings[1]) == ([2, 2, 2], True)
