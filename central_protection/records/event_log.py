"""The event log: one SQLite file, with one writer and any number of readers."""

import json
import sqlite3
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from central_protection.inputs.errors import InputError

FORMAT_VERSION = 1
_PAGE = 2000
_MAGIC = b"SQLite format 3\0"
_SCHEMA = f"""
BEGIN;
CREATE TABLE events (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    time TEXT NOT NULL,
    event TEXT NOT NULL,
    source TEXT NOT NULL,
    function TEXT,
    lasting INTEGER NOT NULL,
    line TEXT NOT NULL
);
CREATE INDEX by_lasting ON events (lasting, id);
CREATE INDEX by_event ON events (event, id);
CREATE INDEX by_source ON events (source, id);
PRAGMA user_version = {FORMAT_VERSION};
COMMIT;
"""
_LASTING = ("trip", "close", "settings")
"""A chattering alarm must not push these out of the log."""


class DamagedLogError(InputError):
    pass


def looks_like_log(path: Path) -> bool:
    """Not for the writer's process, in which closing the file would drop SQLite's locks."""
    with suppress(OSError):
        if path.is_file():
            with path.open("rb") as file:
                return file.read(len(_MAGIC)) == _MAGIC
    return False


@dataclass(frozen=True, kw_only=True)
class Query:
    """An empty field lets every event pass. Of more than `limit` events, the newest are taken."""

    kinds: Collection[str] = ()
    sources: Collection[str] = ()
    functions: Collection[str] = ()
    since: datetime | None = None
    until: datetime | None = None
    after_id: int = 0
    before_id: int | None = None
    limit: int | None = None

    def condition(self) -> tuple[str, list[Any]]:
        terms: list[str] = ["id > ?"]
        values: list[Any] = [self.after_id]
        for column, wanted in (("event", self.kinds), ("source", self.sources), ("function", self.functions)):
            if wanted:
                terms.append(f"{column} IN ({','.join('?' * len(wanted))})")
                values += [text.encode(errors="replace").decode() for text in wanted]
        bounds = {"time >= ?": _stamp(self.since), "time <= ?": _stamp(self.until), "id < ?": self.before_id}
        for term, bound in bounds.items():
            if bound is not None:
                terms.append(term)
                values.append(bound)
        return " AND ".join(terms), values


def _stamp(time: datetime | None) -> str | None:
    return time.astimezone(UTC).isoformat(timespec="microseconds").replace("+00:00", "Z") if time else None


@dataclass(frozen=True)
class LoggedEvent:
    id: int
    """Rises with each event, and is never used again."""
    line: str
    """As `run --json` printed it."""

    @property
    def fields(self) -> dict[str, Any]:
        fields: dict[str, Any] = json.loads(self.line)
        return fields


@dataclass(frozen=True)
class EventLog:
    """Reads a log, from any thread or process, while the daemon writes it."""

    path: Path

    def read(self, query: Query | None = None) -> Iterator[LoggedEvent]:
        """Oldest first; nothing if there is no log yet. Raises InputError if it cannot be read."""
        query = query or Query()
        condition, values = query.condition()
        after = 0
        if query.limit is not None:
            newest = f"SELECT id FROM events WHERE {condition} ORDER BY id DESC LIMIT 1 OFFSET ?"
            after = next((row[0] for row in self._rows(newest, [*values, query.limit])), 0)
        # In pages, so that a slow reader holds no transaction open against the writer.
        page = f"SELECT id, line FROM events WHERE {condition} AND id > ? ORDER BY id LIMIT ?"
        left = float("inf") if query.limit is None else query.limit
        while rows := self._rows(page, [*values, after, min(_PAGE, left)]):
            yield from (LoggedEvent(*row) for row in rows)
            after, left = rows[-1][0], left - len(rows)

    def _rows(self, statement: str, values: Sequence[Any]) -> list[Any]:
        with _explained(self.path, "read"):
            if not self.path.exists():
                return []
            with closing(sqlite3.connect(f"{self.path.resolve().as_uri()}?mode={self._mode()}", uri=True)) as database:
                return database.execute(statement, values).fetchall() if _version(database, self.path) else []

    def _mode(self) -> str:
        # A closed log has no write-ahead file, and SQLite would have to make one even to read it.
        return "ro" if Path(f"{self.path}-wal").exists() else "ro&immutable=1"


class EventLogWriter:
    """For one thread. Raises InputError where the file cannot be used."""

    def __init__(self, path: Path) -> None:
        self._path = path
        with _explained(path, "write"):
            self._database = database = sqlite3.connect(path, timeout=1)
            try:
                version = _version(database, path)
                database.execute("PRAGMA journal_mode = WAL")
                database.execute("PRAGMA synchronous = FULL")
                if not version:
                    database.executescript(_SCHEMA)
                self._count: int = database.execute("SELECT count(*) FROM events").fetchone()[0]
            except BaseException:
                database.close()
                raise

    def append(self, events: Sequence[Mapping[str, Any]], most: int) -> None:
        """On the disk when it returns, all or none. Beyond `most` events, the oldest go."""
        rows = [
            (one["time"], one["event"], one["source"], one.get("function"), one["event"] in _LASTING, json.dumps(one))
            for one in events
        ]
        with _explained(self._path, "write"), self._database as database:
            database.executemany("INSERT INTO events VALUES (NULL, ?, ?, ?, ?, ?, ?)", rows)
            if (count := self._count + len(rows)) > most:
                self._drop(count - most, most)
        self._count = min(count, most)

    def checkpoint(self) -> bool:
        """Takes the events from the write-ahead file into the log's own, so that a copy of that alone has them.

        It waits for nobody. False if a reader is in the way; the events are safe all the same.
        """
        with _explained(self._path, "write"):
            busy, written, taken = self._database.execute("PRAGMA wal_checkpoint(PASSIVE)").fetchone()
        return not busy and taken == written

    def _drop(self, excess: int, most: int) -> None:
        """Lasting events go only while they fill more than half the log."""
        lasting = self._database.execute("SELECT count(*) FROM events WHERE lasting = 1").fetchone()[0]
        of_lasting = min(max(lasting - most // 2, 0), excess)
        oldest = "DELETE FROM events WHERE id IN (SELECT id FROM events WHERE lasting = ? ORDER BY id LIMIT ?)"
        self._database.executemany(oldest, [(1, of_lasting), (0, excess - of_lasting)])

    def close(self) -> None:
        self._database.close()


def _version(database: sqlite3.Connection, path: Path) -> int:
    version: int = database.execute("PRAGMA user_version").fetchone()[0]
    if version > FORMAT_VERSION:
        cause = f"this release reads event logs up to version {FORMAT_VERSION}, not {version}"
        raise InputError(path, cause, "install a newer one, or move the file away")
    return version


@contextmanager
def _explained(path: Path, action: str) -> Iterator[None]:
    try:
        yield
    except (sqlite3.Error, OSError) as error:
        if getattr(error, "sqlite_errorcode", 0) & 0xFF in (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB):
            raise DamagedLogError(path, f"it is damaged, or no event log: {error}", "restore it from a copy") from None
        raise InputError(path, f"cannot {action} it: {error}", "check the disk's space and permissions") from None
