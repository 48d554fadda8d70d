"""Reads COMTRADE records (IEEE C37.111): a .cfg with its .dat, or a .cff."""

import re
from os import PathLike
from pathlib import Path

from central_protection.inputs.errors import InputError, file_error, quoted
from central_protection.records.code_pages import guess_encoding, marked_encoding
from central_protection.records.comtrade_cfg import parse_configuration
from central_protection.records.comtrade_dat import decode_samples
from central_protection.records.fault_record import AnalogChannel, FaultRecord, StatusChannel

MOST_BYTES = 256_000_000
MOST_CONFIGURATION_BYTES = 4_000_000
_SECTION = re.compile(rb"(?i)--- *file type *: *(CFG|INF|HDR|DAT)[ \w]*+(?:: *(\d{1,12}) *)?---[ \t]*(?:\r\n|\n|\r)")
_CHANNEL_COUNTS = re.compile(r"(?im)^\s*\d+ *, *\d+ *[AD] *(,|\r|$)")


def looks_like_record(start: bytes) -> bool:
    """Whether a file that starts so is a .cfg or a .cff."""
    text = start.decode(marked_encoding(start) or "latin-1", errors="replace")
    return bool(_CHANNEL_COUNTS.search("\n".join(re.split(r"[\r\n]+", text.strip())[:3])))


def record_files(path: Path) -> list[Path]:
    """The configuration and then the data file, given either of them; a .cff is alone."""
    suffix = path.suffix.lower()
    if suffix == ".dat":
        return [_companion(path, ".cfg"), path]
    return [path] if _SECTION.search(_as_octets(_read(path, 400))) else [path, _companion(path, ".dat")]


def read_record(path: str | PathLike[str], encoding: str | None = None) -> FaultRecord:
    """Raises InputError, naming the place, if the record cannot be read. Lesser faults are in its `warnings`."""
    files = record_files(Path(path))
    if len(files) == 1:
        configuration, data = _sections(_whole(files[0], MOST_BYTES), files[0])
    else:
        configuration, data = _whole(files[0], MOST_CONFIGURATION_BYTES), None
    encoding = encoding or guess_encoding(configuration)
    try:
        text = configuration.decode(encoding, errors="replace")
    except (LookupError, ValueError):
        raise InputError("--encoding", f"{quoted(encoding)} is not known", "name one such as cp1251") from None
    warnings: list[str] = []
    cfg = parse_configuration(text, files[0], warnings)
    samples = decode_samples(_whole(files[1], MOST_BYTES) if data is None else data, cfg, files[-1], warnings)
    return FaultRecord(
        station=cfg.station,
        device=cfg.device,
        frequency=cfg.frequency,
        start=cfg.start,
        trigger=cfg.trigger,
        times=samples.times,
        analog=[
            AnalogChannel(line.name, line.unit, values, line.phase, line.circuit, line.ratio, line.skew)
            for line, values in zip(cfg.analog, samples.analog, strict=True)
        ],
        status=[
            StatusChannel(name, samples.status[:, index], phase, circuit)
            for index, (name, phase, circuit) in enumerate(cfg.status)
        ],
        form=f"COMTRADE {cfg.revision}, {cfg.format}, {encoding}",
        warnings=warnings,
    )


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


def _sections(data: bytes, path: Path) -> tuple[bytes, bytes]:
    data, configuration, previous = _as_octets(data), b"", None
    for header in _SECTION.finditer(data):
        if previous and previous[1].upper() == b"CFG":
            # The blank line stands for the header, so that errors give the file's own line numbers.
            configuration = b"\n" + data[previous.end() : min(header.start(), MOST_CONFIGURATION_BYTES)]
        if header[1].upper() == b"DAT":
            sized = header[2] and b"ASCII" not in header[0].upper()
            return configuration, data[header.end() : header.end() + int(header[2]) if sized else None]
        previous = header
    raise InputError(path, "it has no section '--- file type: DAT ... ---'", "copy or export the record again")
