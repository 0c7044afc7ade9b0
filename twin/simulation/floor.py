"""What the machines of one run share."""

from typing import Protocol

import simpy

from twin.model.calendar import Calendar
from twin.model.graph import PlanGraph, Work
from twin.simulation.bulker_pool import BulkerPool
from twin.simulation.latches import Latches
from twin.simulation.record import RunRecord
from twin.simulation.resource_pools import CrewPool, OperatorPool, ToolPool
from twin.simulation.sampled_times import NominalTimes


class Observer(Protocol):
    """Is told when each work starts, runs, stops and ends."""

    def started(self, work: Work) -> None: ...

    def running(self, work: Work, expected_end: float) -> None:
        """The work has started or resumed."""

    def stopped(self, work: Work) -> None:
        """A repair or a sample has interrupted the work."""

    def ended(self, work: Work) -> None: ...


class Floor:
    """The shared state of one replication: the SimPy `env`, the resource pools, and the `record`.

    `times` gives its durations and stops. The latches `started`, `material` and `ended` carry the precedence
    constraints. For `settling`, see `OperatorPool`.
    """

    def __init__(self, graph: PlanGraph, times: NominalTimes, with_log: bool, settling: bool = False) -> None:
        shop = graph.shop
        self.graph = graph
        self.times = times
        self.notes_waits = with_log  # which wait was binding, for the causes of delay
        self.has_overlap = graph.has_overlap
        self.env = env = simpy.Environment(shop.scenario.state.now)
        self.record = RunRecord(graph, with_log)
        self.started = Latches(env, [1] * len(graph.works))  # by work
        self.ended = Latches(env, graph.lots[:])  # by operation: when the next step may end
        self.material = self.ended  # by operation: when the next step may start
        if self.has_overlap or shop.bulkers:
            self.material = Latches(env, graph.lots[:])
        self.bulkers = BulkerPool(env, graph, self.ended, self.record)
        self.crews: dict[str, CrewPool] = {
            name: CrewPool(env, name, row.size, shop.crew_calendars[name]) for name, row in shop.crews.items()
        }
        self.tools = ToolPool(env, graph)
        self.operators = OperatorPool(env, graph, self.crews, settling)
        self.no_closing = Calendar(shop.clock)
        self.observer: Observer | None = None

    def delivered(self, work: Work) -> float:
        """When the last of the work's randomly delayed deliveries comes. A dispatcher may not look ahead to it."""
        time = 0.0
        known = self.record.deliveries
        for supply in (supply for member in work.members for supply in member.operation.supplies):
            if supply.delay.varies:
                if supply not in known:
                    known[supply] = supply.date + self.times.delay(supply)
                time = max(time, known[supply])
        return time

    def released(self, work: Work) -> float:
        """When the work's orders are released and all their deliveries have come."""
        if work.load or work.operation.supplies:
            return max(self.delivered(work), *(member.operation.earliest_release for member in work.members))
        return work.operation.release

    def report_start(self, work: Work, time: float) -> None:
        """Record the start, and release the steps that may overlap it."""
        route = work.mode.route
        self.record.start[work.index] = time
        if route.storage:  # only fillings wait for each other's starts
            self.started.arrive(work.index, time, work)
        if route.overlap:
            self.material.arrive(work.operation.index, time + route.min_wait, work)
        if self.observer:
            self.observer.started(work)

    def report_end(self, work: Work, time: float) -> None:
        """Record the end, release the next steps, and start the wait for its bulker to be emptied."""
        route = work.mode.route
        self.record.end[work.index] = time
        self.ended.arrive(work.operation.index, time + route.min_wait, work)
        if self.material is not self.ended and not route.overlap:
            self.material.arrive(work.operation.index, time + route.min_wait, work)
        if route.storage:
            self.env.process(self.bulkers.hold(work))
        if self.observer:
            self.observer.ended(work)
