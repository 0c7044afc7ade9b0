"""What every question starts from: a plan, and the effect of departing from it on the same futures."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from twin.analysis.paired import ROUNDING
from twin.analysis.statistics import Values, mean_interval
from twin.engine.kpis import ON_TIME
from twin.model.errors import InputError
from twin.model.execution import STRICT
from twin.model.objective import KPIS
from twin.model.plan import Plan
from twin.model.policy import Policy, Search
from twin.model.random_numbers import SEARCH_FUTURES
from twin.model.scenario import Scenario
from twin.model.shop import shop_of
from twin.studies.checking import forecast
from twin.studies.floor.starting import from_floor
from twin.studies.proposals.one import Planned, propose
from twin.studies.registry import resolve
from twin.studies.replicating import Replicator
from twin.studies.sampling import Sampling
from twin.studies.simulating import Simulation, simulate_all

CHOOSING = 2 * SEARCH_FUTURES  # options are chosen on futures from here on, which no result reports


@dataclass(frozen=True)
class QuestionOptions:
    """How a question plans and simulates."""

    policy: str | Policy
    search: Search
    sampling: Sampling

    def __post_init__(self) -> None:
        name, policy = resolve(self.policy)
        if getattr(policy, "reaction", None):
            raise InputError(f'"{name}" reacts during the run, which only compare simulates. Name a plain policy.')

    def following(self, plan: Plan | None) -> "QuestionOptions":
        """Unless an execution is asked for, new plans are followed as the given one is, so that like meets like."""
        if plan is None or self.search.execution or plan.execution.mode == STRICT:
            return self
        return replace(self, search=replace(self.search, execution=plan.execution.mode))

    def plan(self, scenario: Scenario) -> Planned:
        planned = propose(scenario, *resolve(self.policy), self.search, self.sampling.progress)
        self.sampling.stop_if_cancelled()
        if self.search.cancel.is_set():  # a search takes Ctrl-C as its own end, but it was meant for the question
            raise KeyboardInterrupt
        return planned

    def start(self, scenario: Scenario, plan: Plan | None) -> tuple[Scenario, Plan, list[str]]:
        """The scenario from its floor; the given plan or else the policy's, timed; and the limits that it breaks."""
        scenario, plans = from_floor(scenario, [] if plan is None else [plan], execution=self.search.execution)
        if not plans:
            return scenario, self.plan(scenario).plan, []
        timed, broken = forecast(scenario, plans[0])
        return scenario, timed, [str(problem) for problem in broken]

    def simulate(self, cases: Sequence[tuple[Scenario, Plan]]) -> list[Simulation]:
        """For plans that are known to run."""
        return simulate_all([Replicator(*case) for case in cases], self.sampling) if cases else []

    def beside(self, base: Simulation, scenario: Scenario, plan: Plan) -> "Effect":
        """One more case on the very futures of `base`."""
        sampling = replace(self.sampling, replications=base.replications, precision=None, progress=None)
        return Effect(base, simulate_all([Replicator(scenario, plan)], sampling)[0])

    def report(self, stage: str, done: int, total: int) -> None:
        self.sampling.stop_if_cancelled()
        if self.sampling.progress:
            self.sampling.progress(stage, done / max(total, 1))


@dataclass(frozen=True)
class Effect:
    """Two simulations that met the same futures. Differences are `after` less `before`, with 95% intervals."""

    before: Simulation
    after: Simulation

    @cached_property
    def kpis(self) -> pd.DataFrame:
        """By KPI: before, after, difference, ci95_low, ci95_high."""
        before, after = self.before.samples.to_numpy(), self.after.samples.to_numpy()
        columns = {"before": mean_interval(before)[0], "after": mean_interval(after)[0]}
        columns |= zip(("difference", "ci95_low", "ci95_high"), mean_interval(after - before), strict=True)
        return pd.DataFrame(columns, index=pd.Index(self.before.samples.columns, name="kpi"))

    @cached_property
    def orders(self) -> pd.DataFrame:
        """By order in both: its chance of being on time and the interval of the change, and how much later it ends."""
        names = [name for name in self.after.completions if name in self.before.completions]
        before, after = on_time(self.before, names), on_time(self.after, names)
        later = self.after.completions[names].to_numpy() - self.before.completions[names].to_numpy()
        columns = {"on_time_before": before.mean(axis=0), "on_time_after": after.mean(axis=0)}
        columns |= zip(("on_time_low", "on_time_high"), mean_interval(after - before)[1:], strict=True)
        columns |= zip(("later_by", "later_low", "later_high"), mean_interval(later), strict=True)
        return pd.DataFrame(columns, index=pd.Index(names, name="order"))

    def change(self, kpi: str = "objective") -> tuple[float, float, float]:
        mean, low, high = self.kpis.loc[kpi, ["difference", "ci95_low", "ci95_high"]]
        return mean, low, high

    @property
    def verdict(self) -> str:
        """By the objective: `better`, `worse`, `same`, or `unclear` if it could be chance."""
        return verdict_of(*self.change()[1:])

    @property
    def text(self) -> str:
        """What happens to the part of the objective that moves it most, and to late orders."""
        weights, moved = shop_of(self.after.scenario).objective.signed, self.kpis["difference"]
        first = max(weights, key=lambda name: weights[name] * moved[name] * math.copysign(1, moved["objective"]))
        parts = [
            f"{KPIS[name].label.lower()} from {amount(row['before'], name)} to {amount(row['after'], name)}"
            for name in dict.fromkeys((first, "late_orders"))
            for row in [self.kpis.loc[name]]
            if amount(row["before"], name) != amount(row["after"], name)
        ]
        verdict = {"same": "no change in the objective", "unclear": "no clear change"}.get(self.verdict, self.verdict)
        return f"{verdict} ({'; '.join(parts)})" if parts else verdict

    def to_dict(self) -> dict[str, Any]:
        kpis = {
            name: {key: row[key] for key in ("before", "after", "difference")}
            | {"ci95": [row["ci95_low"], row["ci95_high"]]}
            for name, row in self.kpis.to_dict("index").items()
        }
        return {"verdict": self.verdict, "kpis": kpis, "orders": records(self.orders)}


def verdict_of(low: float, high: float) -> str:
    """Of a change in the objective that has this 95% interval."""
    if max(abs(low), abs(high)) <= ROUNDING:
        return "same"
    return "better" if high < -ROUNDING else "worse" if low > ROUNDING else "unclear"


def on_time(simulation: Simulation, orders: Sequence[str]) -> Values:
    """By future and order: 1 if it is on time, or else 0."""
    shop = shop_of(simulation.scenario)
    due = np.array([shop.due(shop.orders[name]) for name in orders])
    return (simulation.completions[list(orders)].to_numpy() <= due + ON_TIME).astype(float)


def records(frame: pd.DataFrame) -> list[dict[str, Any]]:
    """Rows that JSON can hold. A named index becomes a column."""
    rows = (frame.reset_index() if frame.index.name else frame).to_dict("records")
    return [
        {str(key): None if isinstance(cell, float) and not math.isfinite(cell) else cell for key, cell in row.items()}
        for row in rows
    ]


def heading(simulation: Simulation) -> dict[str, Any]:
    objective = str(shop_of(simulation.scenario).objective)
    return {"objective": objective, "seed": simulation.seed, "replications": simulation.replications}


def amount(value: float, kpi: str = "makespan") -> str:
    """A KPI's value in a sentence."""
    unit = KPIS[kpi].unit
    if unit == "minutes":
        return f"{value:,.0f} min" if abs(value) < 120 else f"{value / 60:,.1f} h"
    return f"{value:.1%}" if unit == "share" else f"{value:,.0f}" if abs(value) >= 100 else f"{round(value, 1):g}"
