"""The floor's state as a table: what is done, what is running, and which machines are down."""

from collections.abc import Iterable, Mapping
from datetime import UTC, timedelta
from typing import Any

from scenarios.carriers.paths import Location
from scenarios.cells import kinds
from scenarios.cells.kinds import Plain
from scenarios.cells.numbers import simplest
from scenarios.schema import common
from scenarios.tables.columns import ANY_UNIT, Column, Table
from scenarios.tables.files import read_sheet, sheet_records
from scenarios.tables.records import with_points_kept
from scenarios.tables.sheets import Sheet, sheet_from_rows
from scenarios.writing.table_files import save_table
from twin.model.clock import Clock
from twin.model.errors import InputError, Problem, refuse
from twin.model.scenario import Scenario
from twin.studies.floor.reports import Report, Snapshot

STATUSES = ("now", "done", "running", "changeover", "down", "up")
STATE = Table(
    "state",
    "One row per task that has begun, and per machine that is down. Empty cells are taken from the plan.",
    (
        Column("status", kinds.NAME, "A row that is now has the time as its start.", True, ("state",), STATUSES),
        common.machine("The machine.", required=False),
        common.order("The order, or the name of a run to stock.", required=False),
        common.step("The step (empty, with done and no machine: the whole order).", required=False),
        common.product("The component, or the product made to stock.", required=False),
        common.quantity("The size of the lot or run."),
        Column("quantity_done", kinds.AMOUNT, "Made so far.", synonyms=("quantity so far", "made"), unit=ANY_UNIT),
        Column("share_done", kinds.SHARE, "Of the changeover, or of a running task.", synonyms=("progress",)),
        Column("start", kinds.INSTANT, "The actual start.", synonyms=("actual start", "started", "start time")),
        Column("end", kinds.INSTANT, "The actual end.", synonyms=("actual end", "ended", "end time", "finish")),
        Column("bulker", kinds.NAME, "The bulker that it filled.", synonyms=("silo", "tank")),
        Column("until", kinds.DEADLINE, "When a machine that is down will be back.", synonyms=("down until",)),
        Column("worked", kinds.MINUTES, "The machine's running time since the scenario's start.", rare=True),
    ),
    synonyms=("floor", "floor state"),
)  # fmt: skip


def load_state(path: Location, scenario: Scenario, now: float | None = None) -> Snapshot:
    """From a CSV file, a workbook or YAML. `now`, in minutes from the start, overrides the table's own."""
    return _snapshot(read_sheet(path, STATE), scenario, now)


def state_from_rows(rows: Iterable[Mapping[str, Any]], scenario: Scenario, now: float | None = None) -> Snapshot:
    return _snapshot(sheet_from_rows(rows, STATE), scenario, now)


def save_state(snapshot: Snapshot, path: Location, scenario: Scenario) -> None:
    save_table(STATE, _state_rows(snapshot, scenario), path)


def _state_rows(snapshot: Snapshot, scenario: Scenario) -> list[dict[str, Plain]]:
    rows: list[dict[str, Plain]] = [{"status": "now", "start": _instant(snapshot.now, scenario.clock)}]
    for report in snapshot.reports:
        row = {name: value for name in STATE.by_name if (value := getattr(report, name)) is not None}
        for name, value in row.items():
            if name in ("start", "end", "until"):
                row[name] = _instant(value, scenario.clock)
            elif isinstance(value, float):
                row[name] = simplest(value)
        rows.append(row)
    return [with_points_kept(row, STATE) for row in rows] if scenario.settings.decimal == "comma" else rows


def _instant(minutes: float, clock: Clock) -> str:
    """With fractions of a second, since whether a task fits before closing may turn on them."""
    moment = clock.moment(minutes)
    exact = moment.astimezone(UTC) + timedelta(minutes=minutes - clock.minutes(moment))
    return exact.astimezone(clock.zone).isoformat()


def _snapshot(sheet: Sheet, scenario: Scenario, now: float | None) -> Snapshot:
    records = sheet_records(sheet, scenario)
    refuse(sheet.problems + [problem for record in records for problem in record.problems])
    stated = [record.values.get("start") for record in records if record.values["status"] == "now"]
    if now is None and (len(stated) != 1 or stated[0] is None):
        message = 'What time is it on the floor? Pass --now, or have one row with the status "now" and a start.'
        raise InputError(Problem(message, sheet.origin()))
    reports = (Report(**record.values, origin=record.origin) for record in records if record.values["status"] != "now")
    return Snapshot(stated[0] if now is None else now, tuple(reports))  # type: ignore[arg-type]
