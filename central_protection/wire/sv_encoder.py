"""Builds SV frames: the bytes once, then each sample in place."""

from central_protection.realtime.compiler import kernel
from central_protection.realtime.record import Bytes, Record, assign, octets
from central_protection.wire import sv
from central_protection.wire.ber import element, integer, write_unsigned
from central_protection.wire.ethernet import APDU_OFFSET, SIMULATE
from central_protection.wire.sv import CHANNEL_SIZE

_SMP_SYNCH_AT, SMP_CNT_AT = -1, -11
"""From the samples' tag. Between them stand confRev and the header of smpSynch."""
_LARGEST = 2**31 - 1


class SvEncoder(Record):
    frame: Bytes
    asdus: int
    asdu_size: int
    reserved_at: int
    tag_at: int
    samples_at: int
    """Where the first ASDU's samples have their tag, and their contents."""


def set_up_sv_encoder(
    encoder: SvEncoder,
    *,
    link_header: bytes,
    appid: int,
    sv_id: str,
    conf_rev: int,
    asdus: int,
    channels: int,
) -> None:
    samples = element(sv.SAMPLES, bytes(channels * CHANNEL_SIZE))
    counters = element(sv.SMP_CNT, bytes(2)) + element(sv.CONF_REV, conf_rev.to_bytes(4))
    asdu = element(sv.ASDU, element(sv.SV_ID, sv_id.encode()) + counters + element(sv.SMP_SYNCH, b"\0") + samples)
    apdu = element(sv.SAV_PDU, integer(sv.NO_ASDU, asdus) + element(sv.ASDUS, asdu * asdus))
    frame = link_header + appid.to_bytes(2) + (APDU_OFFSET + len(apdu)).to_bytes(2) + bytes(4) + apdu
    first_end = len(frame) - (asdus - 1) * len(asdu)
    assign(
        encoder,
        frame=octets(frame),
        asdus=asdus,
        asdu_size=len(asdu),
        reserved_at=len(link_header) + 4,
        tag_at=first_end - len(samples),
        samples_at=first_end - channels * CHANNEL_SIZE,
    )


@kernel
def put_counters(encoder: SvEncoder, asdu: int, smp_cnt: int, smp_synch: int, simulated: bool) -> None:
    tag_at = encoder.tag_at + asdu * encoder.asdu_size
    write_unsigned(encoder.frame, tag_at + SMP_CNT_AT, 2, smp_cnt)
    encoder.frame[tag_at + _SMP_SYNCH_AT] = smp_synch
    write_unsigned(encoder.frame, encoder.reserved_at, 2, SIMULATE if simulated else 0)


@kernel
def put_channel(encoder: SvEncoder, asdu: int, channel: int, count: float, quality: int) -> None:
    """A count beyond 32 bits is clipped, as a converter would."""
    at = encoder.samples_at + asdu * encoder.asdu_size + channel * CHANNEL_SIZE
    write_unsigned(encoder.frame, at, 4, round(max(min(count, _LARGEST), -_LARGEST)))
    write_unsigned(encoder.frame, at + 4, 4, quality)
