"""The flat sheet's progress columns as rows of the floor's state."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from scenarios.tables.parsing import ParsedRow
from twin.model.errors import Problem
from twin.model.operations import tidy
from twin.model.sentences import listed

_COUNTS = ("quantity_done", "quantity_left", "percent_done")


@dataclass
class OrderRows:
    """One order of the flat sheet: its row for the orders table, and its rows of operations by step."""

    order: ParsedRow
    steps: dict[int, list[ParsedRow]] = field(default_factory=lambda: defaultdict(list))

    @property
    def name(self) -> str:
        return self.order.values["order"]

    @property
    def quantity(self) -> float:
        return self.order.values.get("quantity", 1.0)


def _share_done(job: OrderRows, rows: Sequence[ParsedRow]) -> float:
    """The share of a step that is done. `rows` are the step's alternative machines."""
    planned = max(row.values.get("quantity", job.quantity) for row in rows)
    made = sum(row.values.get("quantity_done", 0.0) for row in rows)
    left = [row.values["quantity_left"] for row in rows if "quantity_left" in row.values]
    made = made or planned * max(row.values.get("percent_done", 0.0) for row in rows) / 100
    if left:
        made = max(made, planned - min(left))
    return max(made, 0.0) / planned if planned else 0.0


def is_done(job: OrderRows, rows: Sequence[ParsedRow]) -> bool:
    return any(_has_ended(row.values) for row in rows) or _share_done(job, rows) >= 1


def _has_ended(given: Mapping[str, Any]) -> bool:
    """Whether a row says that its step is finished.

    A status such as Released may be the order's, so an actual end outweighs it, unless pieces are counted.
    """
    status = given.get("status")
    is_silent = status is None or (status == "open" and given.keys().isdisjoint(_COUNTS))
    return status == "done" or (is_silent and "actual_end" in given)


def floor_rows(
    jobs: Sequence[OrderRows], records: Mapping[str, list[ParsedRow]]
) -> tuple[list[ParsedRow], list[Problem]]:
    """A report for each step that has begun, unless the floor table has its own."""
    reported = {(row.values.get("order"), row.values.get("step")) for row in records.get("floor", ())}
    reports = [
        report
        for job in jobs
        for step, report in _reports(job).items()
        if reported.isdisjoint(((job.name, step), (job.name, None)))
    ]
    return reports, _set_aside_surplus(reports, records) + _unmeasured(reports, records)


def _reports(job: OrderRows) -> dict[int, ParsedRow]:
    found = {step: report for step, rows in job.steps.items() if (report := _report(job, step, rows))}
    for step, rows in job.steps.items():
        # The floor takes an unreported step for done once a later one has begun, but the sheet says otherwise.
        if step not in found and step < max(found, default=step) and _is_said_to_be_open(rows):
            found[step] = _record(job, step, rows[0], {"status": "paused", "quantity_done": 0.0})
    return found


def _is_said_to_be_open(rows: Sequence[ParsedRow]) -> bool:
    return any(not row.values.keys().isdisjoint(("status", *_COUNTS)) for row in rows)


def _report(job: OrderRows, step: int, rows: Sequence[ParsedRow]) -> ParsedRow | None:
    row = max(rows, key=lambda row: (row.values.get("status", "open") != "open", row.values.get("quantity_done", 0.0)))
    given = row.values
    made = tidy(_share_done(job, rows) * job.quantity)
    start = given.get("actual_start")
    end = given.get("actual_end")
    values: dict[str, Any]
    if is_done(job, rows):
        values = {"status": "done", "closed": True, "quantity_done": made or None, "end": end}
        if start is not None and end is not None and start > end:  # an end without its hour
            start = None
    elif given.get("status", "open" if start is None else "running") == "running":
        is_counted = not given.keys().isdisjoint(_COUNTS)
        values = {"status": "running", "quantity_done": made if is_counted else None}
    elif made:
        values = {"status": "paused", "quantity_done": made, "end": end}
    else:
        return None
    return _record(job, step, row, values | {"start": start})


def _record(job: OrderRows, step: int, row: ParsedRow, values: Mapping[str, Any]) -> ParsedRow:
    named = {"order": job.name, "step": step, "machine": row.values.get("machine"), **values}
    return ParsedRow(row.origin, {name: value for name, value in named.items() if value is not None}, row.cells)


def _set_aside_surplus(reports: Sequence[ParsedRow], records: Mapping[str, list[ParsedRow]]) -> list[Problem]:
    """Mark as paused the running steps that exceed their machines' number, since ERP systems call every begun step in
    progress.
    """
    room: Counter[str] = Counter()
    for row in records["machines"]:
        count = row.values.get("count", 1) or len(reports)
        room.update(dict.fromkeys(filter(None, (row.values.get("machine"), row.values.get("group"))), count))
    running = defaultdict(list)
    for report in reports:
        if report.values["status"] == "running":
            running[report.values.get("machine", "")].append(report)
    surplus = []
    for machine, own in running.items():
        latest_first = sorted(own, key=lambda report: -report.values.get("start", float("-inf")))
        surplus += latest_first[room[machine] or 1 :]
    for report in surplus:
        report.values |= {"status": "paused", "quantity_done": report.values.get("quantity_done", 0.0)}
    message = f"More steps are in progress than their machines can run, so {_named(surplus)} count as set aside."
    if surplus:
        return [Problem(message, surplus[0].origin, "status", "warning")]
    return []


def _unmeasured(reports: Sequence[ParsedRow], records: Mapping[str, list[ParsedRow]]) -> list[Problem]:
    """Restart running steps whose progress is unknown, with a warning.

    A start tells the progress only if it lies in the plan's period and the floor gives the time.
    """
    has_now = any(row.values.get("status") == "now" for row in records.get("floor", ()))
    running = (one for one in reports if one.values["status"] == "running" and "quantity_done" not in one.values)
    vague = [report for report in running if not (has_now and report.values.get("start", -1) >= 0)]
    for report in vague:
        report.values["quantity_done"] = 0.0
    message = (
        f"Nothing says how far {_named(vague)} has come, so all its pieces are still to do. Add the quantity done."
    )
    if vague:
        return [Problem(message, vague[0].origin, "status", "warning")]
    return []


def _named(reports: Sequence[ParsedRow]) -> str:
    return listed([f"{report.values['order']} step {report.values['step']}" for report in reports], 3)
