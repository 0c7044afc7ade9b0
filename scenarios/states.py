"""The floor's state as a table: what is done, what is running, and which machines are down."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from datetime import UTC, timedelta
from typing import Any

from scenarios.carriers.grid import Grid
from scenarios.carriers.input_files import Location
from scenarios.cells.kinds import Plain
from scenarios.cells.numbers import simplest
from scenarios.exports.column_mapping import NO_MAPPING
from scenarios.exports.framing import extract_table
from scenarios.exports.normalising import to_schema
from scenarios.schema.task_tables import FLOOR
from scenarios.tables.columns import Table, fold
from scenarios.tables.parsing import with_points_kept
from scenarios.tables.sheets import Sheet, sheet_from_rows
from scenarios.tables.single_table import read_sheet, sheet_records
from scenarios.writing.table_files import save_table
from twin.model.clock import Clock
from twin.model.errors import InputError, Problem, refuse
from twin.model.reports import STATUSES, Report, Snapshot
from twin.model.scenario import Scenario

STATE = replace(FLOOR, name="state", synonyms=("floor", "floor state"))


def load_state(path: Location, scenario: Scenario, now: float | None = None) -> Snapshot:
    """Read the floor's state from a state table or a log of bookings.

    `now`, in minutes from the start, overrides the file's own.
    """
    sheet = read_sheet(path, STATE, of_grid=_as_exported)
    if _is_log(sheet, path):
        from scenarios.logs.floor_state import floor_of_log  # the logs' package loads the fitting code

        return floor_of_log(path, scenario, now)
    return _snapshot(sheet, scenario, now)


def state_from_rows(rows: Iterable[Mapping[str, Any]], scenario: Scenario, now: float | None = None) -> Snapshot:
    return _snapshot(sheet_from_rows(rows, STATE), scenario, now)


def save_state(snapshot: Snapshot, path: Location, scenario: Scenario) -> None:
    save_table(STATE, state_rows(snapshot, scenario), path)


def _as_exported(grid: Grid, table: Table) -> Sheet:
    """Read a grid with all the headers and layouts that the scenario's floor table accepts."""
    sheet = to_schema(extract_table(grid, FLOOR, NO_MAPPING), NO_MAPPING)
    problems = [replace(one, origin=replace(one.origin, table=table.name)) for one in sheet.problems]
    return replace(sheet, table=table, problems=problems)


def _is_log(sheet: Sheet, path: Location) -> bool:
    """Whether a file is a log of bookings and not a state table.

    Both may call a task running, so the other statuses decide.
    """
    from scenarios.logs.log_columns import log_table

    if sheet.reads("status"):
        words = {fold(str(row.get("status", ""))) for row in sheet.rows}
        if fold(sheet.headers["status"]) == "status" and words & set(STATUSES):
            return False
        if words & {"now", "done", "paused", "up"}:
            return False
    return bool(sheet.rows or sheet.headers) and read_sheet(path, log_table({})).is_complete


def state_rows(snapshot: Snapshot, scenario: Scenario) -> list[dict[str, Plain]]:
    rows: list[dict[str, Plain]] = [{"status": "now", "start": _instant(snapshot.now, scenario.clock)}]
    for report in snapshot.reports:
        row = {name: value for name in STATE.by_name if (value := getattr(report, name)) is not None}
        if row.pop("closed"):
            row["closed"] = "yes"
        for name, value in row.items():
            if name in ("start", "end", "until", "as_of"):
                row[name] = _instant(value, scenario.clock)
            elif isinstance(value, float):
                row[name] = simplest(value)
        rows.append(row)
    if scenario.settings.decimal == "comma":
        return [with_points_kept(row, STATE) for row in rows]
    return rows


def _instant(minutes: float, clock: Clock) -> str:
    """ISO text with fractions of a second, since they can decide whether a task fits before closing."""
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
