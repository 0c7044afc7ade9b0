"""A plant as the store keeps it: plain tables, and what tidying them would lose of the files that they came from."""

from collections.abc import Container, Iterable, Mapping, Sequence
from typing import Any

from scenarios import Inspection, Tables
from scenarios.carriers.yaml_files import YamlSequence
from scenarios.reading.inspection import inspect_source
from scenarios.reading.sources import Source, source_of_data
from scenarios.schema import SETTINGS, TABLES
from twin.model.errors import Origin, Problem

ROW = "#row"  # a row's number in the planner's own file
UPLOAD = "#upload"  # its files, its mapping, and the warnings from reading them
LINEAGE = "#lineage"  # the published tables that it was derived from, and the bookings that it includes
FIRST_ROW = 2  # in a workbook, under the header


def with_row_numbers(tables: Tables, source: Source) -> Tables:
    kept = dict(tables)
    for name, sheet in source.sheets.items():
        if (
            name != SETTINGS.name
            and not sheet.matrix
            and sheet.numbers != list(range(FIRST_ROW, FIRST_ROW + len(sheet.numbers)))
        ):
            kept[name] = [row | {ROW: number} for row, number in zip(tables[name], sheet.numbers, strict=True)]
    return kept


def numbered(rows: Iterable[Mapping[str, Any]]) -> list[dict[str, Any]]:
    """Rows that came from no file count as in the workbook that can be downloaded."""
    return [{ROW: number, **row} for number, row in enumerate(rows, FIRST_ROW)]


def bare(tables: Tables) -> Tables:
    """The tables without the store's own records of their upload and lineage."""
    return {
        name: [{key: cell for key, cell in row.items() if key != ROW} for row in rows] if _has_rows(name) else rows
        for name, rows in tables.items()
        if name not in (UPLOAD, LINEAGE)
    }


def upload_of(tables: Tables) -> dict[str, Any]:
    return tables.get(UPLOAD, {})


def warning_records(problems: Sequence[Problem]) -> list[dict[str, Any]]:
    return [one.to_dict() | {"file": "", "harmless": one.harmless} for one in problems if one.severity == "warning"]


def without_warnings(tables: Tables, table: str, cells: Container[tuple[int | None, str]]) -> Tables:
    """The tables without the upload's warnings about these cells, which have been typed anew."""
    if not (upload := upload_of(tables)):
        return tables

    def is_settled(warning: Mapping[str, Any]) -> bool:
        row = None if table == SETTINGS.name else warning["row"]  # a setting is known by its key alone
        return warning["table"] == table and (row, warning["column"]) in cells

    kept = [warning for warning in upload["warnings"] if not is_settled(warning)]
    return tables | {UPLOAD: upload | {"warnings": kept}}


def inspect_stored(tables: Tables) -> Inspection:
    data = bare(tables)
    for name in filter(_has_rows, data):
        data[name] = YamlSequence(data[name])
        data[name].lines = [row[ROW] for row in numbered(tables[name])]
    source = source_of_data(data)
    found = [*source.problems, *(problem for sheet in source.sheets.values() for problem in sheet.problems)]
    again = {(problem.origin.table, problem.message) for problem in found}
    source.problems += [
        Problem(one["message"], Origin("", one["table"], one["row"]), one["column"], "warning", one["harmless"])
        for one in upload_of(tables).get("warnings", ())
        if (one["table"], one["message"]) not in again
    ]
    return inspect_source(source)


def _has_rows(name: str) -> bool:
    return name in TABLES and name != SETTINGS.name
