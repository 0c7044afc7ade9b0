"""The way in: a checked scenario, or all its problems in the order of reading."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from scenarios.carriers.paths import Location
from scenarios.reading.building import build
from scenarios.reading.sources import open_source, source_of_data
from scenarios.schema import TABLES
from twin.model.errors import InputError, Problem
from twin.model.scenario import Scenario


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


def _reading_order(problem: Problem) -> tuple[bool, int, int]:
    table = list(TABLES).index(problem.origin.table) if problem.origin.table in TABLES else -1
    return problem.severity != "error", table, problem.origin.row or 0


def _checked(inspection: Inspection) -> Scenario:
    if inspection.scenario is None:
        raise InputError(problem for problem in inspection.problems if problem.severity == "error")
    return inspection.scenario
