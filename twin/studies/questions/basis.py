"""What every question starts from: a plan, and the effect of departing from it on the same futures."""

import inspect
import math
import threading
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, TypedDict, TypeVar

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
from twin.studies.proposals.one import Planned, new_search, propose
from twin.studies.registry import resolve
from twin.studies.replicating import Replicator
from twin.studies.sampling import Progress, Sampling
from twin.studies.simulating import Simulation, simulate_all

# Alternatives are selected on replications from this number on. No result reports them, so none has selection bias.
FIRST_SELECTION_REPLICATION = 2 * SEARCH_FUTURES
Question = TypeVar("Question", bound=Callable[..., Any])


class QuestionKeywords(TypedDict, total=False):
    """The keyword arguments that the questions share. `QuestionOptions.from_keywords` has their defaults."""

    policy: str | Policy
    seconds: float | None
    generations: int | None
    replications: int | None
    seed: int
    precision: float | None
    execution: str | None
    engine: str | None
    workers: int | None
    cluster: str | None
    progress: Progress | None
    cancel: threading.Event | None


@dataclass(frozen=True)
class QuestionOptions:
    """The policy and search budget with which a question makes plans, and the replications that it runs them on."""

    policy: str | Policy
    search: Search
    sampling: Sampling

    def __post_init__(self) -> None:
        name, policy = resolve(self.policy)
        if getattr(policy, "reaction", None):
            raise InputError(f'"{name}" reacts during the run, which only compare simulates. Name a plain policy.')

    @classmethod
    def from_keywords(
        cls,
        plan: Plan | None,
        *,
        policy: str | Policy = "ga",
        seconds: float | None = None,
        generations: int | None = None,
        replications: int | None = None,
        seed: int = 0,
        precision: float | None = None,
        execution: str | None = None,
        engine: str | None = None,
        workers: int | None = None,
        cluster: str | None = None,
        progress: Progress | None = None,
        cancel: threading.Event | None = None,
    ) -> "QuestionOptions":
        """Check the options for a question about `plan`. Unless `execution` is given, new plans get that plan's."""
        sampling = Sampling(replications, seed, engine, workers, cluster, precision, progress, cancel)
        if execution is None and plan is not None and plan.execution.mode != STRICT:
            execution = plan.execution.mode
        return cls(
            policy, new_search(seed, seconds, generations, workers, cancel=cancel, execution=execution), sampling
        )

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
        """Simulate plans that are known to run, under common random numbers."""
        if cases:
            return simulate_all([Replicator(*case) for case in cases], self.sampling)
        return []

    def beside(self, base: Simulation, scenario: Scenario, plan: Plan) -> "Effect":
        """The effect of one more case, simulated on the same replications as `base`."""
        sampling = replace(self.sampling, replications=base.replications, precision=None, progress=None)
        return Effect(base, simulate_all([Replicator(scenario, plan)], sampling)[0])

    def report(self, stage: str, done: int, total: int) -> None:
        """Report progress. Raises if the question has been cancelled."""
        self.sampling.stop_if_cancelled()
        if self.sampling.progress:
            self.sampling.progress(stage, done / max(total, 1))


def listing_keywords(question: Question) -> Question:
    """Spell out the `QuestionKeywords` in a function's signature, so that `help` and `inspect` show each of them."""
    signature = inspect.signature(question)
    own = [parameter for parameter in signature.parameters.values() if parameter.kind != parameter.VAR_KEYWORD]
    shared = list(inspect.signature(QuestionOptions.from_keywords).parameters.values())[1:]
    question.__signature__ = signature.replace(parameters=own + shared)  # type: ignore[attr-defined]
    return question


@dataclass(frozen=True)
class Effect:
    """The paired comparison of two simulations under common random numbers.

    Differences are `after` less `before`, with 95% confidence intervals.
    """

    before: Simulation
    after: Simulation

    @cached_property
    def kpis(self) -> pd.DataFrame:
        """By KPI: before, after, difference, ci95_low, ci95_high."""
        before = self.before.samples.to_numpy()
        after = self.after.samples.to_numpy()
        columns = {"before": mean_interval(before)[0], "after": mean_interval(after)[0]}
        columns |= zip(("difference", "ci95_low", "ci95_high"), mean_interval(after - before), strict=True)
        return pd.DataFrame(columns, index=pd.Index(self.before.samples.columns, name="kpi"))

    @cached_property
    def orders(self) -> pd.DataFrame:
        """By order in both: its chance of being on time and the interval of the change, and how much later it ends."""
        names = [name for name in self.after.completions if name in self.before.completions]
        before = on_time(self.before, names)
        after = on_time(self.after, names)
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
        weights = shop_of(self.after.scenario).objective.signed
        moved = self.kpis["difference"]
        first = max(weights, key=lambda name: weights[name] * moved[name] * math.copysign(1, moved["objective"]))
        parts = [
            f"{KPIS[name].label.lower()} from {amount(row['before'], name)} to {amount(row['after'], name)}"
            for name in dict.fromkeys((first, "late_orders"))
            for row in [self.kpis.loc[name]]
            if amount(row["before"], name) != amount(row["after"], name)
        ]
        verdict = {"same": "no change in the objective", "unclear": "no clear change"}.get(self.verdict, self.verdict)
        if parts:
            return f"{verdict} ({'; '.join(parts)})"
        return verdict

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
    """The keys with which every answer's dictionary begins."""
    objective = str(shop_of(simulation.scenario).objective)
    return {"objective": objective, "seed": simulation.seed, "replications": simulation.replications}


def amount(value: float, kpi: str = "makespan") -> str:
    """A KPI's value in a sentence."""
    unit = KPIS[kpi].unit
    if unit == "minutes":
        if abs(value) < 120:
            return f"{value:,.0f} min"
        return f"{value / 60:,.1f} h"
    if unit == "share":
        return f"{value:.1%}"
    if abs(value) >= 100:
        return f"{value:,.0f}"
    return f"{round(value, 1):g}"
