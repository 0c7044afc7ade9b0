"""Each plant's published versions, drafts and bookings. A change names the state that it expects to find."""

import json
import secrets
import sqlite3
from collections.abc import Mapping, Sequence
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from dashboards.store.database import exclusive, execute
from dashboards.store.records import Board, Booked, Draft, Step, Version
from twin.model.errors import InputError

# A board has the name of its published tables, or else of its latest ones.
_BOARDS = """
    SELECT board, plant, name FROM (
        SELECT board_plants.board, plants.id AS plant, name, max(plants.created) OVER own AS used,
            row_number() OVER (own ORDER BY number DESC NULLS LAST, plants.created DESC) AS place
        FROM board_plants JOIN plants ON plants.id = board_plants.plant
        LEFT JOIN versions ON versions.plant = plants.id
        WHERE ? IS NULL OR board_plants.board = ?
        WINDOW own AS (PARTITION BY board_plants.board)
    ) WHERE place = 1 ORDER BY used DESC
"""
_STEPS = "SELECT run, title, who, status FROM steps JOIN runs ON runs.id = run WHERE draft = ? ORDER BY steps.rowid"
_SPENT_FORECASTS = """
    SELECT runs.id, runs.plant FROM forecasts AS own JOIN runs ON runs.id = own.run
    WHERE own.board = ? AND runs.created < ? AND runs.status NOT IN ('queued', 'running')
    AND NOT EXISTS (SELECT 1 FROM runs AS child WHERE child.parent = runs.id)
    AND EXISTS (
        SELECT 1 FROM forecasts AS later JOIN runs AS newer ON newer.id = later.run
        WHERE (later.board, later.version) = (own.board, own.version)
        AND later.rowid > own.rowid AND newer.status = 'done'
    )
"""
_LOST = ("failed", "cancelled", "interrupted")


class Conflict(InputError):
    """Raised when another user or tab changed the state first. Nothing was changed."""


class Boards:
    """Reads and writes the rows of boards, versions, drafts and bookings. `dashboards.planning` has the rules."""

    def __init__(self, path: Path) -> None:
        self._path = path

    def all(self) -> list[Board]:
        """All boards, the most recently used first."""
        return [Board(*row) for row in execute(self._path, _BOARDS, None, None)]

    def board(self, board: str) -> Board:
        if rows := execute(self._path, _BOARDS, board, board):
            return Board(*rows[0])
        raise InputError(f'There is no plant "{board}" in the store. Check the link, or open one under Plant.')

    def of_plant(self, plant: str) -> str:
        """The id of the board that these tables belong to."""
        if rows := execute(self._path, "SELECT board FROM board_plants WHERE plant = ?", plant):
            return rows[0][0]
        raise InputError("This plant is not in the store. Check the link, or open one under Plant.")

    # Versions

    def versions(self, board: str, limit: int = -1) -> list[Version]:
        """The board's versions, newest first. The first is the published plan."""
        query = "SELECT * FROM versions WHERE board = ? ORDER BY number DESC LIMIT ?"
        return [_version(row) for row in execute(self._path, query, board, limit)]

    def latest(self, board: str) -> Version | None:
        return next(iter(self.versions(board, 1)), None)

    def last_published(self) -> str | None:
        """The board whose plan was published most recently."""
        rows = execute(self._path, "SELECT board FROM versions ORDER BY rowid DESC LIMIT 1")
        return rows[0][0] if rows else None

    def version_of(self, run: str) -> Version | None:
        """The version that this run is the plan of, or a later forecast of."""
        query = (
            "SELECT * FROM versions WHERE run = ?"
            " OR (board, number) IN (SELECT board, version FROM forecasts WHERE run = ?)"
        )
        return next(map(_version, execute(self._path, query, run, run)), None)

    def is_current(self, run: str) -> bool:
        """Whether this run shows a plan that is still the published one."""
        version = self.version_of(run)
        return version is not None and version == self.latest(version.board)

    def is_published(self, plant: str) -> bool:
        """Whether any version has these very tables."""
        return bool(execute(self._path, "SELECT 1 FROM versions WHERE plant = ? LIMIT 1", plant))

    def publish(self, draft: str, seen: str, who: str) -> Version:
        """Make the draft's step `seen` the next version, unless the draft or the published plan has moved on."""
        with exclusive(self._path) as connection:
            found = _expect(connection, draft, seen)
            status, plant, parameters = connection.execute(
                "SELECT status, plant, parameters FROM runs WHERE id = ?", (seen,)
            ).fetchone()
            if status != "done":
                raise InputError("This draft has no forecast yet. Wait for it, or undo its last step.")
            query = "SELECT * FROM versions WHERE board = ? ORDER BY number DESC LIMIT 1"
            latest = connection.execute(query, (found.board,)).fetchone()
            number = latest["number"] if latest else 0
            if json.loads(parameters)["base"] != number:
                raise Conflict(
                    f"Version {number} was published by {latest['who']} after this draft was made, so nothing was "
                    "published. The draft is kept: bring it up to date, check it, and publish again."
                )
            changes = tuple(step.description for step in found.steps)
            version = Version(found.board, number + 1, plant, seen, who, datetime.now(UTC), changes)
            connection.execute(
                "INSERT INTO versions VALUES (?, ?, ?, ?, ?, ?, ?)",
                (found.board, version.number, plant, seen, who, version.created.isoformat(), json.dumps(changes)),
            )
            connection.execute("UPDATE drafts SET status = 'published' WHERE id = ?", (draft,))
        return version

    # Drafts

    def draft(self, draft: str) -> Draft:
        with exclusive(self._path, writing=False) as connection:
            return _draft(connection, draft)

    def draft_of(self, run: str) -> Draft | None:
        """The draft in which this run is a step, or failed to become one."""
        rows = execute(self._path, "SELECT draft FROM steps WHERE run = ?", run)
        return self.draft(rows[0][0]) if rows else None

    def drafts(self, board: str, status: str = "open", limit: int = 50) -> list[Draft]:
        """The board's drafts with this status, newest first."""
        query = "SELECT id FROM drafts WHERE board = ? AND status = ? ORDER BY rowid DESC LIMIT ?"
        return [self.draft(row[0]) for row in execute(self._path, query, board, status, limit)]

    def add_draft(self, board: str, run: str, who: str) -> Draft:
        draft = secrets.token_hex(5)
        with exclusive(self._path) as connection:
            created = datetime.now(UTC).isoformat()
            connection.execute("INSERT INTO drafts VALUES (?, ?, ?, 'open')", (draft, board, created))
            connection.execute("INSERT INTO steps VALUES (?, ?, ?)", (draft, run, who))
            return _draft(connection, draft)

    def add_step(self, draft: str, seen: str, run: str, who: str) -> Draft:
        with exclusive(self._path) as connection:
            _expect(connection, draft, seen)
            connection.execute("INSERT INTO steps VALUES (?, ?, ?)", (draft, run, who))
            return _draft(connection, draft)

    def replace_step(self, draft: str, seen: str, run: str, who: str) -> Draft:
        """Put `run` in place of the step `seen`, which is the last step or one that failed after it."""
        with exclusive(self._path) as connection:
            last = connection.execute(_STEPS, (draft,)).fetchall()[-1]["run"]
            _expect(connection, draft, _draft(connection, draft).run if seen == last else seen)
            connection.execute("UPDATE steps SET run = ?, who = ? WHERE run = ?", (run, who, seen))
            return _draft(connection, draft)

    def remove_step(self, draft: str, seen: str) -> Draft:
        """Remove the step `seen`. If it is the only one, it stays and the draft is discarded."""
        with exclusive(self._path) as connection:
            if len(_expect(connection, draft, seen).steps) > 1:
                connection.execute("DELETE FROM steps WHERE draft = ? AND run = ?", (draft, seen))
            else:
                connection.execute("UPDATE drafts SET status = 'discarded' WHERE id = ?", (draft,))
            return _draft(connection, draft)

    def discard(self, draft: str, seen: str) -> None:
        with exclusive(self._path) as connection:
            _expect(connection, draft, seen)
            connection.execute("UPDATE drafts SET status = 'discarded' WHERE id = ?", (draft,))

    def restore(self, draft: str) -> None:
        execute(self._path, "UPDATE drafts SET status = 'open' WHERE id = ? AND status = 'discarded'", draft)

    # Bookings

    def bookings(self, board: str, after: int = 0) -> list[Booked]:
        """The bookings with a number above `after`, oldest first."""
        query = "SELECT * FROM bookings WHERE board = ? AND number > ? ORDER BY number"
        return [_booked(row) for row in execute(self._path, query, board, after)]

    def booking(self, board: str, key: str) -> Booked | None:
        rows = execute(self._path, "SELECT * FROM bookings WHERE board = ? AND key = ?", board, key)
        return _booked(rows[0]) if rows else None

    def last_booking(self, board: str) -> int:
        return execute(self._path, "SELECT coalesce(max(number), 0) FROM bookings WHERE board = ?", board)[0][0]

    def add_bookings(self, board: str, after: int, contents: Sequence[tuple[str, Mapping[str, Any]]], who: str) -> bool:
        """Append (key, content) pairs durably. If `after` is no longer the last number, add none and return False."""
        created = datetime.now(UTC).isoformat()
        with exclusive(self._path) as connection:
            if connection.execute("SELECT 1 FROM bookings WHERE board = ? AND number > ?", (board, after)).fetchone():
                return False
            for number, (key, content) in enumerate(contents, after + 1):
                row = board, number, key, json.dumps(content), who, created
                connection.execute("INSERT INTO bookings VALUES (?, ?, ?, ?, ?, ?)", row)
        return True

    # Forecasts of the published plan from later bookings

    def forecasts(self, board: str, version: int) -> list[tuple[int, str]]:
        """The board's forecasts, newest first: the last booking that each covers, and its run."""
        query = "SELECT booked, run FROM forecasts WHERE board = ? AND version = ? ORDER BY rowid DESC"
        return [(booked, run) for booked, run in execute(self._path, query, board, version)]

    def add_forecast(self, board: str, version: int, booked: int, run: str) -> None:
        execute(self._path, "INSERT INTO forecasts VALUES (?, ?, ?, ?)", board, version, booked, run)

    def drop_forecasts(self, board: str, before: datetime) -> None:
        """Delete older forecasts and their tables, but not a version's last one, nor any that a run started from."""
        with exclusive(self._path) as connection:
            for run, plant in connection.execute(_SPENT_FORECASTS, (board, before.isoformat())).fetchall():
                for table, column in (("forecasts", "run"), ("parts", "run"), ("runs", "id")):
                    connection.execute(f"DELETE FROM {table} WHERE {column} = ?", (run,))
                query = "SELECT 1 FROM runs WHERE plant = ? OR instr(parameters, ?)"
                if not connection.execute(query, (plant, plant)).fetchone():
                    for table, column in (("board_plants", "plant"), ("plants", "id"), ("blobs", "key")):
                        connection.execute(f"DELETE FROM {table} WHERE {column} = ?", (plant,))


def _expect(connection: sqlite3.Connection, draft: str, seen: str) -> Draft:
    found = _draft(connection, draft)
    if found.status != "open":
        fate = "published" if found.status == "published" else "thrown away"
        raise Conflict(f"This draft was {fate} in another tab, or by someone else. Nothing was changed. See Today.")
    if found.run != seen:
        last = found.steps[-1]
        raise Conflict(
            f'This draft was changed in another tab, or by someone else: it now ends with "{last.description}" '
            f"({last.who}). Nothing was changed. Open the draft as it is now, and try again."
        )
    return found


def _draft(connection: sqlite3.Connection, draft: str) -> Draft:
    row = connection.execute("SELECT * FROM drafts WHERE id = ?", (draft,)).fetchone()
    if row is None:
        raise InputError("This draft is not in the store. Check the link, or pick one under Today.")
    tried = connection.execute(_STEPS, (draft,)).fetchall()
    kept = [step for step in tried if step["status"] not in _LOST] or tried[-1:]
    steps = tuple(Step(step["run"], step["title"], step["who"]) for step in kept)
    return Draft(draft, row["board"], datetime.fromisoformat(row["created"]), row["status"], steps)


def _version(row: sqlite3.Row) -> Version:
    created = datetime.fromisoformat(row["created"])
    changes = tuple(json.loads(row["changes"]))
    return Version(row["board"], row["number"], row["plant"], row["run"], row["who"], created, changes)


def _booked(row: sqlite3.Row) -> Booked:
    created = datetime.fromisoformat(row["created"])
    return Booked(row["number"], row["key"], json.loads(row["content"]), row["who"], created)
