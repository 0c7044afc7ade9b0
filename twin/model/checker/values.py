"""Each cell on its own: its type, its range, its choices."""

import math
from collections.abc import Iterator
from dataclasses import fields
from datetime import date, datetime
from functools import cache
from numbers import Integral, Real
from typing import Any, get_args, get_origin, get_type_hints

from twin.model import rows
from twin.model.checker.findings import Finding, Tables
from twin.model.clock import DAY, LONGEST_HORIZON, LONGEST_YEARS
from twin.model.durations import Duration
from twin.model.errors import suggest
from twin.model.reports import STATUSES, Report

LARGEST = 1e12
SMALLEST = 1e-9
FARTHEST_YEARS = 100
MOST_ALIKE = 1000
_CHOICES = {
    "kind": ("line", "extruder", "knitting", "mill"),
    "at_shift_end": ("pause", "finish"),
    "fuzzy_maximum": ("component", "ranking"),
    "made_to": ("order", "stock"),
    "when": ("always", "grade_up", "grade_down"),
    "status": ("done", "running", "frozen"),
}
_HOLDS_WORK_BACK = {"release", "available_from", "not_before", "now", "down_until", "date", "min_wait", "lead_time"}
_INSTANTS = {"start", "end", "due", "due_latest", "horizon", "until"} | _HOLDS_WORK_BACK - {"min_wait", "lead_time"}
_SIGNED = _INSTANTS | {"contribution", "grade"}
_SHARES = {"satisfaction_mean_weight", "share_done"}
_FACTORS = {"count", "load_size", "efficiency", "rate", "per", "yield_"}  # other rows are worked out from these
_POSITIVE = {
    *("size", "capacity", "width", "speed", "max_cycle", "max_lot_weight", "batch_unit", "weight_per_length"),
    *("unit_weight", "cross_section", "density", "rolling_speed", "slip", "average_rate"),
    *_FACTORS,
}
_FREE_TEXT = {"name", "note", "currency", "reason", "objective", "shift", "section", "lot", "load"}
_TYPES: dict[Any, tuple[Any, str]] = {
    float: ((float, int, Real), "a number"),
    int: ((int, Integral), "a whole number"),
    str: (str, "text"),
    tuple: (tuple, "a tuple"),
    Duration: (Duration, "a Duration, such as Duration.fixed(30)"),
    datetime: (datetime, "a date and time"),
    date: (date, "a date"),
}


def wrong_values(tables: Tables) -> Iterator[Finding]:
    for table in tables.values():
        for row in table:
            for column, kind, optional in _columns(row.__class__):
                value = getattr(row, column)
                if value is None and optional:
                    continue
                if not isinstance(value, _TYPES[kind][0]):
                    message = f"{value!r} cannot be used here. Give {_TYPES[kind][1]}."
                    yield Finding(row, column, message, unreadable=True)
                elif fault := _fault(row, column, kind, value):
                    unreadable = column in _FACTORS or (kind is tuple and column != "days")
                    yield Finding(row, column, fault, unreadable=unreadable)


@cache
def _columns(table: type) -> list[tuple[str, Any, bool]]:
    """For each checked column of a row class: its name, its type, and whether it may be empty."""
    hints = get_type_hints(table)
    columns = []
    for column in fields(table):
        hint = str if column.name in _CHOICES else hints[column.name]
        optional = type(None) in get_args(hint)
        if optional:
            hint = get_args(hint)[0]
        if (kind := get_origin(hint) or hint) in _TYPES:
            columns.append((column.name, kind, optional))
    return columns


def _fault(row: object, column: str, kind: Any, value: Any) -> str | None:
    if kind is str:
        choices = _CHOICES.get(column)
        if column == "status" and isinstance(row, Report):
            choices = STATUSES
        if choices and value not in choices:
            return f'"{value}" is not a choice here. {suggest(value, choices)}'
        if value.strip() or column in _FREE_TEXT:
            return None
        return "The name is empty. Write one."
    if kind is float or kind is int:
        return _number_fault(row, column, value)
    if kind is Duration and value.mean > LONGEST_HORIZON:
        return f"{value} is over {LONGEST_YEARS} years on average. Check the unit."
    if kind is datetime and not 1900 <= value.year <= 2999:
        return f"The year {value.year} is out of range. Write a date between 1900 and 2999."
    if column == "days" and not (value and all(day in rows.EVERY_DAY for day in value)):
        return "It names no days of the week. Write, for example, Mon-Fri (in Python, 0 to 6 from Monday)."
    if column in ("fed_by", "feeds", "needs", "skills") and not all(isinstance(name, str) for name in value):
        wanted = "names of machines" if column in ("fed_by", "feeds") else "names"
        return f"{value!r} cannot be used here. Give {wanted}."
    return None


def _number_fault(row: object, column: str, value: float) -> str | None:
    if not -math.inf < value < math.inf:
        return f"{value} is not a usable number. Write a finite one, or leave it empty."
    if isinstance(row, rows.Shift):
        if 0 <= value <= DAY:
            return None
        return "It is not a time of day. Write 00:00 to 24:00."
    if column in _HOLDS_WORK_BACK and value > LONGEST_HORIZON:
        return f"It holds work back for over {LONGEST_YEARS} years. Check the year or the unit."
    if column in _INSTANTS and abs(value) > FARTHEST_YEARS * 365 * DAY:
        return f"It is over {FARTHEST_YEARS} years from the start. Check the year here and in settings."
    if abs(value) > LARGEST:
        return f"The number is too large. Keep it within {LARGEST:g}, with a larger unit if need be."
    if column in _SHARES and not 0 <= value <= 1:
        return f"{value:g} is not a share. Write a number from 0 to 1."
    if column == "yield_" and not SMALLEST <= value <= 1:
        return f"{value:g} is not a share that can come out good. Write one above 0 and up to 1, such as 0.95 or 95%."
    if column == "count" and isinstance(row, rows.Machine) and value > MOST_ALIKE:
        return f"A row stands for at most {MOST_ALIKE:,} machines. If there is always room, write unlimited."
    if value < SMALLEST and (column in _POSITIVE or (isinstance(row, rows.Component) and column == "quantity")):
        return f"{value:g} is too small. Write a number above zero."
    if value < 0 and column not in _SIGNED:
        return f"{value:g} is negative. Write zero or more."
    return None
