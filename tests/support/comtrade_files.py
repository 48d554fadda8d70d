"""COMTRADE files written field by field, so that tests do not lean on the product's writer."""

import struct
import zipfile

import numpy as np

_PACKING = {"BINARY": "h", "BINARY32": "i", "FLOAT32": "f"}


def record_parts(
    counts,
    names=("IA", "IB", "IC"),
    *,
    units="A",
    rates=None,
    stamps=None,
    form="ASCII",
    revision="1999",
    scaling="1,0,0,-32767,32767",
    ratio="1,1,P",
    status=None,
    frequency=50,
    start="05/01/2026,10:00:00.250000",
    tail=("1",),
):
    """The configuration's text and the data's bytes. `rates` are (samples a second, last sample)."""
    status = np.zeros((len(counts), 0), int) if status is None else np.asarray(status, int)
    rates = [(1000, len(counts))] if rates is None else rates
    stamps = np.zeros(len(counts), int) if stamps is None else stamps
    units, old = [units] * len(names) if isinstance(units, str) else units, revision == "1991"
    flags = status.shape[1]
    lines = ["Riverside,relay" + ("" if old else f",{revision}"), f"{len(names) + flags},{len(names)}A,{flags}D"]
    for number, (name, unit) in enumerate(zip(names, units, strict=True), 1):
        lines.append(f"{number},{name},,,{unit},{scaling}" + ("" if old else f",{ratio}"))
    lines += [f"{number},flag {number},0" if old else f"{number},flag {number},,,0" for number in range(1, flags + 1)]
    lines += [str(frequency), str(len(rates) if rates[0][0] else 0), *(f"{rate},{last}" for rate, last in rates)]
    lines += [start, start, form, *(() if old else tail)]
    rows = []
    for number, (stamp, values, bits) in enumerate(zip(stamps, np.asarray(counts).tolist(), status, strict=True), 1):
        if form == "ASCII":
            rows.append(",".join(map(str, [number, stamp, *values, *bits])).encode() + b"\r\n")
        else:
            word = sum(int(bit) << place for place, bit in enumerate(bits)).to_bytes(-(-flags // 16) * 2, "little")
            rows.append(struct.pack(f"<II{len(values)}{_PACKING[form]}", number, stamp, *values) + word)
    return "".join(line + "\r\n" for line in lines), b"".join(rows)


def save(folder, text, data, names=("fault.cfg", "fault.dat"), encoding="utf-8"):
    (folder / names[0]).write_bytes(text.encode(encoding))
    (folder / names[1]).write_bytes(data)
    return folder / names[0]


def record_file(folder, values, names=("IA", "IB", "IC"), **keys):
    return save(folder, *record_parts(values, names, **{"form": "FLOAT32", "revision": "2013", **keys}))


def zipped(path, members):
    with zipfile.ZipFile(path, "w") as archive:
        for name, contents in members.items():
            archive.writestr(zipfile.ZipInfo(name), contents, zipfile.ZIP_DEFLATED)
    return path
