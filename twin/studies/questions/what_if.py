"""What if the plant or the orders were different?"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import product
from typing import Any, Unpack

import pandas as pd

from twin.model.clock import Clock
from twin.model.errors import InputError, suggest
from twin.model.execution import CLASSIC_RULES
from twin.model.plan import Plan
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
from twin.studies.questions.basis import Effect, QuestionKeywords, QuestionOptions, heading, listing_keywords
from twin.studies.registry import resolve
from twin.studies.simulating import Simulation

MOST_CASES = 100
MOST_ADDED = 20
RESPONSES = {"keep": "keeping the plan", "again": "planning again"}
_ADDED: dict[str, Callable[[str], Change]] = {"machines": AddMachine, "bulkers": AddBulker}


@dataclass(frozen=True)
class Sweep:
    """A parameter and the values to try for it.

    These are factors for something that `Scale` scales, or how many `machines` or `bulkers` to add like the one in
    `of`.
    """

    parameter: str
    values: Sequence[float]
    of: str | None = None

    def __str__(self) -> str:
        if self.of:
            return f"{self.parameter}:{self.of}"
        return self.parameter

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
    """One set of changes, at one `point` of a sweep, and its effects.

    `keep` is against the plan as it is, and `again` against the policy's plan for the unchanged plant. Where one is
    missing, `notes` say why. `replanning` goes from the kept plan to the new one, both with the changes.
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
        parts = "; ".join(f"{RESPONSES[name]}, {effect.text}" for name, effect in self.effects.items())
        return f"{self.name}: {parts or 'no plan can run'}. {self.advice}".rstrip()


@dataclass(frozen=True)
class WhatIf:
    """The answer of `whatif`: the unchanged plant in `base`, and the `cases`, which can be looked up by name."""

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
        cases = [_case_dict(case, self.base.scenario.clock) for case in self.cases]
        return heading(self.base) | {"base": self.base.to_dict(), "cases": cases, "notes": list(self.notes)}


def _case_dict(case: Case, clock: Clock) -> dict[str, Any]:
    effects = {"keep": case.keep, "again": case.again, "replanning": case.replanning}
    return {
        "case": case.name,
        "changes": [change.describe(clock) for change in case.changes],
        "point": dict(case.point),
        "text": case.text,
        "notes": list(case.notes),
        "switch": case.switch,
        "advice": case.advice,
        **{name: effect and effect.to_dict() for name, effect in effects.items()},
    }


@dataclass
class _PendingCase:
    """A case before it is simulated: its changed scenario, and its plans by response as they are made."""

    name: str
    changes: tuple[Change, ...]
    point: dict[str, float]
    scenario: Scenario
    horizon: float | None  # of the case, and of the unchanged plant that it is set against
    plans: dict[str, Plan] = field(default_factory=dict)
    breaks_limits: bool = False
    notes: list[str] = field(default_factory=list)


@listing_keywords
def whatif(
    scenario: Scenario,
    plan: Plan | None = None,
    changes: Sequence[Change] | Mapping[str, Sequence[Change]] = (),
    *,
    sweep: Sequence[Sweep] = (),
    again: bool = True,
    **keywords: Unpack[QuestionKeywords],
) -> WhatIf:
    """The effect of one set of changes, or of named sets: keeping the plan and, with `again`, planning again."""
    options = QuestionOptions.from_keywords(plan, **keywords)
    checked_shop(scenario)
    scenario, given = from_floor(scenario, [] if plan is None else [plan], execution=options.search.execution)
    pending_cases = _pending_cases(scenario, changes if isinstance(changes, Mapping) else {"": changes}, sweep)
    scenario, kept, notes = options.start(scenario, given[0] if given else None)
    plants = {
        horizon: until(scenario, horizon) for horizon in (last_day(scenario), *(one.horizon for one in pending_cases))
    }
    bases = {horizon: {"keep": kept} for horizon in plants}
    for horizon in dict.fromkeys(pending.horizon for pending in pending_cases) if again else ():
        try:
            is_made = plan is None and plants[horizon] is scenario
            bases[horizon]["again"] = kept if is_made else options.plan(plants[horizon]).plan
        except InputError as error:
            notes.append(f"There is no planning again. {error}")
    for done, pending in enumerate(pending_cases):
        options.report("Making the changes", done, len(pending_cases))
        _keep(pending, plants[pending.horizon], bases[pending.horizon])
    _plan_again([one for one in pending_cases if "again" in bases[one.horizon] and "again" not in one.plans], options)
    cases = [(plants[horizon], one) for horizon, own in bases.items() for one in own.values()]
    cases += [
        (_as_compared(scenario, pending, bases[pending.horizon][response], one), one)
        for pending in pending_cases
        for response, one in pending.plans.items()
    ]
    runs = iter(options.simulate(cases))
    before = {(horizon, response): next(runs) for horizon, own in bases.items() for response in own}
    results = [
        _case(pending, {one: Effect(before[pending.horizon, one], next(runs)) for one in pending.plans})
        for pending in pending_cases
    ]
    if options.policy not in CLASSIC_RULES and any(
        "again" in pending.plans and pending.scenario != scenario for pending in pending_cases
    ):
        notes.append("Each new plan is one search. The intervals cover the futures, not the luck of that search.")
    notes += dict.fromkeys(note for case in results for one in case.effects.values() for note in one.after.notes)
    return WhatIf(before[last_day(scenario), "keep"], tuple(results), tuple(notes))


def _as_compared(scenario: Scenario, pending: _PendingCase, old: Plan, new: Plan) -> Scenario:
    changes = without_idle_machines(scenario, pending.changes, old, new)
    if len(changes) == len(pending.changes):
        return pending.scenario
    return until(changed(scenario, changes), pending.horizon)


def _case(pending: _PendingCase, effects: Mapping[str, Effect]) -> Case:
    keep = effects.get("keep")
    anew = effects.get("again")
    replanning = Effect(keep.after, anew.after) if keep and anew else None
    return Case(
        pending.name,
        pending.changes,
        pending.point,
        keep,
        anew,
        tuple(pending.notes),
        replanning,
        pending.breaks_limits,
    )


def _pending_cases(
    scenario: Scenario, named: Mapping[str, Sequence[Change]], sweeps: Sequence[Sweep]
) -> list[_PendingCase]:
    if len(sweeps) > 2 or len(set(map(str, sweeps))) < len(sweeps) or not all(len(one.values) for one in sweeps):
        raise InputError("Sweep one parameter or two different ones, each over at least one value.")
    points = list(product(*(dict.fromkeys(one.values) for one in sweeps)))
    if len(points) * len(named) > MOST_CASES:
        raise InputError(f"That makes {len(points) * len(named):,} cases. Ask for {MOST_CASES} at most.")
    pending_cases = []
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
        pending_cases.append(
            _PendingCase("; ".join(labels) or "No change", changes, point, until(after, horizon), horizon, notes=notes)
        )
    return pending_cases


def _keep(pending: _PendingCase, scenario: Scenario, bases: Mapping[str, Plan]) -> None:
    if pending.scenario == scenario:
        pending.plans = dict(bases)
        return
    try:
        pending.plans["keep"] = kept_through(scenario, pending.scenario, bases["keep"], pending.changes)
        broken = forecast(pending.scenario, pending.plans["keep"])[1]
        pending.breaks_limits = any(problem.severity == "limit" for problem in broken)
        for problem in broken[:3]:
            pending.notes.append(f"{'The kept plan breaks a limit. ' * (problem.severity == 'limit')}{problem.message}")
        after = shop_of(pending.scenario)
        for pin in scenario.state.pins:
            if (operation := after.operation_of(pin)) and pin.machine not in operation.modes:
                pending.notes.append(f"The pin of {operation} cannot hold without {pin.machine}.")
    except InputError as error:
        pending.notes.append(f"The plan cannot be kept. {error.problems[0].message}")


def _plan_again(pending_cases: Sequence[_PendingCase], options: QuestionOptions) -> None:
    if not pending_cases:
        return
    wanted = [(pending.scenario, *resolve(options.policy)) for pending in pending_cases]
    for pending, outcome in zip(pending_cases, propose_all(wanted, options.search, options.sampling), strict=True):
        if isinstance(outcome, InputError):
            pending.notes.append(" ".join(problem.message for problem in outcome.problems[:2]))
        else:
            pending.plans["again"] = outcome.plan
            pending.notes += [note for note in outcome.notes if note.startswith(BESIDE_OTHERS)]
