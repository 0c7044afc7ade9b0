"""Reading and writing plan files."""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import replace
from datetime import datetime
from pathlib import Path
from typing import Any

from scenarios.carriers.input_files import SPREADSHEET_SUFFIXES, Location, refusal
from scenarios.cells.instants import require_unambiguous
from scenarios.cells.kinds import Plain
from scenarios.cells.numbers import padded_decimals, simplest
from scenarios.schema import PLAN
from scenarios.tables.parsing import ParsedRow, with_points_kept
from scenarios.tables.sheets import Sheet, sheet_from_rows
from scenarios.tables.single_table import read_sheet, sheet_records
from scenarios.writing.table_files import save_table
from twin.model.clock import Clock
from twin.model.errors import InputError, Problem, refuse
from twin.model.execution import EXECUTIONS, STRICT, Execution
from twin.model.graph import with_single_machines
from twin.model.plan import Plan, Shipment, Task
from twin.model.scenario import Scenario
from twin.model.shop import shop_of

_OF_THE_PLAN = ("execution", "rule")  # columns that hold for all its rows


def load_plan(path: Location, scenario: Scenario) -> Plan:
    """A plan from a CSV file, a workbook or YAML. Whether it can run is for `twin.check` to say."""
    return read_plan(path, scenario)[0]


def read_plan(path: Location, scenario: Scenario) -> tuple[Plan, list[Problem]]:
    """Like `load_plan`, with the file's warnings."""
    sheet = read_sheet(path, PLAN)
    return replace(_plan(sheet, scenario), name=Path(path).stem), sheet.problems


def plan_from_rows(rows: Iterable[Mapping[str, Any]], scenario: Scenario) -> Plan:
    """Like `load_plan`, from a list of dicts with the columns of a plan file."""
    return _plan(sheet_from_rows(rows, PLAN), scenario)


def plan_to_rows(plan: Plan, scenario: Scenario) -> list[dict[str, Plain]]:
    """Tasks in start order, then shipments. Empty cells are left out."""
    rows = [_task_row(task, scenario.clock) for task in plan.in_order()]
    if any(machine.count is None for machine in scenario.machines):
        for row in rows:
            row["machine"] = shop_of(scenario).listed_name(str(row["machine"]))
    if plan.execution.mode != STRICT:
        for row in rows:
            row["execution"] = plan.execution.mode
    if rows and plan.execution.settings:
        rows[0]["rule"] = plan.execution.settings
    if rows and plan.as_of is not None:
        rows[0]["as_of"] = scenario.clock.moment(plan.as_of).isoformat()
    for shipment in plan.shipments:
        what = {"product": shipment.product, "quantity": simplest(shipment.quantity), "start": str(shipment.day)}
        rows.append({"machine": shipment.outlet, "order": "shipment", "step": 1, **what})
    if scenario.settings.decimal == "comma":
        return [with_points_kept(row, PLAN) for row in rows]
    return rows


def plan_to_cells(plan: Plan, scenario: Scenario) -> list[dict[str, Any]]:
    """As `plan_to_rows`, with date cells for a workbook. A time that the clock change repeats stays text."""
    rows: list[dict[str, Any]] = list(plan_to_rows(plan, scenario))
    for row in rows:
        for name in row.keys() & {"start", "end", "not_before", "as_of"}:
            if "T" in row[name]:
                local = datetime.fromisoformat(row[name]).replace(tzinfo=None)
                with suppress(ValueError):
                    row[name] = require_unambiguous(local, scenario.clock)
    return rows


def save_plan(plan: Plan, path: Location, scenario: Scenario) -> None:
    """Write CSV, or a workbook or YAML if the path ends in .xlsx or .yaml."""
    if Path(path).suffix.lower() in {".json", *SPREADSHEET_SUFFIXES} - {".xlsx"}:
        raise refusal(Path(path), "A plan cannot be written as this. End the name in .csv, .xlsx or .yaml.")
    is_workbook = Path(path).suffix.lower() == ".xlsx"
    save_table(PLAN, (plan_to_cells if is_workbook else plan_to_rows)(plan, scenario), path)


def _plan(sheet: Sheet, scenario: Scenario) -> Plan:
    records = sheet_records(sheet, scenario)
    outlets = {row.outlet for row in scenario.outlets}
    sent = [record for record in records if record.values.get("machine") in outlets]
    made = [record for record in records if record.values.get("machine") not in outlets]
    problems = [problem for record in made for problem in record.problems]
    refuse(sheet.problems + problems + [problem for record in sent for problem in _shipment_problems(record)])
    as_of = max((record.values.pop("as_of") for record in records if "as_of" in record.values), default=None)
    tasks = tuple(Task(**_of_task(record.values), origin=record.origin) for record in made)
    shipments = tuple(_shipment(record, scenario.clock) for record in sent)
    plan = Plan(tasks, shipments, execution=_execution(records), as_of=as_of)
    if any(machine.count != 1 or machine.group for machine in scenario.machines):
        return with_single_machines(shop_of(scenario), plan)
    return plan


def _of_task(values: Mapping[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in values.items() if name not in _OF_THE_PLAN}


def _execution(records: list[ParsedRow]) -> Execution:
    """The plan's execution. Any row may state it; raises InputError if two rows disagree."""
    stated: dict[str, ParsedRow] = {}
    for record in records:
        for name in record.values.keys() & set(_OF_THE_PLAN):
            first = stated.setdefault(name, record).values[name]
            if record.values[name] != first:
                message = f'A row above says "{first}", and a plan has one {name}. Leave one of the two empty.'
                raise InputError(Problem(message, record.origin, name))
    mode, rule = (stated[name].values[name] if name in stated else "" for name in _OF_THE_PLAN)
    try:
        return Execution.parse(mode or STRICT, rule)
    except InputError as error:
        name = "rule" if mode in ("", *EXECUTIONS) else "execution"
        raise InputError(Problem(str(error), stated[name].origin, name)) from None


def _shipment_problems(record: ParsedRow) -> list[Problem]:
    """The problems of a shipment's row, which needs a product, a quantity and a day, but no order or step."""
    message = "This cell is empty. A shipment to an outlet needs its product, its quantity, and its day as start."
    empty = [name for name in ("product", "quantity", "start") if name not in record.cells]
    bad = [problem for problem in record.problems if problem.column not in ("order", "step")]
    return bad + [Problem(message, record.origin, name) for name in empty]


def _shipment(record: ParsedRow, clock: Clock) -> Shipment:
    values = record.values
    day = clock.moment(values["start"]).date()
    return Shipment(values["machine"], values["product"], day, values["quantity"], origin=record.origin)


def _task_row(task: Task, clock: Clock) -> dict[str, Plain]:
    row = {column.name: value for column in PLAN.columns if (value := getattr(task, column.name, None)) is not None}
    if row.pop("pinned"):
        row["pinned"] = "yes"
        if task.not_before == task.start and clock.minutes(clock.moment(task.start or 0.0)) == task.start:
            del row["not_before"]  # so that moving the pin takes one cell
    for name in row.keys() & {"start", "end", "not_before"}:
        moment = clock.moment(row[name])
        # Start and end are only a forecast, but a not_before between two seconds decides what happens.
        exact = name != "not_before" or clock.minutes(moment) == row[name]
        row[name] = moment.isoformat() if exact else padded_decimals(f"{float(row[name])!r} min")
    if task.quantity is not None:
        row["quantity"] = simplest(task.quantity)
    return row
