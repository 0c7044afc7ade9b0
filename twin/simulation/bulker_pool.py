"""Bulkers: each holds one batch, from the start of filling to the end of the next step."""

from collections import defaultdict, deque
from collections.abc import Generator
from typing import Any

import simpy

from twin.model.graph import PlanGraph, Work
from twin.simulation.latches import Latches
from twin.simulation.record import DRAINING, FILLING, RESTING, Event, RunRecord, Wakeup

Process = Generator[simpy.Event, Any, None]


class BulkerPool:
    """The bulkers of one replication, as a SimPy `FilterStore` of empty ones per storage.

    A batch waits while no bulker suits it. `holding` says which work fills each bulker in use, and `emptied` when each
    was last emptied.
    """

    def __init__(self, env: simpy.Environment, graph: PlanGraph, ended: Latches, record: RunRecord) -> None:
        self._env = env
        self._graph = graph
        self._ended = ended
        self._record = record
        self._turns = {name: deque(work.index for work in works) for name, works in graph.by_bulker.items()}
        # By storage: a store tries all its items on all who wait, whenever anything happens to it.
        self._empty: dict[str | None, simpy.FilterStore] = defaultdict(lambda: simpy.FilterStore(env))
        for row in sorted(graph.shop.bulkers.values(), key=lambda row: row.room):
            self._empty[row.storage].items.append(row.bulker)
        self.holding: dict[str, Work] = {}
        self.emptied: dict[str, Wakeup] = {}  # kept with the log

    def choices(self, work: Work) -> list[str]:
        """The bulker that the work names, or else all that could take it."""
        if work.task.bulker:
            return [work.task.bulker]
        return self._graph.bulkers_for(work)

    def take(self, work: Work) -> Process:
        """Wait for the work's turn at the bulker it names, or for any that suits it."""
        named = work.task.bulker
        choices = self.choices(work)

        def suits(bulker: str) -> bool:
            if bulker not in choices:
                return False
            if named:
                return self._turns[bulker][0] == work.index
            return self._is_free(bulker)

        bulker = yield self._empty[work.mode.route.storage].get(suits)
        if named:
            self._turns[bulker].popleft()
        self.holding[bulker] = work
        self._record.bulkers[work.index] = bulker

    def _is_free(self, bulker: str) -> bool:
        """Whether any batch may take the bulker: not if it holds committed work that has yet to claim it."""
        turns = self._turns.get(bulker)
        return not turns or not self._graph.works[turns[0]].has_begun

    def hold(self, work: Work) -> Process:
        """The process that starts when filling ends, and returns the bulker once all next steps have ended."""
        for operation in work.operation.after:
            if self._ended.missing[operation.index]:
                yield self._ended.opening(operation.index)
        rested = self._record.end[work.index] + work.mode.route.min_wait
        if not work.operation.after and rested > self._env.now:
            yield self._env.timeout(rested - self._env.now)
        bulker = self._record.bulkers[work.index]
        if self._record.log is not None:
            self._record.log += self._events(work, rested)
            last = max(self._graph.drains(work), key=lambda drain: self._record.end[drain.index], default=work)
            self.emptied[bulker] = Wakeup(self._env.now, last)
        del self.holding[bulker]
        yield self._empty[work.mode.route.storage].put(bulker)

    def _events(self, work: Work, rested: float) -> list[Event]:
        start = self._record.start
        end = self._record.end
        drains = self._graph.drains(work)
        opened = min((start[drain.index] for drain in drains), default=rested)
        emptied = max((end[drain.index] for drain in drains), default=rested)
        filled = end[work.index]
        phases = (FILLING, start[work.index], filled), (RESTING, filled, opened), (DRAINING, opened, emptied)
        return [Event(None, state, since, until, work) for state, since, until in phases if until > since]
