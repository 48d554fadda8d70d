"""Reads COMTRADE records (IEEE C37.111): a .cfg with its .dat, or a .cff, also in a zip archive."""

import re
from os import PathLike
from pathlib import Path

from central_protection.inputs.errors import InputError, file_error, quoted
from central_protection.records.code_pages import guess_encoding, marked_encoding
from central_protection.records.comtrade_cfg import parse_configuration
from central_protection.records.comtrade_dat import decode_samples
from central_protection.records.fault_record import FaultRecord, StatusChannel
from central_protection.records.recorded_channel import RecordedChannel
from central_protection.records.zipped import Part, looks_like_zip, unzip_record

MOST_BYTES = 256_000_000
MOST_CONFIGURATION_BYTES = 4_000_000
_LIMITS = {".cfg": MOST_CONFIGURATION_BYTES, ".dat": MOST_BYTES, ".cff": MOST_BYTES}
_SECTION = re.compile(
    rb"(?i)--{1,40}+[ \t]*+file[ _]?type[ \t:=]*+(CFG|INF|HDR|DAT)([ \t\w:=,()]{0,200}+)--++[ \t]*+(?:\r*+\n|\r)"
)
_FORMAT, _DATA_SIZE = re.compile(rb"(?i)(binary|float) ?(16|32)\b"), re.compile(rb"\b\d{1,12}\b")
_AGAIN = "copy or export the record again"
_CHANNEL_COUNTS = re.compile(r"(?im)^\s*\d+ *, *\d+ *[AD] *(,|\r|$)")


def looks_like_record(start: bytes) -> bool:
    """Whether a file that starts so is a .cfg, a .cff or an archive."""
    text = start.decode(marked_encoding(start) or "latin-1", errors="replace")
    return looks_like_zip(start) or bool(_CHANNEL_COUNTS.search("\n".join(re.split(r"[\r\n]+", text.strip())[:3])))


def record_files(path: Path) -> list[Path]:
    """The configuration and then the data file, given either of them; a .cff or an archive is alone."""
    suffix = path.suffix.lower()
    if suffix == ".dat":
        return [_companion(path, ".cfg"), path]
    start = _read(path, 400)
    is_alone = looks_like_zip(start) or _SECTION.search(_as_octets(start))
    if is_alone or (suffix in (".cff", ".zip") and not _companion(path, ".dat").exists()):
        return [path]
    return [path, _companion(path, ".dat")]


def read_record(path: str | PathLike[str], encoding: str | None = None) -> FaultRecord:
    """Raises InputError, naming the place, if the record cannot be read. Lesser faults are in its `warnings`."""
    files = record_files(Path(path))
    configuration, data = (
        (Part(files[0], _whole(files[0], MOST_CONFIGURATION_BYTES)), None) if files[1:] else _both_in(files[0])
    )
    encoding = encoding or guess_encoding(configuration.data)
    try:
        text = configuration.data.decode(encoding, errors="replace")
    except (LookupError, ValueError):
        raise InputError("--encoding", f"{quoted(encoding)} is not known", "name one such as cp1251") from None
    warnings: list[str] = []
    cfg = parse_configuration(text, configuration.place, warnings)
    data = data or Part(files[1], _whole(files[1], MOST_BYTES))
    samples = decode_samples(data.data, cfg, data.place, warnings)
    return FaultRecord(
        station=cfg.station,
        device=cfg.device,
        frequency=cfg.frequency,
        start=cfg.start,
        trigger=cfg.trigger,
        times=samples.times,
        analog=[
            RecordedChannel(line.name, line.unit, values, line.phase, line.circuit, line.ratio, line.skew, line.scale)
            for line, values in zip(cfg.analog, samples.analog, strict=True)
        ],
        status=[
            StatusChannel(name, samples.status[:, index], phase, circuit)
            for index, (name, phase, circuit) in enumerate(cfg.status)
        ],
        form=f"COMTRADE {cfg.revision}, {cfg.format}, {encoding}",
        warnings=warnings,
    )


def _both_in(path: Path) -> tuple[Part, Part]:
    """The configuration and the data of a .cff or an archive."""
    is_zip = looks_like_zip(_read(path, 4)) or path.suffix.lower() == ".zip"
    parts = unzip_record(path, _LIMITS) if is_zip else [Part(path, _whole(path, MOST_BYTES))]
    if len(parts) == 2:
        return parts[0], parts[1]
    place, whole = parts[0]
    configuration, data = _sections(whole, place)
    return Part(place, configuration), Part(place, data)


def _companion(path: Path, suffix: str) -> Path:
    """Letter case is lost or mixed when records pass through Windows."""
    wanted = path.with_suffix(suffix.upper() if path.suffix.isupper() else suffix)
    try:
        if wanted.exists():
            return wanted
        alike = [other for other in path.parent.iterdir() if other.name.casefold() == wanted.name.casefold()]
    except OSError:
        return wanted
    return min(alike, key=lambda other: (other.stem != path.stem, other), default=wanted)


def _read(path: Path, size: int) -> bytes:
    try:
        with path.open("rb") as file:
            return file.read(size)
    except OSError as error:
        raise file_error(path, error) from None


def _whole(path: Path, limit: int) -> bytes:
    if not path.exists():
        raise InputError(path, "this part of the record is missing", "keep the .cfg and .dat together, under one name")
    if path.stat().st_size > limit or len(data := _read(path, limit + 1)) > limit:
        raise InputError(path, f"it is larger than the limit of {limit // 10**6} MB", "export a part of the record")
    return data


def _as_octets(data: bytes) -> bytes:
    """A .cff saved as UTF-16, in UTF-8."""
    encoding = marked_encoding(data)
    return data if encoding in (None, "utf-8-sig") else data.decode(str(encoding), errors="replace").encode()


def _sections(data: bytes, place: object) -> tuple[bytes, bytes]:
    data, configuration, previous = _as_octets(data), b"", None
    for header in _SECTION.finditer(data):
        if previous and previous[1].upper() == b"CFG":
            # The blank line stands for the header, so that errors give the file's own line numbers.
            configuration = b"\n" + data[previous.end() : min(header.start(), MOST_CONFIGURATION_BYTES)]
        if header[1].upper() == b"DAT":
            if not configuration:
                raise InputError(place, "it has no section '--- file type: CFG ---' before its data", _AGAIN)
            size = None if b"ASCII" in header[2].upper() else _DATA_SIZE.search(_FORMAT.sub(b"", header[2]))
            return configuration, data[header.end() : header.end() + int(size[0]) if size else None]
        previous = header
    raise InputError(place, "it has no section '--- file type: DAT ... ---'", _AGAIN)
