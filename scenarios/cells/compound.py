"""Cells that carry more than a value: what their number format shows, or what stood in the columns beside them."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any


class FormattedNumber(float):
    """A number whose format shows a unit, as 1.5 does under 0.0 "h". Columns that take no unit see only the number."""

    unit: str

    def __new__(cls, value: float, unit: str = "") -> "FormattedNumber":
        number = super().__new__(cls, value)
        number.unit = unit
        return number

    def __repr__(self) -> str:
        return f"{float(self)} {self.unit}"

    def __str__(self) -> str:
        return str(float(self))


class UncalculatedZero(float):
    """The 0 that a program stored as the result of a formula which it did not calculate."""


@dataclass(frozen=True)
class WithUnit:
    """A cell's value, with the unit that its header or a neighbouring column gave it."""

    value: Any
    unit: str  # as `read_unit` spells it


@dataclass(frozen=True)
class SumOfTimes:
    """Times from several columns, such as a setup and a run time."""

    parts: tuple[Any, ...]


@dataclass(frozen=True)
class DayAndTime:
    """The two cells of an instant whose date and time of day stand in separate columns."""

    day: Any
    time: Any


def values_in(cell: Any) -> Iterator[Any]:
    """The original cells that a compound cell was made from. A plain cell yields itself."""
    if isinstance(cell, WithUnit):
        yield cell.value
    elif isinstance(cell, DayAndTime):
        yield cell.day
    elif isinstance(cell, SumOfTimes):
        for part in cell.parts:
            yield from values_in(part)
    else:
        yield cell
