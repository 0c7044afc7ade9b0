"""Asking a policy for a plan, and holding it to the scenario's constraints."""

import math
import threading
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import pandas as pd

from twin.analysis.statistics import parse_risk
from twin.model.errors import InputError, Problem, Unsupported
from twin.model.execution import LIVE, check_execution
from twin.model.plan import Plan
from twin.model.policy import Policy, Proposal, Search, ignore_progress
from twin.model.scenario import Scenario
from twin.model.shop import shop_of
from twin.studies.checking import checked_shop, forecast
from twin.studies.execution_choice import asked_of, choose_execution, followed
from twin.studies.frames import task_frame
from twin.studies.max_waits import with_waits_kept
from twin.studies.pinning import with_pins
from twin.studies.replicating import Replicator
from twin.studies.sampling import Progress, check_workers
from twin.studies.workers import cores

DEFAULT_SECONDS = 5.0
MOST_SECONDS = 7 * 24 * 3600


@dataclass(frozen=True)
class Planned:
    """A feasible plan with its forecast times. `kpis` are nominal: at mean times and without failures."""

    policy: str
    scenario: Scenario = field(repr=False)
    plan: Plan = field(repr=False)
    kpis: dict[str, float]
    notes: tuple[str, ...] = ()
    convergence: tuple[tuple[float, int, float], ...] = field(default=(), repr=False)
    gap: float | None = None

    @property
    def tasks(self) -> pd.DataFrame:
        return task_frame(shop_of(self.scenario), Replicator(self.scenario, self.plan).forecast)

    def to_dict(self) -> dict[str, Any]:
        return {
            "policy": self.policy,
            "execution": self.plan.execution.mode,
            "kpis": self.kpis,
            "notes": list(self.notes),
            "gap": self.gap,
        }


def new_search(
    seed: int,
    seconds: float | None,
    generations: int | None,
    workers: int | None,
    risk: str = "mean",
    cancel: threading.Event | None = None,
    execution: str | None = None,
) -> Search:
    """A checked search budget. With neither `seconds` nor `generations`, it is `DEFAULT_SECONDS`."""
    if seconds is not None and generations is not None:
        raise InputError("Both seconds and generations are set. Give one: generations make the plan repeatable.")
    if seconds is not None and not 0 <= seconds <= MOST_SECONDS:
        raise InputError(f"seconds is {seconds}. Give 0 to {MOST_SECONDS:,}.")
    if generations is not None and generations < 0:
        raise InputError(f"generations is {generations}. Give zero or more.")
    if seed < 0:
        raise InputError(f"seed is {seed}. Give zero or more.")
    check_workers(workers)
    parse_risk(risk)
    check_execution(execution)
    if generations is None and seconds is None:
        seconds = DEFAULT_SECONDS
    return Search(
        seed, seconds, generations, workers or cores(), risk, cancel or threading.Event(), execution=execution
    )


def propose(scenario: Scenario, name: str, policy: Policy, search: Search, progress: Progress | None = None) -> Planned:
    """Ask a policy for a plan, time it, and make it keep `max_wait` and the pins. Raises if it breaks a constraint."""
    checked_shop(scenario)
    report = partial(progress, f"Planning with {name}") if progress else ignore_progress
    report(0.0)
    asked = asked_of(policy, search.execution)
    proposal = policy(scenario, replace(search, progress=report, execution=choose_execution(scenario, asked)))
    if isinstance(proposal, Plan):
        proposal = Proposal(proposal)
    if not isinstance(proposal, Proposal):
        raise InputError(f'Policy "{name}" returned {type(proposal).__name__}. It must return a Plan or a Proposal.')
    try:
        timed, broken = forecast(scenario, replace(proposal.plan, name=name))
    except InputError as error:
        broken = list(error.problems)
    if broken := [problem for problem in broken if problem.severity != "warning"]:
        raise Unsupported([Problem(f'Policy "{name}" found no plan that keeps every constraint:'), *broken])
    timed = with_waits_kept(scenario, timed)
    timed = followed(scenario, replace(timed, execution=proposal.plan.execution), asked)  # the times are the policy's
    if scenario.state.pins:
        timed = replace(timed, execution=replace(timed.execution, tolerance=None))
        timed, broken = forecast(scenario, with_pins(scenario, timed))
        proposal = replace(proposal, notes=(*proposal.notes, *(problem.message for problem in broken)), gap=None)
    notes = tuple(proposal.notes)
    if timed.execution.mode == LIVE and not timed.execution.rule:
        notes += (f"{name} is no priority rule, so under live execution the machines dispatch by atcs.",)
    report(1.0)
    gap = proposal.gap if proposal.gap is None or math.isfinite(proposal.gap) else None
    kpis = Replicator(scenario, timed).nominal_kpis
    if shop_of(scenario).keeps_waits and kpis["overstays"]:
        notes += (f"Holding steps back cannot keep every max_wait in this plan. Too long: {kpis['overstays']:g}.",)
    return Planned(name, scenario, timed, kpis, notes, tuple(proposal.convergence), gap)
