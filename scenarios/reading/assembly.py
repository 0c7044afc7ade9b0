"""From sheets to a checked scenario, with every problem found on the way."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from scenarios.cells.conventions import Conventions
from scenarios.cells.kinds import NAME, NAMES
from scenarios.reading.advice import advise
from scenarios.reading.doubtful_cells import doubtful_cells
from scenarios.reading.flat_sheet import unfold
from scenarios.reading.matrix_layout import matrix_of
from scenarios.reading.settings_sheet import conventions_of, read_settings
from scenarios.schema import FORMAT, ROW_TYPES, SETTINGS, TABLES
from scenarios.tables.parsing import ParsedRow, read_records
from scenarios.tables.sheets import Sheet
from twin.model import rows
from twin.model.checker import check_scenario
from twin.model.clock import Clock
from twin.model.errors import InputError, Origin, Problem
from twin.model.mrp import with_demand
from twin.model.scenario import Scenario


def build(sheets: Mapping[str, Sheet], file: str) -> tuple[Scenario | None, list[Problem]]:
    """Build the scenario. Returns it, or None if there is an error, together with all errors and warnings."""
    conventions = conventions_of(sheets)
    settings, problems = read_settings(sheets.get("settings"), conventions.get("settings", Conventions()))
    layout = [problem for sheet in sheets.values() for problem in sheet.problems] + _missing_tables(sheets, file)
    clock = Clock(settings.start, settings.timezone)
    records = {
        name: read_records(sheet, clock, conventions[name]) for name, sheet in sheets.items() if name != "settings"
    }
    flawed = [record for table in records.values() for record in table if record.problems]
    if any(problem.column == "start" for problem in problems):
        # Without the start, every date would be blamed for lying far from it.
        flawed = [record for record in flawed if not all("from the start." in p.message for p in record.problems)]
    problems = layout + problems + [problem for record in flawed for problem in record.problems]
    problems += [problem for name, sheet in sheets.items() for problem in doubtful_cells(sheet, conventions[name])]
    if not _can_be_checked(sheets):
        return None, problems

    problems += unfold(records)
    if "operations" in sheets and not records.get("orders") and "demand" not in sheets:
        message = "No row is left to plan. Export the operations that are still open, each with its order."
        return None, [*problems, Problem(message, sheets["operations"].origin())]
    tables: dict[str, Any] = {name: _rows(name, records.get(name, [])) for name in ROW_TYPES}
    changeovers = sheets.get("changeovers")
    if changeovers and changeovers.matrix and not any(record.problems for record in records["changeovers"]):
        tables["changeovers"] = matrix_of(changeovers, records["changeovers"])
    has_waits = any(route.max_wait is not None for route in tables["routes"])
    if (tables["components"] or has_waits) and not any(
        "format" in row for row in sheets.get("settings", Sheet(SETTINGS)).rows
    ):
        settings = replace(settings, format=FORMAT)  # which decides whether stock is used and waits are kept
    scenario = Scenario(settings=settings, **tables)
    try:
        scenario = _with_demand(scenario, records.get("demand", []))
        found = check_scenario(scenario)
    except InputError as error:
        found = list(error.problems)
    found = [_in_file(problem, sheets, file) for problem in found]
    problems += _without_consequences(found, [problem for problem in problems if problem.severity == "error"], flawed)
    if any(problem.severity == "error" for problem in problems):
        return None, problems
    return scenario, problems + advise(scenario, sheets, records)


def _without_consequences(found: list[Problem], known: list[Problem], flawed: list[ParsedRow]) -> list[Problem]:
    """The checker's problems, without those that only follow from bad cells.

    In a row with a bad cell, only names are judged.
    """
    cells = {(problem.origin, problem.column) for problem in known}
    origins = {record.origin for record in flawed}

    def is_independent(problem: Problem) -> bool:
        if (problem.origin, problem.column) in cells:
            return False
        if problem.origin not in origins:
            return True
        column = TABLES[problem.origin.table].by_name.get(problem.column)
        return column is not None and column.kind in (NAME, NAMES)

    return list(filter(is_independent, found))


def _missing_tables(sheets: Mapping[str, Sheet], file: str) -> list[Problem]:
    problems = []
    for name in _absent(sheets):
        if not any(sheets[source].errors for source in (name, "operations") if source in sheets):
            needs = ", ".join(TABLES[name].required_names)
            message = f"The table {name} is missing or empty. Add it with at least one row, and the columns {needs}."
            if not sheets:
                message += " Or give one sheet of operations, with a row per order and step."
            problems.append(Problem(message, Origin(file, name)))
    return problems


def _absent(sheets: Mapping[str, Sheet]) -> list[str]:
    filled = {"orders" if name == "demand" else name for name, sheet in sheets.items() if sheet.rows}
    return [name for name, table in TABLES.items() if table.required and filled.isdisjoint((name, "operations"))]


def _can_be_checked(sheets: Mapping[str, Sheet]) -> bool:
    """Whether all required tables and columns exist. If not, the checker would only report the consequences."""
    return not _absent(sheets) and all(sheet.is_complete for sheet in sheets.values())


def _rows(name: str, records: list[ParsedRow]) -> tuple[Any, ...]:
    columns = TABLES[name].by_name
    made: list[Any] = []
    for record in records:
        values = record.values
        if record.problems:
            values = {column.name: column.kind.fallback for column in columns.values() if column.required} | values
            if name == "routes" and "step" not in record.values:
                values["step"] = 2**31 + len(made)  # so that it doubles no other row
            if any(value is None for column, value in values.items() if column not in record.values):
                continue
        made.append(
            ROW_TYPES[name](**{columns[key].field: value for key, value in values.items()}, origin=record.origin)
        )
    return tuple(made)


def _with_demand(scenario: Scenario, records: list[ParsedRow]) -> Scenario:
    demand = []
    for record in records:
        if not record.problems:
            values = dict(record.values)
            demand.append(rows.Order(values.pop("batch_name", None) or "", **values, origin=record.origin))
    if not demand:
        return scenario
    return with_demand(scenario, demand)


def _in_file(problem: Problem, sheets: Mapping[str, Sheet], file: str) -> Problem:
    """Give a problem with a whole table its file, and one with a setting its row."""
    origin = problem.origin
    sheet = sheets.get(problem.origin.table)
    if origin.row is not None:
        return problem
    if sheet is not None and origin.table == "settings":
        numbers = [number for number, row in sheet.numbered_rows() if problem.column in row]
        return replace(problem, origin=sheet.origin(numbers[0] if numbers else None))
    return replace(problem, origin=sheet.origin() if sheet else replace(origin, file=file))
