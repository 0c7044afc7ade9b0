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
from twin.model.shop import shop_of
from twin.studies.changes import AddBulker, AddMachine, Change, Scale
from twin.studies.changes.adapting import kept_through
from twin.studies.changes.combining import caveats, changed, last_day, until, without_idle_machines
from twin.studies.changes.naming import when
from twin.studies.changes.scaling import SCALES
from twin.studies.checking import checked_shop, forecast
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

    Where one is missing, `notes` say why. `replanning` goes from the kept plan to the new one, both with the change.
    """

    name: str
    changes: tuple[Change, ...]
    point: Mapping[str, float]
    keep: Effect | None
    again: Effect | None
    notes: tuple[str, ...]
    replanning: Effect | None = None
    breaks_limits: bool = False  # the kept plan does

    @property
    def switch(self) -> bool:
        """Whether to plan again: the plan cannot be kept within the limits, or the new one is clearly better."""
        if self.again is None:
            return False
        return self.replanning is None or self.breaks_limits or self.replanning.verdict == "better"

    @property
    def advice(self) -> str:
        if self.again is None:
            return ""
        if self.replanning is None or self.breaks_limits:
            return f"Plan again: the plan {'would break a limit' if self.keep else 'cannot be kept'}."
        return f"{'Plan again' if self.switch else 'Keep the plan'}. Set against it, a new one is {self._gain}."

    @property
    def _gain(self) -> str:
        assert self.replanning is not None
        return self.replanning.text.replace("no change in the objective", "as good").replace(
            "no clear change", "not clearly different"
        )

    @property
    def effects(self) -> dict[str, Effect]:
        return {name: effect for name in RESPONSES if (effect := getattr(self, name))}

    @property
    def text(self) -> str:
        told = "; ".join(f"{RESPONSES[name]}, {effect.text}" for name, effect in self.effects.items())
        return f"{self.name}: {told or 'no plan can run'}. {self.advice}".rstrip()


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
            | {
                "switch": case.switch,
                "advice": case.advice,
                "replanning": case.replanning and case.replanning.to_dict(),
            }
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
    horizon: float | None  # of the case, and of the unchanged plant that it is set against
    plans: dict[str, Plan] = field(default_factory=dict)
    breaks_limits: bool = False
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
    checked_shop(scenario)
    scenario, given = from_floor(scenario, [] if plan is None else [plan], execution=execution)
    drafts = _drafts(scenario, changes if isinstance(changes, Mapping) else {"": changes}, sweep)
    scenario, kept, notes = means.start(scenario, given[0] if given else None)
    plants = {horizon: until(scenario, horizon) for horizon in (last_day(scenario), *(one.horizon for one in drafts))}
    bases = {horizon: {"keep": kept} for horizon in plants}
    for horizon in dict.fromkeys(draft.horizon for draft in drafts) if again else ():
        try:
            is_made = plan is None and plants[horizon] is scenario
            bases[horizon]["again"] = kept if is_made else means.plan(plants[horizon]).plan
        except InputError as error:
            notes.append(f"There is no planning again. {error}")
    for done, draft in enumerate(drafts):
        means.report("Making the changes", done, len(drafts))
        _keep(draft, plants[draft.horizon], bases[draft.horizon])
    _plan_again([one for one in drafts if "again" in bases[one.horizon] and "again" not in one.plans], means)
    cases = [(plants[horizon], one) for horizon, own in bases.items() for one in own.values()]
    cases += [
        (_as_compared(scenario, draft, bases[draft.horizon][response], one), one)
        for draft in drafts
        for response, one in draft.plans.items()
    ]
    runs = iter(means.simulate(cases))
    before = {(horizon, response): next(runs) for horizon, own in bases.items() for response in own}
    results = [
        _case(draft, {one: Effect(before[draft.horizon, one], next(runs)) for one in draft.plans}) for draft in drafts
    ]
    if policy not in _RULES and any("again" in draft.plans and draft.scenario != scenario for draft in drafts):
        notes.append("Each new plan is one search. The intervals cover the futures, not the luck of that search.")
    notes += dict.fromkeys(note for case in results for one in case.effects.values() for note in one.after.notes)
    return WhatIf(before[last_day(scenario), "keep"], tuple(results), tuple(notes))


def _as_compared(scenario: Scenario, draft: _Draft, old: Plan, new: Plan) -> Scenario:
    changes = without_idle_machines(scenario, draft.changes, old, new)
    return draft.scenario if len(changes) == len(draft.changes) else until(changed(scenario, changes), draft.horizon)


def _case(draft: _Draft, effects: Mapping[str, Effect]) -> Case:
    keep, anew = effects.get("keep"), effects.get("again")
    replanning = Effect(keep.after, anew.after) if keep and anew else None
    return Case(draft.name, draft.changes, draft.point, keep, anew, tuple(draft.notes), replanning, draft.breaks_limits)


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
        horizon = last_day(scenario, after)
        notes = caveats(scenario, changes)
        if horizon is not None and horizon != last_day(scenario):
            notes.append(
                f"Stock and profit are counted until {when(scenario.clock, horizon, ends=True)} on both sides."
            )
        drafts.append(
            _Draft("; ".join(labels) or "No change", changes, point, until(after, horizon), horizon, notes=notes)
        )
    return drafts


def _keep(draft: _Draft, scenario: Scenario, bases: Mapping[str, Plan]) -> None:
    if draft.scenario == scenario:
        draft.plans = dict(bases)
        return
    try:
        draft.plans["keep"] = kept_through(scenario, draft.scenario, bases["keep"], draft.changes)
        broken = forecast(draft.scenario, draft.plans["keep"])[1]
        draft.breaks_limits = any(problem.severity == "limit" for problem in broken)
        for problem in broken[:3]:
            draft.notes.append(f"{'The kept plan breaks a limit. ' * (problem.severity == 'limit')}{problem.message}")
        after = shop_of(draft.scenario)
        for pin in scenario.state.pins:
            if (operation := after.operation_of(pin)) and pin.machine not in operation.modes:
                draft.notes.append(f"The pin of {operation} cannot hold without {pin.machine}.")
    except InputError as error:
        draft.notes.append(f"The plan cannot be kept. {error.problems[0].message}")


def _plan_again(drafts: Sequence[_Draft], means: QuestionOptions) -> None:
    if not drafts:
        return
    wanted = [(draft.scenario, *resolve(means.policy)) for draft in drafts]
    for draft, outcome in zip(drafts, propose_all(wanted, means.search, means.sampling), strict=True):
        if isinstance(outcome, InputError):
            draft.notes.append(" ".join(problem.message for problem in outcome.problems[:2]))
        else:
            draft.plans["again"] = outcome.plan
            draft.notes += [note for note in outcome.notes if note.startswith(BESIDE_OTHERS)]
