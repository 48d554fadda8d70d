"""The station file that a default data directory belongs to, told well enough to know it again after a move."""

import os
from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class Origin:
    path: str
    inode: int
    modified: int
    """In nanoseconds. A deleted file's inode is soon another's."""

    @staticmethod
    def of(station_file: Path) -> "Origin":
        """Raises OSError."""
        status = station_file.lstat()  # two links to one file are two stations
        return Origin(str(station_file.absolute()), status.st_ino, status.st_mtime_ns)

    @property
    def is_gone(self) -> bool:
        return not os.path.lexists(self.path)

    def has_moved_to(self, other: "Origin") -> bool:
        """The very file, and no copy: that may be the other main's."""
        return (self.inode, self.modified) == (other.inode, other.modified) and self.is_gone
