"""A calibrated scenario with the orders that are outstanding at a cutoff, in place of the log's own."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from twin.analysis.calibration.briefing import OutstandingOrder
from twin.analysis.calibration.building import ScenarioBuilder
from twin.analysis.calibration.distributions import GRID, Sample, observed
from twin.analysis.calibration.waits import RELEASE
from twin.model.durations import Duration
from twin.model.rows import Machine, Order, Route
from twin.model.scenario import Scenario


class OutstandingBook:
    """Builds the scenario for a back-test.

    Each outstanding order has its remaining steps as its own route, and is named by its position.
    """

    def __init__(self, builder: ScenarioBuilder, cutoff: float) -> None:
        self._builder = builder
        self._plant = builder.plant
        self._cutoff = cutoff
        self._by_step: dict[str, set[str]] = defaultdict(set)
        for (_, step), machines in builder.eligible.items():
            if not step.isdecimal():
                self._by_step[step] |= machines

    def scenario(self, orders: Sequence[OutstandingOrder]) -> Scenario:
        calibrated = self._builder.scenario()
        rows = []
        routes = []
        for index, order in enumerate(orders):
            name = f"{index:09}"
            rows.append(Order(name, order.product, order.quantity, max(order.release, self._cutoff), order.due))
            routes += [replace(route, order=name) for route in self._route(order)]
        machines = {route.machine: Machine(route.machine) for route in routes}  # the log may not have shown it yet
        machines |= {row.machine: row for row in (*calibrated.machines, self._builder.waiting)}
        latest = {visit.machine: visit.product for visit in sorted(self._plant.visits, key=lambda visit: visit.end)}
        set_up = tuple(replace(row, initial_family=latest.get(name)) for name, row in machines.items())
        return replace(calibrated, machines=set_up, routes=tuple(routes), orders=tuple(rows))

    def _route(self, order: OutstandingOrder) -> Iterator[Route]:
        stages = order.past.stages if order.past else []
        over = [stage for stage in stages if stage.step not in order.steps]
        ready, earlier = max(((stage.end, stage.step) for stage in over), default=(order.release, RELEASE))
        for index, (step, logged) in enumerate(zip(order.steps, order.machines, strict=True)):
            begun = [visit for stage in stages if stage.step == step for visit in stage.visits]
            done = sum(visit.minutes or 0.0 for visit in begun)
            waited = self._cutoff - ready - done if order.past and index == 0 else 0.0
            waits = self._waits(order, earlier, step, waited)
            if waits.any():
                yield self._builder.wait_step(order.product, 2 * index + 1, waits)
            machines = {visit.machine for visit in begun} or self._machines(order.product, step) or {logged}
            for machine in sorted(machines):
                for route in self._builder.step(order.product, 2 * index + 2, step, machine):
                    if done:
                        whole = self._plant.processing.get(order.product, step, machine).of(order.quantity)
                        route = replace(route, time=observed(remaining(whole.quantile(GRID), done)), time_per_unit=None)
                    yield route
            earlier = step

    def _waits(self, order: OutstandingOrder, earlier: str, step: str, waited: float) -> Sample:
        """What is still to come of the wait before a step. Of a new order's release, only the day is known."""
        waits = self._plant.waits
        if self._builder.random_waits or (earlier == RELEASE and not order.past):
            return waits.sample(order.product, earlier, step, waited)
        usual = 0.0 if earlier == RELEASE else waits.usual(order.product, earlier, step)
        return np.array([max(usual - max(waited, 0.0), 0.0)])

    def _machines(self, product: str, step: str) -> set[str]:
        return self._builder.eligible.get((product, step)) or self._by_step[step]


def with_drawn_waits(scenario: Scenario, random: np.random.Generator) -> Scenario:
    """A copy in which each wait is fixed at one draw."""
    unlimited = {row.machine for row in scenario.machines if row.count is None}
    routes = []
    for route in scenario.routes:
        if route.machine in unlimited and route.time:
            route = replace(route, time=Duration.fixed(float(route.time.quantile(random.random()))))
        routes.append(route)
    return replace(scenario, routes=tuple(routes))


def remaining(sample: Sample, elapsed: float) -> Sample:
    """The residual times of the outcomes that last beyond `elapsed`. If none does, the whole sample."""
    left = sample[sample > elapsed] - elapsed
    return left if len(left) else sample
