"""The compiled SV decoder, against the Scapy layer."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scapy.layers.l2 import Dot1Q, Ether

from central_protection.realtime.compiler import entry
from central_protection.realtime.record import Bytes, Record, Table, octets, text_of
from central_protection.wire.ethernet import Envelope, open_envelope
from central_protection.wire.layers import ASDU, SV, UtcTime
from central_protection.wire.sv import SvMessage, decode_sv, read_channel
from tests.support.signals import tlv

pytestmark = pytest.mark.bounds
ETHER = Ether(dst="01:0c:cd:04:00:01", src="02:00:00:00:00:07")


class Job(Record):
    frame: Bytes
    envelope: Envelope
    message: SvMessage
    words: Table[int]


@entry
def run_decoder(job: Job) -> bool:
    if not (open_envelope(job.frame, job.envelope) and decode_sv(job.frame, job.envelope, job.message)):
        return False
    at = 0
    for index in range(job.message.count):
        for channel in range(job.message.asdus[index].channels):
            job.words[at], job.words[at + 1] = read_channel(job.frame, job.message.asdus[index], channel)
            at += 2
    return True


def decode(frame):
    job = Job(frame=octets(frame), words=[0] * (len(frame) // 4))
    return job if run_decoder(job) else None


def optional(strategy):
    return st.none() | strategy


NAMES = st.text(st.characters(min_codepoint=32, max_codepoint=126), min_size=1, max_size=129)
ASDUS = st.builds(
    ASDU,
    svID=NAMES,
    datSet=optional(NAMES),
    smpCnt=st.integers(0, 0xFFFF),
    confRev=st.integers(0, 2**32 - 1),
    refrTm=optional(st.just(UtcTime(1.7e9, 10))),
    smpSynch=optional(st.integers(0, 255)),
    smpRate=optional(st.integers(0, 0xFFFF)),
    samples=st.lists(st.tuples(st.integers(-(2**31), 2**31 - 1), st.integers(0, 0x3FFF)), min_size=1, max_size=24),
    smpMod=optional(st.integers(0, 2)),
    gmIdentity=optional(st.binary(min_size=8, max_size=8)),
)


@given(
    asdus=st.lists(ASDUS, min_size=1, max_size=8),
    tags=st.integers(0, 2),
    security=optional(st.binary(max_size=5)),
    padding=st.binary(max_size=20),
    simulate=st.booleans(),
)
def test_every_form_decodes_as_scapy_built_it(asdus, tags, security, padding, simulate):
    link = ETHER
    for _ in range(tags):
        link = link / Dot1Q(vlan=5, prio=4)
    frame = bytes(link / SV(appid=0x4123, simulate=simulate, security=security, asdus=asdus)) + padding
    job = decode(frame)
    assert (job.envelope.appid, job.envelope.simulated, job.envelope.source) == (0x4123, simulate, 0x020000000007)
    found = list(job.message.asdus)[: job.message.count]
    assert [
        (text_of(job.frame[one.sv_id_start :], one.sv_id_length), one.smp_cnt, one.conf_rev, one.smp_synch)
        for one in found
    ] == [(asdu.svID, asdu.smpCnt, asdu.confRev, asdu.smpSynch or 0) for asdu in asdus]
    words = [word for asdu in asdus for sample in asdu.samples for word in sample]
    assert list(job.words[: len(words)]) == words
    assert [(one.svID, one.samples) for one in Ether(frame)[SV].asdus] == [(one.svID, one.samples) for one in asdus]


def framed(apdu, length=None):
    return bytes(ETHER)[:12] + b"\x88\xba\x40\x00" + (length or 8 + len(apdu)).to_bytes(2) + bytes(4) + apdu


FIELDS = [tlv(0x80, b"MU"), tlv(0x82, b"\0\7"), tlv(0x83, b"\0\0\0\1"), tlv(0x85, b"\2"), tlv(0x87, bytes(64))]


def pdu(*fields, announced=1, copies=1, wrap=tlv):
    return wrap(0x60, tlv(0x80, bytes([announced])) + wrap(0xA2, wrap(0x30, b"".join(fields)) * copies))


@pytest.mark.parametrize("size", [1, 2, 3, 4])
def test_lengths_may_be_longer_than_they_need(size):
    frame = framed(pdu(*FIELDS, wrap=lambda tag, body: bytes([tag, 0x80 + size]) + len(body).to_bytes(size) + body))
    assert decode(frame).message.asdus[0].smp_cnt == 7


def test_a_field_of_a_later_edition_is_passed_over():
    assert decode(framed(pdu(*FIELDS, tlv(0x8F, b"new")))).message.asdus[0].channels == 8


@pytest.mark.parametrize(
    "frame",
    [
        framed(pdu(*FIELDS[1:])),
        framed(pdu(*FIELDS[:4])),
        framed(pdu(*FIELDS, FIELDS[1])),
        framed(pdu(*FIELDS[:4], tlv(0x87, bytes(63)))),
        framed(pdu(FIELDS[0], tlv(0x82, b""), *FIELDS[2:])),
        framed(pdu(*FIELDS, announced=2)),
        framed(pdu(*FIELDS, announced=0, copies=0)),
        framed(pdu(*FIELDS, announced=33, copies=33)),
        framed(b"\x60\x80" + pdu(*FIELDS)[2:] + b"\0\0"),
        framed(b"\x60\x84\xff\xff\xff\xff"),
        framed(pdu(*FIELDS)[:-1]),
        framed(pdu(*FIELDS)[:-2]) + b"\0\1\xa0" + bytes([8 + len(pdu(*FIELDS)) - 2 + 6]) + b"\x88\xfb",
    ],
)
def test_malformed_frames_are_refused(frame):
    assert decode(frame) is None


@pytest.mark.parametrize("length", [7, 50, 8 + len(pdu(*FIELDS)) + 2, 5000])
def test_a_whole_pdu_is_read_whatever_the_length_field_says(length):
    frame = framed(pdu(*FIELDS), length=length)
    job = decode(frame)
    assert (job.message.asdus[0].smp_cnt, job.envelope.length, job.envelope.apdu_end) == (7, length, len(frame))
    assert not any(decode(frame[:size]) for size in range(len(frame)))


def test_every_truncation_is_refused():
    frame = framed(pdu(*FIELDS, announced=2, copies=2))
    assert [length for length in range(len(frame) + 1) if decode(frame[:length])] == [len(frame)]


@settings(max_examples=1000)
@given(st.lists(st.tuples(st.integers(12, 60), st.integers(0, 255)), min_size=1, max_size=4))
def test_what_survives_corruption_still_lies_within_the_frame(changes):
    frame = bytearray(framed(pdu(*FIELDS, announced=2, copies=2)))
    for position, value in changes:
        frame[position] = value
    job = decode(frame)
    for asdu in list(job.message.asdus)[: job.message.count] if job else ():
        assert asdu.sv_id_start + asdu.sv_id_length <= len(frame) >= asdu.samples_start + 8 * asdu.channels
