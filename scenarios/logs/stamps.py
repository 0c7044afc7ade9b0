"""A log's starts and ends: date-times, or times of day beside a date."""

import re
from collections.abc import Sequence
from datetime import date, datetime, time, timedelta

from scenarios.cells.conventions import quoted
from scenarios.reading.settings_sheet import zone_named
from scenarios.tables.parsing import ParsedRow
from scenarios.tables.sheets import Sheet
from twin.model.errors import InputError, Problem

DAY = timedelta(days=1)
_MINUTES_AND_SECONDS = re.compile(r"[0-5]\d:[0-5]\d[.,]\d")  # all that the format mm:ss.0 leaves of a date and time


def refuse_destroyed(sheet: Sheet) -> None:
    """Raise InputError if a spreadsheet has cut most timestamps down to minutes and seconds."""
    for name in ("start", "end"):
        cells = [(number, row[name]) for number, row in sheet.numbered_rows() if name in row]
        ruined = [(number, cell) for number, cell in cells if _MINUTES_AND_SECONDS.fullmatch(str(cell))]
        if len(ruined) > len(cells) / 2:
            message = (
                f"The timestamps are destroyed: {len(ruined):,} of {len(cells):,}, such as {quoted(ruined[0][1])}, "
                "hold only minutes and seconds, with no date or hour. A spreadsheet does this when it saves a CSV "
                "file with the format mm:ss.0, and it cannot be undone. Export the log again, or give the workbook."
            )
            raise InputError(Problem(message, sheet.origin(ruined[0][0]), sheet.headers[name]))


def span_of(record: ParsedRow) -> tuple[datetime, datetime]:
    """A row's start and end. An end that is a time of day, and earlier than the start, is on the next day."""
    start, end, day = (record.values.get(name) for name in ("start", "end", "date"))
    if isinstance(start, timedelta):
        if not isinstance(day, date):
            raise ValueError("The start is a time of day with no date. Add the date, or name its column with --date.")
        start = datetime.combine(day, time()) + start
    start = _moment(start)
    if isinstance(end, timedelta):
        end = datetime.combine(start, time(), start.tzinfo) + end
        if end < start:
            end += DAY
    return start, _moment(end)


def deadline_of(record: ParsedRow) -> datetime | None:
    due = record.values.get("due")
    if isinstance(due, datetime):
        return due
    return _moment(due) + DAY if isinstance(due, date) else None


def zone_of(moments: Sequence[datetime], stated: str | None) -> tuple[str, list[str]]:
    """The zone stated, or else the fixed one that the first time's offset stands for; and any note on that."""
    if stated:
        try:
            return zone_named(stated), []
        except ValueError as error:
            raise InputError(str(error)) from None
    offsets = list(dict.fromkeys(moment.utcoffset() or timedelta() for moment in moments))
    hours = offsets[0] / timedelta(hours=1)
    if hours and hours.is_integer() and -12 <= hours <= 14:
        zone = f"Etc/GMT{-hours:+.0f}"
    else:
        zone = "UTC"
    note = f"Shifts are on the clock of {zone}, which never changes. Give the plant's own with --timezone."
    return zone, [note] if any(offsets) else []


def _moment(stamp: object) -> datetime:
    if not isinstance(stamp, date):
        raise ValueError("The start or the end is missing.")
    if isinstance(stamp, datetime):
        return stamp
    return datetime.combine(stamp, time())
