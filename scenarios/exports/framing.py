"""Which rows of an export are its header and its data, and which are titles, units, rules and totals."""

import math
import re
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import lru_cache
from itertools import pairwise
from typing import Any

from scenarios.carriers.grid import Grid
from scenarios.cells import unit_names
from scenarios.cells.conventions import DASHES, Conventions
from scenarios.cells.kinds import text_of
from scenarios.cells.numbers import read_number
from scenarios.exports import vocabulary
from scenarios.exports.column_mapping import ColumnMapping, header_key
from scenarios.exports.headers import OPERATIONS, Meaning, candidates, column_of, is_length
from scenarios.tables.columns import Table, fold
from scenarios.tables.sheets import MAX_TITLE_ROWS, Sheet, cleaned, header_row, sheet_as_written
from twin.model.sentences import listed

_MAX_FOOTNOTES = 5
_RULE = re.compile(r"[-=_|+\s]{5,}")
_FOOTER = re.compile(r"(?:page|seite|p[aá]gina) \d+.{0,12}|\d+ (?:records?|rows?|items?|entries)\b.{0,12}|\*+", re.I)
_GROUP = re.compile(r".+ \(\d+\)")  # Odoo's heading of a group, with its number of rows
_ALL_TIMES = re.compile(
    r"\b(?:times?|durations?|changeovers?|\w*zeiten|zeiteinheit|tiempos|temps)\b"
    r"[^.;]{0,20}?(?:\b(?:in|en)\b|[:(]) ?(\w+)",
    re.I,
)


def extract_table(grid: Grid, table: Table, mapping: ColumnMapping) -> Sheet:
    """The rows under their own headers. A unit in the row above or below, or in the title, is added to its header."""
    stated = mapping.stated(table.name)

    def meaning_of(header: str) -> str | None:
        if (key := header_key(header)) in stated:
            return key
        found = candidates(table.name, header)
        return found[0].name if found else None

    rows = [() if _is_rule(row) else row for row in grid.rows]
    top = _header_index(replace(grid, rows=rows), meaning_of)
    if top is None:
        return Sheet.of(grid, table)
    headers = [text_of(cleaned(cell)) for cell in rows[top]]
    below = _units_in(rows[top + 1]) if top + 1 < len(rows) else {}
    if any(text_of(rows[top + 1][at]).isalpha() and _is_name(table, headers[at : at + 1]) for at in below):
        below = {}  # a machine may be called H
    width = sum(map(bool, headers))
    repeated = []  # rows that a report prints again on each page
    if width > 1:
        repeated.append(rows[top])
        if below:
            repeated.append(rows[top + 1])
    notes = _footnotes(rows[top + 1 :]) if width > 2 else []
    repeated += notes
    above = _units_above(table, headers, [*notes, *rows[:top]])
    for at, unit in (above | below).items():
        if at < len(headers) and headers[at]:
            headers[at] = _with_unit(table, headers[at], unit, is_below=at in below)
    rows = [*rows[:top], headers, *(() if row in repeated else row for row in rows[top + 1 :])]
    return sheet_as_written(replace(grid, rows=rows), table, top)


def _footnotes(rows: Sequence[Sequence[Any]]) -> list[Sequence[Any]]:
    """Lines below the data that give the unit of its times."""
    lone = (row for row in rows[-_MAX_FOOTNOTES:] if sum(cleaned(cell) is not None for cell in row) == 1)
    return [row for row in lone if unit_in_title([row])]


def _header_index(grid: Grid, meaning_of: Callable[[str], str | None]) -> int | None:
    """The index of the header row.

    If at most one header is known, the first widest row without numbers is preferred, since a title or a value may
    match by chance.
    """
    top = header_row(
        grid, lambda text: None if unit_names.read_unit(text) in ("s", "min", "h", "d") else meaning_of(text)
    )
    if top is None or sum(bool(meaning_of(text_of(cleaned(cell)))) for cell in grid.rows[top]) > 1:
        return top
    widths = [sum(cleaned(cell) is not None for cell in row) for row in grid.rows[: top + MAX_TITLE_ROWS]]
    wordy = (at for at, row in enumerate(grid.rows[: len(widths)]) if all(rough_number(cell) is None for cell in row))
    return next((at for at in wordy if widths[at] == max(widths) > 3), top)


def drop_totals(sheet: Sheet, meanings: Mapping[str, Meaning]) -> None:
    """Remove total and subtotal rows.

    A row is one if two of these hold: it lacks a required name, it is labelled as a total, its numbers are the sums of
    the rows above.
    """
    needed = {*sheet.table.required_names, *(["step"] if sheet.table.name == OPERATIONS else [])}
    names = [header for header, meaning in meanings.items() if meaning.name in needed]
    figures = [header for header, one in meanings.items() if column_of(sheet.table.name, one.name).kind.numeric]
    figures = [header for header in figures if header not in names or meanings[header].name == "quantity"]
    kept: list[tuple[int | None, dict[str, Any]]] = []
    dropped: list[int | None] = []
    group = 0  # where the rows since the last total begin
    for number, row in sheet.numbered_rows():
        lacks = sum(header not in row for header in names)
        may_say_so = lacks or number == sheet.numbers[-1] or any(_is_total_word(row[header]) for header in names)
        is_labelled = _says_total(row, lacks > 0) if may_say_so else False
        is_total = lacks and (is_labelled or all(cell in DASHES for cell in row.values()))
        if not is_total and (is_labelled or (lacks and lacks >= min(2, len(names)))):
            is_total = any(_adds_up(row, rows, figures) for rows in (kept[group:], kept))
        if lacks and not is_total and len(kept) - group > (0 if dropped else 1):
            is_total = _names_its_group(row, kept, group, names) and _adds_up(row, kept[group:], figures)
        if is_total:
            dropped.append(number)
            group = len(kept)
        else:
            kept.append((number, row))
    if dropped:
        sheet.numbers = [number for number, _ in kept]
        sheet.rows = [row for _, row in kept]
        sheet.remark(f"Totals and headings are left out: {'rows' if dropped[1:] else 'row'} {listed(dropped)}.")


def rough_number(cell: Any) -> float | None:
    """A cell's number, read with a decimal point, or None.

    It serves to compare cells before the decimal mark is known.
    """
    text = cell
    if isinstance(cell, str) and (parts := unit_names.split_value(cell)):
        text = parts[0]
    try:
        return read_number(text, Conventions("point"))
    except ValueError:
        return None


def commonest(cells: Sequence[Any]) -> list[str]:
    return [text for text, _ in Counter(map(text_of, cells)).most_common()]


def _names_its_group(
    row: Mapping[str, Any], kept: Sequence[tuple[Any, Mapping[str, Any]]], group: int, names: list[str]
) -> bool:
    """Whether the row repeats the names that all rows of its group share, as a subtotal by work centre does."""
    above = (kept[at][1] for at in range(len(kept) - 1, group - 1, -1))
    return all(name in cells and row.get(name, cells[name]) == cells[name] for cells in above for name in names)


@lru_cache(4096)
def _is_total_text(text: str) -> bool:
    return fold(text) in vocabulary.folded(vocabulary.TOTALS)


def _is_total_word(cell: Any) -> bool:
    return isinstance(cell, str) and _is_total_text(cell)


def _says_total(row: Mapping[str, Any], loosely: bool) -> bool:
    totals = vocabulary.folded(vocabulary.TOTALS)
    for text in (cell for cell in row.values() if isinstance(cell, str)):
        words = re.split(r"[\s:]+", text.strip("*: "))
        if fold(text) in totals:
            return True
        if loosely and (fold(words[0]) in totals or fold(words[-1]) in totals or _FOOTER.fullmatch(text)):
            return True
    texts = [cell for cell in row.values() if rough_number(cell) is None]
    return loosely and len(texts) == 1 and bool(_GROUP.fullmatch(text_of(texts[0])))


def _adds_up(row: Mapping[str, Any], above: Sequence[tuple[Any, Mapping[str, Any]]], figures: list[str]) -> bool:
    totals = {header: total for header in figures if header in row and (total := rough_number(row[header]))}
    return bool(totals) and all(
        math.isclose(total, sum(rough_number(cells.get(header, 0)) or 0 for _, cells in above), rel_tol=1e-3)
        for header, total in totals.items()
    )


def _is_rule(row: Sequence[Any]) -> bool:
    first = next(filter(None, row[:2]), "")
    return isinstance(first, str) and first[:3] in ("---", "===") and bool(_RULE.fullmatch("".join(map(str, row))))


def _is_name(table: Table, headers: Sequence[str]) -> bool:
    found = [meaning for header in headers for meaning in candidates(table.name, header)]
    return bool(found) and not column_of(table.name, found[0].name).kind.numeric


def _units_in(row: Sequence[Any]) -> dict[int, str]:
    """The units in a row, by position. Empty unless the row holds only units and labels for them."""
    cells = {at: text_of(cell).strip("()[] ") for at, cell in enumerate(row) if cleaned(cell) is not None}
    found = {at: text for at, text in cells.items() if unit_names.read_unit(text) or unit_names.quantity_unit(text)}
    others = [text for at, text in cells.items() if at not in found and text != "-"]
    is_label = all(fold(text) in ("einheit", "uom", "date", "text", "eur", "usd", "") for text in others)
    return found if is_label else {}


def _units_above(table: Table, headers: Sequence[str], titles: Sequence[Sequence[Any]]) -> dict[int, str]:
    """The units given above the header, by position.

    A unit over several time columns, as in a merged cell, holds for all of them.
    """
    lengths = [
        at
        for at, header in enumerate(headers)
        if any(is_length(column_of(table.name, one.name)) for one in candidates(table.name, header)[:1])
    ]
    found = {}
    if titles:
        found = _units_in(titles[-1]) or _units_in([None, *titles[-1][1:]])  # a title may stand in the first cell
    for at in lengths:
        if at not in found and at - 1 in found and at - 1 in lengths and unit_names.time_unit(found[at - 1]):
            found[at] = found[at - 1]
    overall = unit_in_title(titles)
    return (dict.fromkeys(lengths, overall) if overall else {}) | found


def unit_in_title(titles: Sequence[Sequence[Any]]) -> str | None:
    """The unit that a title such as "All times in hours" gives, or None."""
    texts = ([text_of(cell)[:200] for cell in row[:50] if cleaned(cell) is not None] for row in titles)
    phrases = (phrase for row in texts for phrase in (*row, *map(" ".join, pairwise(row))))
    said = (match[1] for phrase in phrases if (match := _ALL_TIMES.search(phrase)))
    return next(filter(None, map(unit_names.time_unit, said)), None)


def _with_unit(table: Table, header: str, unit: str, is_below: bool) -> str:
    """The header with the unit added, unless it has a unit of its own or would no longer be recognised."""
    own = candidates(table.name, header)
    joined = f"{header} ({unit})"
    if own and own[0].unit.partition("/")[0]:
        return header
    if candidates(table.name, joined) or (is_below and not own):
        return joined
    return header
