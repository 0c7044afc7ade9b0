"""What now? The forecast from the floor's state, and a new plan that leaves begun work where it is."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Unpack

import pandas as pd

from twin.model.errors import InputError
from twin.model.graph import PlanGraph, Work
from twin.model.plan import Plan
from twin.model.reports import Snapshot
from twin.model.scenario import Scenario
from twin.model.shop import shop_of
from twin.studies.checking import forecast
from twin.studies.floor.starting import from_floor, without_floor
from twin.studies.questions.basis import Effect, QuestionKeywords, QuestionOptions, heading, listing_keywords, records
from twin.studies.simulating import Simulation

MOVE_COLUMNS = ["order", "product", "step", "from_machine", "to_machine", "from_start", "to_start"]


@dataclass(frozen=True)
class Replan:
    """The answer of `replan`: the `forecast` if the plan is kept, and the `effect` of switching to a new one.

    `scenario` carries the floor's state. `effect` is None if the policy finds no plan.
    """

    scenario: Scenario
    forecast: Simulation
    effect: Effect | None
    notes: tuple[str, ...] = ()

    @property
    def switch(self) -> bool:
        """Whether the new plan is clearly better, the price of its moves included."""
        return self.effect is not None and self.effect.verdict == "better"

    @property
    def plan(self) -> Plan:
        """The one to run, with what is done already."""
        if self.effect and self.switch:
            return self.effect.after.plan
        return self.forecast.plan

    @property
    def moves(self) -> pd.DataFrame:
        """The new plan's tasks that are on another machine, or right behind one that they used to precede."""
        shop = shop_of(self.scenario)
        rows = []
        old = PlanGraph(shop, self.forecast.plan)
        for machine, works in PlanGraph(shop, self.effect.after.plan).by_machine.items() if self.effect else ():
            turns = {work.operation: turn for turn, work in reversed(list(enumerate(old.by_machine[machine])))}
            for ahead, work in zip([None, *works], works, strict=False):
                turn = turns.get(work.operation)
                before = old.by_operation.get(work.operation.index)
                overtaken = turn is not None and ahead is not None and turns.get(ahead.operation, -1) > turn
                if before and work.commitment is None and (turn is None or overtaken):
                    was = _counterpart(work, before)
                    task = work.task
                    what = task.order, work.operation.product, task.step
                    rows.append((*what, was.machine if was else "", machine, was and was.task.start, task.start))
        return pd.DataFrame(rows, columns=MOVE_COLUMNS).sort_values("to_start", kind="stable", ignore_index=True)

    @property
    def text(self) -> str:
        if self.effect is None:
            return "Keep the plan: there is no new one."
        if not self.switch:
            return f"Keep the plan. Planning again: {self.effect.text}."
        moves = len(self.moves)
        return f"Switch to the new plan, which moves {moves} task{'' if moves == 1 else 's'}: {self.effect.text}."

    def to_dict(self) -> dict[str, Any]:
        effect = self.effect
        return heading(self.forecast) | {
            "now": self.scenario.state.now,
            "forecast": self.forecast.to_dict(),
            "again": effect and effect.after.to_dict(),
            "effect": effect and effect.to_dict(),
            "switch": self.switch,
            "moves": records(self.moves),
            "text": self.text,
            "notes": list(self.notes),
        }


def _counterpart(work: Work, earlier: Sequence[Work]) -> Work | None:
    """Of the old plan's lots or runs of the same operation that have not begun, the likeliest to be this one."""
    waiting = [one for one in earlier if one.commitment is None]

    def distance(one: Work) -> tuple[bool, bool, float]:
        apart = abs((one.task.start or 0.0) - (work.task.start or 0.0))
        return one.task.order != work.task.order, one.machine != work.machine, apart

    return min(waiting, key=distance, default=None)


@listing_keywords
def replan(
    scenario: Scenario,
    plan: Plan | None,
    snapshot: Snapshot | None = None,
    *,
    freeze: float = 0.0,
    move_cost: float = 0.0,
    **keywords: Unpack[QuestionKeywords],
) -> Replan:
    """Forecast the plan from the snapshot, or else from the scenario's floor, and plan again.

    What is due to start within `freeze` minutes stays, and each task moved adds `move_cost` to the objective.
    """
    options = QuestionOptions.from_keywords(plan, **keywords)
    for name, value in (("freeze", freeze), ("move_cost", move_cost)):
        if not 0 <= value < math.inf:
            raise InputError(f"{name} is {value:g}. Give zero or more.")
    scenario, kept = _from_the_floor(scenario, plan, snapshot, freeze, options)
    scenario = replace(scenario, state=replace(scenario.state, previous=kept, move_cost=move_cost))
    plans = [kept]
    notes = [*(snapshot.notes if snapshot else ()), *map(str, forecast(scenario, kept)[1])]
    try:
        plans.append(options.plan(scenario).plan)
    except InputError as error:
        notes.append(" ".join(problem.message for problem in error.problems[:2]))
    runs = options.simulate([(scenario, one) for one in plans])
    return Replan(scenario, runs[0], Effect(*runs) if runs[1:] else None, (*notes, *runs[0].notes))


def _from_the_floor(
    scenario: Scenario, plan: Plan | None, snapshot: Snapshot | None, freeze: float, options: QuestionOptions
) -> tuple[Scenario, Plan]:
    """Without a plan, a snapshot is of the plan that the policy makes from the start."""
    rows = scenario.floor if snapshot is None else snapshot.rows
    if not rows:
        raise InputError("There is no floor state to start from. Pass --state, or add a floor table to the scenario.")
    scenario = without_floor(scenario)
    if plan is None:
        plan = options.plan(from_floor(replace(scenario, floor=rows))[0] if snapshot is None else scenario).plan
    scenario, [kept] = from_floor(replace(scenario, floor=rows), [plan], freeze, options.search.execution)
    return scenario, kept
