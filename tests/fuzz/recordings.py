"""Capture files and COMTRADE records, through `inspect`, `replay` and `init`."""

import gzip
import struct
from functools import cache

import numpy as np

from tests.fuzz.ber import mutated
from tests.fuzz.harness import as_user
from tests.fuzz.mutation import damaged, edge, encoded, shuffled_in, times, token
from tests.support.comtrade_files import record_parts, zipped
from tests.support.goose import GOCB_REF, GOOD, states
from tests.support.signals import stream, three, wave

STATION = f"""\
frequency: 50
subscriptions: {{unit: {{gocb_ref: {GOCB_REF}}}}}
bays:
  feeder:
    stream: MU01
    rated_current: 400
    rated_voltage: 22 kV
    goose: {{appid: 1}}
    arc: {{}}
    inputs: {{trip: {{subscription: unit, member: 1}}}}
    functions: {{stage: {{type: instantaneous_overcurrent, pickup: 4 kA}}, meter: {{type: metering}}}}
"""
_FAULT = (0.05, three(300)), (0.05, three(8000))
_NAMES = [
    *["IA,IB,IC,VA,VB,VC"] * 3,
    "IA,IC,3I0,VAB,VBC,VCA",
    "IA,IB,IC,U12,U32,U0",
    "BUSA-LINA,BUSB-LINB,BUSC-LINC,3U0,VA RMS,V+",
]


def _use(rng, folder, path, corrections=(), maps=()):
    (station := folder / "station.yaml").write_text(STATION)
    exports = ["--csv", folder / "out.csv", "--comtrade", folder / "out.cfg"]
    replays = ["--records", folder / "records", "--goose-out", folder / "out.pcap"]
    commands = [
        ["inspect", path, *rng.choice([[], ["--json"], exports])],
        ["replay", station, path, *corrections, *maps, *rng.choice([[], ["--json"], replays])],
        ["init", path, *corrections],
    ]
    return 1, any([as_user(folder, *arguments) for arguments in commands])  # noqa: C419 (all must run)


@cache
def sample_frames():
    samples = stream(wave(*_FAULT), wave((0.1, three(12_700))), per_frame=8)
    return sorted([*samples, *states((0.01, [False, GOOD]), (0.07, [True, GOOD]))])


def cooked(frame, link):
    if link == 113:
        return bytes(6) + frame[6:12] + bytes(2) + frame[12:]
    return frame[12:14] + bytes(10) + frame[6:12] + bytes(2) + frame[14:] if link == 276 else frame


def pcap_records(rng, frames, link):
    """A record is its layout, its numbers and its payload."""
    tick, magic = rng.choice([(1000, 0xA1B2C3D4), (1, 0xA1B23C4D)])
    rows = [["IIII", [time // 10**9, time % 10**9 // tick, len(data), len(data)], data] for time, data in frames]
    return [["IHHIIII", [magic, 2, 4, 0, 0, 65535, link], b""], *rows]


def pcapng_records(rng, frames, link):
    def block(kind, layout, numbers, data=b""):
        data += bytes(-len(data) % 4)
        size = struct.calcsize("<" + layout) + len(data) + 12
        return [["II" + layout, [kind, size, *numbers], data], ["I", [size], b""]]

    records = block(0x0A0D0D0A, "IHHQ", [0x1A2B3C4D, 1, 0, 2**64 - 1])
    records += block(1, "HHIHHBxxxHHQI", [link, 0, 0, 9, 1, 9, 14, 8, 0, 0])
    for time, data in frames:
        kind, stamped = rng.choices([6, 2, 3], [20, 1, 1])[0], [0, *divmod(time, 2**32), len(data), len(data)]
        records += block(3, "I", [len(data)], data) if kind == 3 else block(kind, "IIIII", stamped, data)
    return records


def capture(rng, folder):
    link, order = rng.choice([1, 1, 1, 113, 276]), rng.choice("<>")
    frames = [
        (time, cooked(mutated(rng, data) if rng.random() < 0.02 else data, link)) for time, data in sample_frames()
    ]
    records = rng.choice([pcap_records, pcapng_records])(rng, frames, link)
    for _ in times(rng):
        if rng.random() < 0.15:
            shuffled_in(rng, records)
            continue
        layout, numbers, _ = rng.choice(records[: rng.choice([3, len(records)])])
        at = rng.randrange(len(numbers))
        size = struct.calcsize("<" + layout.replace("x", "")[at])
        numbers[at] = rng.choice([edge(rng, size), (numbers[at] + rng.choice([-4, -1, 1, 4, 100])) % 256**size])
    data = b"".join(struct.pack(order + layout, *numbers) + payload for layout, numbers, payload in records)
    data = gzip.compress(data, 1, mtime=0) if rng.random() < 0.1 else data
    (path := folder / "capture.pcap").write_bytes(damaged(rng, data) if rng.random() < 0.2 else data)
    return _use(rng, folder, path)


def sample_record(rng):
    form, count = rng.choice(["ASCII", "BINARY", "BINARY32", "FLOAT32"]), 100
    values = np.c_[wave(*_FAULT, rate=1000), wave((0.1, three(12_700)), rate=1000)].round()
    if form in ("ASCII", "FLOAT32") and rng.random() < 0.4:
        for _ in times(rng):
            rows = slice(start := rng.randrange(count), start + rng.choice([1, 2, 3, 20, count]))
            values[rows, rng.randrange(6)] = rng.choice([np.nan, np.inf, -np.inf, 3e38, -9e37, 1e-44, 0])
    if rng.random() < 0.15:  # an envelope
        values[rng.choice([0, 60]) :] = rng.choice([300, 0, 8000])
    text, data = record_parts(
        values if form in ("ASCII", "FLOAT32") else values.astype(int),
        rng.choice(_NAMES).split(","),
        units=[rng.choice(["A", "A", "pu", "A/kA"])] * 3 + [rng.choice(["V", "V", "V/kV", ""])] * 3,
        rates=rng.choice([[(1000, count)], [(0, count)], [(1000, 60), (500, count)]]),
        stamps=np.arange(count) * 1000,
        form=form,
        revision=rng.choice(["1991", "1999", "2013"]),
        ratio=rng.choice(["1,1,P", "2,1,S"]),
        status=np.arange(count)[:, None] > [50, 70],
        tail=("1", "+5h30,0", "0,0"),
    )
    return form, text, data


def _table_changed(rng, text):
    lines = [line.split(",") for line in text.split("\r\n")]
    for _ in times(rng):
        fields = rng.choice(lines)
        if rng.random() < 0.15 or not fields:
            shuffled_in(rng, rng.choice([lines, fields]))
        else:
            at = rng.randrange(len(fields))
            new = token(rng, fields[at])
            for line in [line for line in lines if len(line) == len(fields)] if rng.random() < 0.2 else [fields]:
                line[at] = new
    return encoded(rng, "\r\n".join(map(",".join, lines)))


def _options(rng):
    def changed(text):
        return token(rng, text).replace("\0", "") if rng.random() < 0.15 else text

    def entry(number):
        forms = ["{0}", "{0}", "{0}", "-{0}", "{0}+{1}", "{2}*{0}-{1}", "-"]
        return rng.choice(forms).format(changed(str(number)), rng.randint(1, 6), changed("400"))

    channels = rng.choice(["currents", "voltages", "1,2,3", changed("4").strip() or "4"])
    corrections = [f"--ratio={channels}={changed('400')}/{changed('1')}", f"--unit={channels}={changed('kV')}"]
    entries = ",".join(entry(number) for number in rng.choice([(1, 2, 3), range(1, 7), (1, 2, 3, 4), (1, 2, 3, 4, 5)]))
    return [one for one in corrections if rng.random() < 0.15], [f"--map=feeder={entries}"] * (rng.random() < 0.25)


def comtrade(rng, folder):
    form, text, data = sample_record(rng)
    chance = rng.random()
    configuration = _table_changed(rng, text) if chance < 0.75 else text.encode()
    if form == "ASCII" and rng.random() < 0.2:  # saved by a spreadsheet
        data = data.replace(b",", rng.choice([b";", b"\t"])).replace(b".", rng.choice([b".", b",", b".000,"]))
    if chance > 0.65:
        data = _table_changed(rng, data.decode()) if form == "ASCII" else damaged(rng, data)
    if rng.random() < 0.2:
        header = encoded(rng, f"--- file type: DAT {form}: {rng.choice([len(data), token(rng, '1')])} ---\r\n")
        (path := folder / "fault.cff").write_bytes(b"--- file type: CFG ---\r\n" + configuration + header + data)
    else:
        (path := folder / "fault.cfg").write_bytes(configuration)
        path.with_suffix(".dat").write_bytes(data)
    if rng.random() < 0.2:
        files = [path] if path.suffix == ".cff" else [path, path.with_suffix(".dat")]
        path = zipped(folder / "fault.zip", {file.name: file.read_bytes() for file in files})
        if rng.random() < 0.6:
            path.write_bytes(damaged(rng, path.read_bytes()))
    return _use(rng, folder, path, *_options(rng))
