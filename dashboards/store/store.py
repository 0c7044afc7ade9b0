"""Reading and writing plants and runs."""

from __future__ import annotations

import hashlib
import json
import secrets
import sqlite3
import zlib
from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import UTC, datetime
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import TYPE_CHECKING, Any

import platformdirs

from dashboards.store import codecs, owners
from dashboards.store.boards import Boards
from dashboards.store.database import exclusive, execute, prepare, read_only, transaction
from dashboards.store.identities import assign_board
from dashboards.store.records import Outcome, Request, Status, StoredPlant, StoredRun
from twin.model.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

_ACTIVE = "status IN ('queued', 'running')"


def default_path() -> Path:
    return platformdirs.user_data_path("plant-twin", appauthor=False) / "runs.sqlite"


class Store:
    """Plants, uploads and runs in one SQLite file. Safe to use from any thread, and from several processes."""

    def __init__(self, path: Path) -> None:
        self.path = path.absolute()
        self._unwritten: dict[str, tuple[Status, tuple[str, ...]]] = {}  # stops that the disk had no room for
        prepare(self.path)
        self.boards = Boards(self.path)

    def put(self, content: bytes) -> str:
        """Keep a plan or an upload, and return the key that it has by its content."""
        key = hashlib.sha256(content).hexdigest()[:16]
        execute(self.path, "INSERT OR IGNORE INTO blobs VALUES (?, ?)", key, zlib.compress(content))
        return key

    def get(self, key: str) -> bytes:
        return zlib.decompress(self._one("file", "SELECT content FROM blobs WHERE key = ?", key)[0])

    def add_plant(self, tables: Mapping[str, Any], name: str, like: str | None = None) -> str:
        """The tables join the board of the stored tables `like`, or else the board of that name."""
        key = self.put(codecs.encode(tables))
        with exclusive(self.path) as connection:
            assign_board(connection, key, name, like)
            connection.execute("INSERT OR REPLACE INTO plants VALUES (?, ?, ?)", (key, name, _now()))
        return key

    def plant(self, plant: str) -> StoredPlant:
        return StoredPlant(*self._one("plant", "SELECT id, name FROM plants WHERE id = ?", plant))

    def plants(self) -> list[StoredPlant]:
        """The latest version of each name, newest first."""
        rows = execute(self.path, "SELECT id, name, max(created) FROM plants GROUP BY name ORDER BY 3 DESC")
        return [StoredPlant(plant, name) for plant, name, _ in rows]

    def tables(self, plant: str) -> dict[str, Any]:
        return json.loads(self.get(self.plant(plant).id))

    def add_mapping(self, mapping: Mapping[str, Any]) -> None:
        execute(self.path, "INSERT OR REPLACE INTO mappings VALUES (?, ?)", self.put(codecs.encode(mapping)), _now())

    def mappings(self) -> list[dict[str, Any]]:
        """What the headers of earlier uploads meant, newest first."""
        return [json.loads(self.get(key)) for key, _ in execute(self.path, "SELECT * FROM mappings ORDER BY 2 DESC")]

    def add_run(self, request: Request) -> str:
        run = secrets.token_hex(5)
        execute(
            self.path,
            "INSERT INTO runs (id, kind, title, plant, parameters, seed, parent, version, created, owner, status)"
            " VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, 'queued')",
            *(run, request.kind, request.title, request.plant, codecs.encode(request.parameters).decode()),
            *(request.seed, request.parent, _release(), _now(), owners.this_process()),
        )
        return run

    def run(self, run: str) -> StoredRun:
        return self._run(self._one("run", "SELECT * FROM runs WHERE id = ?", run))

    def runs(
        self,
        kind: str | None = None,
        plant: str | None = None,
        parent: str | None = None,
        limit: int = 200,
        without: Sequence[str] = (),
    ) -> list[StoredRun]:
        """The runs that match, newest first. `without` names kinds to leave out."""
        query = (
            "SELECT * FROM runs WHERE (? IS NULL OR kind = ?) AND (? IS NULL OR plant = ?)"
            " AND (? IS NULL OR parent = ?) AND kind NOT IN (SELECT value FROM json_each(?))"
            " ORDER BY rowid DESC LIMIT ?"
        )
        rows = execute(self.path, query, kind, kind, plant, plant, parent, parent, json.dumps(list(without)), limit)
        return list(map(self._run, rows))

    def report_progress(self, run: str, stage: str, share: float) -> None:
        query = f"UPDATE runs SET status = 'running', stage = ?, share = ? WHERE id = ? AND {_ACTIVE}"
        execute(self.path, query, stage, share, run)

    def finish(self, run: str, outcome: Outcome) -> None:
        """Store the outcome and mark the run done, atomically. A run that was stopped meanwhile stays stopped."""
        parts = {"result": codecs.encode(outcome.result)}
        parts |= {f"table/{name}": codecs.encode_frame(frame) for name, frame in outcome.tables.items()}
        parts |= {f"file/{name}": content for name, content in outcome.files.items()}
        rows = [(run, name, zlib.compress(content, 1)) for name, content in parts.items()]
        with transaction(self.path) as connection:
            done = connection.execute(f"UPDATE runs SET status = 'done', share = 1 WHERE id = ? AND {_ACTIVE}", (run,))
            if done.rowcount:
                connection.executemany("INSERT INTO parts VALUES (?, ?, ?)", rows)

    def stop(self, run: str, status: Status, problems: Sequence[str] = ()) -> None:
        """End a run.

        If the write fails, this process remembers the status, and the next server marks it interrupted.
        """
        query = f"UPDATE runs SET status = ?, problems = ? WHERE id = ? AND {_ACTIVE}"
        status, problems = self._unwritten.get(run, (status, problems))
        try:
            execute(self.path, query, status, json.dumps(list(problems)), run)
        except sqlite3.OperationalError:
            if read_only.get():
                raise
            self._unwritten[run] = status, tuple(problems)

    def interrupt_unfinished(self) -> None:
        """Mark as interrupted the unfinished runs of this process, and of servers that are gone."""
        for run, owner in execute(self.path, f"SELECT id, owner FROM runs WHERE {_ACTIVE}"):
            if owner == owners.this_process() or not owners.is_alive(owner):
                self.stop(run, "interrupted", ["The server stopped before the run was over."])

    def result(self, run: str) -> dict[str, Any]:
        return json.loads(self._part(run, "result"))

    def table(self, run: str, name: str) -> pd.DataFrame:
        return codecs.decode_frame(self._part(run, f"table/{name}"))

    def file(self, run: str, name: str) -> bytes:
        return self._part(run, f"file/{name}")

    def _run(self, row: sqlite3.Row) -> StoredRun:
        run = _run(row)
        if run.active and run.id in self._unwritten:
            status, problems = self._unwritten[run.id]
            return replace(run, status=status, problems=problems)
        return run

    def _part(self, run: str, name: str) -> bytes:
        return zlib.decompress(
            self._one("result", "SELECT content FROM parts WHERE run = ? AND name = ?", run, name)[0]
        )

    def _one(self, what: str, query: str, *values: Any) -> sqlite3.Row:
        if rows := execute(self.path, query, *values):
            return rows[0]
        raise InputError(f"This {what} is not in the store. Check the link, or pick one under History.")


@cache
def _release() -> str:
    return version("plant-twin")


def _now() -> str:
    return datetime.now(UTC).isoformat()


def _run(row: sqlite3.Row) -> StoredRun:
    request = Request(
        row["kind"], row["title"], row["plant"], json.loads(row["parameters"]), row["seed"], row["parent"]
    )
    progress = row["status"], row["stage"], row["share"], tuple(json.loads(row["problems"]))
    return StoredRun(row["id"], request, row["version"], datetime.fromisoformat(row["created"]), *progress)
