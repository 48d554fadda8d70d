import gzip
import struct
import subprocess

import pytest
from hypothesis import given
from hypothesis import strategies as st

from central_protection.inputs.errors import InputError
from central_protection.records import pcap as reader
from central_protection.records.pcap import Capture, writing_pcap
from central_protection.wire.tape import frames_on
from tests.support.needs import program

SECOND = 1_767_607_200
FRAMES = [(SECOND * 10**9 + n * 125_000_000, bytes(6) + b"source\x88\xba" + bytes([n]) * (46 + n)) for n in range(9)]


def pcap(frames=FRAMES, order="<", tick=1000, link=1):
    header = struct.pack(order + "IHHiIII", 0xA1B2C3D4 if tick == 1000 else 0xA1B23C4D, 2, 4, 0, 0, 65535, link)
    return header + b"".join(
        struct.pack(order + "IIII", time // 10**9, time % 10**9 // tick, len(frame), len(frame)) + frame
        for time, frame in frames
    )


def block(kind, body, order="<"):
    body += bytes(-len(body) % 4)
    return struct.pack(order + "II", kind, len(body) + 12) + body + struct.pack(order + "I", len(body) + 12)


def interface(link=1, options=b"", order="<"):
    return block(1, struct.pack(order + "HHI", link, 0, 0) + options, order)


def packet(ticks, frame, index=0, order="<", kind=6):
    layout = order + ("IIIII" if kind == 6 else "HxxIIII")
    return block(kind, struct.pack(layout, index, *divmod(ticks, 2**32), len(frame), len(frame)) + frame, order)


def pcapng(frames=FRAMES, order="<", resolution=6, offset=0, kind=6):
    per_second = 2 ** (resolution - 128) if resolution >= 128 else 10**resolution
    options = struct.pack(order + "HHBxxxHHqI", 9, 1, resolution, 14, 8, offset, 0)
    section = block(0x0A0D0D0A, struct.pack(order + "IHHq", 0x1A2B3C4D, 1, 0, -1), order)
    packets = (packet((time - offset * 10**9) * per_second // 10**9, frame, 0, order, kind) for time, frame in frames)
    return section + interface(1, options, order) + b"".join(packets)


def read(folder, data):
    (folder / "capture").write_bytes(data)
    capture = Capture(folder / "capture")
    return [frame for tape in capture for frame in frames_on(tape)], capture.warnings


FORMS = {
    **{f"pcap {order}{tick}": pcap(order=order, tick=tick) for order in "<>" for tick in (1, 1000)},
    **{f"pcapng {order}{power}": pcapng(order=order, resolution=power) for order in "<>" for power in (3, 6, 9, 138)},
    "offset": pcapng(resolution=12, offset=SECOND),
    "old blocks": pcapng(kind=2, order=">"),
    "two sections": pcapng(FRAMES[:4]) + block(5, bytes(12)) + pcapng(FRAMES[4:], ">", 9),
    "gzip": gzip.compress(pcapng(), mtime=0),
}


@pytest.mark.parametrize("chunk", [100, 1 << 22])
@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_frames(tmp_path, monkeypatch, form, chunk):
    monkeypatch.setattr(reader, "_CHUNK", chunk)
    assert read(tmp_path, FORMS[form]) == (FRAMES, [])


@pytest.mark.parametrize("link", [113, 276])
def test_cooked_captures(tmp_path, link):
    def cooked(frame):
        if link == 113:
            return struct.pack(">HHH8s2s", 2, 1, 6, frame[6:12], frame[12:14]) + frame[14:]
        return struct.pack(">2sHIHBB8s", frame[12:14], 0, 3, 1, 2, 6, frame[6:12]) + frame[14:]

    frames = [(time, cooked(frame)) for time, frame in FRAMES] + [(FRAMES[-1][0], b"short")]
    assert read(tmp_path, pcap(frames, link=link)) == (FRAMES, [])


def test_a_simple_block_has_the_time_of_the_frame_before(tmp_path):
    frames, _ = read(tmp_path, pcapng() + block(3, struct.pack("<I", 61) + bytes(61)))
    assert frames[-1] == (FRAMES[-1][0], bytes(61))


def test_other_links_are_passed_over(tmp_path):
    frames, warnings = read(tmp_path, pcapng() + interface(105) + packet(5, bytes(60), index=1))
    assert frames == FRAMES
    assert "link type 105" in warnings[0]
    with pytest.raises(InputError, match="link type 105 is not Ethernet"):
        read(tmp_path, pcap(link=105))


@pytest.mark.parametrize("build", [pcap, pcapng])
def test_a_file_cut_anywhere_gives_its_whole_frames(tmp_path, build):
    ends = [len(build(FRAMES[:count])) for count in range(4)]
    for size in range(ends[0], ends[-1]):
        frames, warnings = read(tmp_path, build()[:size])
        assert frames == FRAMES[: sum(end <= size for end in ends[1:])]
        assert ["truncated" in warning for warning in warnings] == [True] * (size not in ends)


def test_a_cut_gzip_file(tmp_path):
    frames, warnings = read(tmp_path, gzip.compress(pcap(), compresslevel=0)[:-20])
    assert frames == FRAMES[:-1]
    assert "truncated" in warnings[0]


@pytest.mark.parametrize(
    "data",
    [
        pcap() + struct.pack("<IIII", 0, 0, 2**31, 0),
        pcapng() + struct.pack("<III", 6, 13, 0),
        pcapng() + block(6, bytes(4)),
        pcapng() + packet(1, bytes(60), index=7),
        pcapng() + packet(2**64 - 1, bytes(60)),
        pcapng() + block(6, struct.pack("<IIIII", 0, 0, 0, 900, 900)),
    ],
    ids=range(6),
)
def test_damage_keeps_what_came_before(tmp_path, data):
    frames, warnings = read(tmp_path, data)
    assert frames == FRAMES
    assert "damaged" in warnings[0]
    assert "after frame 9" in warnings[0]


@pytest.mark.bounds
@given(st.sampled_from(list(FORMS.values())), st.lists(st.tuples(st.integers(0, 300), st.integers(0, 255))))
def test_any_corruption_gives_frames_from_the_file_or_an_input_error(tmp_path, data, changes):
    data = bytearray(data)
    for at, octet in changes:
        data[at % len(data)] = octet
    try:
        frames, _ = read(tmp_path, data)
    except InputError as error:
        assert str(tmp_path) in str(error)
    else:
        assert all(time >= 0 and len(frame) < 1000 for time, frame in frames)


@pytest.mark.parametrize(("data", "message"), [(b"", "empty"), (b"hello" * 9, "not a pcap"), (pcap()[:20], "header")])
def test_what_is_no_capture(tmp_path, data, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, data)


def test_wiresharks_converter_reads_ours_and_we_read_its(tmp_path):
    frames = [(time + 123, frame) for time, frame in FRAMES]
    with writing_pcap(tmp_path / "ours.pcap") as writer:
        for frame in frames:
            writer.write(frame)
    convert = [program("tshark"), "-r", tmp_path / "ours.pcap", "-F", "pcapng", "-w", "-"]
    assert read(tmp_path, subprocess.run(convert, capture_output=True, check=True).stdout) == (frames, [])
