"""Frames with a wrong Length are used, and dropped ones are explained: by the engine, `inspect` and the daemon."""

import struct
from types import SimpleNamespace

import pytest

from central_protection.records.pcap import Capture
from central_protection.service.alarms import Alarms
from central_protection.service.incidents import Incidents
from central_protection.wire.frame_reports import dropped_frames
from tests.support.bench import Run, bay, feeder, station
from tests.support.command import command
from tests.support.goose import GOCB_REF, GOOD, SUBSCRIPTIONS, message, wired
from tests.support.signals import EPOCH, stream, three, tlv, wave

pytestmark = pytest.mark.bounds
STATION = feeder({"type": "instantaneous_overcurrent", "pickup": 1000})
WIRED = station({"feeder": bay(inputs={"trip": wired()})}, subscriptions=SUBSCRIPTIONS)
FAULT = list(stream(wave((0.1, three(300)), (0.02, three(5000)))))
SENDER = "from 02-00-00-00-00-10, APPID 0x4000"


def with_length_off(frames, error):
    return [(time, data[:16] + (int.from_bytes(data[16:18]) + error).to_bytes(2) + data[18:]) for time, data in frames]


def captured(path, frames, snap=65535):
    records = (
        struct.pack("<IIII", *divmod(time, 10**9), len(data[:snap]), len(data)) + data[:snap] for time, data in frames
    )
    path.write_bytes(struct.pack("<IHHiIII", 0xA1B23C4D, 2, 4, 0, 0, snap, 1) + b"".join(records))
    return path


def daemon_events(run):
    """After two looks."""
    alarms = Alarms(SimpleNamespace(alarms={}, engine=run.engine))
    incidents = Incidents(run.engine, alarms)
    incidents.supervise()
    incidents.supervise()
    return alarms.take_events()


@pytest.mark.parametrize("error", [2, 14, -2, -8, -102])
def test_a_stream_with_a_wrong_length_protects_and_is_reported_once(error, tmp_path):
    frames = with_length_off(FAULT, error)
    run, facts = Run(STATION, frames), f"says {102 + error}, but the header and the PDU have 102 octets"
    assert run.events == Run(STATION, FAULT).events
    assert len(run.trips) == 1
    (finding,), (event,) = run.engine.findings(), daemon_events(run)
    assert (event.event, event.source, event.reason) == ("warning", "MU01", "wrong_length")
    assert finding == f"stream 'MU01': {event.detail}"
    assert SENDER in finding
    assert facts in finding
    found = command("inspect", captured(tmp_path / "bus.pcap", frames), "--json").json
    ((departure,),) = (one["departures"] for one in found["streams"])
    assert (found["malformed_frames"], facts in departure, departure[-3:]) == (0, True, "480")


def test_goose_with_an_overstated_length_trips_and_is_reported(tmp_path):
    frames = with_length_off([message(0.05, [True, GOOD])], 2)
    run = Run(WIRED, frames, FAULT)
    (event,) = daemon_events(run)
    assert (len(run.trips), event.source, event.reason) == (1, "unit", "wrong_length")
    (block,) = command("inspect", captured(tmp_path / "bus.pcap", frames), "--json").json["goose"]
    assert [text.startswith("the Length field says") for text in block["departures"]] == [True]


def test_the_lan_is_read_from_the_trailer_behind_an_overstated_length():
    frames = [(time, data + b"\0\0\xa0\x6c\x88\xfb") for time, data in with_length_off(FAULT, 2)]
    run = Run(station({"feeder": bay()}, interfaces=["a", "b"]), frames)
    assert run.reasons() == ["lan_b_silent"]


def test_padding_is_no_departure():
    assert list(Run(STATION, [(time, data + bytes(4)) for time, data in FAULT]).engine.findings()) == []


NAME, COUNT, REVISION, SAMPLES = tlv(0x80, b"MU01"), tlv(0x82, b"\0\7"), tlv(0x83, b"\1"), tlv(0x87, bytes(64))


def sv_frame(*fields, announced=1, copies=1):
    pdu = tlv(0x60, tlv(0x80, bytes([announced])) + tlv(0xA2, tlv(0x30, b"".join(fields)) * copies))
    return FAULT[0][1][:16] + (8 + len(pdu)).to_bytes(2) + bytes(4) + pdu


GOOD_FRAME = sv_frame(NAME, COUNT, REVISION, SAMPLES)


@pytest.mark.parametrize(
    ("frame", "named", "problem"),
    [
        (GOOD_FRAME[:20], False, "the frame is cut short: it has 20 octets, and its header needs 22"),
        (GOOD_FRAME[:22], False, "savPdu is missing before offset 22"),
        (GOOD_FRAME[:-2], True, "the frame is cut short: it has 108 octets, and savPdu at offset 22 needs 110"),
        (GOOD_FRAME[:22] + b"\x61" + GOOD_FRAME[23:], True, "savPdu is due at offset 22, but the tag there is 0x61"),
        (
            GOOD_FRAME[:23] + b"\x80" + GOOD_FRAME[24:],
            True,
            "savPdu at offset 22 has no tag and definite length that can be read",
        ),
        (
            sv_frame(NAME, COUNT, REVISION, SAMPLES[:-1]),
            True,
            "seqData at offset 44 ends at 110, but what holds it ends at 109",
        ),
        (sv_frame(NAME, COUNT, REVISION, tlv(0x87, bytes(12))), True, "seqData at offset 44 cannot have 12 octets"),
        (sv_frame(NAME, COUNT, SAMPLES), True, "confRev is missing before offset 107"),
        (sv_frame(COUNT, REVISION, SAMPLES), False, "svID is missing before offset 104"),
        (sv_frame(NAME, COUNT, COUNT, REVISION, SAMPLES), True, "smpCnt at offset 41 is there for the second time"),
        (
            sv_frame(NAME, COUNT, REVISION, SAMPLES, announced=2),
            True,
            "noASDU at offset 24 says 2, but the frame holds 1",
        ),
        (
            sv_frame(NAME, COUNT, REVISION, SAMPLES, announced=33, copies=33),
            True,
            "ASDU at offset 2625 is beyond the limit of 32 in a frame",
        ),
    ],
)
def test_a_dropped_frame_is_explained_alike_everywhere(frame, named, problem, tmp_path):
    frames = [(EPOCH + index, frame) for index in range(3)]
    story = SENDER + ", svID 'MU01'" * named + f": {problem}"
    run = Run(STATION, frames)
    assert next(run.engine.findings()) == f"malformed SV frames were dropped: 3 {story}"
    assert (problem in run.of("alarm")[0].detail) == named
    (alarm,) = daemon_events(run)
    assert (alarm.reason, alarm.detail) == (
        "malformed_frames",
        f"malformed SV or GOOSE frames were dropped: 3; SV {story}",
    )
    assert f"3 SV frames {story}" in " ".join(command("inspect", captured(tmp_path / "bus.pcap", frames)).out.split())


@pytest.mark.parametrize(
    ("damage", "field", "problem"),
    [
        (lambda data: data[:-1], "goosePdu", "cut short"),
        (lambda data: data.replace(b"\x83\x01", b"\x83\x09"), "a member of allData", "but what holds it ends at"),
        (
            lambda data: data.replace(b"\x8a\x01\x02", b"\x8a\x01\x03"),
            "numDatSetEntries",
            "says 3, but the frame holds 2",
        ),
        (
            lambda data: data.replace(b"\x8a\x01\x02", b"\x8a\x01\x00"),
            "numDatSetEntries",
            "says 0, but the frame holds 2",
        ),
        (lambda data: data.replace(b"\x85\x01\x01", b"\x8f\x01\x01"), "stNum", "is missing"),
    ],
)
def test_dropped_goose_is_explained(damage, field, problem):
    time, data = message(0.05, [True, GOOD], goID="")
    run = Run(WIRED, [(time, damage(data))], FAULT)
    (dropped,) = dropped_frames(run.engine.core.drop_log)
    assert (run.trips, dropped.name, dropped.appid, dropped.field) == ([], GOCB_REF, 0x10, field)
    assert problem in dropped.problem
    assert list(run.engine.findings())[-1].endswith(f"its frames arrive, but are malformed: {dropped.problem}")


def test_a_stream_that_turns_malformed_is_not_called_absent():
    run = Run(STATION, FAULT[:100], [(time, data[:90]) for time, data in FAULT[100:]])
    assert [(alarm.reason, "cut short" in alarm.detail) for alarm in run.of("alarm")] == [("silent", True)]


def test_the_latest_of_many_senders_are_named_and_all_are_counted():
    run = Run(STATION, [(EPOCH + n, GOOD_FRAME[:11] + bytes([n]) + GOOD_FRAME[12:-1]) for n in range(40)])
    assert [one.source & 0xFF for one in dropped_frames(run.engine.core.drop_log)] == list(range(25, 40))
    assert "25 more" in list(run.engine.findings())[15]


def test_a_short_snap_length_is_named(tmp_path):
    result = command("inspect", captured(tmp_path / "bus.pcap", FAULT, snap=96), "--json")
    (warning,), (dropped,) = result.json["warnings"], result.json["malformed"]
    assert "snap length cuts SV or GOOSE frames short, keeping 96 of 116 octets" in warning
    assert dropped == {
        "protocol": "SV",
        "frames": 480,
        "source": "02-00-00-00-00-10",
        "appid": 0x4000,
        "name": "MU01",
        "offset": 22,
        "field": "savPdu",
        "problem": "the frame is cut short: it has 96 octets, and savPdu at offset 22 needs 116",
    }


def test_a_snap_length_that_cuts_only_trailers_and_other_traffic_is_no_news(tmp_path):
    frames = [(EPOCH, bytes(1500)), *((time, data + bytes(6)) for time, data in FAULT)]
    capture = Capture(captured(tmp_path / "bus.pcap", frames, snap=116))
    assert (sum(tape.count for tape in capture), capture.warnings) == (481, [])
