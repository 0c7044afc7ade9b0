"""Lengths of time as people and spreadsheets write them, normalised to the spelling that the model reads."""

import re
import unicodedata
from collections.abc import Iterator
from dataclasses import replace
from datetime import date, datetime, time, timedelta

from scenarios.cells import unit_names
from scenarios.cells.compound import FormattedNumber
from scenarios.cells.conventions import AmbiguousCell, Conventions, quoted
from scenarios.cells.numbers import read_number, simplest
from twin.model.durations import parse_minutes

_NUMBER = r"[-+−]?[.,]?\d(?:[\d.,'’]|\s(?=\d{3}))*(?:e[-+]?\d+)?"
_AMOUNT = re.compile(rf"({_NUMBER})\s*([^\W\d_]*)\.?")
_PART = re.compile(r"(\d+(?:[.,]\d{1,2})?)\s*([^\W\d_]+)[\s,.]*")
_MINUTES_AND_SECONDS = re.compile(r"(\d+):([0-5]\d(?:[.,]\d+)?)")
_STOPWATCH = re.compile(r"(?:(\d+) days?,? )?(\d+):([0-5]\d)(?::([0-5]\d(?:[.,]\d+)?))?(?: ?h)?")
_HOURS_AND_MINUTES = re.compile(r"(\d+) ?h ?([0-5]\d)")
_ISO = re.compile(r"p(\d+d)?(?:t((?:[\d.]+[hms])+))?")
_CALL = re.compile(r"([a-z_]+)\s*\((.*)\)\s*([a-z]*)", re.DOTALL)
_LONGEST_SPAN = 80  # characters
_EXCEL_DAY_ZERO = datetime(1899, 12, 31)


def tidy_duration(cell: object, conventions: Conventions, unit: str = "") -> int | float | str:
    """A fixed time or a distribution. `unit` is that of bare numbers, if the header names one."""
    call = _CALL.fullmatch(_plain(cell)) if isinstance(cell, str) else None
    if call is None:
        return tidy_span(cell, conventions, unit)
    kind = call[1]
    listed = call[2]
    unit = call[3] or unit
    if kind == "empirical" and ";" not in listed and ", " in listed and re.search(r"\d,\d", listed):
        raise AmbiguousCell(
            f"{quoted(cell)} is ambiguous: a comma may part values or decimals. Part the values with ;."
        )
    # Where commas part the values, the decimal mark can only be a point.
    whole = ";" in listed or kind == "exponential"
    if whole:
        inner = _as_typed(listed, conventions)
    else:
        inner = Conventions("point", stated_decimal="point")
    values = [
        tidy_span(value, inner, "" if (kind, index) == ("weibull", 0) else unit)
        for index, value in enumerate(listed.split(";" if whole else ","))
    ]
    return f"{kind}({', '.join(map(str, values))})"


def tidy_span(cell: object, conventions: Conventions, unit: str = "") -> int | float | str:
    """Normalise a fixed time to minutes, or to an amount with its unit.

    Under a rate or a base quantity, the result is the time of one piece.
    """
    if isinstance(cell, FormattedNumber) and unit_names.time_unit(cell.unit):
        if unit_names.is_per_piece(unit) and not unit_names.is_rate(unit):
            unit = cell.unit + unit[unit.index("/") :]
        else:
            unit = cell.unit
        cell = float(cell)
    if unit_names.is_per_piece(unit):
        return _per_piece(cell, conventions, unit)
    if unit == unit_names.STOPWATCH:
        unit = ""
        if found := _MINUTES_AND_SECONDS.fullmatch(_plain(cell)):
            return f"{simplest(int(found[1]) * 60 + float(found[2].replace(',', '.')))} s"
    if (minutes := spreadsheet_minutes(cell)) is not None:
        return minutes
    if isinstance(cell, str):
        text = _plain(cell)
        if len(text) <= _LONGEST_SPAN and (minutes := _compound_minutes(text)) is not None:
            return simplest(minutes)
        if len(text) > _LONGEST_SPAN or (amount := _AMOUNT.fullmatch(text)) is None:
            raise _not_a_time(cell)
        cell = amount[1]
        unit = amount[2] or unit
        conventions = _as_typed(amount[1], conventions) if amount[2] else conventions
    elif isinstance(cell, date | bool):
        raise _not_a_time(cell)
    number = read_number(cell, conventions)
    unit = unit if is_time_unit(unit) else unit_names.time_unit(unit) or unit
    return f"{number} {unit}" if unit else number


def _per_piece(cell: object, conventions: Conventions, unit: str) -> int | float | str:
    above, below = unit.split("/")
    if unit_names.is_rate(unit):
        if (rate := read_number(cell, conventions)) <= 0:
            raise ValueError(f"{quoted(cell)} is not a rate. Write a number above zero, or leave it empty.")
        return simplest(parse_minutes(f"1 {below}") / rate)
    span = tidy_span(cell, conventions, above)
    if below == unit_names.PIECE:
        return span
    return simplest(parse_minutes(str(span)) / int(below))


def spreadsheet_minutes(cell: object) -> int | float | None:
    """The length of a time cell. Excel shows one of over 24 hours as a date in January 1900."""
    if isinstance(cell, date) and cell.year <= 1900:
        cell = (cell if isinstance(cell, datetime) else datetime.combine(cell, time())) - _EXCEL_DAY_ZERO
    if isinstance(cell, time):
        cell = datetime.combine(date.min, cell) - datetime.min
    if isinstance(cell, timedelta):
        return simplest(round(cell.total_seconds(), 3) / 60)
    return None


def numbers_in(text: str) -> Iterator[str]:
    """The numbers in a duration from which its decimal mark can be inferred."""
    call = _CALL.fullmatch(text := _plain(text))
    if call is None:
        parts = [text]
    elif ";" in call[2]:
        parts = call[2].split(";")
    else:
        return
    for part in parts:
        if len(part) <= _LONGEST_SPAN and (amount := _AMOUNT.fullmatch(part.strip())):
            yield amount[1]


def is_time_unit(unit: str) -> bool:
    try:
        return unit.isalpha() and parse_minutes(f"1 {unit}") > 0
    except ValueError:
        return False


def _as_typed(text: str, conventions: Conventions) -> Conventions:
    """The conventions for a number typed with its unit.

    Excel localises numbers but leaves text such as "1.125 h" alone, so a decimal mark inferred from other cells does
    not apply to it.
    """
    thousands = {"point": ",", "comma": "."}.get(conventions.decimal or "")
    if thousands is not None and thousands in text:
        return replace(conventions, decimal=conventions.stated_decimal or "unknown")
    return conventions


def _compound_minutes(text: str) -> float | None:
    """1:30, 01:30:00, 1h30, 1 h 30 min or PT1H30M."""
    if found := _STOPWATCH.fullmatch(text):
        days, hours, minutes, seconds = (float(part.replace(",", ".")) for part in found.groups("0"))
        return days * 1440 + hours * 60 + minutes + seconds / 60
    if found := _HOURS_AND_MINUTES.fullmatch(text):
        return int(found[1]) * 60 + int(found[2])
    if iso := _ISO.fullmatch(text):
        text = "".join(iso.groups(""))
    parts = _PART.findall(text)
    if (
        len(parts) < (1 if iso else 2)
        or _PART.sub("", text)
        or not all(unit_names.time_unit(unit) for _, unit in parts)
    ):
        return None
    return sum(parse_minutes(f"{number.replace(',', '.')} {unit_names.time_unit(unit)}") for number, unit in parts)


def _plain(text: object) -> str:
    return unicodedata.normalize("NFKC", str(text)).strip().lower()


def _not_a_time(cell: object) -> ValueError:
    return ValueError(f"{quoted(cell)} is not a time. Write minutes (90) or add a unit: 90 s, 1.5 h, 2 d.")
