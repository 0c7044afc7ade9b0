"""Instants: a local date-time, or an offset from the start."""

from datetime import date, datetime, time, timedelta

from scenarios.cells.conventions import AmbiguousCell, Conventions, as_written, quoted
from scenarios.cells.dates import date_text, parse_date_text, read_date, read_week
from scenarios.cells.numbers import simplest
from scenarios.cells.spans import is_time_unit, tidy_span
from scenarios.cells.unit_names import WEEK
from twin.model.clock import DAY, LONGEST_HORIZON, Clock
from twin.model.durations import parse_minutes


def tidy_instant(cell: object, conventions: Conventions, unit: str = "", day_ends: bool = False) -> str:
    """ISO text, or an amount with its unit. A week stands for its Sunday if `day_ends`, or else for its Monday."""
    if isinstance(cell, time | timedelta):
        raise _not_an_instant(cell)
    if (monday := read_week(cell, conventions, expected=unit == WEEK)) is not None:
        return date_text(monday + timedelta(days=6 if day_ends else 0))
    if unit == WEEK:
        unit = ""
    is_bare = not isinstance(cell, date) and as_written(cell).replace(".", "", 1).isdigit()
    if not (unit and is_bare) and (moment := read_date(cell, conventions)) is not None:
        return date_text(moment)
    try:
        offset = tidy_span(cell, conventions, unit)
    except AmbiguousCell:
        raise
    except ValueError:
        raise _not_an_instant(cell) from None
    if isinstance(offset, str) and is_time_unit(offset.split()[1]):
        return offset
    spelt_out = isinstance(cell, str) and ":" not in cell and any(letter in cell.lower() for letter in "hd")
    if not isinstance(offset, str) and (spelt_out or (offset == 0 and ":" not in str(cell))):
        return f"{offset} min"
    raise _not_an_instant(cell)


def instant_minutes(text: str, clock: Clock, day_ends: bool) -> float:
    """Minutes from the start. A date alone stands for the day's end if `day_ends`, or else for its beginning."""
    if text[-1].isalpha():
        minutes = parse_minutes(text)
    elif isinstance(moment := parse_date_text(text), datetime):
        minutes = clock.minutes(require_unambiguous(moment, clock))
    else:
        minutes = clock.at(moment, DAY if day_ends else 0)
    if abs(minutes) > LONGEST_HORIZON:
        years = LONGEST_HORIZON / DAY / 365
        raise ValueError(f"{quoted(text)} is over {years:.0f} years from the start. Correct it, or start in settings.")
    return minutes


def require_unambiguous(moment: datetime, clock: Clock) -> datetime:
    """Return the moment unchanged. Raises ValueError for a local time that a clock change skips or repeats."""
    if moment.tzinfo is not None:
        return moment
    early, late = (moment.replace(tzinfo=clock.zone, fold=fold) for fold in (0, 1))
    shift = (late.utcoffset() or timedelta()) - (early.utcoffset() or timedelta())
    if not shift:
        return moment
    if shift > timedelta():
        cause = "does not exist: the clock change skips it"
    else:
        cause = "is ambiguous: the clock change repeats it"
    raise ValueError(
        f"{quoted(date_text(moment))} {cause} in {clock.timezone}. "
        f"Add the UTC offset ({date_text(early)} or {date_text(late)}), or correct timezone in settings."
    )


def instant_text(minutes: float, clock: Clock) -> str:
    """The shortest spelling that reads back as exactly these minutes."""
    moment = clock.moment(minutes)
    if clock.minutes(moment) != minutes or moment.year < 1970:
        return f"{simplest(minutes)} min"
    repeated = moment.utcoffset() != moment.replace(fold=1 - moment.fold).utcoffset()
    return date_text(moment if repeated else moment.replace(tzinfo=None))


def _not_an_instant(cell: object) -> ValueError:
    return ValueError(
        f"{quoted(cell)} is not an instant. Write a date (2027-01-31), a date and time (2027-01-31 14:00), "
        "or a time from the start with its unit (90 min, 20 h)."
    )
