"""The SQLite file: its tables, its version and its transactions.

It keeps a rollback journal, not a write-ahead log, so that it is one file, and can be read on a full disk.
"""

import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path

from twin.model.errors import InputError

VERSION = 1
APPLICATION = int.from_bytes(b"TWIN")
read_only = ContextVar("read_only", default=False)  # set for all that a viewer's request does
_TABLES = (
    "CREATE TABLE blobs (key TEXT PRIMARY KEY, content BLOB NOT NULL)",
    "CREATE TABLE plants (id TEXT PRIMARY KEY REFERENCES blobs, name TEXT NOT NULL, created TEXT NOT NULL)",
    """CREATE TABLE runs (
        id TEXT PRIMARY KEY, kind TEXT NOT NULL, title TEXT NOT NULL, plant TEXT REFERENCES plants,
        parameters TEXT NOT NULL, seed INTEGER NOT NULL, parent TEXT REFERENCES runs, version TEXT NOT NULL,
        created TEXT NOT NULL, owner TEXT NOT NULL, status TEXT NOT NULL, stage TEXT NOT NULL DEFAULT '',
        share REAL NOT NULL DEFAULT 0, problems TEXT NOT NULL DEFAULT '[]'
    )""",
    "CREATE INDEX runs_by_parent ON runs (parent)",
    """CREATE TABLE parts (
        run TEXT NOT NULL REFERENCES runs, name TEXT NOT NULL, content BLOB NOT NULL, PRIMARY KEY (run, name)
    )""",
    "CREATE TABLE accounts (name TEXT PRIMARY KEY, role TEXT NOT NULL, password_hash TEXT NOT NULL)",
    "CREATE TABLE secrets (name TEXT PRIMARY KEY, secret TEXT NOT NULL)",
)


@contextmanager
def transaction(path: Path) -> Iterator[sqlite3.Connection]:
    """A connection of its own, so that threads and processes need share nothing."""
    with closing(sqlite3.connect(path, timeout=30)) as connection, connection:
        connection.row_factory = sqlite3.Row
        if read_only.get():
            connection.execute("PRAGMA query_only = ON")
        yield connection


def execute(path: Path, query: str, *values: object) -> list[sqlite3.Row]:
    with transaction(path) as connection:
        return connection.execute(query, values).fetchall()


def prepare(path: Path) -> None:
    try:
        if not path.exists():
            path.parent.mkdir(parents=True, exist_ok=True)
            path.touch(0o600)  # it holds order books and accounts
        # An ordinary connection might finish a newer version's interrupted write. This one changes nothing.
        with suppress(sqlite3.Error), closing(sqlite3.connect(f"{path.as_uri()}?immutable=1", uri=True)) as connection:
            _is_blank(connection, path)
        with transaction(path) as connection:
            if _is_blank(connection, path):
                _create(connection, path)
    except (sqlite3.Error, OSError) as error:
        raise InputError(f"{path} cannot be opened as a store: {error}. Choose another --store.") from None


def _create(connection: sqlite3.Connection, path: Path) -> None:
    connection.execute("BEGIN IMMEDIATE")
    if _is_blank(connection, path):  # another server may have come first
        for statement in (*_TABLES, f"PRAGMA application_id = {APPLICATION}", f"PRAGMA user_version = {VERSION}"):
            connection.execute(statement)


def _is_blank(connection: sqlite3.Connection, path: Path) -> bool:
    """Raises unless the file is blank, or a store that this version can read."""
    query = "SELECT * FROM pragma_application_id, pragma_user_version, pragma_schema_version"
    application, version, changes = connection.execute(query).fetchone()
    if application != APPLICATION and (application or version or changes):
        raise InputError(f"{path} is a database, but no store of Plant Twin's. Choose another --store.")
    if version > VERSION:
        raise InputError(f"{path} is from a newer Plant Twin. Update Plant Twin, or choose another --store.")
    return not version
