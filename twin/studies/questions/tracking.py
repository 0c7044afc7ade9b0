"""Plan against actual: what has become of a plan, of its orders' chances, and of its forecast."""

import math
import threading
from collections import defaultdict
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from twin.analysis.adherence import AS_PLANNED, Adherence, TrackedStep
from twin.analysis.statistics import Values, share_interval
from twin.model.calendar import Window
from twin.model.clock import SECOND
from twin.model.errors import InputError
from twin.model.plan import Plan
from twin.model.reports import Report, Snapshot, with_outages_ended
from twin.model.scenario import Scenario
from twin.model.sentences import listed, percent
from twin.model.shop import shop_of
from twin.studies.changes.adapting import adapt
from twin.studies.changes.naming import when
from twin.studies.checking import checked_shop
from twin.studies.execution_choice import followed
from twin.studies.floor.starting import from_floor, with_times, without_floor
from twin.studies.questions.basis import Effect, amount, heading, records
from twin.studies.questions.stability import MOST_FUTURES, task_times
from twin.studies.sampling import Progress, Sampling
from twin.studies.simulating import Simulation, simulate_all

COVERAGE = 0.8  # of the interval from P10 to P90
NOTABLE_CHANGE = 0.05  # in an order's chance of being on time
INTERVAL_COLUMNS = ["of", "count", "inside", "earlier", "later", "held", "ci95_low", "ci95_high"]


@dataclass(frozen=True)
class Tracking:
    """The answer of `track`: plan against actual at `now`.

    `effect` goes from the forecast that the plan had when it was made to its forecast from the floor. `tasks` has each
    step that has begun or should have: its outcome, its `slip` in minutes, and the cause of that. `intervals` counts
    the tasks and orders that were 90% sure to be over by now, and those that ended between their P10 and P90. `drift`
    is time taken over the scenario's mean time, by machine and by step.
    """

    now: float
    effect: Effect = field(repr=False)
    tasks: pd.DataFrame = field(repr=False)
    orders: pd.DataFrame = field(repr=False)
    intervals: pd.DataFrame = field(repr=False)
    drift: pd.DataFrame = field(repr=False)
    notes: tuple[str, ...] = ()

    @property
    def causes(self) -> pd.DataFrame:
        """By cause, the worst first: how many steps it made slip, and by how many minutes in all."""
        slipped = self.tasks[self.tasks["cause"] != ""].groupby("cause")["slip"]
        table = pd.DataFrame({"tasks": slipped.size(), "slip": slipped.sum()})
        return table.sort_values("slip", ascending=False, kind="stable")

    @property
    def task_futures(self) -> int:
        """How many futures the intervals rest on."""
        return min(self.effect.before.replications, MOST_FUTURES)

    @property
    def recalibrate(self) -> bool:
        return bool(self.drift["drifted"].any())

    @property
    def intervals_held(self) -> bool | None:
        """False if clearly fewer than 8 in 10 tasks ended within theirs; None if none can be judged yet."""
        row = self.intervals.loc["tasks"]
        if row["count"]:
            return bool(row["ci95_high"] >= COVERAGE)
        return None

    @property
    def text(self) -> str:
        return " ".join([*self._adherence(), self._risks(), *self._forecast(), self._drift()])

    def to_dict(self) -> dict[str, Any]:
        frames = {name: records(getattr(self, name)) for name in ("tasks", "causes", "orders", "intervals", "drift")}
        parts = {name: getattr(self, name) for name in ("now", "intervals_held", "recalibrate", "text")}
        rest = {"task_futures": self.task_futures, "effect": self.effect.to_dict(), "notes": list(self.notes)}
        return heading(self.effect.after) | parts | frames | rest

    def _adherence(self) -> list[str]:
        now = when(self.effect.after.scenario.clock, self.now)
        count = len(self.tasks)
        if not count:
            return [f"By {now}, nothing has begun or should have."]
        parts = [f"By {now}, {(self.tasks['outcome'] == AS_PLANNED).sum():,} of {count:,} steps went as planned."]
        if (worst := self.tasks.iloc[0])["cause"]:
            step = f"{worst['order']} step {worst['step']}"
            parts.append(f"{step} slipped most, by {amount(worst['slip'])}: {worst['reason']}.")
        return parts

    def _risks(self) -> str:
        changed = self.orders[self.orders["changed"]]
        if changed.empty:
            return "No order's chance of being on time has clearly changed."
        row = changed.iloc[0]
        falling = (changed["on_time_after"] < changed["on_time_before"]).sum()
        change = f"{changed.index[0]}, from {percent(row['on_time_before'])} to {percent(row['on_time_after'])}"
        counts = f"fell for {falling} and rose for {len(changed) - falling} of the orders"
        return f"The chance of being on time {counts}, and changed most for {change}."

    def _forecast(self) -> list[str]:
        if self.intervals_held is None:
            return []
        row = self.intervals.loc["tasks"]
        verdict = (
            "held" if row["held"] >= COVERAGE else "are not clearly off" if self.intervals_held else "did not hold"
        )
        inside = f"{row['inside']:,.0f} of {row['count']:,.0f} steps ended within theirs"
        return [f"The forecast's 80% intervals {verdict}: {inside}."]

    def _drift(self) -> str:
        if not self.recalibrate:
            if len(self.drift):
                return "No time has clearly drifted."
            return "Too few times are booked to show a drift."
        drifted = self.drift[self.drift["drifted"]]
        row = drifted.iloc[0]
        machines = listed(dict.fromkeys(drifted["machine"]), 4)
        return f"Calibrate again: times have drifted on {machines}, by up to {row['ratio'] - 1:+.0%}."


def track(
    scenario: Scenario,
    plan: Plan,
    snapshot: Snapshot | None = None,
    *,
    tolerance: float = 30.0,
    replications: int | None = None,
    seed: int = 0,
    execution: str | None = None,
    engine: str | None = None,
    workers: int | None = None,
    progress: Progress | None = None,
    cancel: threading.Event | None = None,
) -> Tracking:
    """Set a plan against the snapshot, or else the scenario's floor. A slip within `tolerance` minutes is none."""
    sampling = Sampling(replications, seed, engine, workers, progress=progress, cancel=cancel)
    rows = scenario.floor if snapshot is None else snapshot.rows
    if not rows:
        raise InputError("There is no floor state to set the plan against. Pass --state, or add a floor table.")
    if not 0 <= tolerance < math.inf:
        raise InputError(f"tolerance is {tolerance:g}. Give zero or more.")
    unreported = without_floor(scenario)
    shop = checked_shop(unreported)
    plan = followed(unreported, plan, execution)
    today, [carried] = from_floor(replace(unreported, floor=rows), [plan])
    plan = with_times(unreported, plan)
    if plan.as_of is not None and any(task.start is None or task.end is None for task in plan.tasks):
        raise InputError("Some rows of the plan have no start or no end. Track the plan as it was saved.")
    effect = Effect(*simulate_all([_as_it_stood(unreported, plan), (today, carried)], sampling))
    now = today.state.now
    since = plan.as_of or 0.0
    adherence = Adherence(shop, plan.tasks, today.state.bookings, _outages(unreported, rows, now), now, tolerance)
    known = {task.order for task in plan.tasks}
    names = [name for name, row in shop.orders.items() if name in known or row.product in shop.stocked]
    intervals = _intervals(effect.before, adherence, names, now, tolerance)
    notes = [*(snapshot.notes if snapshot else ()), *effect.after.notes]
    if any(task.product not in shop.stocked and task.order not in shop.orders for task in plan.tasks):
        notes.append("Orders that have left the book are not tracked, and the earlier forecast is made without them.")
    return Tracking(
        now, effect, adherence.tasks(since), _orders(effect, names), intervals, adherence.drift(), tuple(notes)
    )


def _as_it_stood(unreported: Scenario, plan: Plan) -> tuple[Scenario, Plan]:
    """The plan and its floor when it was made. Orders that came since go last, where they change nothing.

    A plan's file holds no reports. Its rows tell what was under way, and when each machine was expected to go on.
    """
    if plan.as_of is None:
        return unreported, adapt(unreported, plan, at_end=True)
    floor = plan.floor
    tasks = plan.in_order()
    if not floor:
        reports = []
        going_on: set[str] = set()
        for place, task in enumerate(tasks):
            start = task.start or 0.0
            end = task.end or 0.0
            if start < plan.as_of - SECOND and end > plan.as_of + SECOND:
                row = Report("running", task.machine, task.order, task.step, task.product, task.quantity)
                reports.append(replace(row, start=start, end=end))
                going_on.add(task.machine)
            elif start >= plan.as_of - SECOND and task.machine not in going_on:
                tasks[place] = replace(task, not_before=start)
                going_on.add(task.machine)
        floor = Snapshot(plan.as_of, tuple(reports)).rows
    then = from_floor(replace(unreported, floor=floor), [plan])[0]
    return then, adapt(then, replace(plan, tasks=tuple(tasks)), at_end=True)


def _outages(scenario: Scenario, rows: tuple[Report, ...], now: float) -> dict[str, list[Window]]:
    """An outage without a start is taken to have begun after the last that the machine is reported to have ended."""
    shop = shop_of(scenario)
    outages = defaultdict(list)
    for row in with_outages_ended(rows):
        if row.status == "down":
            ends = [one.end for one in rows if one.machine == row.machine and one.status == "done" and one.end]
            start = max(ends, default=0.0) if row.start is None else row.start
            for machine in shop.aliases.get(row.machine or "", (row.machine or "",)):
                outages[machine].append((start, min(row.until or row.end or now, now)))
    return outages


def _orders(effect: Effect, names: list[str]) -> pd.DataFrame:
    """The orders that the plan knew, those whose chance changed most first."""
    table = effect.orders.loc[names]
    change = (table["on_time_after"] - table["on_time_before"]).abs()
    is_clear = (table["on_time_low"] > 0) | (table["on_time_high"] < 0)
    table = table.assign(changed=is_clear & (change >= NOTABLE_CHANGE))
    return table.iloc[np.argsort(-change.to_numpy(), kind="stable")]


def _intervals(then: Simulation, adherence: Adherence, names: list[str], now: float, tolerance: float) -> pd.DataFrame:
    """Only what was 90% sure to be over counts, whether or not it is: the rest would favour whatever ended early."""
    shop = adherence.shop
    works, _, ends = task_times(then)
    by_step: dict[int, tuple[TrackedStep, Values]] = {}
    for work, futures in zip(works, ends, strict=True):
        operation = shop.operation_of(replace(work.task, booking=0))
        step = adherence.steps.get((work.task.order, operation)) if operation else None
        if step and step.rows and (work.commitment is None or work.commitment.status != "done"):
            by_step[id(step)] = step, np.maximum(futures, by_step.get(id(step), (step, futures))[1])
    of_tasks = [(_ended(step), futures) for step, futures in by_step.values()]
    of_orders = []
    for name in filter(shop.operations_by_order.__contains__, names):
        last = [adherence.steps.get((name, one)) for one in shop.operations_by_order[name] if not one.after]
        if all(step and id(step) in by_step for step in last):
            steps = list(filter(None, last))
            futures = np.max([by_step[id(step)][1] for step in steps], axis=0)
            of_orders.append((float(np.max([_ended(step) for step in steps])), futures))
    slack = tolerance if not shop.is_uncertain else SECOND * 60  # with fixed times, an interval has no width
    rows = [("tasks", *_coverage(of_tasks, now, slack)), ("orders", *_coverage(of_orders, now, slack))]
    return pd.DataFrame(rows, columns=INTERVAL_COLUMNS).set_index("of")


def _ended(step: TrackedStep) -> float:
    """Infinite while it is not over; not a number if it is, but nobody said when."""
    return step.end if step.is_over else math.inf


def _coverage(cases: list[tuple[float, Values]], now: float, slack: float) -> tuple[float, ...]:
    earlier = later = count = 0
    for actual, futures in cases:
        low, high = np.percentile(futures, (10, 90))
        if high + slack <= now and not math.isnan(actual):
            count += 1
            earlier += actual < low - slack
            later += actual > high + slack
    inside = count - earlier - later
    if not count:
        return 0, 0, 0, 0, math.nan, math.nan, math.nan
    return count, inside, earlier, later, inside / count, *map(float, share_interval(inside, count))
