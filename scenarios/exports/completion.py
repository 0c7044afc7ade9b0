"""A column such as Done or Complete holds ticks, percentages, pieces or status words. Only its cells say which."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from scenarios.cells import unit_names
from scenarios.cells.compound import FormattedNumber
from scenarios.cells.kinds import text_of
from scenarios.exports import vocabulary
from scenarios.exports.cross_row import status_of
from scenarios.exports.framing import rough_number
from scenarios.exports.headers import OWN, Meaning
from scenarios.tables.columns import fold
from scenarios.tables.sheets import Sheet

PERCENT_DONE = "percent_done"


def completion_options(header: str, meaning: Meaning, cells: Sequence[Any]) -> list[Meaning]:
    """The meanings that a completion column can have, judged by its cells. Empty if they fit none."""
    if meaning.source == OWN or all(_tick(cell) is not None for cell in cells):
        return [meaning]
    numbers = [_percent(cell) if _has_sign(cell) else rough_number(cell) for cell in cells]
    if None in numbers:
        if all(status_of(text_of(cell)) for cell in cells):
            return [replace(meaning, name="status")]
        return []
    says_percent = "%" in header or any(word in fold(header) for word in vocabulary.folded(vocabulary.PERCENT_WORDS))
    is_share = says_percent or any(map(_has_sign, cells)) or set(numbers) <= {0, 1}
    return [replace(meaning, name=PERCENT_DONE if is_share else "quantity_done", is_guess=True)]


def write_as_percentages(sheet: Sheet, header: str, meaning: Meaning) -> None:
    """Rewrite a completion column as percentages.

    Under an export's own header, numbers that never exceed 1 are fractions.
    """
    rows = [row for row in sheet.rows if header in row]
    bare = [rough_number(row[header]) or 0 for row in rows if not _has_sign(row[header])]
    are_fractions = fold(header) != fold(PERCENT_DONE) and max(bare, default=0) <= 1
    for row in rows:
        cell = row[header]
        if (tick := _tick(cell)) is not None:
            row[header] = 100 if tick else 0
        elif _has_sign(cell):
            row[header] = cell if _percent(cell) is None else _percent(cell)
        elif are_fractions and (fraction := rough_number(text_of(cell).replace(",", "."))) is not None:
            row[header] = 100 * fraction


def _tick(cell: Any) -> bool | None:
    word = text_of(cell).casefold()
    if word in vocabulary.TICKED.split("|"):
        return True
    if word in vocabulary.UNTICKED.split("|"):
        return False
    return None


def _has_sign(cell: Any) -> bool:
    if isinstance(cell, FormattedNumber):
        return cell.unit == unit_names.PERCENT
    return text_of(cell).endswith("%")


def _percent(cell: Any) -> float | None:
    if isinstance(cell, FormattedNumber):
        return 100 * float(cell)
    return rough_number(text_of(cell).rstrip("% \xa0").replace(",", "."))
