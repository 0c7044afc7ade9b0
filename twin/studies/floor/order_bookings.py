"""Bookings on the steps of orders: which step a report is about, how much it made, and when."""

import math
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace

from twin.model.booked_work import NEGLIGIBLE, mode_on, quantity_left, resumed, row_key
from twin.model.clock import SECOND
from twin.model.operations import Mode, Operation
from twin.model.plan import Commitment, Task
from twin.model.reports import Report
from twin.model.sentences import listed
from twin.model.shop import Shop
from twin.studies.floor.bulkers import in_bulkers
from twin.studies.floor.matching import MatchedReport, NoteCollector, Uptime, is_on, machines_named, place_of


class OrderBookings:
    """Turns the reports on steps of orders into commitments.

    Call `add` for each report, and then `bookings`. `rows` are those of the plan, which was made as of `as_of`.
    `set_up` lists the tasks that machines are changing over for, each with the share that is over.
    """

    def __init__(
        self, shop: Shop, rows: Sequence[Task], now: float, as_of: float | None, uptime: Uptime, notes: NoteCollector
    ) -> None:
        self._shop = shop
        self._now = now
        self._as_of = as_of
        self._uptime = uptime
        self._notes = notes
        self._turns = {(row.order, shop.operation_of(row)): turn for turn, row in reversed(list(enumerate(rows)))}
        self._rows: dict[Operation, list[Task]] = defaultdict(list)
        for row in rows:
            if (operation := shop.operation_of(row)) and operation.order and row.machine in shop.machines:
                self._rows[operation].append(row)
        self._unmatched_rows = defaultdict(list, {operation: own[:] for operation, own in self._rows.items()})
        self._matches: dict[Operation, list[MatchedReport]] = defaultdict(list)
        self._components = {row.component for row in shop.scenario.components}
        self._whole_orders: list[Report] = []
        self._running: Counter[str] = Counter()
        self.set_up: list[tuple[Task, float]] = []
        self.implied: set[Operation] = set()  # taken as done only because a later step has begun

    @property
    def matches(self) -> list[MatchedReport]:
        return [match for matches in self._matches.values() for match in matches]

    def add(self, report: Report) -> None:
        made = {one.product for one in self._shop.operations_by_order[report.order or ""]}
        if report.product not in made and report.product in self._components:
            self._notes.add("Not used, as the order does not have to make that component", place_of(report))
            return
        operations = self._operations_meant(report)
        if len(operations) > 1:
            self._whole_orders.append(report)
        elif report.status == "changeover":
            self._add_changeover(report, operations[0])
        else:
            self._matches[operations[0]].append(self._match(report, operations[0]))

    def bookings(self, free: Mapping[str, float]) -> list[Commitment]:
        """Those reported, and those that they imply. `free` is when each machine can go on."""
        self._add_known_past()
        for report in self._whole_orders:
            for operation in self._shop.operations_by_order[report.order or ""]:
                if report.product in (None, operation.product):
                    self._complete(operation, replace(report, end=None if operation.after else report.end))
        self._add_implied()
        booked: dict[Operation, list[Commitment]] = {}
        for operation in sorted(filter(self._matches.get, self._matches), key=lambda one: one.index):
            booked[operation] = self._step(operation, booked, free)
        self._settle_guesses(booked)
        return [booking for own in booked.values() for booking in own]

    # Which step, lot and machine a report is about

    def _operations_meant(self, report: Report) -> list[Operation]:
        """One, unless the report is of a whole order that is done."""
        name = report.order or ""
        every = self._shop.operations_by_order[name]
        meant = [one for one in every if report.step in (None, one.step) and report.product in (None, one.product)]
        if not meant:
            column = "step" if report.product in (None, *(one.product for one in every)) else "product"
            raise report.fault(column, f"{name} has no such task. Choose from: {listed(every, 12)}.")
        if report.status == "done" and report.step is None and report.machine is None and len(meant) > 1:
            if any(
                cell is not None for cell in (report.quantity, report.quantity_done, report.share_done, report.start)
            ):
                message = f"{name} has several steps. Name the step, or give no quantity and no start."
                raise report.fault("step", message)
            return meant
        own = [one for one in meant if row_key(one)[1] is None]
        if report.machine is not None:
            planned = [one for one in meant if any(is_on(row, report, self._shop) for row in self._rows[one])]
            routed = [one for one in meant if self._shop.eligible(report.machine, one)]
            meant = (planned if report.step is None else []) or routed or meant
        if report.step is not None and len(meant) > 1:
            meant = own or meant
        if len(meant) > 1 and report.machine is not None:
            planned = [one for one in meant if any(is_on(row, report, self._shop) for row in self._unmatched_rows[one])]
            waiting = [one for one in meant if self._shop.eligible(report.machine, one) and not self._matches[one]]
            meant = sorted(planned, key=lambda one: self._turns[name, one])[:1] or waiting[:1] or meant
        if len(meant) > 1:
            column = "step" if report.step is None else "product"
            raise report.fault(column, f"{name} has several steps: {listed(meant)}. Name the {column}.")
        return meant

    def _match(self, report: Report, operation: Operation) -> MatchedReport:
        row = self._best_row(report, operation)
        self._unmatched_rows[operation] = [other for other in self._unmatched_rows[operation] if other is not row]
        machine = self._machine(report, operation, row)
        if machine not in operation.modes:
            self._notes.add("Booked on a machine without a route for it, at the pace of one that has", str(operation))
        self._running[machine] += report.status == "running"
        return MatchedReport(report, operation, machine, row)

    def _machine(self, report: Report, operation: Operation, row: Task | None) -> str:
        """Of those that the report allows: one that runs nothing else, and if possible the planned one."""
        if report.machine is None and row:
            return row.machine
        choices = machines_named(report, operation, self._shop)
        is_running = report.status == "running"
        machine = min(choices, key=lambda name: (is_running and self._running[name], not row or name != row.machine))
        if is_running and len(choices) > 1 and not (row and machine == row.machine):
            self._notes.add("No single machine is reported, so one is assumed", f"{operation} on {machine}")
        return machine

    def _best_row(self, report: Report, operation: Operation) -> Task | None:
        if report.quantity is not None or report.status == "running":
            amount = report.quantity
        else:
            amount = report.quantity_done

        def misfit(row: Task) -> tuple[bool, ...]:
            is_past = row.end is not None and self._as_of is not None and row.end <= self._as_of + SECOND
            elsewhere = not is_on(row, report, self._shop)
            is_from_report = report.start is not None and abs((row.start or 0.0) - report.start) <= SECOND
            is_under_way = report.status in ("running", "changeover")
            return elsewhere or not is_from_report, is_past and is_under_way, elsewhere, row.quantity != amount

        return min(self._unmatched_rows[operation] or self._rows[operation][-1:], key=misfit, default=None)

    def _add_changeover(self, report: Report, operation: Operation) -> None:
        row = self._best_row(report, operation)
        order, product, step = row_key(operation)
        machine = self._machine(report, operation, row)
        share = report.share_done or 0.0
        if report.share_done is None and report.start is not None:
            self._notes.add("A changeover's progress is read from share_done, not from its start", place_of(report))
        quantity = report.quantity or (row.quantity if row else None)
        self.set_up.append((Task(machine, order, step, product, quantity, bulker=report.bulker), share))

    # Work that no row reports

    def _add_known_past(self) -> None:
        """What was over when the plan was made need not be reported again, so a report may hold only the news."""
        if (as_of := self._as_of) is None:
            return
        for operation, rows in self._rows.items():
            matches = self._matches[operation]
            past = [row for row in rows if row.end is not None and row.end <= as_of + SECOND]
            starts = [match.report.start for match in matches]
            if not matches and any(row.start is not None and row.start < as_of - SECOND for row in rows[len(past) :]):
                self._notes.add("Under way when the plan was made, but not reported now", str(operation))
            if any(start is None or start < as_of - SECOND for start in starts):
                continue
            for row in past:
                report = Report("done", row.machine, row.order, row.step, row.product, row.quantity)
                report = replace(report, start=row.start, end=row.end, closed=len(past) == len(rows))
                matches.append(MatchedReport(report, operation, row.machine, row))
                self._unmatched_rows[operation] = [
                    other for other in self._unmatched_rows[operation] if other is not row
                ]
                self._notes.add("Not reported, but done before the plan was made", str(operation))

    def _add_implied(self) -> None:
        """A step cannot begin before those that it needs, so they count as done unless a report says otherwise."""
        reached = [operation for operation, matches in self._matches.items() if matches]
        while reached:
            for needed in reached.pop().before:
                if not self._matches[needed]:
                    self._complete(needed, Report("done", order=needed.key[0]))
                    self._notes.add("Taken as done, since a later step of the order has begun", str(needed))
                    self.implied.add(needed)
                    reached.append(needed)

    def _complete(self, operation: Operation, report: Report) -> None:
        matches = self._matches[operation]
        if not matches:
            matches.append(self._match(report, operation))
            return
        for match in matches:  # the order is done, so none of its work goes on, and nothing more is to be made
            end = None if match.report.status == "running" else match.report.end
            match.report = replace(match.report, status="done", closed=True, end=end)

    # How much, and when

    def _step(
        self, operation: Operation, booked: Mapping[Operation, list[Commitment]], free: Mapping[str, float]
    ) -> list[Commitment]:
        """Reports that give a quantity come first, since the others stand for the rest."""
        matches = self._matches[operation]
        bookings: list[Commitment] = []
        for match in sorted(matches, key=lambda match: _counting_order(match.report)):
            rest = max(operation.quantity - math.fsum(one.task.quantity or 0.0 for one in bookings), 0.0)
            if match.report.status == "running":
                lot = min(self._lot(match, rest), self._supplied(match, booked) - (operation.quantity - rest))
                bookings.append(self._under_way(match, max(lot, 0.0), bookings, free[match.machine]))
            else:
                bookings += self._over(match, self._lot(match, rest), bookings)
        made = math.fsum(one.task.quantity or 0.0 for one in bookings)
        if made > operation.quantity * (1 + NEGLIGIBLE):
            self._notes.add("More is booked than the step needs", f"{operation} ({made:g} of {operation.quantity:g})")
        elif made < operation.quantity * (1 - NEGLIGIBLE) and any(one.closed for one in bookings):
            note = "Closed short, while any later steps keep the order's quantity"
            self._notes.add(note, f"{operation} ({made:g} of {operation.quantity:g})")
        elif quantity_left(operation, bookings) and not operation.split and all(map(_is_done, matches)):
            note = "Done short, so the rest is planned unless the row says closed"
            self._notes.add(note, f"{operation} ({made:g} of {operation.quantity:g})")
        return bookings

    def _lot(self, match: MatchedReport, rest: float) -> float:
        """The quantity that the report is a part or the whole of."""
        report = match.report
        operation = match.operation
        if report.quantity_done is not None and report.share_done is not None:
            self._notes.add("share_done is not used where quantity_done is given", place_of(report))
        if report.quantity is not None:
            return report.quantity
        in_lots = operation.split and len(self._rows[operation]) > 1
        is_whole_step = _is_done(match) and report.machine is None and len(self._matches[operation]) == 1
        is_last_lot = not self._unmatched_rows[operation] and match is self._matches[operation][-1]
        if in_lots and match.row and match.row.quantity and not is_whole_step and not is_last_lot:
            return min(match.row.quantity, rest)
        return rest

    def _supplied(self, match: MatchedReport, booked: Mapping[Operation, list[Commitment]]) -> float:
        """How much of its step a running task has material for, without waiting for work that is yet to be planned."""
        operation = match.operation
        left = [quantity_left(one, booked[one]) / (one.quantity or 1.0) for one in operation.before if one in booked]
        if not any(left) or not match.mode.time_per_unit.mean:
            return math.inf
        supplied = operation.quantity * (1 - max(left))
        if operation.split:
            return math.floor(supplied + 1e-9)
        return supplied

    def _over(self, match: MatchedReport, lot: float, earlier: Sequence[Commitment]) -> list[Commitment]:
        """Work that is done or set aside. A report of a whole step that was planned in lots gives one for each."""
        report = match.report
        operation = match.operation
        made = lot
        if report.quantity_done is not None:
            made = report.quantity_done
        elif report.share_done is not None:
            made = report.share_done * lot
        elif report.status == "paused":
            nominal = resumed(operation, match.mode, earlier).nominal(lot)
            made = lot * match.share_by_the_clock(self._uptime, self._now, nominal)
        lots = [(match, made)]
        others = self._unmatched_rows[operation]
        if match.row and others and made == operation.quantity and report.machine is None and report.start is None:
            rows = [match.row, *others]
            planned = math.fsum(row.quantity or made for row in rows)
            lots = [
                (replace(match, machine=row.machine, row=row), made * (row.quantity or made) / planned) for row in rows
            ]
        bookings = []
        for own, quantity in lots:
            start, end = own.period(self._now, quantity)
            task = self._task(own, quantity, start, end)
            paused = report.status == "paused"
            bookings.append(Commitment(task, "done", 1.0, paused=paused, closed=report.closed, guessed=own.unreported))
        return bookings

    def _under_way(self, match: MatchedReport, lot: float, earlier: Sequence[Commitment], free: float) -> Commitment:
        report = match.report
        calendar = self._shop.calendars[match.machine]
        if lot <= 0 and report.quantity_done is None and earlier and not quantity_left(match.operation, earlier):
            message = f"{match.operation} is running, but other rows book all of it. Give this row its quantity."
            raise report.fault("quantity", message)
        lot = max(lot, report.quantity_done or 0.0)
        mode = resumed(match.operation, match.mode, earlier)
        share = self._share_done(match, mode, lot)
        takes = None
        if rest := match.expected_rest(calendar, free):
            share = min(share, 0.99)
            takes = rest / (1 - share)
        elif report.end is not None:
            self._notes.add("The expected end cannot hold any more, and is not used", str(match))
        task = self._task(match, lot, self._now if report.start is None else report.start, None)
        return Commitment(task, "running", share, closed=report.closed, guessed=match.unreported, takes=takes)

    def _share_done(self, match: MatchedReport, mode: Mode, lot: float) -> float:
        """How much of a running task's time is over."""
        report = match.report
        nominal = mode.nominal(lot)
        if report.quantity_done and mode.time_per_unit.mean:  # pieces come once the fixed time is over
            share = 1 - (lot - report.quantity_done) * mode.time_per_unit.mean / nominal
        elif report.quantity_done:
            share = report.quantity_done / lot
        elif report.share_done is not None:
            share = report.share_done
        elif report.quantity_done is not None and report.start is None:
            share = 0.0
        elif report.quantity_done is not None and mode.time_per_unit.mean:  # no piece yet: still in its fixed time
            counted = self._now if report.as_of is None else min(report.as_of, self._now)
            share = min(match.share_by_the_clock(self._uptime, counted, nominal), mode.time.mean / (nominal or 1.0))
            match.estimated_share = share
        else:
            return match.share_by_the_clock(self._uptime, self._now, nominal)
        return match.share_by_now(share, self._uptime, self._now, nominal)

    def _task(self, match: MatchedReport, quantity: float, start: float, end: float | None) -> Task:
        order, product, step = row_key(match.operation)
        report = match.report
        row = match.row
        bulker = report.bulker or (row.bulker if row else None)
        storage = match.mode.route.storage
        if report.bulker is not None and self._shop.bulkers[report.bulker].storage != storage:
            self._notes.add("A bulker is named that the step does not fill, and is not used", place_of(report))
        lot = row.lot if row else None
        return Task(match.machine, order, step, product, quantity, start, end, bulker, lot=lot, origin=report.origin)

    def _settle_guesses(self, booked: dict[Operation, list[Commitment]]) -> None:
        """Work without reported times was over before what followed it, in its order and on its machine."""
        running = {one.task.machine: one.task for own in booked.values() for one in own if one.status == "running"}
        for operation in sorted(booked, key=lambda one: -one.index):
            followers = [one.task for later in operation.after for one in booked.get(later, ())]
            for place, booking in enumerate(booked[operation]):
                task = booking.task
                if booking.status != "done" or len(booking.guessed) < 2:
                    continue
                route = mode_on(operation, task.machine).route
                taken = [one.end if route.overlap else one.start for one in followers]
                limits = [max(time - route.min_wait, min(time, 0.0)) for time in taken if time is not None]
                if task.machine in running:
                    limits.append(running[task.machine].start or 0.0)
                end = min([task.end or 0.0, *limits])
                start = min([task.start or 0.0, end, *(one.start or 0.0 for one in followers)])
                booked[operation][place] = replace(booking, task=replace(task, start=start, end=end))

    # All bookings together

    def in_turn(self, bookings: Sequence[Commitment]) -> list[Commitment]:
        """In order of start, and numbered. A task that was interrupted counts as started when it was taken up again."""
        last_start: dict[str, float] = defaultdict(lambda: -math.inf)
        last_end: dict[str, float] = defaultdict(lambda: -math.inf)
        for task in (booking.task for booking in bookings if booking.status == "done"):
            last_start[task.machine] = max(last_start[task.machine], task.start or 0.0)
            last_end[task.machine] = max(last_end[task.machine], task.end or 0.0)

        def resumed_at(booking: Commitment) -> Commitment:
            task = booking.task
            if booking.status == "running" and (task.start or 0.0) < last_start[task.machine]:
                return replace(booking, task=replace(task, start=last_end[task.machine]))
            return booking

        def turn(booking: Commitment) -> tuple[float, ...]:
            task = booking.task
            operation = self._shop.operation_of(task)
            assert operation is not None
            end = math.inf if task.end is None else task.end
            planned = self._turns.get((task.order, operation), len(self._turns))
            return round(task.start or 0.0, 8), round(end, 8), planned, operation.index

        ordered = sorted(map(resumed_at, bookings), key=turn)
        return [replace(one, task=replace(one.task, booking=number)) for number, one in enumerate(ordered, 1)]

    def with_bulkers(self, bookings: Sequence[Commitment]) -> list[Commitment]:
        return in_bulkers(self._shop, bookings, self._matches, self._rows, self._now)


def _is_done(match: MatchedReport) -> bool:
    return match.report.status == "done"


def _counting_order(report: Report) -> int:
    """Reports are counted in this order, as a vague one stands for what the others leave."""
    if report.status == "running":
        return 1 if report.quantity is not None else 4
    if report.quantity is not None or report.quantity_done is not None:
        return 0
    if report.status == "paused" or report.share_done is not None:
        return 2
    return 3
