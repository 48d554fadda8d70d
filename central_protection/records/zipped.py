"""Takes one record's files out of a zip archive, into memory only."""

import io
import zipfile
import zlib
from pathlib import Path, PurePosixPath
from typing import NamedTuple

from central_protection.inputs.errors import InputError, file_error, quoted

MOST_LIST_BYTES = 1_000_000
"""Of the archive's list of files, which is about 10,000 of them."""
_UNPACK = "unpack it, and give the file itself"


class Part(NamedTuple):
    """One file of a record."""

    place: object
    data: bytes


class _Archive(io.BufferedReader):
    """`zipfile` reads the list of files in one piece and makes an object of each, however many there are."""

    most: int | None = MOST_LIST_BYTES

    def read(self, size: int | None = -1, /) -> bytes:
        if self.most and size and size > self.most:
            raise InputError(
                self.name, f"its list of files is larger than the limit of {self.most // 10**6} MB", _UNPACK
            )
        return super().read(size)


def looks_like_zip(start: bytes) -> bool:
    return start.startswith((b"PK\3\4", b"PK\5\6"))


def unzip_record(path: Path, limits: dict[str, int]) -> list[Part]:
    """The .cfg and the .dat, or the .cff. `limits` has the most bytes for each suffix. Raises InputError."""
    try:
        file = _Archive(io.FileIO(path))
    except OSError as error:
        raise file_error(path, error) from None
    try:
        with file, zipfile.ZipFile(file) as archive:
            file.most = None
            members = [(f"{path}, {quoted(one.filename)}", one) for one in _record_in(archive, path)]
            for place, member in members:
                _check(member, limits[_name(member).suffix], place)
            return [Part(place, _unpacked(archive, member)) for place, member in members]
    except (zipfile.BadZipFile, zlib.error, EOFError, OSError, ValueError, OverflowError, NotImplementedError) as error:
        raise InputError(path, f"the zip archive is damaged ({quoted(error)})", "copy or pack it again") from None


def _name(member: zipfile.ZipInfo) -> PurePosixPath:
    return PurePosixPath(member.filename.replace("\\", "/").casefold())


def _record_in(archive: zipfile.ZipFile, path: Path) -> list[zipfile.ZipInfo]:
    # macOS adds a hidden twin of each file.
    members = {_name(one): one for one in archive.infolist() if not _name(one).name.startswith("._")}
    pairs = [name for name in members if name.suffix == ".cfg" and name.with_suffix(".dat") in members]
    singles = [name for name in members if name.suffix == ".cff" and name.with_suffix(".cfg") not in pairs]
    records = [[members[name], members[name.with_suffix(".dat")]] for name in pairs]
    records += [[members[name]] for name in singles]
    if not records:
        raise InputError(path, "the zip archive holds no .cff, and no .cfg with a .dat of the same name", _UNPACK)
    if len(records) > 1:
        names = ", ".join(quoted(record[0].filename) for record in records[:5]) + ", ..." * (len(records) > 5)
        raise InputError(path, f"the zip archive holds {len(records)} records: {names}", "unpack it, and give one")
    return records[0]


def _check(member: zipfile.ZipInfo, limit: int, place: str) -> None:
    if max(member.file_size, member.compress_size) > limit:
        raise InputError(place, f"it is larger than the limit of {limit // 10**6} MB", "export a part of the record")
    if member.flag_bits & 1:
        raise InputError(place, "it is encrypted", _UNPACK)
    # With the other methods, `zipfile` unpacks without a bound.
    if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise InputError(place, "it is packed by a method other than deflate", _UNPACK)


def _unpacked(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> bytes:
    with archive.open(member) as file:
        return file.read(member.file_size)  # asked for all, it would unpack beyond a size that is understated
