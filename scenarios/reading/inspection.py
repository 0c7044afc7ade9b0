"""The entry points: load a checked scenario, or list all its problems in reading order."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from scenarios.carriers.input_files import Location
from scenarios.exports.column_mapping import MappingSource, load_mapping
from scenarios.reading.assembly import build
from scenarios.reading.legacy_files import with_legacy_errors_waived
from scenarios.reading.sources import Source, open_source, source_of_data
from scenarios.schema import TABLES
from twin.model.errors import InputError, Problem
from twin.model.scenario import Scenario


@dataclass(frozen=True)
class Inspection:
    """The result of `inspect`: the scenario, if it is valid, and every error and warning that was found."""

    scenario: Scenario | None  # None if any problem is an error
    problems: tuple[Problem, ...]  # errors first, then warnings


def load(source: Location, mapping: MappingSource = None) -> Scenario:
    """A checked scenario from a workbook, a folder of CSV files, one flat export, a YAML file or an example's name.

    `mapping` says what an export's headers mean: a YAML file, or a dict with the same content.
    """
    return checked(inspect(source, mapping))


def from_tables(tables: Mapping[str, Any]) -> Scenario:
    """A checked scenario from a dict of tables, each a list of dicts, as in a YAML file."""
    return checked(inspect(tables))


def inspect(source: Location | Mapping[str, Any], mapping: MappingSource = None) -> Inspection:
    """Like `load` or `from_tables`, but it returns all errors and warnings instead of raising."""
    try:
        stated = load_mapping(mapping)
        if isinstance(source, Mapping):
            found = source_of_data(source, mapping=stated)
        else:
            found = open_source(source, stated)
    except InputError as error:
        return Inspection(None, error.problems)
    return inspect_source(found)


def inspect_source(source: Source) -> Inspection:
    try:
        scenario, problems = build(source.sheets, source.file)
        if scenario is None and (mended := with_legacy_errors_waived(source)) is not source:
            source = mended
            scenario, problems = build(source.sheets, source.file)
    except InputError as error:
        return Inspection(None, error.problems)
    problems = sorted(dict.fromkeys(source.problems + problems), key=_reading_order)
    if scenario is None or (problems and problems[0].severity == "error"):
        return Inspection(None, tuple(problems))
    # Set in place, since a copy would lose all that the checker has derived.
    object.__setattr__(scenario, "warnings", tuple(problem for problem in problems if not problem.harmless))
    return Inspection(scenario, tuple(problems))


def _reading_order(problem: Problem) -> tuple[bool, int, int]:
    if problem.origin.table in TABLES:
        table = list(TABLES).index(problem.origin.table)
    else:
        table = -1
    return problem.severity != "error", table, problem.origin.row or 0


def checked(inspection: Inspection) -> Scenario:
    if inspection.scenario is None:
        raise InputError(problem for problem in inspection.problems if problem.severity == "error")
    return inspection.scenario
