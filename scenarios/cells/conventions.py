"""What a cell cannot say by itself: which mark is the decimal one, and whether the day or the month comes first."""

from dataclasses import dataclass
from datetime import date

DECIMALS = ("point", "comma")
DATE_ORDERS = ("day-first", "month-first")
DASHES = ("-", "–", "—")  # for "none" where a number or a date is expected
_LONGEST_QUOTE = 60


@dataclass(frozen=True)
class Conventions:
    """How one sheet writes its numbers and dates, as stated in the settings or inferred from its cells."""

    decimal: str | None = None  # "point", "comma", or "unknown" if not even 1.234 can be taken as it stands
    date_order: str | None = None  # "day-first" or "month-first"
    year: int | None = None  # about when the dates are
    remedy: str = "set {name} to {choices} in settings"  # how the user states a convention
    stated_decimal: str | None = None  # as the user set it, where `decimal` may be inferred
    is_assumed: bool = False  # no number shows `decimal`, and the file's kind only suggests it
    start: date | None = None  # of the scenario, for weeks without a year

    def ask_for(self, name: str, choices: str) -> str:
        """The phrase that tells the user how to state the convention `name`."""
        return self.remedy.format(name=name, flag=name.replace("_", "-"), choices=choices)


class AmbiguousCell(ValueError):
    """Raised for a cell that can be read in two ways, such as 03/04/2027."""


def as_written(cell: object) -> str:
    """A cell as text, without the ".0" that a spreadsheet adds to whole numbers."""
    if isinstance(cell, float):
        return str(cell).removesuffix(".0")
    return str(cell)


def quoted(cell: object) -> str:
    text = as_written(cell)
    if len(text) <= _LONGEST_QUOTE:
        return f'"{text}"'
    return f'"{text[:_LONGEST_QUOTE]}…"'
