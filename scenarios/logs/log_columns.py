"""The columns of a production log, and what the words in its type column mean."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import date, datetime, timedelta
from typing import get_args

from scenarios.cells import dates, kinds
from scenarios.cells.conventions import Conventions, quoted
from scenarios.cells.spans import spreadsheet_minutes
from scenarios.schema import common
from scenarios.tables.columns import Column, HeaderMatch, Table, fold
from twin.analysis.calibration.production_log import Kind
from twin.model.errors import InputError, suggest

_WORDS: dict[Kind, str] = {
    "run": "run running production producing processing process work working operation d p",
    "setup": "setup changeover change cleaning makeready s",
    "repair": "repair breakdown failure fault down downtime b",
    "sample": "sample sampling",
    "idle": "idle blocked starved waiting wait waitingforcrew waitingforoperator waitingfortool standby",
    "closed": "closed off offshift break",
}


def _tidy_stamp(cell: object, conventions: Conventions, _: str) -> str | float:
    """ISO text, or the minute of a day that another column names."""
    if (minute := spreadsheet_minutes(cell)) is not None:
        return minute
    if (moment := dates.read_date(cell, conventions)) is not None:
        return dates.date_text(moment)
    try:
        return dates.read_time_of_day(cell)
    except ValueError:
        raise ValueError(f"{quoted(cell)} is not a date and time. Write it as 2027-01-31 14:00.") from None


def _parse_stamp(plain: str | float, _: object) -> datetime | date | timedelta:
    if isinstance(plain, str):
        return dates.parse_date_text(plain)
    return timedelta(minutes=plain)


def _also(column: Column, *synonyms: str) -> Column:
    return replace(column, synonyms=(*column.synonyms, *synonyms))


def _stamps(*words: str) -> tuple[str, ...]:
    tails = ("", "at", "time", "timestamp", "date time", "date")
    return tuple(name for word in words for name in (f"actual {word}", *(f"{word} {tail}" for tail in tails)))


_WORKERS = tuple(
    f"{word} {tail}".strip()
    for word in ("worker", "operator", "employee", "personnel")
    for tail in ("", "id", "no", "number", "name")
)
_STAMP = kinds.CellType("Such as 2027-01-04 06:00.", _tidy_stamp, _parse_stamp, dated=True)
_COLUMNS = (
    _also(common.order("The order or batch."), "case", "case id", "case:concept:name", "batch", "batch id", "batch no"),
    _also(
        replace(common.step("Its number or its name.", required=False), kind=kinds.NAME),
        *("activity", "task", "concept:name"),
    ),
    _also(common.machine("Without it, the log is of one line.", required=False), "org:resource"),
    Column("start", _STAMP, required=True, synonyms=_stamps("start", "started", "begin", "from")),
    Column("end", _STAMP, required=True, synonyms=_stamps("end", "ended", "finish", "finished", "complete", "stop")),
    Column("date", _STAMP, "For a start and an end that are times of day.", synonyms=("day", "production date")),
    _also(common.product("What the order makes.", required=False), "part desc", "part description"),
    _also(common.quantity("Of the order, or of its lot."), "work order qty", "work order quantity", "batch size"),
    Column("completed", kinds.AMOUNT, "Pieces done in this row.", synonyms=("qty completed", "good qty", "produced")),
    Column("type", kinds.NAME, "Run, setup, repair...", synonyms=("report type", "state", "event type", "kind")),
    Column("duration", kinds.TEXT, "Zero marks times that were filled in.", synonyms=("span",)),
    Column("due", _STAMP, synonyms=("due date", "deadline")),
    Column("bulker", kinds.NAME, "That the step filled."),
    Column("worker", kinds.NAME, "Who did it. Several are parted by semicolons.", synonyms=_WORKERS),
)
COLUMNS = tuple(column.name for column in _COLUMNS)


@dataclass(frozen=True)
class LogTable(Table):
    """The declaration of a production log.

    `mapped` gives the headers of some columns, which then match no other header.
    """

    mapped: Mapping[str, str] = field(default_factory=dict)

    def match(self, header: str) -> HeaderMatch | None:
        for name, own in self.mapped.items():
            if fold(own) == fold(header):
                return HeaderMatch(self.by_name[name], 0)
        found = super().match(header)
        if found is None or found.column.name in self.mapped:
            return None
        return found


def log_table(mapped: Mapping[str, str]) -> LogTable:
    for name in mapped:
        if name not in COLUMNS:
            raise InputError(f'A log has no column "{name}". {suggest(name, COLUMNS)}')
    return LogTable("log", "What each machine did, and when.", _COLUMNS, synonyms=("events",), mapped=mapped)


def meanings(stated: Mapping[str, str]) -> dict[str, Kind]:
    """The kind of row that each folded word of the type column stands for: the usual words, and the user's own."""
    known = {word: kind for kind, words in _WORDS.items() for word in words.split()}
    for word, meaning in stated.items():
        if fold(meaning) not in known:
            raise InputError(f'"{word}" cannot mean "{meaning}". {suggest(meaning, get_args(Kind))}')
    return known | {fold(word): known[fold(meaning)] for word, meaning in stated.items()}
