"""The SQLite file: its tables, its version and its transactions."""

import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from twin.model.errors import InputError

VERSION = 1
_TABLES = (
    "CREATE TABLE blobs (key TEXT PRIMARY KEY, content BLOB NOT NULL)",
    "CREATE TABLE plants (id TEXT PRIMARY KEY REFERENCES blobs, name TEXT NOT NULL, created TEXT NOT NULL)",
    """CREATE TABLE runs (
        id TEXT PRIMARY KEY, kind TEXT NOT NULL, title TEXT NOT NULL, plant TEXT REFERENCES plants,
        parameters TEXT NOT NULL, seed INTEGER NOT NULL, parent TEXT REFERENCES runs, version TEXT NOT NULL,
        created TEXT NOT NULL, status TEXT NOT NULL, stage TEXT NOT NULL DEFAULT '', share REAL NOT NULL DEFAULT 0,
        problems TEXT NOT NULL DEFAULT '[]'
    )""",
    "CREATE INDEX runs_by_parent ON runs (parent)",
    """CREATE TABLE parts (
        run TEXT NOT NULL REFERENCES runs, name TEXT NOT NULL, content BLOB NOT NULL, PRIMARY KEY (run, name)
    )""",
)


@contextmanager
def transaction(path: Path) -> Iterator[sqlite3.Connection]:
    """A connection of its own, so that threads and processes need share nothing."""
    with closing(sqlite3.connect(path, timeout=30)) as connection, connection:
        connection.row_factory = sqlite3.Row
        yield connection


def prepare(path: Path) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    try:
        with transaction(path) as connection:
            version = connection.execute("PRAGMA user_version").fetchone()[0]
            if version > VERSION:
                raise InputError(f"{path} is from a newer Plant Twin. Update Plant Twin, or choose another --store.")
            if version == 0:
                connection.execute("PRAGMA journal_mode = WAL")
                connection.executescript(f"BEGIN; {';'.join(_TABLES)}; PRAGMA user_version = {VERSION}; COMMIT;")
    except sqlite3.DatabaseError as error:
        raise InputError(f"{path} cannot be opened as a store: {error}. Choose another --store.") from None
