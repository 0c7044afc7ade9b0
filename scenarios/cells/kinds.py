"""The types of cell. Each is normalised to plain text or a number, parsed into the model's value, and written back."""

import re
import unicodedata
from collections.abc import Callable
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from functools import partial
from typing import Any

from scenarios.cells import dates, instants, spans, unit_names
from scenarios.cells.compound import DayAndTime, FormattedNumber, SumOfTimes, WithUnit
from scenarios.cells.conventions import Conventions, quoted
from scenarios.cells.languages import weekdays_in
from scenarios.cells.numbers import read_number, simplest
from twin.model.clock import Clock
from twin.model.durations import ZERO, Duration, parse_minutes
from twin.model.rows import EVERY_DAY

Plain = str | int | float | bool
FORBIDDEN = "forbidden"
_TODAY = ("today", "heute", "hoy", "aujourd'hui", "今天")
UNLIMITED = "unlimited"
_YES = {"yes", "y", "true", "1", "x", "on", "ja", "wahr", "oui", "vrai", "si", "sí", "是", "✓"}
_NO = {"no", "n", "false", "0", "off", "nein", "falsch", "non", "faux", "否"}


@dataclass(frozen=True)
class CellType:
    """How the cells of a column are read and written.

    `tidy` normalises a cell to a value that means the same in every file format. `parse` turns that into the model's
    value, and `write` is its inverse.
    """

    hint: str  # how to write such a cell
    tidy: Callable[[Any, Conventions, str], Plain]  # from a cell, and the unit in its header
    parse: Callable[[Any, Clock], Any] = lambda plain, clock: plain
    write: Callable[[Any, Clock], Plain] = lambda value, clock: value
    fallback: Any = None  # for a bad cell, so that the rest of the scenario can still be checked
    numeric: bool = False  # it may hold a decimal mark
    dated: bool = False
    timed: bool = False  # its header may name a unit of time


def text_of(cell: object) -> str:
    """Any cell as the text that its user saw."""
    if isinstance(cell, str):
        return cell
    if isinstance(cell, float):
        return str(simplest(cell))
    if isinstance(cell, date):
        return dates.date_text(cell)
    if isinstance(cell, time | timedelta):
        return dates.time_of_day_text(spans.spreadsheet_minutes(cell) or 0)
    if isinstance(cell, list | tuple):
        return ", ".join(map(text_of, cell))
    if isinstance(cell, WithUnit):
        return f"{text_of(cell.value)} {cell.unit}"
    if isinstance(cell, SumOfTimes):
        return " + ".join(map(text_of, cell.parts))
    if isinstance(cell, DayAndTime):
        return f"{text_of(cell.day)} {text_of(cell.time)}"
    return "" if cell is None else str(cell)


def tidy_cell(cell: object, kind: CellType, conventions: Conventions, unit: str) -> Plain:
    """Normalise a cell with its type's `tidy`, after resolving a unit, a sum or a separate time of day."""
    if isinstance(cell, WithUnit):
        return kind.tidy(cell.value, conventions, cell.unit)
    if isinstance(cell, SumOfTimes):
        return _sum_of_times([tidy_cell(part, kind, conventions, unit) for part in cell.parts])
    if isinstance(cell, DayAndTime):
        day = dates.read_date(cell.day, conventions)
        if day is None:
            return kind.tidy(cell.day, conventions, unit)
        return dates.date_text(datetime.combine(day, time()) + timedelta(minutes=dates.read_time_of_day(cell.time)))
    return kind.tidy(cell, conventions, unit)


def _sum_of_times(times: list[Plain]) -> Plain:
    """Add fixed times to each other, or to one distribution that can be shifted. Raises ValueError otherwise."""
    durations = sorted((Duration.parse(str(one)) for one in times), key=lambda one: one.kind == "fixed")
    first = durations[0]
    extra = sum(one.mean for one in durations[1:])
    if not extra:
        return _duration_cell(first)
    if durations[1].kind != "fixed" or first.kind not in ("fixed", "triangular", "fuzzy", "uniform", "empirical"):
        raise ValueError(f"{' and '.join(map(quoted, times))} cannot be added. Write one time for both.")
    return _duration_cell(Duration(first.kind, tuple(value + extra for value in first.parameters)))


def _name(cell: object, *_: object) -> str:
    if isinstance(cell, list | tuple | dict):
        raise ValueError("This holds several values. Write one, and add a row for each of the others.")
    return unicodedata.normalize("NFC", _text(cell)).strip()


def _names(cell: object, *_: object) -> str:
    """Normalise a list of names. They are separated by commas, or by semicolons if a name holds a comma."""
    if isinstance(cell, list | tuple):
        names = [_name(name) for name in cell if name is not None]
    else:
        names = [name.strip() for name in re.split("[;\n]" if ";" in _name(cell) else "[,\n，、]", _name(cell))]
    names = [name for name in names if name]
    if any("," in name for name in names):
        return "; ".join(names) + ";"
    return ", ".join(names)


def _needs(cell: object, *_: object) -> str:
    """Normalise a list of needs, in which the comma of "0,5 Operators" is a decimal mark."""
    if isinstance(cell, str):
        cell = re.sub(r"(^|[,;]\s*)(\d+),(\d+\s)", r"\1\2.\3", cell)
    return _names(cell)


def _split_names(plain: str, _: Clock) -> tuple[str, ...]:
    return tuple(name.strip() for name in plain.split(";" if ";" in plain else ",") if name.strip())


def _text(cell: object, *_: object) -> str:
    return text_of(cell).replace("\xa0", " ")


def _number(cell: object, conventions: Conventions, unit: str) -> int | float:
    """Read a number. Under a header that gives a rate, convert it to pieces per hour."""
    number = read_number(cell, conventions)
    if unit_names.is_rate(unit):
        return simplest(number * 60 / parse_minutes(f"1 {unit.split('/')[1]}"))
    return number


def _share(cell: object, conventions: Conventions, unit: str) -> int | float:
    if isinstance(cell, str) and cell.endswith("%"):
        share = read_number(cell[:-1], conventions) / 100
    elif unit in (unit_names.PERCENT, unit_names.SCRAP) and not (
        isinstance(cell, FormattedNumber) and cell.unit == unit_names.PERCENT
    ):
        share = read_number(cell, conventions) / 100
    else:
        share = read_number(cell, conventions)
    return 1 - share if unit == unit_names.SCRAP else share


def _amount(plain: float, _: Clock) -> float:
    if plain < 0:
        raise ValueError(f"{quoted(plain)} is negative. Write zero or more.")
    return float(plain)


def _whole(plain: float, clock: Clock) -> int:
    if _amount(plain, clock) != int(plain) or plain >= 2**31:
        raise ValueError(f"{quoted(plain)} is not a whole number of up to nine digits. Write one such as 1 or 20.")
    return int(plain)


def _tidy_count(cell: object, conventions: Conventions, _: str) -> Plain:
    if str(cell).casefold() in (UNLIMITED, "infinite", "inf", "∞"):
        return UNLIMITED
    return read_number(cell, conventions)


def _flag(cell: object, *_: object) -> str:
    word = text_of(cell).strip().casefold()
    if word not in _YES | _NO:
        raise ValueError(f"{quoted(cell)} is neither yes nor no. Write one of the two.")
    return "yes" if word in _YES else "no"


def _days(plain: str, _: Clock) -> tuple[int, ...]:
    if (days := weekdays_in(plain)) is None:
        raise ValueError(f"{quoted(plain)} is not a list of weekdays. Write Mon-Fri, or Sat,Sun.")
    return days


def _days_text(days: tuple[int, ...], _: Clock) -> str:
    names = [dates.WEEKDAYS[day][:3].title() for day in sorted(days)]
    if 2 < len(days) == max(days) - min(days) + 1:
        return f"{names[0]}-{names[-1]}"
    return ",".join(names)


def _duration(plain: Plain, _: Clock) -> Duration:
    if isinstance(plain, str):
        return Duration.parse(plain)
    return Duration.fixed(plain)


def _duration_cell(duration: Duration, _: object = None) -> Plain:
    if duration.kind == "fixed":
        return simplest(duration.mean)
    return str(duration)


def _tidy_duration(cell: object, conventions: Conventions, unit: str) -> Plain:
    if isinstance(cell, Duration):
        return _duration_cell(cell)
    return spans.tidy_duration(cell, conventions, unit)


def _minutes(plain: Plain, clock: Clock) -> float:
    if (duration := _duration(plain, clock)).kind != "fixed":
        raise ValueError(f"{quoted(plain)} varies, but this time is fixed. Write one value, such as 90 or 1.5 h.")
    return duration.mean


def _tidy_changeover(cell: object, conventions: Conventions, unit: str) -> Plain:
    if str(cell).casefold() == FORBIDDEN:
        return FORBIDDEN
    return _tidy_duration(cell, conventions, unit)


def _tidy_date(cell: object, conventions: Conventions, _: str) -> str:
    if (moment := dates.read_date(cell, conventions)) is None:
        raise ValueError(f"{quoted(cell)} is not a date. Write 2027-01-31, or 2027-01-31 06:00.")
    return dates.date_text(moment)


def _tidy_start(cell: object, conventions: Conventions, unit: str) -> str:
    """The word today is kept, so that a converted file still starts on the day that it is read."""
    word, _, hour = text_of(cell).casefold().partition(" ")
    if word not in _TODAY:
        return _tidy_date(cell, conventions, unit)
    if hour:
        return f"today {dates.time_of_day_text(dates.read_time_of_day(hour))}"
    return "today"


def _start(plain: str, clock: Clock) -> datetime:
    if not plain.startswith("today"):
        return datetime.fromisoformat(plain)
    minute = dates.read_time_of_day(plain.removeprefix("today").strip() or "0:00")
    return datetime.combine(datetime.now(clock.zone), time()) + timedelta(minutes=minute)


def _instant(day_ends: bool) -> CellType:
    return CellType(
        "A date and time (2027-01-31 14:00), or a time from the start (20 h). "
        f"A date alone means the {'end' if day_ends else 'beginning'} of that day.",
        partial(instants.tidy_instant, day_ends=day_ends),
        lambda plain, clock: instants.instant_minutes(plain, clock, day_ends),
        instants.instant_text,
        fallback=0.0,
        numeric=True,
        dated=True,
        timed=True,
    )


def _write_number(value: float, _: Clock) -> Plain:
    return simplest(value)


_VARYING = "Minutes (90), a time with its unit (1.5 h), or a distribution such as triangular(50, 60, 90)."
NAME = CellType("", _name)
TEXT = CellType("", _text)
NAMES = CellType("Names with commas between them.", _names, _split_names, lambda names, _: _names(names))
NEEDS = CellType("Such as: 0.5 Operators, Mould 7.", _needs, _split_names, lambda names, _: _names(names))
NUMBER = CellType("", _number, lambda plain, _: float(plain), _write_number, 1.0, numeric=True)
AMOUNT = CellType("", _number, _amount, _write_number, 1.0, numeric=True)
SHARE = CellType("From 0 to 1, or a percentage.", _share, _amount, _write_number, 1.0, numeric=True)
WHOLE = CellType("", _number, _whole, fallback=1, numeric=True)
COUNT = CellType(
    "A whole number, or unlimited.",
    _tidy_count,
    lambda plain, clock: None if plain == UNLIMITED else _whole(plain, clock),
    lambda count, _: UNLIMITED if count is None else count,
    fallback=1,
    numeric=True,
)
FACTOR = CellType("Such as 0.85, or 85%.", _share, _amount, _write_number, 1.0, numeric=True)
FLAG = CellType("yes or no.", _flag, lambda plain, _: plain == "yes", lambda value, _: "yes" if value else "no")
DAYS = CellType("Such as Mon-Fri, or Sat,Sun.", lambda cell, *_: text_of(cell), _days, _days_text, EVERY_DAY)
TIME_OF_DAY = CellType(
    "Such as 06:00; 24:00 is midnight.",
    lambda cell, *_: dates.time_of_day_text(dates.read_time_of_day(cell)),
    lambda plain, _: dates.read_time_of_day(plain),
    lambda minute, _: dates.time_of_day_text(minute),
    fallback=0.0,
)
DURATION = CellType(_VARYING, _tidy_duration, _duration, _duration_cell, ZERO, numeric=True, timed=True)
MINUTES = CellType(
    "Minutes (90), or a time with its unit (1.5 h).",
    _tidy_duration,
    _minutes,
    _write_number,
    0.0,
    numeric=True,
    timed=True,
)
CHANGEOVER_TIME = CellType(
    _VARYING,
    _tidy_changeover,
    lambda plain, clock: None if plain == FORBIDDEN else _duration(plain, clock),
    lambda duration, _: FORBIDDEN if duration is None else _duration_cell(duration),
    ZERO,
    numeric=True,
    timed=True,
)
INSTANT = _instant(day_ends=False)
DEADLINE = _instant(day_ends=True)
DATE_TIME = CellType(  # a datetime, naive unless the cell has an offset: for where there is no start to count from
    "Such as 2027-01-04 06:00, today, or today 06:00.",
    _tidy_start,
    _start,
    lambda moment, _: dates.date_text(moment),
    dated=True,
)
