"""Scenarios from files and from plain tables."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from scenarios.building import build, conventions_of
from scenarios.sources import Location, Source, open_source, source_of_data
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
    problems = sorted(dict.fromkeys(found.problems + problems), key=lambda problem: problem.severity != "error")
    return Inspection(None if problems and problems[0].severity == "error" else scenario, tuple(problems))


def read_tables(source: Location) -> Tables:
    """The tables as text and numbers, unchecked and with any extra columns. Refuses only what would be lost."""
    return plain_tables(open_source(source))


def plain_tables(source: Source) -> Tables:
    tables: Tables = {}
    problems = list(source.problems)
    for name, conventions in conventions_of(source.sheets).items():
        rows, ambiguous = tidy_rows(source.sheets[name], conventions)
        tables[name] = {key: value for row in rows for key, value in row.items()} if name == "settings" else rows
        problems += ambiguous
    refuse(problems)
    return tables


def _checked(inspection: Inspection) -> Scenario:
    if inspection.scenario is None:
        raise InputError(problem for problem in inspection.problems if problem.severity == "error")
    return inspection.scenario
