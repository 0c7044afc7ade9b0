"""A log of bookings as the floor's state, so that one export keeps the twin in step."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from scenarios.carriers.input_files import Location
from scenarios.logs.log_files import NO_MACHINE, read_log
from scenarios.logs.tidying import FILLED_IN, NO_DURATION
from twin.analysis.calibration import production_log
from twin.analysis.calibration.visits import NEARLY_ALL
from twin.model.booked_work import mode_on
from twin.model.clock import SECOND
from twin.model.errors import Origin
from twin.model.operations import Operation
from twin.model.reports import Report, Snapshot, Status
from twin.model.scenario import Scenario
from twin.model.sentences import listed
from twin.model.shop import shop_of

Visit = list[production_log.LogRow]  # all that one machine ran of one step or run, in order of time


def floor_of_log(path: Location, scenario: Scenario, now: float | None = None) -> Snapshot:
    """The floor at `now`, or else at the end of the log's last row."""
    settings = scenario.settings
    log = read_log(path, timezone=settings.timezone, date_order=settings.date_order, decimal=settings.decimal)
    return _LoggedFloor(log, scenario, now, Path(path)).snapshot()


class _LoggedFloor:
    """Converts a log's rows into floor reports for one scenario, and keeps notes on the rows that it cannot use."""

    def __init__(self, log: production_log.Log, scenario: Scenario, now: float | None, path: Path) -> None:
        self._log = log
        self._path = path
        self._shop = shop_of(scenario)
        shift = scenario.clock.minutes(log.clock.moment(0))
        rows = [replace(row, start=row.start + shift, end=row.end + shift) for row in log.reports]
        self._now = max(0.0, *(row.end for row in rows)) if now is None else now
        self._unused: dict[str, list[int]] = defaultdict(list)
        for aside in log.set_aside:
            if aside.reason not in (NO_MACHINE, FILLED_IN, NO_DURATION):
                self._unused[aside.reason].append(aside.row)
        self._rows = [row for row in rows if self._is_usable(row)]
        self._named: dict[tuple[str, str, str], Operation] = {}
        self._latest = {row.machine: row for row in self._rows if row.is_work}
        self._judged: list[str] = []

    def snapshot(self) -> Snapshot:
        steps: dict[tuple[str, str, Operation | None], dict[str, Visit]] = defaultdict(lambda: defaultdict(list))
        for row in self._rows:
            if row.kind != "run":
                continue
            operation = self._operation(row)
            if operation or row.order not in self._shop.operations_by_order:
                steps[row.order, "" if operation else row.product, operation][row.machine].append(row)
        begun = {operation for _, _, operation in steps}
        reports = [
            report
            for (_, _, operation), visits in steps.items()
            for report in self._bookings(operation, list(visits.values()), begun)
        ]
        reports += self._changeovers(begun) + self._repairs()
        notes = [*self._log.notes]
        notes += [f"Rows {listed(rows)} are not used. {reason}" for reason, rows in self._unused.items()]
        if self._judged:
            remark = "No pieces are booked, so the time spent is taken to show that these are not finished"
            notes.append(f"{remark}: {listed(self._judged)}.")
        return Snapshot(self._now, tuple(reports), tuple(f"{self._path.name}: {note}" for note in notes))

    def _is_usable(self, row: production_log.LogRow) -> bool:
        reason = ""
        if row.start > self._now - SECOND and row.end > self._now + SECOND:
            reason = "They lie after now."
        elif "machine" in self._log.columns and row.machine not in {*self._shop.aliases, *self._shop.slots}:
            reason = f'"{row.machine}" is not a machine of the scenario.'
        elif row.end <= 0 and row.kind == "run" and row.product in self._shop.stocked:
            reason = "What they made is in the stock that the scenario starts with."
        if reason:
            self._unused[reason].append(row.row)
        return not reason

    def _operation(self, row: production_log.LogRow) -> Operation | None:
        """The operation that a row is for: by the step's number, or else the order's first that the machine can do and
        that no other step name has taken.
        """
        every = self._shop.operations_by_order.get(row.order, [])
        own = [one for one in every if one.product == row.product] or every
        key = (row.order, row.product, row.step)
        if key in self._named or not own:
            return self._named.get(key)
        is_number = "step" in self._log.columns and row.step.isdecimal()
        numbered = [one for one in own if is_number and one.step == int(row.step)]
        possible = [one for one in numbered or own if not self._machine(row) or self._shop.eligible(row.machine, one)]
        taken = set(self._named.values())
        found = [one for one in possible if one not in taken] or possible or numbered
        if not found:
            self._unused["No step of the order has that number or runs on that machine."].append(row.row)
            return None
        if len(numbered) < 2:  # components may share a number, and only the machine tells them apart
            self._named[key] = found[0]
        return found[0]

    def _bookings(
        self, operation: Operation | None, visits: Sequence[Visit], begun: set[Operation | None]
    ) -> list[Report]:
        """A report for each visit to one step.

        Without an operation, the visits are of a run to stock or of an order that has left the book.
        """
        lots = [max(row.quantity or 0.0 for row in visit) for visit in visits]
        in_lots = operation is None or (operation.split and math.fsum(lots) <= operation.quantity + 1e-6)
        counted = any(row.completed is not None for visit in visits for row in visit)
        made = math.fsum(self._pieces(visit) for visit in visits)
        reports = []
        for visit, lot in zip(visits, lots, strict=True):
            if not in_lots:
                lot = 0.0
            report = self._report(visit, operation)
            goes_on = visit[-1] is self._latest[visit[-1].machine]
            is_cut = visit[-1].end > self._now + SECOND
            if counted:
                is_short = operation is not None and made < operation.quantity - 1e-6
                is_running = is_cut or (goes_on and is_short and self._ran_until_now(visit[-1]))
                status: Status = "done"
                if is_running:
                    status = "running"
                elif is_short:
                    status = "paused"
                report = replace(report, status=status, quantity_done=self._pieces(visit))
            else:
                share = self._share(visit, operation, lot)
                has_gone_on = operation is not None and not begun.isdisjoint(operation.after)
                report = replace(report, quantity=lot or None)
                if is_cut or (goes_on and share < NEARLY_ALL and not has_gone_on):
                    report = replace(report, status="running", share_done=min(share, 0.95))
                    if not is_cut:
                        self._judged.append(str(operation or report.order))
                elif operation and not lot and visit is not visits[-1]:
                    report = replace(report, status="paused", share_done=min(share, 1 / len(visits)))
            reports.append(replace(report, end=None) if report.status == "running" else report)
        return reports

    def _report(self, visit: Visit, operation: Operation | None) -> Report:
        first = visit[0]
        if operation:
            product = operation.product
        elif first.product in self._shop.stocked:
            product = first.product
        else:
            product = None
        bulker = next((row.bulker for row in reversed(visit) if row.bulker in self._shop.bulkers), None)
        return Report(
            "done", self._machine(first), first.order, operation.step if operation else None, product,
            start=first.start, end=min(max(row.end for row in visit), self._now), bulker=bulker,
            origin=Origin(str(self._path), "log", first.row),
        )  # fmt: skip

    def _ran_until_now(self, row: production_log.LogRow) -> bool:
        """Whether the row lasted until now, or until its machine closed if that has not opened since."""
        calendar = self._shop.calendars.get(row.machine)
        return (calendar.open_time(row.end, self._now) if calendar else self._now - row.end) < SECOND

    def _machine(self, row: production_log.LogRow) -> str | None:
        return row.machine if "machine" in self._log.columns else None

    def _pieces(self, visit: Visit) -> float:
        return math.fsum((row.completed or 0.0) * self._elapsed(row) for row in visit)

    def _elapsed(self, row: production_log.LogRow) -> float:
        if row.end <= self._now + SECOND:
            return 1.0
        return (self._now - row.start) / (row.end - row.start)

    def _share(self, visit: Visit, operation: Operation | None, lot: float) -> float:
        """The share of a lot that is done, as the open time that its rows took over its mean time."""
        shop = self._shop
        first = visit[0]
        if operation is None and lot:
            operation = next((one for one in shop.operations if not one.order and one.product == first.product), None)
        if operation is None:
            return self._elapsed(visit[-1])
        machine = next(iter(shop.eligible(first.machine, operation) or operation.modes))
        minutes = math.fsum(self._minutes(row, machine) for row in visit)
        return minutes / (mode_on(operation, machine).nominal(lot or operation.quantity) or SECOND)

    def _minutes(self, row: production_log.LogRow, machine: str) -> float:
        """A row's open minutes until now. A row that lies wholly outside the shifts counts in full."""
        end = min(row.end, self._now)
        return self._shop.calendars[machine].open_time(row.start, end) or end - row.start

    def _changeovers(self, begun: set[Operation | None]) -> list[Report]:
        reports = []
        for row in self._latest.values():
            operation = self._operation(row) if row.kind == "setup" else None
            if operation and (operation not in begun or operation.split):
                report = replace(self._report([row], operation), status="changeover", start=None, end=None)
                reports.append(replace(report, share_done=self._elapsed(row)))
        return reports

    def _repairs(self) -> list[Report]:
        return [
            Report("down", row.machine, start=row.start, until=row.end, origin=Origin(str(self._path), "log", row.row))
            for row in self._rows
            if row.kind == "repair" and self._machine(row)
        ]
