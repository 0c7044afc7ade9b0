"""Dates, ISO week numbers and times of day as people and spreadsheets write them."""

import re
import unicodedata
from contextlib import suppress
from datetime import date, datetime, time, timedelta, timezone

from scenarios.cells.conventions import AmbiguousCell, Conventions, as_written, quoted
from scenarios.cells.languages import month_number, unaccented
from scenarios.cells.spans import spreadsheet_minutes

WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_TIME = r"(\d{1,2})(?::(\d\d)(?::(\d\d(?:[.,]\d+)?))?)? ?(?:([ap])\.?m\.?)?"
_TIME_OF_DAY = re.compile(_TIME)
_OTHER_TIME_OF_DAY = re.compile(r"(\d{1,2}) ?h ?(\d\d)?|([1-9]\d?|0\d)\.(\d\d)|(\d\d)(\d\d)")
_DATE_AND_TIME = re.compile(
    rf"(.{{6,}}?)(?:t|,? (?:at )?)(?=\d\d?(?::| ?[ap]\.?m))({_TIME}) ?"
    r"(?P<offset>z|(?:utc|gmt)? ?(?:[-+]\d\d?(?::?\d\d)?)?)"
)
_YEAR_FIRST = re.compile(r"(\d{4})[-/.年] ?(\d\d?)[-/.月] ?(\d\d?)[日.]?|(\d{4})(\d\d)(\d\d)")
_YEAR_LAST = re.compile(r"(\d\d?)([-/.]) ?(\d\d?)\2 ?(\d{4}|\d\d)")
_DAY_THEN_MONTH = re.compile(r"(?P<day>\d\d?)(?:st|nd|rd|th)?[-/. ]*(?P<month>[a-z]{3,})[-/., ]*(?P<year>\d{4}|\d\d)")
_MONTH_THEN_DAY = re.compile(r"(?P<month>[a-z]{3,})[-/. ]*(?P<day>\d\d?)(?:st|nd|rd|th)?[-/, ]+(?P<year>\d{4}|\d\d)")
_WEEKDAY = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? ")
_ISO = re.compile(r"\d{4}-\d\d-\d\d[T ][01]\d:\d\d(?::\d\d)?(?:[-+]\d\d:\d\d)?")
_SERIAL = re.compile(r"\d{5}(?:[.,]\d+)?")
_EXCEL_EPOCH = datetime(1899, 12, 30)
_YEARS = range(1970, 2200)
_NEARBY_YEARS = 5


def read_date(cell: object, conventions: Conventions) -> date | datetime | None:
    """A date alone, or a date-time with the offset it may carry. None if the cell does not look like either."""
    found = cell if isinstance(cell, date) else _from_text(cell, conventions)
    if found is not None and found.year not in _YEARS:
        raise ValueError(f"{quoted(cell)} is not between {_YEARS[0]} and {_YEARS[-1]}. Correct the year, or clear it.")
    return found


def date_text(moment: date | datetime) -> str:
    if not isinstance(moment, datetime):
        return moment.isoformat()
    return moment.isoformat(" ", "auto" if moment.second or moment.microsecond else "minutes")


def parse_date_text(text: str) -> date | datetime:
    """The reverse of `date_text`."""
    if len(text) == len("2027-01-04"):
        return date.fromisoformat(text)
    return datetime.fromisoformat(text)


def date_order_shown(text: str) -> str | None:
    """ "day-first" or "month-first" if this date can only be read that way, otherwise None."""
    found = _YEAR_LAST.match(_WEEKDAY.sub("", _plain(text)))
    if found is None or (int(found[1]) > 12) == (int(found[3]) > 12):
        return None
    return "day-first" if int(found[1]) > 12 else "month-first"


def read_time_of_day(cell: object) -> float:
    """The minute of the day, up to 1440."""
    minute = spreadsheet_minutes(cell)
    if minute is None:
        text = _plain(as_written(cell)).removesuffix(" uhr")
        text = {"noon": "12:00", "midnight": "0:00"}.get(text, text)
        if re.fullmatch(r"0[.,]\d+", text):  # a time cell that has lost its format
            minute = round(float(text.replace(",", ".")) * 1440)
        elif (found := _TIME_OF_DAY.fullmatch(text)) or (found := re.fullmatch(r"(\d\d)(\d\d)(\d\d)", text)):
            minute = _minute_of_day(*found.groups())
        elif isinstance(cell, str) and (found := _OTHER_TIME_OF_DAY.fullmatch(text)):
            minute = _minute_of_day(*filter(None, found.groups()))
    if minute is None or not 0 <= minute <= 1440:
        raise ValueError(f"{quoted(cell)} is not a time of day. Write 06:00, 10 PM, or 24:00 for midnight.")
    return float(minute)


def time_of_day_text(minute: float) -> str:
    minutes, seconds = divmod(round(minute * 60), 60)
    return f"{minutes // 60:02}:{minutes % 60:02}" + (f":{seconds:02}" if seconds else "")


def _from_text(cell: object, conventions: Conventions) -> date | datetime | None:
    text = as_written(cell)
    if len(text) > 60:
        return None
    try:
        if _ISO.fullmatch(text):
            return datetime.fromisoformat(text)
        text = _WEEKDAY.sub("", unaccented(_plain(text))).replace(" de ", " ").removesuffix(" uhr")
        if _SERIAL.fullmatch(text):
            return _from_serial(float(text.replace(",", ".")), conventions)
        parts = _DATE_AND_TIME.fullmatch(text)
        day = _day(parts[1] if parts else text, conventions)
        if day is None or parts is None:
            return day
        return _with_time(day, parts)
    except AmbiguousCell:
        raise
    except (ValueError, OverflowError):
        if conventions.date_order and _YEAR_LAST.match(text):
            order = f" (read {conventions.date_order})"
        else:
            order = ""
        raise ValueError(f"{quoted(cell)} is not on the calendar{order}. Write it as 2027-01-31 14:00.") from None


def _with_time(day: date, parts: re.Match[str]) -> datetime:
    minute = _minute_of_day(*parts.groups()[2:6])
    if minute is None or minute > 1440:
        raise ValueError
    moment = datetime.combine(day, time()) + timedelta(seconds=round(minute * 60, 6))
    if not parts["offset"].strip():
        return moment
    offset = re.search(r"([-+])(\d\d?):?(\d\d)?$", parts["offset"])
    if offset:
        ahead = timedelta(hours=int(offset[2]), minutes=int(offset[3] or 0))
        if offset[1] == "-":
            ahead = -ahead
    else:
        ahead = timedelta()
    return moment.replace(tzinfo=timezone(ahead))


def _from_serial(days: float, conventions: Conventions) -> date | datetime | None:
    """Read an Excel serial number as a date. Returns None if that would lie far from the expected year."""
    moment = _EXCEL_EPOCH + timedelta(seconds=round(days * 86400))
    if conventions.year:
        near = abs(moment.year - conventions.year) <= _NEARBY_YEARS
    else:
        near = 2000 <= moment.year < 2060
    if not near:
        return None
    return moment.date() if days.is_integer() else moment


def _day(text: str, conventions: Conventions) -> date | None:
    if found := _YEAR_FIRST.fullmatch(text):
        return date(*map(int, filter(None, found.groups())))
    if found := _DAY_THEN_MONTH.fullmatch(text) or _MONTH_THEN_DAY.fullmatch(text):
        month = month_number(found["month"])
        if month:
            return date(_year(found["year"]), month, int(found["day"]))
        return None
    if (found := _YEAR_LAST.fullmatch(text)) is None:
        return None
    first = int(found[1])
    second = int(found[3])
    year = _year(found[4])
    expected = conventions.year or year
    if len(found[4]) == 2 and abs(year - expected) > _NEARBY_YEARS >= abs(2000 + first - expected):
        raise AmbiguousCell(f"{quoted(text)} is ambiguous: the year may come first or last. Write it with four digits.")
    order = conventions.date_order or date_order_shown(text) or ("day-first" if found[2] == "." else None)
    if order is None and first != second:
        one = date(year, second, first)
        other = date(year, first, second)
        raise AmbiguousCell(
            f"{quoted(text)} is ambiguous: it may be {one.day} {one:%B} or {other.day} {other:%B}. "
            f"Write it as {one} or {other}, or {conventions.ask_for('date_order', 'day-first or month-first')}."
        )
    if order == "month-first":
        return date(year, first, second)
    return date(year, second, first)


def _minute_of_day(
    hour: str, minute: str | None = None, second: str | None = None, half: str | None = None
) -> float | None:
    hours = int(hour)
    minutes = int(minute or 0)
    seconds = float((second or "0").replace(",", "."))
    if minutes > 59 or seconds >= 60 or (half and not 1 <= hours <= 12):
        return None
    if half:
        hours = hours % 12 + (12 if half == "p" else 0)
    return hours * 60 + minutes + seconds / 60


def _year(digits: str) -> int:
    if len(digits) == 4:
        return int(digits)
    century = 2000 if int(digits) < 70 else 1900
    return century + int(digits)


def _plain(text: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", text).lower().split())


_WORD = re.compile(r"(?<![a-z])(?:week|wk|cw|kw|w|woche|semaine|semana|sem)(?![a-z])\.?|^s(?=\d)|第|周")
_FORMS = (
    re.compile(r"(?P<year>20\d\d)[-/. 年]*(?P<week>\d\d?)"),
    re.compile(r"(?P<week>\d\d?)(?:[-/., ]+(?P<year>20\d\d|\d\d))?"),
)


def read_week(cell: object, conventions: Conventions, expected: bool = False) -> date | None:
    """The Monday of 2027-W05 or KW 5/2027; of a bare number too, if a week is `expected`. None for anything else.

    Without a year, it is the week of that number that is nearest to the start.
    """
    text, words = _WORD.subn(" ", unaccented(as_written(cell)[:40].lower()))
    if not expected and (not words or (re.fullmatch(r"[\d.]+ +", text) and "周" not in str(cell))):  # 2 w is a length
        return None
    found = next(filter(None, (form.fullmatch(text.strip()) for form in _FORMS)), None)
    if found is None:
        return None
    near = conventions.start or date.today()
    if found["year"]:
        years = [2000 + int(found["year"]) % 100]
    else:
        years = [near.year - 1, near.year, near.year + 1]
    mondays = []
    for year in years:
        with suppress(ValueError):
            mondays.append(date.fromisocalendar(year, int(found["week"]), 1))
    if not mondays:
        raise ValueError(f"{quoted(cell)} is not a week of that year. Write it as 2027-W05, or write a date.")
    return min(mondays, key=lambda monday: abs(monday - near))
