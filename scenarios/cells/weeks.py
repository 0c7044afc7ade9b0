"""Week numbers, as ISO 8601 counts them."""

import re
from contextlib import suppress
from datetime import date

from scenarios.cells.conventions import Conventions, as_written, quoted
from scenarios.cells.languages import unaccented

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
    years = [2000 + int(found["year"]) % 100] if found["year"] else [near.year - 1, near.year, near.year + 1]
    mondays = []
    for year in years:
        with suppress(ValueError):
            mondays.append(date.fromisocalendar(year, int(found["week"]), 1))
    if not mondays:
        raise ValueError(f"{quoted(cell)} is not a week of that year. Write it as 2027-W05, or write a date.")
    return min(mondays, key=lambda monday: abs(monday - near))
