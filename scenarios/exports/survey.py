"""A sheet's cells by header, and the meanings that have been found for its headers so far."""

import math
from typing import Any

from scenarios.cells import unit_names
from scenarios.cells.compound import FormattedNumber
from scenarios.cells.kinds import text_of
from scenarios.exports.framing import rough_number
from scenarios.exports.headers import (
    Meaning,
)
from scenarios.tables.sheets import Sheet

MAPPING_REMEDY = "If that is wrong, say what it means in a mapping, or rename it."
SAMPLE = 300


class HeaderSurvey:
    """The working state of header recognition: a sheet's `cells` by header, and the `meanings` found so far."""

    def __init__(self, sheet: Sheet) -> None:
        self.sheet = sheet
        self.table = sheet.table.name
        self.cells = {header: [row[header] for row in sheet.rows if header in row] for header in sheet.headers}
        self.meanings: dict[str, Meaning] = {}

    def header_of(self, *names: str) -> str | None:
        return next((header for name in names for header, one in self.meanings.items() if one.name == name), None)

    def sample(self, header: str) -> list[Any]:
        return self.cells[header][:SAMPLE]

    def is_numeric(self, header: str) -> bool:
        numbers = [rough_number(cell) is not None and text_of(cell)[-1].isdigit() for cell in self.sample(header)]
        return sum(numbers) > len(numbers) / 2


def unit_in_cell(cell: Any) -> str | None:
    """The unit of time that a cell in a column of units names, or None. Dynamics gives the factor to hours instead."""
    is_word = isinstance(cell, str) and not cell[0].isdigit()
    if not is_word and (factor := rough_number(cell)) is not None:
        hours = {"h": 1, "min": 1 / 60, "s": 1 / 3600}
        return next((unit for unit, size in hours.items() if math.isclose(factor, size, rel_tol=0.2)), None)
    unit = unit_names.read_unit(text_of(cell))
    if unit and (unit_names.time_unit(unit) or unit_names.is_per_piece(unit)):
        return unit
    return None


def own_unit(cell: Any) -> str | None:
    """The unit that a time carries with it, in its text or its number format."""
    if isinstance(cell, FormattedNumber):
        return unit_names.read_unit(cell.unit)
    parts = unit_names.split_value(cell) if isinstance(cell, str) else None
    return unit_names.read_unit(parts[1]) if parts else None
