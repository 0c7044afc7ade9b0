"""The simulated cost of a plan under flexible or live execution, on the replications that a search chooses."""

import time
from collections.abc import Sequence
from functools import partial

import numpy as np

from twin.analysis.statistics import risk_measure
from twin.engine import arrays, kpis
from twin.engine.arrays import Array
from twin.engine.events.event_driver import EventDriver
from twin.engine.events.network import DispatchOptions
from twin.model.execution import Execution
from twin.model.graph import PlanGraph
from twin.model.plan import Plan
from twin.model.policy import Search
from twin.model.random_numbers import SEARCH_FUTURES, replication_seeds
from twin.model.shop import Shop
from twin.studies.workers import spread

LANES = 64  # replications in one call, which bounds memory


class PlanEvaluator:
    """Evaluates one `plan` in the event `driver`, under its own execution or another of the same mode.

    `risk` names the measure that sums up the replications. Threads may share one.
    """

    def __init__(self, shop: Shop, plan: Plan, risk: str) -> None:
        self.shop = shop
        self.plan = plan
        self._risk = risk_measure(risk)
        self.choices = DispatchOptions(PlanGraph(shop, plan))
        self.driver = EventDriver(self.choices)
        self._weights = np.array([shop.objective.signed.get(name, 0.0) for name in kpis.NAMES])

    def cost(self, seeds: Array, execution: Execution | None = None) -> float:
        """The risk measure of the objective over the replications that have these seeds."""
        wanted = self._weights != 0
        costs = []
        for block in np.split(seeds, range(LANES, seeds.size, LANES)):
            run = self.driver.simulate(self.driver.new_run(arrays.SAMPLED, block.copy()), execution, wanted)
            costs.append(self._weights @ run.kpis)
        cost = self._risk(np.concatenate(costs))
        if wanted[kpis.SATISFACTION]:
            corners = self.driver.simulate(self.driver.new_run(arrays.CORNERS), execution, wanted)
            cost += self._weights[kpis.SATISFACTION] * kpis.satisfaction(self.driver.plant, corners.completion)
        return cost

    def nominal_cost(self, execution: Execution) -> float:
        """The objective at mean times, without any term for satisfaction."""
        run = self.driver.simulate(self.driver.new_run(arrays.NOMINAL), execution, self._weights != 0)
        return float(self._weights @ run.kpis[:, 0])

    def seconds_per_replication(self) -> float:
        sample = np.arange(max(2000 // max(len(self.plan.tasks), 1), 1), dtype=np.uint64)
        self.cost(sample[:1])  # any compiling
        began = time.thread_time()
        self.cost(sample)
        return max(time.thread_time() - began, 1e-6) / sample.size


def sample(shop: Shop, seed: int, number: int, count: int) -> Array:
    """The seeds of a search's sample with this `number`. No two samples overlap, and no result is reported on any."""
    first = 4 * SEARCH_FUTURES + number * 2**16
    return replication_seeds(seed, first, count if shop.is_uncertain else 1)


def costs_of(cases: Sequence[tuple[PlanEvaluator, Execution]], seeds: Array, search: Search) -> list[float]:
    """The costs of several plans and executions, under common random numbers."""
    jobs = [partial(evaluator.cost, seeds, execution) for evaluator, execution in cases]
    return list(spread(jobs, search.workers, None, compiled=True))
