"""From the floor's reports to what every plan must keep. What a report leaves out comes from the plan."""

import math
from collections import defaultdict
from collections.abc import Container, Iterable, Mapping
from dataclasses import replace

from twin.model.errors import InputError, Problem, refuse, suggest
from twin.model.graph import PlanGraph, Work, group_runs
from twin.model.operations import Operation
from twin.model.plan import Commitment, FloorState, MachineState, Plan, Task
from twin.model.shop import Shop
from twin.studies.floor.reports import PAST_THE_STOP, Report, Snapshot


class Reading:
    """`state` holds the work that has begun, and `set_up` the tasks that machines are changing over for."""

    def __init__(self, shop: Shop, plan: Plan, snapshot: Snapshot) -> None:
        self._shop, self._now = shop, snapshot.now
        self._open: dict[str, list[Task]] = defaultdict(list)  # the plan's rows that no report has claimed
        for task in plan.in_order():
            self._open[task.order].append(task)
        self.notes: list[str] = []
        self.set_up: list[tuple[Task, float]] = []
        begun: list[Commitment] = []
        problems: list[Problem] = []
        for report in snapshot.reports:
            try:
                begun += self._read(report)
            except InputError as error:
                problems += error.problems
        refuse(problems)
        begun += self._implied(begun)
        turns = {(task.order, shop.operation_of(task)): turn for turn, task in enumerate(plan.in_order())}
        begun = _before_running(begun, snapshot.reports)
        begun.sort(key=lambda one: turns.get((one.task.order, shop.operation_of(one.task)), len(turns)))
        begun.sort(key=lambda one: (one.task.start, one.status != "done", one.task.end or 0.0))
        self.state = FloorState(self._now, tuple(begun), self._machines(snapshot.reports, begun))

    def _read(self, report: Report) -> list[Commitment]:
        if report.machine is not None and report.machine not in self._shop.machines:
            remedy = suggest(report.machine, self._shop.machines)
            raise _fault(report, "machine", f'"{report.machine}" is not a machine. {remedy}')
        if report.status in ("down", "up"):
            if report.machine is None:
                raise _fault(report, "machine", f"This is empty. Name the machine that is {report.status}.")
            if report.status == "down" and report.until is None:
                raise _fault(report, "until", "This is empty. Say when the machine is expected back.")
            return []
        commitments = []
        for planned in self._claim(report):
            quantity = report.quantity if report.quantity is not None else planned.quantity
            machine, bulker = report.machine or planned.machine, report.bulker or planned.bulker
            task = replace(planned, machine=machine, quantity=quantity, bulker=bulker, origin=report.origin)
            if report.status == "changeover":
                self.set_up.append((task, _share(report, "share_done", report.share_done or 0.0)))
            else:
                commitments.append(self._commitment(report, replace(task, not_before=None)))
        return commitments

    def _claim(self, report: Report) -> list[Task]:
        """The plan's row that fits best. A report that is `done` and names no step stands for all of its order."""
        shop, name = self._shop, report.order or ""
        if (
            report.product in shop.stocked
            and name
            and not any(row.product == report.product for row in self._open[name])
        ):
            return [
                self._unplanned(report, next(one for one in shop.operations if one.key[:2] == ("", report.product)))
            ]
        known = [order for order, rows in self._open.items() if rows] + list(shop.operations_by_order)
        if name not in known:
            raise _fault(report, "order", f'"{name}" is not an order or a run of the plan. {suggest(name, known)}')
        own = shop.orders[name].product if name in shop.orders else None

        def matches(product: str | None, step: int) -> bool:
            return report.step in (None, step) and report.product in (None, product or own)

        rows = [row for row in self._open[name] if matches(row.product, row.step)]
        if not rows:
            operations = shop.operations_by_order.get(name, ())
            if alike := [one for one in operations if matches(one.product, one.step) and one.split]:
                return [self._unplanned(report, alike[0])]
            left = ", ".join(dict.fromkeys(f"{row.product or own} step {row.step}" for row in self._open[name]))
            raise _fault(report, "step", f"{name} has no such task, or it is listed twice. Left are: {left or 'none'}.")
        there = [row for row in rows if row.machine == report.machine] or rows
        if there[0].product in shop.stocked:
            rows = there if report.product or report.quantity is None else there[:1]
        elif report.status != "done" or report.step is not None or report.machine is not None:
            if len({shop.operation_of(row) for row in there}) > 1 and report.step is None and report.machine is None:
                raise _fault(report, "step", f"{name} has several steps. Name the step or the machine.")
            rows = [min(there, key=lambda row: row.quantity != report.quantity)]
        self._open[name] = [row for row in self._open[name] if not any(row is taken for taken in rows)]
        if len(rows) > 1 and rows[0].product not in shop.stocked and (report.quantity or report.start is not None):
            raise _fault(report, "step", f"{name} has several steps. Name the step, or give no quantity and no start.")
        return rows

    def _unplanned(self, report: Report, operation: Operation) -> Task:
        if report.machine is None or report.quantity is None:
            raise _fault(report, "quantity", "The plan has no such lot or run. Give its machine and its quantity.")
        return Task(report.machine, report.order or "", operation.step, operation.product)

    def _commitment(self, report: Report, task: Task) -> Commitment:
        now, lasts = self._now, (task.end or 0.0) - (task.start or 0.0)
        if report.status == "done":
            planned = task.end if report.start is None else report.start + lasts
            end = min(now if planned is None else planned, now) if report.end is None else report.end
            start = min(task.start or 0.0, end) if report.end is None else max(end - lasts, 0.0)
            start = start if report.start is None else report.start
            return Commitment(replace(task, start=start, end=end), "done", 1.0)
        if report.quantity_done is not None:
            share = _share(report, "quantity_done", report.quantity_done / (task.quantity or 1.0))
        elif report.share_done is not None:
            share = _share(report, "share_done", report.share_done)
        elif report.start is not None:
            share = min(
                self._shop.calendars[task.machine].open_time(report.start, now) / (self._nominal(task) or 1), 0.95
            )
        else:
            raise _fault(report, "quantity_done", "This is empty. Give the quantity so far, or the start.")
        return Commitment(
            replace(task, start=now if report.start is None else report.start, end=None), "running", share
        )

    def _implied(self, begun: list[Commitment]) -> list[Commitment]:
        """A step cannot begin before those that it needs, so they count as done even if no report says so."""
        implied, later = [], list(begun)
        while later:
            task = later.pop().task
            operation = self._shop.operation_of(task)
            needed = [
                row for row in self._open[task.order] if operation and self._shop.operation_of(row) in operation.before
            ]
            for row in needed:
                route = self._shop.operation_of(row).modes[row.machine].route  # type: ignore[union-attr]
                if route.overlap and task.end is None:
                    continue  # it may still be running, which only a report can say
                latest = (task.end if route.overlap else task.start) or 0.0
                end = max(min(row.end or 0.0, latest - route.min_wait), 0.0)
                start = min(row.start or 0.0, end, task.start or 0.0)
                later.append(Commitment(replace(row, start=start, end=end, not_before=None), "done", 1.0))
                implied.append(later[-1])
                self._open[task.order].remove(row)
        if implied:
            self.notes.append(f"Tasks taken as done, since a later step of their order has begun: {len(implied)}.")
        return implied

    def _machines(self, reports: Iterable[Report], begun: list[Commitment]) -> tuple[MachineState, ...]:
        worked: dict[str, float] = defaultdict(float)
        shares = {id(one.task): one.share_done for one in begun}
        for task, *_ in group_runs(self._shop, [one.task for one in begun]):
            worked[task.machine] += shares[id(task)] * self._nominal(task)
        states = {name: MachineState(name, 0.0, minutes) for name, minutes in worked.items()}
        for report in reports:
            if report.status in ("down", "up") and (name := report.machine):
                clock = worked[name] + PAST_THE_STOP if report.worked is None else report.worked
                until = (report.until or 0.0) if report.status == "down" else 0.0
                states[name] = MachineState(name, max(until, states[name].down_until if name in states else 0.0), clock)
        return tuple(states.values())

    def _nominal(self, task: Task) -> float:
        operation = self._shop.operation_of(task)
        mode = operation.modes.get(task.machine) if operation else None
        return mode.nominal(task.quantity or operation.quantity) if mode and operation else 0.0


def held_back(graph: PlanGraph, begun: Container[int], frozen: Mapping[int, float]) -> list[Commitment]:
    """The frozen work, by index with the share of its changeover that is over, and all that it still waits for."""
    held: set[int] = set()
    reached: list[Work] = [graph.works[index] for index in frozen if index not in begun]
    while reached:
        if (work := reached.pop()).index not in held and work.index not in begun:
            held.add(work.index)
            reached += [other for other, _ in graph.waits(work)]
    return [
        Commitment(replace(row, start=None, end=None), "frozen", frozen.get(work.index, 0.0))
        for work in graph.sequence()
        if work.index in held
        for row in work.rows
    ]


def _before_running(begun: list[Commitment], reports: Iterable[Report]) -> list[Commitment]:
    """Work reported done without its times was over when its machine began what it is running."""
    untimed = {report.origin for report in reports if report.start is None and report.end is None}
    since = {one.task.machine: one.task.start or 0.0 for one in begun if one.status == "running"}
    return [
        replace(one, task=replace(task, start=min(task.start or 0.0, limit), end=limit))
        if one.status == "done" and task.origin in untimed and (task.end or 0.0) > limit
        else one
        for one in begun
        for task, limit in [(one.task, since.get(one.task.machine, math.inf))]
    ]


def _share(report: Report, column: str, share: float) -> float:
    if not 0 <= share <= 1 + 1e-9:
        raise _fault(report, column, f"That is {share:.0%} of the task. Give no more than all of it.")
    return min(share, 1.0)


def _fault(report: Report, column: str, message: str) -> InputError:
    return InputError(Problem(message, report.origin, column))
