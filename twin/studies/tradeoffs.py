"""The Pareto front of two or three KPIs, by the weighted-sum method.

It can miss plans where the front is not convex.
"""

import itertools
import threading
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from twin.analysis.statistics import Values
from twin.model.errors import InputError, Unsupported, suggest
from twin.model.objective import KPIS
from twin.model.policy import Policy, Search
from twin.model.random_numbers import SEARCH_FUTURES
from twin.model.scenario import Scenario
from twin.studies.checking import checked_shop
from twin.studies.floor.starting import from_floor
from twin.studies.proposals.one import Planned, new_search, propose
from twin.studies.registry import resolve
from twin.studies.replicating import COLUMNS, Replicator
from twin.studies.sampling import Progress, Sampling
from twin.studies.simulating import Simulation, simulate_all

RULES = ("edd", "atcs", "fifo", "spt")
DEFAULT_SECONDS = 20.0
SEARCHES = {2: 8, 3: 10}  # by the number of KPIs
TRIAL_REPLICATIONS = 64
TOKEN_WEIGHT = 1e-3  # keeps a search from throwing away a KPI that it could have had for nothing


@dataclass(frozen=True)
class Front:
    """The non-dominated `plans` for these `kpis`, each with its simulation, best first by the first KPI.

    `table` has each plan's mean KPIs, under common random numbers.
    """

    kpis: tuple[str, ...]
    plans: tuple[Planned, ...]
    simulations: tuple[Simulation, ...]

    @property
    def table(self) -> pd.DataFrame:
        means = [simulation.kpis.loc[list(self.kpis), "mean"].tolist() for simulation in self.simulations]
        return pd.DataFrame(means, pd.Index([one.policy for one in self.plans], name="plan"), list(self.kpis))

    def to_dict(self) -> dict[str, Any]:
        plans = zip(self.plans, self.simulations, strict=True)
        return {"kpis": list(self.kpis), "plans": [{"plan": one.policy, **run.to_dict()} for one, run in plans]}


def pareto(
    scenario: Scenario,
    kpis: Sequence[str],
    *,
    policy: str | Policy | None = None,
    seconds: float | None = None,
    generations: int | None = None,
    replications: int | None = None,
    seed: int = 0,
    execution: str | None = None,
    workers: int | None = None,
    progress: Progress | None = None,
    cancel: threading.Event | None = None,
) -> Front:
    """Trade two or three KPIs off. The policy searches under several weightings, which share `seconds` (20)."""
    scenario = from_floor(scenario)[0]
    names = _checked(kpis)
    shop = checked_shop(scenario)
    sampling = Sampling(replications, seed, workers=workers, progress=progress, cancel=cancel)
    if seconds is None and generations is None:
        seconds = DEFAULT_SECONDS
    search = new_search(seed, seconds, generations, workers, cancel=cancel, execution=execution)
    search = replace(search, seconds=search.seconds and search.seconds / SEARCHES[len(names)])
    explorer = _Explorer(scenario, names, search, sampling)
    explorer.explore(resolve(policy or ("robust-ga" if shop.is_uncertain else "ga"))[1])

    candidates = [explorer.plans[index] for index in undominated(np.array(explorer.costs))]
    simulations = simulate_all([Replicator(scenario, one.plan) for one in candidates], sampling)
    kept = undominated(np.array([explorer.as_costs(run.samples.to_numpy()) for run in simulations]))
    plans = [
        replace(candidates[index], policy=f"plan {number}", scenario=scenario, kpis=simulations[index].nominal)
        for number, index in enumerate(kept, 1)
    ]
    return Front(names, tuple(plans), tuple(simulations[index] for index in kept))


def undominated(costs: Values) -> list[int]:
    """The rows that no other matches or beats in every column, in rising order. Of equal rows, the first."""
    costs = costs.round(6)
    kept: list[int] = []
    for index in np.lexsort(costs.T[::-1]).tolist():
        if not any((costs[other] <= costs[index]).all() for other in kept):
            kept.append(index)
    return kept


class _Explorer:
    """Searches under one weighting after another, each chosen from the front so far.

    Plans are evaluated on replications of their own, apart from those that are reported.
    """

    def __init__(self, scenario: Scenario, kpis: tuple[str, ...], search: Search, sampling: Sampling) -> None:
        self.scenario = scenario
        self.kpis = kpis
        self.search = search
        self.sampling = sampling
        self.plans: list[Planned] = []
        self.costs: list[Values] = []
        self._tried: list[Values] = []
        self._refusal: Unsupported | None = None

    def explore(self, policy: Policy) -> None:
        for rule in RULES:
            self._try(self.scenario, resolve(rule)[1])
        for turn in range(SEARCHES[len(self.kpis)]):
            if self.sampling.progress:
                self.sampling.progress("Searching for trade-offs", turn / SEARCHES[len(self.kpis)])
            weights = self._weights(turn)
            self._tried.append(weights)
            terms = (f"{weight:.6g} {name}" for weight, name in zip(weights / weights.max(), self.kpis, strict=True))
            settings = replace(self.scenario.settings, objective=" + ".join(terms))
            self._try(replace(self.scenario, settings=settings), policy)
        if not self.plans and self._refusal:
            raise self._refusal

    def as_costs(self, samples: Values) -> Values:
        means = samples.mean(axis=0)
        signs = [-1 if KPIS[name].more_is_better else 1 for name in self.kpis]
        return means[[COLUMNS.index(name) for name in self.kpis]] * signs

    def _weights(self, turn: int) -> Values:
        """First each KPI alone. Then normal to the widest gap in the front or, with three KPIs, over a grid."""
        count = len(self.kpis)
        costs = np.array(self.costs or [np.ones(count)])
        front = costs[undominated(costs)]
        spans = np.ptp(front if len(front) > 1 else costs, axis=0)
        spans = np.where(spans > 0, spans, np.maximum(np.abs(front[0]), 1.0))
        if turn < count:
            return np.where(np.arange(count) == turn, 1.0, TOKEN_WEIGHT) / spans
        if count == 3:
            grid = [shares for shares in itertools.product(range(3), repeat=3) if sum(shares) == 3]
            return (np.array(grid[turn - count]) + TOKEN_WEIGHT) / spans
        gaps = sorted(np.abs(np.diff(front, axis=0)), key=lambda gap: -np.prod(gap / spans))
        untried = (gap[::-1] for gap in gaps if not any(np.allclose(gap[::-1], old) for old in self._tried))
        share = (turn * 0.618) % 1  # the golden ratio spreads these evenly
        return next(untried, np.array([share, 1 - share]) / spans)

    def _try(self, scenario: Scenario, policy: Policy) -> None:
        try:
            planned = propose(scenario, "pareto", policy, replace(self.search, seed=self.search.seed + len(self.plans)))
        except Unsupported as refusal:
            self._refusal = refusal
            return
        self.sampling.stop_if_cancelled()
        if self.search.cancel.is_set():
            raise KeyboardInterrupt
        samples = Replicator(self.scenario, planned.plan).replicate(
            self.search.seed, SEARCH_FUTURES, TRIAL_REPLICATIONS
        )
        self.plans.append(planned)
        self.costs.append(self.as_costs(samples.kpis))


def _checked(kpis: Sequence[str]) -> tuple[str, ...]:
    names = tuple(dict.fromkeys([kpis] if isinstance(kpis, str) else kpis))
    for name in names:
        if name not in KPIS:
            raise InputError(f'"{name}" is not a KPI. {suggest(name, KPIS)}')
    if len(names) not in SEARCHES:
        raise InputError("A trade-off needs two or three KPIs. Name, for example, changeover_time and tardiness.")
    return names
