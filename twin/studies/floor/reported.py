"""From the floor's reports to a `FloorState`. A report is a fact; what it leaves out comes from the plan."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace

from twin.model.booked_work import mode_on
from twin.model.clock import SECOND
from twin.model.errors import InputError, Problem, refuse, suggest
from twin.model.explosion import STORES
from twin.model.graph import group_runs
from twin.model.plan import Commitment, FloorState, MachineState, Plan, Task
from twin.model.reports import PAST_THE_STOP, REPORTED_DOWN, STATUSES, Report, Snapshot, with_outages_ended
from twin.model.rows import Period
from twin.model.shop import Shop
from twin.studies.floor.matching import MatchedReport, NoteCollector, Uptime, place_of
from twin.studies.floor.order_bookings import OrderBookings
from twin.studies.floor.run_bookings import RunBookings

_TASK = {"machine", "order", "step", "product", "quantity", "bulker", "start"}
_BOOKING = _TASK | {"quantity_done", "share_done", "end", "closed"}
_READ = dict.fromkeys(STATUSES, _BOOKING) | {
    "changeover": _TASK | {"share_done"},
    "running": _BOOKING | {"as_of"},
    "down": {"machine", "start", "end", "until", "worked", "as_of"},
    "up": {"machine", "start", "worked"},
}
_COLUMNS = sorted(set().union(*_READ.values()))


class Reading:
    """The floor's state as read from a snapshot. Raises if a report is ambiguous.

    `shop` must be without a floor, and `plan` must be timed. `state` holds the work that has begun, `outages` those
    that lie ahead, and `set_up` the tasks that machines are changing over for, each with the share of the changeover
    that is over.
    """

    def __init__(self, shop: Shop, plan: Plan | None, snapshot: Snapshot) -> None:
        self.shop = shop
        self._now = snapshot.now
        self._plan = plan
        self._planned = {task.order for task in plan.tasks} if plan else set()
        self._notes = NoteCollector()
        self._uptime = Uptime(shop)
        rows = [replace(task, booking=0) for task in plan.in_order()] if plan else []
        as_of = plan.as_of if plan else None
        self._orders = OrderBookings(shop, rows, self._now, as_of, self._uptime, self._notes)
        self._runs = RunBookings(shop, rows, self._now, as_of, self._uptime, self._notes)
        self.outages: list[Period] = []
        self._down_until: dict[str, float] = {}
        self._worked: dict[str, float] = {}
        self._stopped: set[str] = set()
        self._read_all(with_outages_ended(snapshot.reports))
        bookings = self._bookings()
        self.set_up = self._orders.set_up + self._runs.set_up
        self.implied = self._orders.implied
        self.state = FloorState(
            self._now,
            bookings,
            self._machines(bookings),
            bookings=bookings,
            notes=self._notes.notes(),
            stock_taken=shop.scenario.state.stock_taken,
        )

    @property
    def matches(self) -> list[MatchedReport]:
        return [*self._orders.matches, *self._runs.matches]

    def _read_all(self, reports: Iterable[Report]) -> None:
        problems: list[Problem] = []
        seen: Counter[Report] = Counter()
        rows = self._plan.tasks if self._plan else ()  # lots whose times were guessed may look alike
        planned: Counter[object] = Counter((task.order, task.step, round(task.start or 0.0)) for task in rows)
        for report in reports:
            is_timed = report.start is not None and report.end not in (None, report.start)
            if is_timed and seen[report] >= planned.get((report.order, report.step, round(report.start or 0.0)), 1):
                self._notes.add("Booked twice with the same times, and counted once", place_of(report))
                continue
            seen[report] += 1
            try:
                self._read(report)
            except InputError as error:
                problems += error.problems
        refuse(problems)

    def _read(self, report: Report) -> None:
        for column in _COLUMNS:
            value = getattr(report, column)
            if column not in _READ[report.status] and value is not None and value is not False:
                self._notes.add(f"{column} means nothing for {report.status}, and is not used", place_of(report))
        if report.machine is not None and not self._is_machine(report.machine):
            remedy = suggest(report.machine, self.shop.aliases)
            raise report.fault("machine", f'"{report.machine}" is not a machine. {remedy}')
        if report.status in ("down", "up"):
            for name in self.shop.aliases.get(report.machine or "", (report.machine,)):
                self._read_machine(report, name)
            return
        self._check_task(report)
        if report.status == "closed":
            report = replace(report, status="done", closed=True)
        if report.machine == STORES.machine and not self._collects(report.order):
            return  # the order has its components by now, so this step of the twin's own is gone
        if self._runs.concerns(report):
            self._runs.add(report)
        elif report.order in self.shop.operations_by_order:
            self._orders.add(report)
        else:
            self._drop(report)

    def _is_machine(self, name: str) -> bool:
        """A slot of outside work goes with its order, so its name may outlive it."""
        outside = tuple(f"{row.machine} (" for row in self.shop.scenario.machines if row.count is None)
        return name in self.shop.aliases or name == STORES.machine or name.startswith(outside)

    def _collects(self, order: str | None) -> bool:
        operations = self.shop.operations_by_order.get(order or "", ())
        return any(self.shop.eligible(STORES.machine, operation) for operation in operations)

    def _check_task(self, report: Report) -> None:
        if report.order is None:
            raise report.fault("order", f"This is empty. Name the order or the run that is {report.status}.")
        for column in ("start",) if report.status == "running" else ("start", "end"):
            if (getattr(report, column) or 0.0) > self._now + SECOND:
                message = f"{report.order} is {report.status}, but its {column} is after now. Correct the time."
                raise report.fault(column, message)
        if report.start is not None and report.end is not None and report.end < report.start:
            raise report.fault("end", "It ends before it starts. Correct the times, or leave them empty.")
        if report.bulker is not None and report.bulker not in self.shop.bulkers:
            remedy = suggest(report.bulker, self.shop.bulkers)
            raise report.fault("bulker", f'"{report.bulker}" is not a bulker. {remedy}')

    def _drop(self, report: Report) -> None:
        """An order may leave the book before it leaves the floor's report. But the first plan knows every name."""
        name = report.order or ""
        known = {*self._planned, *self.shop.orders}
        if name in self.shop.orders:
            self._notes.add("Not used, as these orders need no work of their own", name)
        elif name in known or self._plan is None or self._plan.as_of is not None or report.origin.table == "log":
            self._notes.add("Reported but not in the orders, so taken as shipped or cancelled", name)
        else:
            raise report.fault("order", f'"{name}" is not an order or a run of the plan. {suggest(name, known)}')

    def _read_machine(self, report: Report, name: str | None) -> None:
        if name is None:
            raise report.fault("machine", f"This is empty. Name the machine that is {report.status}.")
        if report.worked is not None:
            self._worked[name] = report.worked
        if report.status == "up":
            self._stopped.add(name)
            return
        until = report.end if report.until is None else report.until
        if until is None:
            raise report.fault("until", "This is empty. Say when the machine is expected back.")
        if report.end not in (None, until):
            raise report.fault("end", "It differs from until. Give one time at which the machine is back.")
        if report.start is not None and until < report.start:
            raise report.fault("until", "The machine is back before it goes down. Correct the times.")
        if report.start is not None and report.start > self._now + SECOND:
            self.outages.append(Period(report.start, until, None, self.shop.listed_name(name), REPORTED_DOWN))
            return
        if report.start is not None:
            self._uptime.add_outage(name, report.start, until)
        elif until < self._now - SECOND:
            self._notes.add("Expected back before now, and so taken as up", name)
        self._stopped.add(name)
        self._down_until[name] = max(until, self._down_until.get(name, 0.0))

    def _bookings(self) -> tuple[Commitment, ...]:
        """In order of start, and numbered in that order."""
        self._keep_one_running()
        free = {name: max(self._now, self._back(name)) for name in self.shop.machines}
        bookings = self._runs.bookings(free)
        for name, until in self._runs.overruns.items():
            self._down_until[name] = until
        bookings = self._orders.in_turn(self._orders.bookings(free) + bookings)
        return self._in_loads(self._orders.with_bulkers(bookings))

    def _in_loads(self, bookings: Iterable[Commitment]) -> tuple[Commitment, ...]:
        """All that runs in an oven or vat is one load, which has come as far as the least advanced of it."""
        bookings = list(bookings)
        shares = defaultdict(list)
        for one in bookings:
            if one.status == "running":
                shares[one.task.machine].append(one.share_done)
        return tuple(
            replace(one, task=replace(one.task, load="Running"), share_done=min(shares[one.task.machine]))
            if one.status == "running" and self.shop.machines[one.task.machine].load_size
            else one
            for one in bookings
        )

    def _back(self, machine: str) -> float:
        return max(self._down_until.get(name, 0.0) for name in (machine, self.shop.listed_name(machine)))

    def _keep_one_running(self) -> None:
        """A machine without loads runs one task: that which started last, or else which is listed last."""
        running = defaultdict(list)
        for match in self.matches:
            if match.report.status == "running" and not self.shop.machines[match.machine].load_size:
                running[match.machine].append(match)
        for matches in running.values():
            last = sorted(matches, key=lambda match: match.report.start or 0.0)[-1]
            for match in matches:
                if match is not last and not (match.is_run and match.report.order == last.report.order):
                    match.report = replace(match.report, status="paused", end=None)
                    self._notes.add("Taken as set aside, as another task runs on its machine", str(match))

    def _machines(self, bookings: Sequence[Commitment]) -> tuple[MachineState, ...]:
        worked: dict[str, float] = defaultdict(float)
        longest: dict[object, float] = defaultdict(float)  # tasks of one load wear their machine once
        shares = {id(one.task): one.share_done for one in bookings}
        for task, *_ in group_runs(self.shop, [one.task for one in bookings]):
            load = (task.machine, task.start if self.shop.machines[task.machine].load_size else id(task))
            minutes = max(shares[id(task)] * self._nominal(task) - longest[load], 0.0)
            worked[task.machine] += minutes
            longest[load] += minutes
        for name in self._stopped:
            worked[name] += PAST_THE_STOP
        worked.update(self._worked)
        return tuple(MachineState(name, self._back(name), worked[name]) for name in sorted(worked))

    def _nominal(self, task: Task) -> float:
        operation = self.shop.operation_of(replace(task, booking=0))
        if operation:
            return mode_on(operation, task.machine).sized(task.quantity or 0.0).nominal(task.quantity or 0.0)
        return 0.0
