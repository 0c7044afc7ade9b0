"""Bookings on runs to stock. All rows of a run share its times, and all its bookings on a machine are merged."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Literal

from twin.model.clock import SECOND
from twin.model.errors import suggest
from twin.model.plan import Commitment, Task
from twin.model.reports import Report
from twin.model.shop import Shop
from twin.studies.floor.matching import MatchedReport, NoteCollector, Uptime, is_on, machines_named, place_of


class RunBookings:
    """Turns the reports on runs to stock into commitments, as `OrderBookings` does for orders.

    `overruns` gives, by machine, until when it is held up by a run that is expected to end later than its rate implies.
    """

    def __init__(
        self, shop: Shop, rows: Sequence[Task], now: float, as_of: float | None, uptime: Uptime, notes: NoteCollector
    ) -> None:
        self._shop = shop
        self._now = now
        self._as_of = as_of
        self._uptime = uptime
        self._notes = notes
        self._operations = {one.product: one for one in shop.operations if one.order is None}
        self._planned: dict[str, list[Task]] = defaultdict(list)
        for row in rows:
            if row.product in shop.stocked:
                self._planned[row.order].append(row)
        self.matches: list[MatchedReport] = []
        self.set_up: list[tuple[Task, float]] = []
        self.overruns: dict[str, float] = {}

    def concerns(self, report: Report) -> bool:
        if report.product in self._shop.stocked:
            return True
        return report.order in self._planned and report.order not in self._shop.operations_by_order

    def add(self, report: Report) -> None:
        rows = self._rows_for(report)
        if report.status == "changeover":
            self.set_up.append((rows[0], report.share_done or 0.0))
            return
        if report.bulker is not None:
            self._notes.add("A bulker is named for work that fills none, and is not used", place_of(report))
        if len(rows) > 1 and (report.quantity is not None or report.quantity_done is not None):
            products = ", ".join(row.product or "" for row in rows)
            raise report.fault("product", f"{report.order} makes {products}. Say which the quantity is of.")
        for row in rows:
            operation = self._operations[row.product or ""]
            if is_on(row, report, self._shop):
                machine = row.machine
            else:
                machine = machines_named(report, operation, self._shop)[0]
            if machine not in operation.modes:
                if row.machine in operation.modes:
                    machine = row.machine
                else:
                    machine = next(iter(operation.modes))
                self._notes.add(
                    "Run on a machine without a route for it, so its output so far is booked on one that has",
                    report.order or "",
                )
                if report.status == "running":
                    report = replace(report, status="paused", end=None)
            self.matches.append(MatchedReport(report, operation, machine, row))

    def bookings(self, free: Mapping[str, float]) -> list[Commitment]:
        self._add_known_past()
        runs: dict[tuple[str, str], list[MatchedReport]] = defaultdict(list)
        for match in self.matches:
            runs[match.report.order or "", match.machine].append(match)
        return [booking for matches in runs.values() for booking in self._merged(matches, free)]

    def _rows_for(self, report: Report) -> list[Task]:
        name = report.order or ""
        if report.product is not None and report.product not in self._shop.stocked:
            remedy = suggest(report.product, self._shop.stocked)
            raise report.fault("product", f'"{report.product}" is not a product made to stock. {remedy}')
        rows = [row for row in self._planned.get(name, ()) if report.product in (None, row.product)]
        if rows:
            there = [row for row in rows if report.machine and is_on(row, report, self._shop)]
            return there or [row for row in rows if row.machine == rows[0].machine]
        operation = self._operations[report.product or ""]
        quantity = report.quantity_done if report.quantity is None else report.quantity
        if quantity is None:
            raise report.fault("quantity", "The plan has no such run. Give its quantity.")
        machine = machines_named(report, operation, self._shop)[0]
        return [Task(machine, name, operation.step, operation.product, quantity)]

    def _add_known_past(self) -> None:
        """Runs that were over when the plan was made need not be reported again."""
        reported = {match.report.order for match in self.matches}
        for name, rows in self._planned.items() if self._as_of is not None else ():
            for row in rows:
                is_over = row.end is not None and row.end <= (self._as_of or 0.0) + SECOND
                if name not in reported and is_over and row.machine in self._shop.machines:
                    self._notes.add("Not reported, but done before the plan was made", name)
                    self.add(Report("done", row.machine, name, row.step, row.product, start=row.start, end=row.end))

    def _merged(self, matches: Sequence[MatchedReport], free: Mapping[str, float]) -> list[Commitment]:
        name = matches[0].report.order or ""
        machine = matches[0].machine
        by_product: dict[str, list[MatchedReport]] = defaultdict(list)
        for match in matches:
            by_product[match.operation.product].append(match)
        amounts = {product: self._amounts(own) for product, own in by_product.items()}
        first = by_product[min(by_product)][0]
        lot, made = amounts[first.operation.product]
        assert first.row is not None
        for row in self._planned.get(name, ()):  # products beside those reported have come just as far
            fits = machine in self._operations[row.product or ""].modes
            if row.machine == first.row.machine and row.product not in amounts and fits:
                ratio = (row.quantity or 0.0) / (first.row.quantity or math.inf)
                amounts[row.product or ""] = (lot * ratio, made * ratio)
        running = next((match for match in matches if match.report.status == "running"), None)
        periods = [match.period(self._now, made) for match in matches if match.report.status != "running"]
        starts = [start for start, _ in periods]
        if running:
            starts.append(self._now if running.report.start is None else running.report.start)
        end = None if running else max(end for _, end in periods)
        share = self._share(running, first.mode.nominal(lot), made / lot if lot else 1.0, free) if running else 1.0
        guessed = tuple(dict.fromkeys(column for match in matches for column in match.unreported))
        if len(by_product[first.operation.product]) > 1 or first.report.status == "paused":
            guessed += ("length",)  # its stretches are merged, with whatever lay between them
        closed = any(match.report.closed for match in matches)
        status: Literal["running", "done"] = "running" if running else "done"
        origin = matches[0].report.origin
        bookings = []
        for product, (size, so_far) in sorted(amounts.items()):
            quantity = size if running else so_far
            task = Task(
                machine, name, self._operations[product].step, product, quantity, min(starts), end, origin=origin
            )
            bookings.append(Commitment(task, status, share, closed=closed, guessed=guessed))
        return bookings

    def _amounts(self, matches: Sequence[MatchedReport]) -> tuple[float, float]:
        """Of one product: the size of the run, and how much of it is made."""
        planned = (matches[0].row and matches[0].row.quantity) or 0.0
        lot = planned
        made = 0.0
        for match in sorted(matches, key=lambda match: (match.report.status == "running", not _has_amount(match))):
            report = match.report
            size = max(planned - made, 0.0) if report.quantity is None else report.quantity
            if report.status == "running":
                lot = made + size
            nominal = match.mode.nominal(size)
            if report.quantity_done is not None and report.quantity_done < size and report.as_of is not None:
                made += size * match.share_by_now(report.quantity_done / size, self._uptime, self._now, nominal)
            elif report.quantity_done is not None:
                made += report.quantity_done
            elif report.share_done is not None:
                made += size * match.share_by_now(report.share_done, self._uptime, self._now, nominal)
            elif report.status == "done":
                made += size
            else:
                made += size * match.share_by_the_clock(self._uptime, self._now, nominal)
        return max(lot, made), made

    def _share(self, running: MatchedReport, nominal: float, share: float, free: Mapping[str, float]) -> float:
        """A run goes at its product's rate, so an expected end moves its progress on, or holds its machine up."""
        calendar = self._shop.calendars[running.machine]
        rest = running.expected_rest(calendar, free[running.machine])
        if rest is None:
            if running.report.end is not None:
                self._notes.add("The expected end cannot hold any more, and is not used", str(running))
            return share
        if rest > (1 - share) * nominal:
            self.overruns[running.machine] = calendar.advance(free[running.machine], rest - (1 - share) * nominal)
            return share
        return 1 - rest / nominal


def _has_amount(match: MatchedReport) -> bool:
    return match.report.quantity is not None or match.report.quantity_done is not None
