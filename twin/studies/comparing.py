"""Comparing policies and plans under common random numbers."""

import threading
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import pandas as pd

from twin.analysis import paired, ways
from twin.model.errors import InputError, Problem
from twin.model.plan import Plan
from twin.model.policy import Policy
from twin.model.scenario import Scenario
from twin.model.sentences import listed
from twin.model.shop import shop_of
from twin.studies.checking import checked_shop, forecast
from twin.studies.execution_choice import choose_execution
from twin.studies.floor.starting import from_floor
from twin.studies.proposals.many import propose_all
from twin.studies.proposals.one import Planned, new_search
from twin.studies.registry import default_policies, resolve
from twin.studies.replicating import Replicator
from twin.studies.sampling import Progress, Sampling
from twin.studies.simulating import Simulation, replicator_of, simulate_all


@dataclass(frozen=True)
class Entry:
    """One plan in a comparison: its `name`, how it was `planned`, and its `simulation`."""

    name: str
    planned: Planned
    simulation: Simulation
    breaks_limits: bool = False  # only a planner's own plan can


@dataclass(frozen=True)
class Comparison:
    """Several plans, simulated with common random numbers. `comparison[name]` is one of its `entries`.

    `failures` says, by name, why a policy has no entry.
    """

    entries: tuple[Entry, ...]
    failures: Mapping[str, str] = field(default_factory=dict)

    def __getitem__(self, name: str) -> Entry:
        return {entry.name: entry for entry in self.entries}[name]

    @property
    def scenario(self) -> Scenario:
        return self.entries[0].simulation.scenario

    @property
    def best(self) -> Entry:
        return self[self.verdict.best]

    @cached_property
    def kpis(self) -> pd.DataFrame:
        """By policy and KPI: mean, ci95_low, ci95_high, p10, p50, p90."""
        return pd.concat({entry.name: entry.simulation.kpis for entry in self.entries}, names=["policy"])

    @cached_property
    def differences(self) -> pd.DataFrame:
        """Paired differences of `policy` less `against`, for each pair and KPI.

        `better` is missing if it is unclear.
        """
        return paired.differences(self._samples)

    @cached_property
    def verdict(self) -> paired.Verdict:
        """Which plan is best, whether its lead is significant, and how the ways of working compare."""
        executions = {entry.name: _way_of_working(entry.simulation) for entry in self.entries}
        found = ways.ways(executions, self._eligible, self.differences)
        return replace(self._lead, text=f"{self._lead.text} {ways.describe(found)}".strip(), ways=found)

    def to_dict(self) -> dict[str, Any]:
        verdict = self.verdict
        first = self.entries[0].simulation
        policies = [
            {"policy": entry.name, **entry.simulation.to_dict(), "gap": entry.planned.gap}
            | {"breaks_limits": entry.breaks_limits}
            | {"notes": [*entry.planned.notes, *entry.simulation.notes]}
            for entry in self.entries
        ]
        differences = [
            {"policy": policy, "against": against, "kpi": kpi, "mean": mean, "ci95": [low, high]}
            | {"better": better if isinstance(better, str) else None}
            for policy, against, kpi, mean, low, high, better in self.differences.itertuples(index=False)
        ]
        return {
            "objective": str(shop_of(self.scenario).objective),
            "seed": first.seed,
            "replications": first.replications,
            "policies": policies,
            "differences": differences,
            "verdict": {"best": verdict.best, "decisive": verdict.decisive, "tied": list(verdict.tied)}
            | {"text": verdict.text, "lead": self._lead.text, "ways": [way.to_dict() for way in verdict.ways]},
            "failures": [{"policy": name, "reason": reason} for name, reason in self.failures.items()],
        }

    @cached_property
    def _lead(self) -> paired.Verdict:
        lead = paired.verdict(self._eligible, self.differences)
        if barred := [name for name in self._samples if name not in self._eligible]:
            text = lead.text.replace("the only plan.", "the only plan that keeps the limits.")
            return replace(lead, text=f"{text} Ruled out for breaking limits that the others keep: {listed(barred)}.")
        return lead

    @property
    def _eligible(self) -> dict[str, pd.DataFrame]:
        """The samples of the plans that may win: those that keep all limits or, if none does, all."""
        feasible = {entry.name: entry.simulation.samples for entry in self.entries if not entry.breaks_limits}
        return feasible or self._samples

    @property
    def _samples(self) -> dict[str, pd.DataFrame]:
        return {entry.name: entry.simulation.samples for entry in self.entries}


def compare(
    scenario: Scenario,
    policies: Sequence[str | Policy] | None = None,
    plans: Sequence[Plan] = (),
    *,
    replications: int | None = None,
    seed: int = 0,
    seconds: float | None = None,
    generations: int | None = None,
    risk: str = "mean",
    execution: str | None = None,
    engine: str | None = None,
    workers: int | None = None,
    cluster: str | None = None,
    precision: float | None = None,
    progress: Progress | None = None,
    cancel: threading.Event | None = None,
) -> Comparison:
    """Plan with each policy, or with all that suit the scenario, and simulate these plans beside your own."""
    sampling = Sampling(replications, seed, engine, workers, cluster, precision, progress, cancel)
    search = new_search(seed, seconds, generations, workers, risk, cancel, execution)
    checked_shop(scenario)
    choose_execution(scenario, execution)
    scenario, plans = from_floor(scenario, plans, execution=execution)
    if policies is None:
        policies = default_policies(scenario, execution)
    wanted = [policies] if isinstance(policies, str) else policies
    chosen = list(map(resolve, dict.fromkeys(wanted)))
    names = _distinct([*(name for name, _ in chosen), *(own.name or "plan" for own in plans)])
    named = dict(zip(names, (policy for _, policy in chosen), strict=False))
    given = [_given(scenario, name, own) for name, own in zip(names[len(chosen) :], plans, strict=True)]

    outcomes = propose_all([(scenario, name, policy) for name, policy in named.items()], search, sampling)
    proposed = [one for one in outcomes if isinstance(one, Planned)]
    failures = {name: str(one) for name, one in zip(named, outcomes, strict=True) if isinstance(one, InputError)}
    if not given and not proposed:
        reasons = [Problem(f"{name}: {reason}") for name, reason in failures.items()]
        raise InputError(reasons or "There is nothing to compare. Name a policy or a plan.")
    planned = [one for one, _ in given] + proposed
    barred = {one.policy for one, breaks_limits in given if breaks_limits}
    cases = [Replicator(scenario, one.plan, getattr(named.get(one.policy), "reaction", None)) for one in planned]
    simulations = simulate_all(cases, sampling)
    return Comparison(
        tuple(Entry(one.policy, one, run, one.policy in barred) for one, run in zip(planned, simulations, strict=True)),
        failures,
    )


def _way_of_working(simulation: Simulation) -> str:
    if replicator_of(simulation).reaction:
        return ways.REPLANNING
    return simulation.plan.execution.mode


def _given(scenario: Scenario, name: str, plan: Plan) -> tuple[Planned, bool]:
    """A planner's own plan as a `Planned`, and whether it breaks a limit."""
    timed, broken = forecast(scenario, replace(plan, name=name))
    planned = Planned(name, scenario, timed, Replicator(scenario, timed).nominal_kpis, tuple(map(str, broken)))
    return planned, any(problem.severity == "limit" for problem in broken)


def _distinct(names: Iterable[str]) -> list[str]:
    """The names, with a number from 2 up behind each that would repeat."""
    taken: list[str] = []
    for name in names:
        distinct = name
        number = 1
        while distinct in taken:
            number += 1
            distinct = f"{name} {number}"
        taken.append(distinct)
    return taken
