"""The SQLite file: its tables, its version and its transactions.

It keeps a rollback journal, not a write-ahead log, so that it is one file, and can be read on a full disk.
"""

import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path

from dashboards.store.identities import assign_board
from twin.model.errors import InputError

VERSION = 2
APPLICATION = int.from_bytes(b"TWIN")
read_only = ContextVar("read_only", default=False)  # set for all that a viewer's request does
_FORMAT_1 = (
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
_FORMAT_2 = (
    "CREATE TABLE IF NOT EXISTS mappings (id TEXT PRIMARY KEY REFERENCES blobs, created TEXT NOT NULL)",
    "CREATE TABLE boards (id TEXT PRIMARY KEY)",
    "CREATE TABLE board_plants (plant TEXT PRIMARY KEY REFERENCES plants, board TEXT NOT NULL REFERENCES boards)",
    """CREATE TABLE versions (
        board TEXT NOT NULL REFERENCES boards, number INTEGER NOT NULL, plant TEXT NOT NULL REFERENCES plants,
        run TEXT NOT NULL REFERENCES runs, who TEXT NOT NULL, created TEXT NOT NULL, changes TEXT NOT NULL,
        PRIMARY KEY (board, number)
    )""",
    "CREATE INDEX versions_by_plant ON versions (plant)",
    """CREATE TABLE drafts (
        id TEXT PRIMARY KEY, board TEXT NOT NULL REFERENCES boards, created TEXT NOT NULL, status TEXT NOT NULL
    )""",
    "CREATE TABLE steps (draft TEXT NOT NULL REFERENCES drafts, run TEXT NOT NULL REFERENCES runs, who TEXT NOT NULL)",
    "CREATE INDEX steps_by_draft ON steps (draft)",
    """CREATE TABLE bookings (
        board TEXT NOT NULL REFERENCES boards, number INTEGER NOT NULL, key TEXT NOT NULL, content TEXT NOT NULL,
        who TEXT NOT NULL, created TEXT NOT NULL, PRIMARY KEY (board, number), UNIQUE (board, key)
    )""",
    """CREATE TABLE forecasts (
        board TEXT NOT NULL REFERENCES boards, version INTEGER NOT NULL, booked INTEGER NOT NULL,
        run TEXT NOT NULL REFERENCES runs
    )""",
)


@contextmanager
def transaction(path: Path) -> Iterator[sqlite3.Connection]:
    """A transaction on a connection of its own, so that threads and processes need share nothing."""
    with closing(sqlite3.connect(path, timeout=30)) as connection, connection:
        connection.row_factory = sqlite3.Row
        if read_only.get():
            connection.execute("PRAGMA query_only = ON")
        yield connection


@contextmanager
def exclusive(path: Path, writing: bool = True) -> Iterator[sqlite3.Connection]:
    """A transaction in which what is read stays true: no other connection writes until it ends."""
    with transaction(path) as connection:
        connection.execute("BEGIN IMMEDIATE" if writing else "BEGIN")
        yield connection


@contextmanager
def as_the_server() -> Iterator[None]:
    """Allows writing during a request that may only read."""
    rights = read_only.set(False)
    try:
        yield
    finally:
        read_only.reset(rights)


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
            _format_of(connection, path)
        with transaction(path) as connection:
            if _format_of(connection, path) < VERSION:
                _migrate(connection, path)
    except (sqlite3.Error, OSError) as error:
        raise InputError(f"{path} cannot be opened as a store: {error}. Choose another --store.") from None


def _migrate(connection: sqlite3.Connection, path: Path) -> None:
    """Upgrade the store in one transaction. It only adds tables: what a store holds stays as it is."""
    connection.execute("BEGIN IMMEDIATE")
    found = _format_of(connection, path)  # another server may have come first
    if found < 1:
        for statement in (*_FORMAT_1, f"PRAGMA application_id = {APPLICATION}"):
            connection.execute(statement)
    if found < 2:
        for statement in _FORMAT_2:
            connection.execute(statement)
        for plant, name in connection.execute("SELECT id, name FROM plants ORDER BY created").fetchall():
            assign_board(connection, plant, name)
    connection.execute(f"PRAGMA user_version = {VERSION}")


def _format_of(connection: sqlite3.Connection, path: Path) -> int:
    """The store's format number, or 0 for a blank file. Raises if this version cannot read the file."""
    query = "SELECT * FROM pragma_application_id, pragma_user_version, pragma_schema_version"
    application, version, changes = connection.execute(query).fetchone()
    if application != APPLICATION and (application or version or changes):
        raise InputError(f"{path} is a database, but no store of Plant Twin's. Choose another --store.")
    if version > VERSION:
        raise InputError(f"{path} is from a newer Plant Twin. Update Plant Twin, or choose another --store.")
    return version
