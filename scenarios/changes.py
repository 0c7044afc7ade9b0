"""What-if changes from a table, a form or the values of a flag."""

import csv
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

from scenarios.carriers.input_files import Location
from scenarios.cells import kinds
from scenarios.schema import common
from scenarios.tables.columns import Column, Table
from scenarios.tables.parsing import ParsedRow
from scenarios.tables.sheets import Sheet, is_remark, sheet_from_rows
from scenarios.tables.single_table import read_sheet, sheet_records
from twin.model.errors import InputError, Origin, Problem, refuse
from twin.model.scenario import Scenario
from twin.studies import changes
from twin.studies.changes import Change

ALL = ("all", "*")


@dataclass(frozen=True)
class ChangeKind:
    """One kind of what-if change: the class that builds it, the columns that it takes, of which the first `required`
    must be given, and its description.
    """

    build: Callable[..., Any]
    columns: tuple[str, ...]
    required: int
    note: str

    @property
    def form(self) -> str:
        names = [name.upper() for name in self.columns]
        return ",".join(names[: self.required]) + "".join(f"[,{name}]" for name in names[self.required :])


def _scale(what: str, of: str, note: str) -> ChangeKind:
    return ChangeKind(lambda factor, name: changes.Scale(what, factor, name), ("factor", of), 1, note)


KINDS = {
    "down": ChangeKind(changes.Down, ("machine", "start", "end"), 3, "A machine is down for a period."),
    "overtime": ChangeKind(changes.Overtime, ("machine", "start", "end"), 3, "A machine is open for a period."),
    "reopen": ChangeKind(changes.Reopen, ("machine", "start", "end"), 3, "A holiday or other closure is worked."),
    "shift": ChangeKind(changes.ExtraShift, ("machine", "days", "opens", "closes"), 4, "An extra shift every week."),
    "add-machine": ChangeKind(changes.AddMachine, ("like", "machine"), 1, "A copy of a machine."),
    "remove-machine": ChangeKind(changes.RemoveMachine, ("machine",), 1, "A machine is taken away."),
    "add-bulker": ChangeKind(changes.AddBulker, ("like", "bulker"), 1, "A copy of a bulker."),
    "remove-bulker": ChangeKind(changes.RemoveBulker, ("bulker",), 1, "A bulker is taken away."),
    "add-operator": ChangeKind(changes.AddOperator, ("crew",), 1, "One more in a crew."),
    "absence": ChangeKind(changes.Absence, ("crew", "start", "end"), 3, "One of a crew is away for a period."),
    "add-tool": ChangeKind(changes.AddTool, ("tool",), 1, "One more of a tool."),
    "delivery": ChangeKind(changes.Delivery, ("product", "date", "was"), 2, "A delivery comes sooner or later."),
    "rush": ChangeKind(changes.Rush, ("product", "quantity", "due", "order"), 3, "A new order."),
    "cancel": ChangeKind(changes.Cancel, ("order",), 1, "An order is cancelled."),
    "demand": _scale("demand", "product", "Order quantities are multiplied."),
    "speed": _scale("speed", "machine", "Running speed is multiplied."),
    "changeovers": _scale("changeovers", "machine", "Changeover and setup times are multiplied."),
    "reliability": _scale("reliability", "machine", "The time between failures is multiplied."),
    "variation": _scale("variation", "machine", "The spread of running and changeover times is multiplied."),
}
CHANGES = Table(
    "changes",
    "One row per change. Rows of one case are made together.",
    (
        Column("case", kinds.NAME, "The name of the what-if.", synonyms=("name", "scenario")),
        Column("change", kinds.NAME, "What changes.", True, ("kind", "type"), tuple(KINDS)),
        common.machine("A machine; for hours, also a calendar or all.", required=False),
        Column("start", kinds.INSTANT, "When the period starts.", synonyms=common.STARTS),
        Column("end", kinds.DEADLINE, "When the period ends.", synonyms=common.ENDS),
        Column("days", kinds.DAYS, "The days of the shift."),
        Column("opens", kinds.TIME_OF_DAY, "When the shift starts."),
        Column("closes", kinds.TIME_OF_DAY, "When the shift ends."),
        Column("like", kinds.NAME, "The machine or bulker to copy."),
        Column("bulker", kinds.NAME, "A bulker.", refers_to="bulkers.bulker"),
        Column("crew", kinds.NAME, "A crew.", refers_to="crews.crew"),
        Column("tool", kinds.NAME, "A tool.", refers_to="tools.tool"),
        Column("date", kinds.INSTANT, "When the delivery is promised now."),
        Column("was", kinds.INSTANT, "When it was promised (empty: it is the next one)."),
        common.order("An order.", required=False),
        common.product("A product.", required=False),
        common.quantity("How much."),
        Column("due", kinds.DEADLINE, "When it is due."),
        Column("factor", kinds.SHARE, "1.2 or 120% means a fifth more."),
    ),
    synonyms=("what if",),
)


def load_changes(path: Location, scenario: Scenario) -> dict[str, list[Change]]:
    """The changes of a CSV file, a workbook or a YAML list, by case."""
    return _cases(read_sheet(path, CHANGES), scenario)


def changes_from_rows(rows: Iterable[Mapping[str, Any]], scenario: Scenario) -> dict[str, list[Change]]:
    return _cases(sheet_from_rows(rows, CHANGES), scenario)


def change_from_text(kind: str, text: str, scenario: Scenario) -> Change:
    """Read a change from a flag's value: its columns in order, separated by commas.

    A value with a comma is double-quoted.
    """
    form = KINDS[kind]
    place = Origin(f"--{kind}")
    single = len(form.columns) == 1
    if single:
        cells = [text]
    else:
        cells = next(csv.reader([" ".join(text.splitlines())], skipinitialspace=True), [])
    if not form.required <= len(cells) <= len(form.columns):
        raise InputError(Problem(f'"{text}" does not have the right number of values. Write {form.form}.', place))
    try:
        [change] = changes_from_rows([{"change": kind, **dict(zip(form.columns, cells, strict=False))}], scenario)[""]
    except InputError as error:
        raise InputError([replace(problem, origin=place) for problem in error.problems]) from None
    return replace(change, origin=place)  # type: ignore[type-var]


def value_from_text(column: str, text: str, scenario: Scenario, flag: str) -> Any:
    """A flag's value, read as a cell of this column would be."""
    [record] = sheet_records(sheet_from_rows([{"change": "rush", column: text}], CHANGES), scenario)
    refuse(Problem(problem.message, Origin(flag)) for problem in record.problems)
    if column not in record.values:
        raise InputError(Problem(f"It is empty. {CHANGES.by_name[column].kind.hint}", Origin(flag)))
    return record.values[column]


def _cases(sheet: Sheet, scenario: Scenario) -> dict[str, list[Change]]:
    if unread := [header for header in sheet.headers if not sheet.reads(header) and not is_remark(header)]:
        wide = [
            number for number, row in sheet.numbered_rows() if _is_for_all(row) and not row.keys().isdisjoint(unread)
        ]
        if wide:
            sheet.warn("This row names no machine or product, so its change holds for all of them.", wide[0])
    records = sheet_records(sheet, scenario)
    refuse(sheet.problems + [problem for record in records for problem in record.problems or _column_problems(record)])
    machines = {row.machine for row in scenario.machines}
    cases: dict[str, list[Change]] = {}
    for record in records:
        values = dict(record.values)
        kind = KINDS[record.values["change"]]
        means_all = values.get("machine", "").casefold() in ALL and values["machine"] not in machines
        if means_all and not values["change"].endswith("-machine"):
            del values["machine"]
        change = replace(kind.build(*map(values.get, kind.columns)), origin=record.origin)
        cases.setdefault(values.get("case", ""), []).append(change)
    return cases


def _is_for_all(row: Mapping[str, Any]) -> bool:
    return "factor" in row and row.keys().isdisjoint(("machine", "product"))


def _column_problems(record: ParsedRow) -> list[Problem]:
    if (name := record.values.get("change")) is None:
        return []
    kind = KINDS[name]
    given = record.values.keys() - {"case", "change"}
    takes = f"{name} takes {', '.join(kind.columns)}."
    empty = [column for column in kind.columns[: kind.required] if column not in given]
    return [Problem(f"This is empty. Fill it in: {takes}", record.origin, column) for column in empty] + [
        Problem(f"This has no meaning here. Clear it: {takes}", record.origin, column)
        for column in sorted(given.difference(kind.columns))
    ]
