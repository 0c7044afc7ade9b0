"""From sheets to a checked scenario, with every problem found on the way."""

from collections.abc import Mapping
from dataclasses import fields, replace
from typing import Any
from zoneinfo import ZoneInfo, available_timezones

from scenarios.cells.conventions import Conventions, quoted
from scenarios.cells.instants import on_the_clock
from scenarios.cells.kinds import NAME, NAMES
from scenarios.schema import FORMAT, ROW_TYPES, SETTINGS, TABLES
from scenarios.tables.columns import fold
from scenarios.tables.records import Record, read_records, settle
from scenarios.tables.sheets import Sheet
from twin.model import rows
from twin.model.checker import check_scenario
from twin.model.clock import Clock
from twin.model.errors import InputError, Origin, Problem, suggest
from twin.model.mrp import orders_for
from twin.model.scenario import Scenario

_DEFAULT_CLOCK = Clock(rows.Settings().start)


def build(sheets: Mapping[str, Sheet], file: str) -> tuple[Scenario | None, list[Problem]]:
    """The scenario if nothing is wrong, and all errors and warnings."""
    conventions = conventions_of(sheets)
    settings, problems = _settings(sheets.get("settings"), conventions.get("settings", Conventions()))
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
    if not _can_be_checked(sheets):
        return None, problems

    tables: dict[str, Any] = {name: _rows(name, records.get(name, [])) for name in ROW_TYPES}
    scenario = Scenario(settings=settings, **tables)
    try:
        scenario = _with_demand(scenario, records.get("demand", []))
        found = check_scenario(scenario)
    except InputError as error:
        found = list(error.problems)
    found = [_in_file(problem, sheets, file) for problem in found]
    problems += _besides(found, [problem for problem in problems if problem.severity == "error"], flawed)
    return None if any(problem.severity == "error" for problem in problems) else scenario, problems


def _besides(found: list[Problem], known: list[Problem], flawed: list[Record]) -> list[Problem]:
    """What the checker found, less what only follows from bad cells: of their rows, it can judge just the names."""
    cells, origins = {(problem.origin, problem.column) for problem in known}, {record.origin for record in flawed}

    def is_news(problem: Problem) -> bool:
        if problem.origin not in origins:
            return (problem.origin, problem.column) not in cells
        column = TABLES[problem.origin.table].by_name.get(problem.column)
        return (problem.origin, problem.column) not in cells and column is not None and column.kind in (NAME, NAMES)

    return list(filter(is_news, found))


def conventions_of(sheets: Mapping[str, Sheet]) -> dict[str, Conventions]:
    """How to read each sheet's numbers and dates. Refuses a newer format, whose cells may mean something else."""
    sheet = sheets.get("settings", Sheet(SETTINGS))
    stated = _setting_values(sheet, _DEFAULT_CLOCK, Conventions())[0]
    if stated.get("format", FORMAT) > FORMAT:
        message = f"This is format {stated['format']}, but this version reads format {FORMAT}. Upgrade Plant Twin."
        raise InputError(Problem(message, sheet.origin(), "format"))
    known = Conventions(stated.get("decimal"), stated.get("date_order"), getattr(stated.get("start"), "year", None))
    return dict(zip(sheets, settle(sheets.values(), known), strict=True))


def _setting_values(sheet: Sheet, clock: Clock, conventions: Conventions) -> tuple[dict[str, Any], list[Problem]]:
    records = read_records(sheet, clock, conventions)
    values = {name: value for record in records for name, value in record.values.items()}
    return values, [problem for record in records for problem in record.problems]


def _settings(sheet: Sheet | None, conventions: Conventions) -> tuple[rows.Settings, list[Problem]]:
    if sheet is None:
        return rows.Settings(), []
    origins = {
        name: sheet.origin(number) for number, row in zip(sheet.numbers, sheet.rows, strict=True) for name in row
    }
    first, problems = _setting_values(sheet, _DEFAULT_CLOCK, conventions)[0], []
    try:
        zone = _zone(first.get("timezone", "UTC"))
    except ValueError as error:
        zone = "UTC"
        problems.append(Problem(str(error), origins["timezone"], "timezone"))
    clock = Clock(first.get("start", _DEFAULT_CLOCK.start), zone)
    try:
        on_the_clock(clock.start, clock)
    except ValueError as error:
        problems.append(Problem(str(error), origins["start"], "start"))
    values, bad_cells = _setting_values(sheet, clock, conventions)
    kept = {field.name: values[field.name] for field in fields(rows.Settings) if field.name in values}
    kept["timezone"] = zone
    return rows.Settings(**kept, origin=sheet.origin()), problems + bad_cells


def _zone(name: str) -> str:
    try:
        return ZoneInfo(name).key
    except (KeyError, ValueError, OSError):
        zones = sorted(available_timezones())
    for zone in zones:
        if fold(zone) == fold(name) and not any(sign in zone + name for sign in "+-"):
            return zone
    cities = [zone for zone in zones if fold(zone.rpartition("/")[2]) == fold(name)]
    nearest = suggest(cities[0] if cities else name, zones).partition("Choose")[0]
    raise ValueError(f"{quoted(name)} is not a time zone. {nearest}Write an IANA name, such as Europe/Berlin or UTC.")


def _missing_tables(sheets: Mapping[str, Sheet], file: str) -> list[Problem]:
    problems = []
    for name in _absent(sheets):
        if name not in sheets or not any(problem.severity == "error" for problem in sheets[name].problems):
            needs = ", ".join(column.name for column in TABLES[name].columns if column.required)
            message = f"The table {name} is missing or empty. Add it with at least one row, and the columns {needs}."
            problems.append(Problem(message, Origin(file, name)))
    return problems


def _absent(sheets: Mapping[str, Sheet]) -> list[str]:
    filled = {"orders" if name == "demand" else name for name, sheet in sheets.items() if sheet.rows}
    return [name for name, table in TABLES.items() if table.required and name not in filled]


def _can_be_checked(sheets: Mapping[str, Sheet]) -> bool:
    """Without a whole table or required column, the checker would only report what follows from that."""
    return not _absent(sheets) and all(sheet.is_complete for sheet in sheets.values())


def _rows(name: str, records: list[Record]) -> tuple[Any, ...]:
    columns = TABLES[name].by_name
    made: list[Any] = []
    for record in records:
        values = record.values
        if record.problems:
            values = {column.name: column.kind.stand_in for column in columns.values() if column.required} | values
            if name == "routes" and "step" not in record.values:
                values["step"] = 2**31 + len(made)  # so that it doubles no other row
            if any(value is None for column, value in values.items() if column not in record.values):
                continue
        made.append(
            ROW_TYPES[name](**{columns[key].field: value for key, value in values.items()}, origin=record.origin)
        )
    return tuple(made)


def _with_demand(scenario: Scenario, records: list[Record]) -> Scenario:
    demand = [rows.Order("", **record.values, origin=record.origin) for record in records if not record.problems]
    if not demand:
        return scenario
    return replace(scenario, orders=scenario.orders + tuple(orders_for(scenario, demand)))


def _in_file(problem: Problem, sheets: Mapping[str, Sheet], file: str) -> Problem:
    """Give a problem with a whole table its file, and one with a setting its row."""
    origin, sheet = problem.origin, sheets.get(problem.origin.table)
    if origin.row is not None:
        return problem
    if sheet is not None and origin.table == "settings":
        numbers = [number for number, row in zip(sheet.numbers, sheet.rows, strict=True) if problem.column in row]
        return replace(problem, origin=sheet.origin(numbers[0] if numbers else None))
    return replace(problem, origin=sheet.origin() if sheet else replace(origin, file=file))
