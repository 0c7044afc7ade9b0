"""The tasks that are left during live dispatch, and which of them a machine may take without breaking a constraint."""

import math
from collections import defaultdict
from dataclasses import replace
from itertools import pairwise, takewhile

import simpy

from twin.model.checker.tasks import RUN_TOLERANCE
from twin.model.graph import PlanGraph, Wait, Work
from twin.model.rows import IDLE
from twin.simulation.floor import Floor


class Board:
    def __init__(self, graph: PlanGraph) -> None:
        self._graph, self._shop, works = graph, graph.shop, graph.works
        self.taken = {name: [one for one in own if one.commitment] for name, own in graph.by_machine.items()}
        self.queues = {name: [one for one in own if not one.commitment] for name, own in graph.by_machine.items()}
        self._claimed = {work.index for work in works if work.commitment}
        self._waits = [[wait for wait in graph.waits(work) if wait[1] is not Wait.TURN] for work in works]
        for own in graph.by_machine.values():  # batches leave first-in-first-out storage as they came
            for first, second in pairwise(filter(self._drains_in_turn, own)):
                self._waits[second.index].append((first, Wait.FIRST_IN))
        self._followers: dict[int, list[Work]] = defaultdict(list)
        for work in works:
            for other, _ in self._waits[work.index]:
                self._followers[other.index].append(work)
        self._machines = [self._machines_for(work) for work in works]
        self.left = dict.fromkeys(self.queues, 0)  # the unclaimed tasks that each machine could do
        self.open: dict[str, dict[int, Work]] = {name: {} for name in self.queues}
        for work in works:
            for machine in () if work.commitment else self._machines[work.index]:
                self.left[machine] += 1
            self._open_if_due(work)
        self._ready: dict[int, float] = {}
        self._finished: set[int] = set()
        self._news: simpy.Event | None = None
        self.due = self._due_dates()
        changes = [row.time.mean for row in self._shop.scenario.changeovers if row.time and row.time.mean]
        self.usual_time = sum(work.nominal for work in works) / max(len(works), 1) or 1.0
        self.usual_changeover = sum(changes) / len(changes) if changes else 1.0

    def news(self, env: simpy.Environment) -> simpy.Event:
        self._news = self._news or env.event()
        return self._news

    def announce(self) -> None:
        if self._news is not None:
            self._news.succeed()
            self._news = None

    def finish(self, work: Work) -> None:
        self._finished.add(work.index)
        self.announce()

    def is_open(self, work: Work) -> bool:
        return all(other.index in self._claimed for other, _ in self._waits[work.index])

    def order_due(self, work: Work) -> float:
        return self._shop.due(work.operation.order) if work.operation.order else work.task.end or 0.0

    def bound_to(self, machine: str) -> Work | None:
        """The next task of the rolling lot that the machine has begun."""
        taken, queue = self.taken[machine], self.queues[machine]
        return queue[0] if taken and queue and queue[0].task.lot and queue[0].task.lot == taken[-1].task.lot else None

    def ready_at(self, work: Work, floor: Floor) -> float:
        """When its material and its bulker are there, or infinity while that is not known."""
        if work.index in self._ready:
            return self._ready[work.index]
        times = [work.task.not_before or 0.0, work.operation.release]
        for other, why in self._waits[work.index]:
            if why is Wait.BULKER:
                rests = other.task.bulker == work.task.bulker and not other.operation.after
                ended = floor.record.end[other.index] if other.index in self._finished else math.inf
                times.append(ended + rests * other.mode.route.min_wait)
            elif why is Wait.MATERIAL:
                times.append(floor.material.opened_at(other.operation.index))
            else:
                times.append(floor.started.opened_at(other.index))
            if times[-1] == math.inf:
                return math.inf
        self._ready[work.index] = max(times)
        return max(times)

    def may_take(self, work: Work, machine: str) -> bool:
        queue, block = self.queues[machine], self._block(work)
        if queue and work is queue[0]:
            return True
        if not block or any(
            other.index not in self._claimed and other not in block
            for one in block
            for other, _ in self._waits[one.index]
        ):
            return False
        moved = [one for one in queue if one not in block]
        if not self._is_sound(machine, [*self.taken[machine], *block, *moved]):
            return False
        home = work.machine
        return home == machine or self._is_sound(
            home, [*self.taken[home], *(one for one in self.queues[home] if one is not work)]
        )

    def claim(self, work: Work, machine: str) -> Work:
        block = self._block(work) or [work]
        self.queues[work.machine] = [*block[1:], *(one for one in self.queues[work.machine] if one not in block)]
        self._claimed.add(work.index)
        for name in self._machines[work.index]:
            self.left[name] -= 1
            del self.open[name][work.index]
        for follower in self._followers[work.index]:
            self._open_if_due(follower)
        if machine != work.machine:
            rows = tuple(replace(row, machine=machine) for row in work.rows)
            work = replace(work, rows=rows, mode=work.operation.modes[machine])
        self.taken[machine].append(work)
        self.announce()
        return work

    def carried_out(self) -> PlanGraph:
        """The graph with each work, under its own index, where and when it was done."""
        planned = self._graph
        done = PlanGraph(self._shop, replace(planned.plan, tasks=()))
        done.by_machine = self.taken
        done.works = sorted((work for own in self.taken.values() for work in own), key=lambda work: work.index)
        for own, theirs in ((done.by_operation, planned.by_operation), (done.by_bulker, planned.by_bulker)):
            own.update({key: [done.works[work.index] for work in works] for key, works in theirs.items()})  # type: ignore
        return done

    def _open_if_due(self, work: Work) -> None:
        if work.index not in self._claimed and self.is_open(work):
            for machine in self._machines[work.index]:
                self.open[machine][work.index] = work

    def _block(self, work: Work) -> list[Work]:
        """The task with the rest of its rolling lot; nothing if others of that lot come first."""
        if not (lot := work.task.lot):
            return [work]
        queue = self.queues[work.machine]
        at = queue.index(work)
        if any(one.task.lot == lot for one in queue[:at]):
            return []
        return list(takewhile(lambda one: one.task.lot == lot, queue[at:]))

    def _drains_in_turn(self, work: Work) -> bool:
        return any(fill.mode.route.storage in self._shop.fifo_storages for fill in self._graph.sources(work))

    def _machines_for(self, work: Work) -> list[str]:
        if work.task.lot or self._drains_in_turn(work):
            return [work.machine]
        return [name for name in work.operation.modes if name == work.machine or self._could_move(work, name)]

    def _could_move(self, work: Work, machine: str) -> bool:
        shop, mode, planned = self._shop, work.operation.modes[machine], work.mode.route
        if (mode.route.storage, mode.route.overlap) != (planned.storage, planned.overlap):
            return False
        if work.operation.order is None:
            modes = [getattr(shop.operation_of(row), "modes", {}).get(machine) for row in work.rows]
            times = [one.nominal(row.quantity) if one else math.inf for one, row in zip(modes, work.rows, strict=True)]
            width, row = sum(shop.products[one.product or ""].width or 0.0 for one in work.rows), shop.machines[machine]
            wide_enough = width <= (row.width or (math.inf if len(times) == 1 else 0.0))
            return wide_enough and row.min_run <= min(times) >= max(times) * (1 - RUN_TOLERANCE) < math.inf
        feeders = shop.bulkers[work.task.bulker].fed_by if work.task.bulker else ()
        outlets = [shop.bulkers[fill.task.bulker].feeds for fill in self._graph.sources(work) if fill.task.bulker]
        return all(not names or machine in names for names in (feeders, *outlets))

    def _is_sound(self, machine: str, works: list[Work]) -> bool:
        """This sequence has no forbidden changeover, and keeps the line's limits."""
        row, changeovers = self._shop.machines[machine], self._shop.changeovers
        if not (changeovers.forbids_any or row.min_products or row.max_cycle is not None):
            return True
        families = [row.first_family, *(work.operation.family for work in works), *[IDLE] * bool(works)]
        if any(changeovers.forbids(machine, *pair) for pair in pairwise(families)):
            return False
        cycle = sum(work.operation.modes[machine].nominal(work.quantity) + row.setup_time.mean for work in works)
        cycle += sum(changeovers.minutes(machine, *pair) for pair in pairwise(families))
        products = {one.product or work.operation.product for work in works for one in work.rows}
        return len(products) >= row.min_products and cycle <= (row.max_cycle or math.inf)

    def _due_dates(self) -> list[float]:
        due = [self.order_due(work) for work in self._graph.works]
        for work in reversed(self._graph.sequence()):
            for drain in self._graph.drains(work):
                due[work.index] = min(due[work.index], due[drain.index] - drain.nominal - work.mode.route.min_wait)
        return due
