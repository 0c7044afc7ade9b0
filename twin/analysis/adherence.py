"""Plan against actual: each step's bookings beside its rows in the plan, why it slipped, and which times drift."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from twin.analysis.statistics import Values, mean_interval
from twin.model.booked_work import mode_on, quantity_left
from twin.model.calendar import Window, merge
from twin.model.operations import Operation
from twin.model.plan import Commitment, Task
from twin.model.sentences import listed
from twin.model.shop import Shop

AS_PLANNED = "as planned"
EARLY = "early"
LATE = "late"
SHORT = "short"
MOVED = "on another machine"
SET_ASIDE = "set aside"
NOT_BEGUN = "not begun"
UNPLANNED = "not in the plan"
TASK_COLUMNS = ["order", "product", "step", "machine", "outcome", "planned_start", "planned_end", "start", "end"]
TASK_COLUMNS += ["slip", "cause", "reason"]
DRIFT_COLUMNS = ["machine", "product", "step", "tasks", "ratio", "ci95_low", "ci95_high", "drifted"]
MIN_OBSERVATIONS = 3
NOTABLE_DRIFT = 0.1
WITH_STOPS, WITHOUT_STOPS = range(2)
Key = tuple[str, Operation]  # an order or a run, and its step


@dataclass
class TrackedStep:
    """One step of an order, or one run: the plan's rows for it, and what the floor has booked on it."""

    order: str
    operation: Operation
    rows: list[Task] = field(default_factory=list)
    bookings: list[Commitment] = field(default_factory=list)

    @property
    def planned_start(self) -> float:
        return min((row.start or 0.0 for row in self.rows), default=math.nan)

    @property
    def planned_end(self) -> float:
        return max((row.end or 0.0 for row in self.rows), default=math.nan)

    @property
    def start(self) -> float:
        """The reported start, or NaN if none was reported."""
        return min((one.task.start or 0.0 for one in self.bookings if "start" not in one.guessed), default=math.nan)

    @property
    def end(self) -> float:
        """The reported end, or NaN if the step is not finished or its end was not reported."""
        if not self.is_over or any("end" in one.guessed for one in self.bookings):
            return math.nan
        return max(one.task.end or 0.0 for one in self.bookings)

    @property
    def is_over(self) -> bool:
        if not self.bookings or any(one.status != "done" for one in self.bookings):
            return False
        return self.operation.order is None or not quantity_left(self.operation, self.bookings)

    @property
    def is_set_aside(self) -> bool:
        return not self.is_over and bool(self.bookings) and self.bookings[-1].paused

    @property
    def machines(self) -> list[str]:
        return sorted({one.task.machine for one in self.bookings} or {row.machine for row in self.rows})


class Adherence:
    """Schedule adherence: compares the rows of a plan with the floor's bookings at the time `now`.

    `shop` is built without the floor's state. `outages` are the reported ones, by machine. A slip within `tolerance`
    minutes counts as on time.
    """

    def __init__(
        self,
        shop: Shop,
        rows: Sequence[Task],
        bookings: Sequence[Commitment],
        outages: dict[str, list[Window]],
        now: float,
        tolerance: float,
    ) -> None:
        self.shop = shop
        self._now = now
        self._tolerance = tolerance
        self._outages = {machine: merge(periods) for machine, periods in outages.items()}
        self.steps: dict[Key, TrackedStep] = {}
        self._on_machine: dict[str, list[Task]] = defaultdict(list)
        for row in rows:
            if step := self._step(row):
                step.rows.append(row)
        for booking in bookings:
            if step := self._step(booking.task):
                step.bookings.append(booking)
                self._on_machine[booking.task.machine].append(booking.task)

    def tasks(self, since: float) -> pd.DataFrame:
        """The steps that have begun or should have, and were not over at `since`; the worst slip first."""
        rows = []
        for step in self.steps.values():
            is_due = step.planned_start < self._now - self._tolerance
            if (step.bookings or is_due) and not (step.is_over and step.planned_end <= since):
                slip = self._slip(step)
                outcome = self._outcome(step, slip)
                cause = self._cause(step) if slip > self._tolerance else ("", "")
                what = step.order, step.operation.product, step.operation.step, ", ".join(step.machines), outcome
                rows.append((*what, step.planned_start, step.planned_end, step.start, step.end, slip, *cause))
        table = pd.DataFrame(rows, columns=TASK_COLUMNS)
        return table.sort_values("slip", ascending=False, kind="stable", ignore_index=True)

    def drift(self) -> pd.DataFrame:
        """The ratio of actual to expected time, for each machine and for each of its steps that differs significantly
        from 1.

        A few tasks without a stop are nothing unusual, so to count as faster they must beat the time without stops.
        """
        enough = {key: own for key, own in self._observations().items() if len(own) >= MIN_OBSERVATIONS}
        rows = []
        for key, own in enough.items():
            # The intervals hold together, so that a plant of many machines raises no more false alarms.
            mean, low, high = mean_interval(np.array(own), comparisons=len(enough))
            is_slower = mean[WITH_STOPS] > 1 + NOTABLE_DRIFT and low[WITH_STOPS] > 1
            is_faster = mean[WITHOUT_STOPS] < 1 - NOTABLE_DRIFT and high[WITHOUT_STOPS] < 1
            if is_slower or is_faster or key[1] is None:
                interval = (float(bound[WITH_STOPS]) for bound in (mean, low, high))
                rows.append((*key, len(own), *interval, is_slower or is_faster))
        table = pd.DataFrame(rows, columns=DRIFT_COLUMNS).astype({"drifted": bool, "step": "Int64"})
        return table.iloc[np.lexsort((-(table["ratio"] - 1).abs(), ~table["drifted"]))].reset_index(drop=True)

    def _observations(self) -> dict[tuple[str, str | None, int | None], list[Values]]:
        """`_ratios` by machine, and by machine and step.

        The lots of a step, or the runs of a product, on one machine share their luck, and make one observation.
        """
        by_operation = defaultdict(list)
        for operation, booking in self._pacing_bookings():
            if ratios := self._ratios(operation, booking):
                by_operation[self.shop.listed_name(booking.task.machine), operation].append(ratios)
        observations: dict[tuple[str, str | None, int | None], list[Values]] = defaultdict(list)
        for (machine, operation), own in by_operation.items():
            observations[machine, None, None].append(np.mean(own, axis=0))
            observations[machine, operation.product, operation.step].append(np.mean(own, axis=0))
        return observations

    def _pacing_bookings(self) -> list[tuple[Operation, Commitment]]:
        """One booking for each stretch of work. The rows of a run or a load share theirs, and the longest sets it."""
        together = defaultdict(list)
        for step in self.steps.values():
            for booking in step.bookings:
                task = booking.task
                together[task.machine, task.start, task.end].append((step.operation, booking))
        return [max(members, key=lambda member: _nominal(*member)) for members in together.values()]

    def _step(self, task: Task) -> TrackedStep | None:
        operation = self.shop.operation_of(replace(task, booking=0))
        if operation is None:
            return None
        return self.steps.setdefault((task.order, operation), TrackedStep(task.order, operation))

    def _slip(self, step: TrackedStep) -> float:
        """Minutes by which the step ended late. While it is unfinished, the least delay that is already certain."""
        if not step.rows:
            return 0.0
        if not step.bookings:
            return self._now - step.planned_start
        started = step.start - step.planned_start
        if not math.isnan(step.end):
            return step.end - step.planned_end
        if step.is_over:
            return 0.0 if math.isnan(started) else started
        overdue = self._now - step.planned_end
        if overdue < 0 and step.is_set_aside:  # it has stood still since, when it should have gone on
            overdue = self._now - max(one.task.end or 0.0 for one in step.bookings)
        if math.isnan(started):
            return max(overdue, 0.0)
        return max(started, overdue)

    def _outcome(self, step: TrackedStep, slip: float) -> str:
        if not step.rows or not step.bookings:
            return NOT_BEGUN if step.rows else UNPLANNED
        planned = math.fsum(row.quantity or step.operation.quantity for row in step.rows)
        made = math.fsum(one.task.quantity or 0.0 for one in step.bookings)
        is_stopped = all(one.status == "done" for one in step.bookings)
        if step.is_set_aside:
            return SET_ASIDE
        if is_stopped and made < 0.995 * planned and (step.is_over or len(step.bookings) >= len(step.rows)):
            return SHORT
        if slip > self._tolerance:
            return LATE
        if not {row.machine for row in step.rows}.issuperset(step.machines):
            return MOVED
        return EARLY if slip < -self._tolerance else AS_PLANNED

    def _cause(self, step: TrackedStep) -> tuple[str, str]:
        """The cause that accounts for most of the slip, by the reports: its kind, and a phrase for this case."""
        machine = step.machines[0]
        began = step.start if step.bookings else self._now
        ended = self._now if math.isnan(step.end) else step.end
        minutes = {("machine down", f"{machine} was down"): self._down(machine, step.planned_start, ended)}
        if not math.isnan(began):
            minutes |= self._late_start(step, machine, began)
            took = ended - began - (step.planned_end - step.planned_start) - self._down(machine, began, ended)
            if any(one.paused for one in step.bookings):
                minutes["set aside", "it was set aside"] = took
            elif step.bookings and not step.is_over and all(one.status == "done" for one in step.bookings):
                minutes["done short", "it was done short"] = took
            elif step.bookings:
                minutes["ran longer", "it took longer than planned"] = took
        cause = max(minutes, key=minutes.__getitem__)
        if minutes[cause] > 0:
            return cause
        return ("unexplained", "no report says why")

    def _late_start(self, step: TrackedStep, machine: str, began: float) -> dict[tuple[str, str], float]:
        """Minutes of a late start, by cause: earlier steps until they ended, and from then on what the machine did."""
        since = step.planned_start
        minutes = {}
        earlier = [self.steps[key] for one in step.operation.before if (key := (step.order, one)) in self.steps]
        slips = [(self._slip(one) if one.is_over else began - since, one) for one in earlier]
        if slips and (last := max(slips, key=lambda pair: pair[0]))[0] > 0:
            handed_over = began
            if last[1].is_over:
                handed_over = min(last[1].planned_end + last[0], began)
            minutes["earlier step", f"it waited for {last[1].operation}"] = handed_over - since
            since = max(since, handed_over)
        ahead: dict[str, float] = defaultdict(float)
        for task in self._on_machine[machine]:
            start = max(task.start or 0.0, since)
            end = min(self._now if task.end is None else task.end, began)
            if task.order != step.order and end > start:
                ahead[task.order] += end - start - self._down(machine, start, end)
        if ahead:
            names = sorted(ahead, key=lambda name: -ahead[name])
            minutes["other work", f"{machine} was busy with {listed(names, 3)}"] = math.fsum(ahead.values())
        idle = self.shop.calendars[machine].open_time(since, began) - self._down(machine, since, began)
        what = "it began late" if step.bookings else "it has not begun"
        minutes["unexplained", f"{what}, and no report says why"] = idle - math.fsum(ahead.values())
        return minutes

    def _down(self, machine: str, start: float, end: float) -> float:
        return math.fsum(max(min(end, last) - max(start, first), 0.0) for first, last in self._outages.get(machine, ()))

    def _ratios(self, operation: Operation, booking: Commitment) -> tuple[float, float] | None:
        """A finished task's time over that expected `WITH_STOPS` and `WITHOUT_STOPS`. None if it cannot be measured.

        The stops are the machine's usual ones, without repairs if an outage is reported.
        """
        task = booking.task
        shop = self.shop
        nominal = _nominal(operation, booking)
        is_held_up = any(mode.route.overlap for one in operation.before for mode in one.modes.values())
        start = task.start or 0.0
        end = task.end or 0.0
        if booking.status != "done" or booking.guessed or booking.paused or is_held_up or not nominal or start < 0:
            return None
        machine = shop.machines[task.machine]
        calendar = shop.calendars[task.machine]
        if machine.at_shift_end == "finish":
            spent = end - start
        else:
            spent = calendar.open_time(start, end) or end - start
        down = [(max(first, start), min(last, end)) for first, last in self._outages.get(task.machine, ())]
        spent -= math.fsum(calendar.open_time(first, last) for first, last in down if first < last)
        stops = [stop for stop in machine.stops if stop[0] != "repair" or not down]
        return spent / (nominal * (1 + sum(length.mean / gap.mean for _, gap, length in stops))), spent / nominal


def _nominal(operation: Operation, booking: Commitment) -> float:
    return mode_on(operation, booking.task.machine).nominal(booking.task.quantity or 0.0)
