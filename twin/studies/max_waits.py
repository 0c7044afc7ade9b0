"""Keeping `max_wait` at nominal times, by holding earlier steps back."""

import math
from collections import Counter
from dataclasses import replace

import numpy as np

from twin.engine import arrays
from twin.engine.kpis import ON_TIME
from twin.model.execution import Execution
from twin.model.graph import Work
from twin.model.plan import Plan
from twin.model.scenario import Scenario
from twin.model.shop import shop_of
from twin.studies.checking import forecast
from twin.studies.replicating import Replicator

MOST_PUSHES = 40  # of one task while it is the first that waits too long
MOST_ROUNDS = 20_000
MOST_TASKS_REPLAYED = 30_000_000


def with_waits_kept(scenario: Scenario, plan: Plan) -> Plan:
    """The timed plan with a `not_before` on each task whose output would wait too long, as far as that helps.

    A fixed-point iteration: holds only grow, so they converge on the least that will do. Where the next step moves
    later as fast as the task is held back, the limit of that route is given up.
    """
    if not shop_of(scenario).keeps_waits:
        return plan
    holds = _Holds(Replicator(scenario, replace(plan, execution=Execution())))
    if not holds.settle():
        return plan
    tasks = [replace(row, not_before=holds.not_before(work)) for work in holds.works for row in work.rows]
    return forecast(scenario, replace(plan, tasks=tuple(tasks)))[0]


class _Holds:
    """The time until which each work is held back, in the order of the driver's works."""

    def __init__(self, replicator: Replicator) -> None:
        self._shop = replicator.shop
        self._driver = replicator.driver
        graph = replicator.graph
        self.works = graph.works
        self._run = self._driver.new_run(arrays.NOMINAL)
        self._place = {work: place for place, work in enumerate(self._driver.works)}
        limited = (work for work in graph.works if work.mode.route.max_wait is not None and _is_free(work))
        self._drains = {work: drains for work in limited if (drains := graph.drains(work))}
        self._held = np.zeros(len(self.works))

    def not_before(self, work: Work) -> float | None:
        if held := self._held[self._place[work]]:
            return float(held)
        return work.task.not_before

    def settle(self) -> bool:
        """Raise the holds until no output waits too long. Returns whether any task is held."""
        pushes: Counter[Work] = Counter()
        pairs = self._pairs()
        if not self._drains:
            return False
        for _ in range(min(MOST_ROUNDS, MOST_TASKS_REPLAYED // len(self.works))):
            if not (late := self._too_early(*pairs)):
                break
            first = next(iter(late))
            pushes[first] += 1
            if pushes[first] > MOST_PUSHES:
                self._drains = {one: own for one, own in self._drains.items() if one.mode is not first.mode}
                self._held[:] = 0.0
                pushes.clear()
                pairs = self._pairs()
                continue
            for work, end in late.items():
                leader = self._place[work.members[0]]
                self._held[leader] = max(self._held[leader], self._start_to_end_at(work, end))
        return bool(self._held.any())

    def _pairs(self) -> tuple[list[Work], arrays.Array, arrays.Array, arrays.Array]:
        """The limited works, their places, and those of the works that take their output, with the first of each."""
        works = list(self._drains)
        takers = [self._place[drain] for work in works for drain in self._drains[work]]
        firsts = np.cumsum([0, *(len(self._drains[work]) for work in works)])[:-1]
        return works, np.array([self._place[work] for work in works], int), np.array(takers, int), firsts

    def _too_early(
        self, works: list[Work], places: arrays.Array, takers: arrays.Array, firsts: arrays.Array
    ) -> dict[Work, float]:
        """In the order of the plan, those whose output waits too long, each with the earliest end that would do."""
        if not works:
            return {}
        self._driver.hold_back(self._held)
        run = self._driver.simulate(self._run)
        limits = np.array([work.mode.route.max_wait for work in works])
        wanted = np.minimum.reduceat(run.start[takers, 0], firsts) - limits
        return {works[at]: wanted[at] for at in np.flatnonzero(wanted > run.end[places, 0] + ON_TIME / 2)}

    def _start_to_end_at(self, work: Work, wanted: float) -> float:
        """The start at which the work ends at `wanted` or later, in whole seconds as files hold it.

        To end after a closing, a task has to run on into the next opening.
        """
        start, end = (times[self._place[work], 0] for times in (self._run.start, self._run.end))
        calendar = self._shop.calendars[work.machine]
        later = calendar.advance(start, calendar.open_time(end, wanted) or 1.0)
        return math.ceil(later * 60 - 1e-7) / 60


def _is_free(work: Work) -> bool:
    return not (work.commitment or any(member.task.pinned for member in work.members))
