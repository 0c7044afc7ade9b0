"""Scenarios from files and from plain tables."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from scenarios.building import build, conventions_of
from scenarios.schema import TABLES
from scenarios.sources import Source, open_source, source_of_data
from scenarios.table_files import Location
from scenarios.tables.columns import Table
from scenarios.tables.conventions import Conventions
from scenarios.tables.numbers import unmistakable
from scenarios.tables.records import tidy_rows
from twin.model.errors import InputError, Problem, refuse
from twin.model.scenario import Scenario

Tables = dict[str, Any]  # a list of rows per table, each a dict by column; "settings" is one dict


@dataclass(frozen=True)
class Inspection:
    scenario: Scenario | None  # None if any problem is an error
    problems: tuple[Problem, ...]  # errors first, then warnings


def load(source: Location) -> Scenario:
    """A checked scenario from a workbook, a folder of CSV files, a YAML file or the name of an example."""
    return _checked(inspect(source))


def from_tables(tables: Mapping[str, Any]) -> Scenario:
    """A checked scenario from rows as the YAML carrier holds them."""
    return _checked(inspect(tables))


def inspect(source: Location | Mapping[str, Any]) -> Inspection:
    """Like `load` or `from_tables`, but it returns all errors and warnings instead of raising."""
    try:
        found = source_of_data(source) if isinstance(source, Mapping) else open_source(source)
        scenario, problems = build(found.sheets, found.file)
    except InputError as error:
        return Inspection(None, error.problems)
    problems = sorted(dict.fromkeys(found.problems + problems), key=_reading_order)
    return Inspection(None if problems and problems[0].severity == "error" else scenario, tuple(problems))


def read_tables(source: Location) -> Tables:
    """The tables as text and numbers, with the user's own columns and sheets.

    Bad cells are kept as they are. It refuses only a faulty layout and ambiguous cells, which could not be kept.
    """
    tables, problems = plain_tables(open_source(source))
    refuse(problems)
    return tables


def plain_tables(source: Source) -> tuple[Tables, list[Problem]]:
    tables: Tables = {}
    problems, conventions = list(source.problems), conventions_of(source.sheets)
    for name in filter(source.sheets.__contains__, TABLES):
        rows, ambiguous = tidy_rows(source.sheets[name], conventions[name])
        tables[name] = {key: value for row in rows for key, value in row.items()} if name == "settings" else rows
        problems += source.sheets[name].problems + ambiguous
    for part in source.others:
        if rows := tidy_rows(part.read(Table(part.name, "", ())), Conventions())[0]:
            tables[part.name] = rows
    return keep_points(tables), problems


def keep_points(tables: Tables) -> Tables:
    """Plain tables have decimal points, even where their settings say that the user types commas."""
    if tables.get("settings", {}).get("decimal") == "comma":
        for name in tables.keys() & TABLES.keys():
            for row in [tables[name]] if name == "settings" else tables[name]:
                row |= with_points_kept(row, TABLES[name])
    return tables


def with_points_kept(row: Mapping[str, Any], table: Table) -> dict[str, Any]:
    numeric = {
        column.name: str(row[column.name]) for column in table.columns if column.kind.numeric and column.name in row
    }
    return {**row, **{name: unmistakable(text) for name, text in numeric.items() if unmistakable(text) != text}}


def _reading_order(problem: Problem) -> tuple[bool, int, int]:
    table = list(TABLES).index(problem.origin.table) if problem.origin.table in TABLES else -1
    return problem.severity != "error", table, problem.origin.row or 0


def _checked(inspection: Inspection) -> Scenario:
    if inspection.scenario is None:
        raise InputError(problem for problem in inspection.problems if problem.severity == "error")
    return inspection.scenario
