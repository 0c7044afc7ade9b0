"""What if the plant or the orders were different?"""

import threading
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import product
from typing import Any

import pandas as pd

from twin.model.errors import InputError, suggest
from twin.model.plan import Plan
from twin.model.policy import Policy
from twin.model.scenario import Scenario
from twin.studies.changes import AddBulker, AddMachine, Change, Scale
from twin.studies.changes.adapting import changed, kept_through
from twin.studies.changes.scaling import SCALES
from twin.studies.checking import forecast, sound_shop
from twin.studies.floor.starting import from_floor
from twin.studies.proposals.many import BESIDE_OTHERS, propose_all
from twin.studies.proposals.one import new_search
from twin.studies.questions.basis import Effect, QuestionOptions, heading
from twin.studies.registry import resolve
from twin.studies.sampling import Progress, Sampling
from twin.studies.simulating import Simulation

MOST_CASES, MOST_ADDED = 100, 20
RESPONSES = {"keep": "keeping the plan", "again": "planning again"}
_RULES = ("fifo", "edd", "spt", "atcs")
_ADDED: dict[str, Callable[[str], Change]] = {"machines": AddMachine, "bulkers": AddBulker}


@dataclass(frozen=True)
class Sweep:
    """Factors for something that `Scale` scales, or how many `machines` or `bulkers` to add like the one in `of`."""

    parameter: str
    values: Sequence[float]
    of: str | None = None

    def __str__(self) -> str:
        return f"{self.parameter}:{self.of}" if self.of else self.parameter

    def changes(self, value: float) -> list[Change]:
        if self.parameter in SCALES:
            return [Scale(self.parameter, value, self.of)]
        if self.parameter not in _ADDED:
            raise InputError(f'"{self.parameter}" cannot be swept. {suggest(self.parameter, [*SCALES, *_ADDED])}')
        if self.of is None or value not in range(MOST_ADDED + 1):
            example = f"{self.parameter}:NAME=0,1,2"
            raise InputError(f"Name what to copy and how many to add, from 0 to {MOST_ADDED}. Write {example}.")
        return [_ADDED[self.parameter](self.of)] * int(value)


@dataclass(frozen=True)
class Case:
    """`keep` is against the plan as it is, `again` against the policy's plan for the unchanged plant.

    Where one is missing, `notes` say why.
    """

    name: str
    changes: tuple[Change, ...]
    point: Mapping[str, float]
    keep: Effect | None
    again: Effect | None
    notes: tuple[str, ...]

    @property
    def effects(self) -> dict[str, Effect]:
        return {name: effect for name in RESPONSES if (effect := getattr(self, name))}

    @property
    def text(self) -> str:
        told = "; ".join(f"{RESPONSES[name]}, {effect.text}" for name, effect in self.effects.items())
        return f"{self.name}: {told or 'no plan can run'}."


@dataclass(frozen=True)
class WhatIf:
    base: Simulation
    cases: tuple[Case, ...]
    notes: tuple[str, ...] = ()

    def __getitem__(self, name: str) -> Case:
        return {case.name: case for case in self.cases}[name]

    @property
    def text(self) -> str:
        return "\n".join(case.text for case in self.cases)

    @cached_property
    def table(self) -> pd.DataFrame:
        """By case, response and KPI: the swept values, before, after, difference, ci95_low, ci95_high."""
        return pd.DataFrame(
            {"case": case.name, "response": response, **case.point, "kpi": kpi, **row}
            for case in self.cases
            for response, effect in case.effects.items()
            for kpi, row in effect.kpis.to_dict("index").items()
        )

    def to_dict(self) -> dict[str, Any]:
        clock = self.base.scenario.clock
        cases = [
            {"case": case.name, "changes": [change.describe(clock) for change in case.changes]}
            | {"point": dict(case.point), "text": case.text, "notes": list(case.notes), **dict.fromkeys(RESPONSES)}
            | {response: effect.to_dict() for response, effect in case.effects.items()}
            for case in self.cases
        ]
        return heading(self.base) | {"base": self.base.to_dict(), "cases": cases, "notes": list(self.notes)}


@dataclass
class _Draft:
    name: str
    changes: tuple[Change, ...]
    point: dict[str, float]
    scenario: Scenario
    plans: dict[str, Plan] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)


def whatif(
    scenario: Scenario,
    plan: Plan | None = None,
    changes: Sequence[Change] | Mapping[str, Sequence[Change]] = (),
    *,
    sweep: Sequence[Sweep] = (),
    again: bool = True,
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
) -> WhatIf:
    """The effect of one set of changes, or of named sets: keeping the plan and, with `again`, planning again."""
    sampling = Sampling(replications, seed, engine, workers, cluster, precision, progress, cancel)
    means = QuestionOptions(
        policy, new_search(seed, seconds, generations, workers, cancel=cancel, execution=execution), sampling
    )
    means = means.following(plan)
    sound_shop(scenario)
    scenario, given = from_floor(scenario, [] if plan is None else [plan])
    drafts = _drafts(scenario, changes if isinstance(changes, Mapping) else {"": changes}, sweep)
    scenario, kept, notes = means.start(scenario, given[0] if given else None)
    bases = {"keep": kept}
    if again:
        try:
            bases["again"] = kept if plan is None else means.plan(scenario).plan
        except InputError as error:
            notes.append(f"There is no planning again. {error}")
    for done, draft in enumerate(drafts):
        means.report("Making the changes", done, len(drafts))
        _keep(draft, scenario, bases)
    if "again" in bases:
        _plan_again([draft for draft in drafts if "again" not in draft.plans], means)
    cases = [(scenario, one) for one in bases.values()]
    cases += [(draft.scenario, one) for draft in drafts for one in draft.plans.values()]
    runs = iter(means.simulate(cases))
    before = {response: next(runs) for response in bases}
    results = []
    for draft in drafts:
        effects = {response: Effect(before[response], next(runs)) for response in draft.plans}
        keep, anew = effects.get("keep"), effects.get("again")
        results.append(Case(draft.name, draft.changes, draft.point, keep, anew, tuple(draft.notes)))
    if policy not in _RULES and any("again" in draft.plans and draft.scenario != scenario for draft in drafts):
        notes.append("Each new plan is one search. The intervals cover the futures, not the luck of that search.")
    notes += dict.fromkeys(note for case in results for one in case.effects.values() for note in one.after.notes)
    return WhatIf(before["keep"], tuple(results), tuple(notes))


def _drafts(scenario: Scenario, named: Mapping[str, Sequence[Change]], sweeps: Sequence[Sweep]) -> list[_Draft]:
    if len(sweeps) > 2 or len(set(map(str, sweeps))) < len(sweeps) or not all(len(one.values) for one in sweeps):
        raise InputError("Sweep one parameter or two different ones, each over at least one value.")
    points = list(product(*(dict.fromkeys(one.values) for one in sweeps)))
    if len(points) * len(named) > MOST_CASES:
        raise InputError(f"That makes {len(points) * len(named):,} cases. Ask for {MOST_CASES} at most.")
    drafts = []
    for (name, own), values in product((named or {"": ()}).items(), points):
        point = dict(zip(map(str, sweeps), values, strict=True))
        changes = (*own, *(step for one, value in zip(sweeps, values, strict=True) for step in one.changes(value)))
        after = changed(scenario, changes)
        labels = [name] if name else [change.describe(scenario.clock) for change in own]
        labels += [f"{parameter} = {value:g}" for parameter, value in point.items()]
        drafts.append(_Draft("; ".join(labels) or "No change", changes, point, after))
    return drafts


def _keep(draft: _Draft, scenario: Scenario, bases: Mapping[str, Plan]) -> None:
    if draft.scenario == scenario:
        draft.plans = dict(bases)
        return
    try:
        draft.plans["keep"] = kept_through(scenario, draft.scenario, bases["keep"], draft.changes)
        broken = forecast(draft.scenario, draft.plans["keep"])[1]
        draft.notes += [f"The kept plan breaks a limit. {problem.message}" for problem in broken[:3]]
    except InputError as error:
        draft.notes.append(f"The plan cannot be kept. {error.problems[0].message}")


def _plan_again(drafts: Sequence[_Draft], means: QuestionOptions) -> None:
    wanted = [(draft.scenario, *resolve(means.policy)) for draft in drafts]
    for draft, outcome in zip(drafts, propose_all(wanted, means.search, means.sampling), strict=True):
        if isinstance(outcome, InputError):
            draft.notes.append(" ".join(problem.message for problem in outcome.problems[:2]))
        else:
            draft.plans["again"] = outcome.plan
            draft.notes += [note for note in outcome.notes if note.startswith(BESIDE_OTHERS)]
