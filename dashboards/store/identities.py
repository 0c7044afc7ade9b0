"""Which board a set of tables belongs to. Tables never change, so the board is what lasts of a plant."""

import itertools
import re
import sqlite3
import unicodedata

LONGEST_ID = 40


def assign_board(connection: sqlite3.Connection, plant: str, name: str, like: str | None = None) -> None:
    """Tables keep the board that they have. New ones get that of the tables `like`, or else that of their name."""
    if _board_of(connection, plant):
        return
    board = _board_of(connection, like) or _board_named(connection, name) or _add_board(connection, name)
    connection.execute("INSERT INTO board_plants VALUES (?, ?)", (plant, board))


def _board_of(connection: sqlite3.Connection, plant: str | None) -> str | None:
    row = connection.execute("SELECT board FROM board_plants WHERE plant = ?", (plant,)).fetchone()
    return row[0] if row else None


def _board_named(connection: sqlite3.Connection, name: str) -> str | None:
    query = "SELECT board FROM board_plants JOIN plants ON id = plant WHERE name = ? ORDER BY created DESC LIMIT 1"
    row = connection.execute(query, (name,)).fetchone()
    return row[0] if row else None


def _add_board(connection: sqlite3.Connection, name: str) -> str:
    """Add a board and return its id, which is readable because it goes into links and other systems' settings."""
    letters = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode().lower()
    stem = "-".join(re.findall("[a-z0-9]+", letters))[:LONGEST_ID] or "plant"
    taken = {row[0] for row in connection.execute("SELECT id FROM boards")}
    candidates = itertools.chain([stem], (f"{stem}-{number}" for number in itertools.count(2)))
    board = next(candidate for candidate in candidates if candidate not in taken)
    connection.execute("INSERT INTO boards (id) VALUES (?)", (board,))
    return board
