"""Backward compatibility: a file that opened while some of its headers and sheets were unknown must still open.

That concerns columns that are recognised by an ERP system's word for them, and the columns and tables of format 2 in a
file that does not state that format. Their errors become warnings, if the file is valid without them.
"""

import re
from collections.abc import Mapping
from copy import deepcopy
from dataclasses import replace

from scenarios.cells.compound import DayAndTime, SumOfTimes
from scenarios.cells.kinds import text_of
from scenarios.reading.assembly import build
from scenarios.reading.sources import Source
from scenarios.schema import FORMAT_1_TABLES
from scenarios.tables.sheets import Sheet
from twin.model.errors import Problem

Columns = dict[str, set[str]]  # by table


def with_legacy_errors_waived(source: Source) -> Source:
    """A copy in which such errors are set aside with a warning.

    Returns `source` itself if it has none, or has other errors too.
    """
    guessed = {name: sheet.guessed for name, sheet in source.sheets.items()}
    later = _later_columns(source)
    tables = [name for name in source.sheets if name not in FORMAT_1_TABLES and source.may_be_format_1]
    if not any((*guessed.values(), *later.values(), tables)) or not (errors := _errors(source)):
        return source
    if mended := _without_bad_cells(source, guessed, errors):
        return mended
    if not any((*later.values(), tables)):
        return source
    oldest = _without_columns(_without_tables(source, tables, errors), later, errors)
    oldest_mended = _without_bad_cells(oldest, guessed, _errors(oldest))
    if oldest_mended is None:
        return source
    faulty = {problem.origin.table for problem in errors}
    rest = _without_tables(source, [name for name in tables if name in faulty], errors)
    both = {name: own | later.get(name, set()) for name, own in guessed.items()}
    return _without_bad_cells(rest, both, _errors(rest)) or oldest_mended


def _errors(source: Source) -> list[Problem]:
    return [problem for problem in build(source.sheets, source.file)[1] if problem.severity == "error"]


def _later_columns(source: Source) -> Columns:
    """The format 2 columns in a file that may be of format 1.

    `needs` is taken as meant if the file lists skills or tools, or if a need names one of its crews.
    """
    sheets = source.sheets if source.may_be_format_1 else {}
    has_resources = any(sheet.reads("skills") or sheet.reads("tool") for sheet in sheets.values())
    meant = {"needs"} if has_resources or _needs_a_crew(sheets) else set()
    return {
        name: set(filter(sheet.reads, FORMAT_1_TABLES[name].newer)) - meant
        for name, sheet in sheets.items()
        if name in FORMAT_1_TABLES
    }


def _needs_a_crew(sheets: Mapping[str, Sheet]) -> bool:
    crews = {text_of(row["crew"]) for row in sheets["crews"].rows if row.get("crew")} if "crews" in sheets else set()
    needs = {text_of(row["needs"]) for sheet in sheets.values() for row in sheet.rows if row.get("needs")}
    return any(re.search(rf"(?<!\w){re.escape(crew)}(?!\w)", need) for crew in crews for need in needs)


def _without_bad_cells(source: Source, columns: Columns, errors: list[Problem]) -> Source | None:
    """A copy without the cells that cause the errors. None if an error lies outside `columns`, or if one remains."""
    if not errors:
        return source
    if any(problem.column not in columns.get(problem.origin.table, ()) for problem in errors):
        return None
    copies = {name: deepcopy(source.sheets[name]) for name in {problem.origin.table for problem in errors}}
    rows = {(name, number): row for name, sheet in copies.items() for number, row in sheet.numbered_rows()}
    for problem in errors:
        column = problem.column
        row = rows.get((problem.origin.table, problem.origin.row), {})
        if column not in row:
            return None
        cell = row.pop(column)
        row[f"#{column}"] = text_of(cell)
        if isinstance(cell, SumOfTimes | DayAndTime):  # what the format's own column held is kept
            row[column] = cell.day if isinstance(cell, DayAndTime) else cell.parts[0]
        if column in row:
            effect = "Only its first part is read"
        else:
            effect = f"The row is read without its {column}"
        copies[problem.origin.table].warn(f"{problem.message} {effect}.", problem.origin.row, column)
    mended = replace(source, sheets=source.sheets | copies)
    return None if _errors(mended) else mended


def _without_columns(source: Source, columns: Columns, errors: list[Problem]) -> Source:
    copies = {name: deepcopy(source.sheets[name]) for name, own in columns.items() if own}
    for name, sheet in copies.items():
        own = columns[name]
        for column in sorted(own.intersection(key for row in sheet.rows for key in row)):
            sheet.warn(f"This column has no effect, since the file opens only without it: {errors[0]}", column=column)
        sheet.rows = [{f"#{key}" if key in own else key: cell for key, cell in row.items()} for row in sheet.rows]
    return replace(source, sheets=source.sheets | copies)


def _without_tables(source: Source, names: list[str], errors: list[Problem]) -> Source:
    """A copy in which these tables count as the user's own sheets, each with a warning."""
    warnings = []
    for name in names:
        reason = next((problem for problem in errors if problem.origin.table == name), errors[0])
        message = f"This table has no effect, since the file opens only without it: {reason}"
        warnings.append(Problem(message, source.sheets[name].origin(), severity="warning"))
    return replace(
        source,
        sheets={name: sheet for name, sheet in source.sheets.items() if name not in names},
        others=[*source.others, *(source.parts[name] for name in names if name in source.parts)],
        problems=source.problems + warnings,
    )
