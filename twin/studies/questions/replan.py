"""What now? The forecast from the floor's state, and a new plan that leaves begun work where it is."""

import math
import threading
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from twin.model.errors import InputError
from twin.model.graph import PlanGraph
from twin.model.plan import Plan
from twin.model.policy import Policy
from twin.model.reports import Snapshot
from twin.model.scenario import Scenario
from twin.model.shop import shop_of
from twin.studies.checking import forecast
from twin.studies.floor.starting import from_floor, without_floor
from twin.studies.proposals.one import new_search
from twin.studies.questions.basis import Effect, QuestionOptions, heading, records
from twin.studies.sampling import Progress, Sampling
from twin.studies.simulating import Simulation

MOVE_COLUMNS = ["order", "product", "step", "from_machine", "to_machine", "from_start", "to_start"]


@dataclass(frozen=True)
class Replan:
    """`scenario` carries the floor's state. `effect` is from keeping the plan to the new one, if the policy has one."""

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
        return self.effect.after.plan if self.effect and self.switch else self.forecast.plan

    @property
    def moves(self) -> pd.DataFrame:
        """The new plan's tasks that are on another machine, or right behind one that they used to precede."""
        shop, rows = shop_of(self.scenario), []
        old = PlanGraph(shop, self.forecast.plan)
        for machine, works in PlanGraph(shop, self.effect.after.plan).by_machine.items() if self.effect else ():
            turns = {work.operation: turn for turn, work in reversed(list(enumerate(old.by_machine[machine])))}
            for ahead, work in zip([None, *works], works, strict=False):
                turn, before = turns.get(work.operation), old.by_operation.get(work.operation.index)
                overtaken = turn is not None and ahead is not None and turns.get(ahead.operation, -1) > turn
                if before and work.commitment is None and (turn is None or overtaken):
                    was, task = before[0] if turn is None else old.by_machine[machine][turn], work.task
                    what = task.order, work.operation.product, task.step
                    rows.append((*what, was.machine, machine, was.task.start, task.start))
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


def replan(
    scenario: Scenario,
    plan: Plan | None,
    snapshot: Snapshot | None = None,
    *,
    freeze: float = 0.0,
    move_cost: float = 0.0,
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
) -> Replan:
    """Forecast the plan from the snapshot, or else from the scenario's floor, and plan again.

    What is due to start within `freeze` minutes stays, and each task moved adds `move_cost` to the objective.
    """
    sampling = Sampling(replications, seed, engine, workers, cluster, precision, progress, cancel)
    means = QuestionOptions(
        policy, new_search(seed, seconds, generations, workers, cancel=cancel, execution=execution), sampling
    )
    means = means.following(plan)
    for name, value in (("freeze", freeze), ("move_cost", move_cost)):
        if not 0 <= value < math.inf:
            raise InputError(f"{name} is {value:g}. Give zero or more.")
    scenario, kept = _from_the_floor(scenario, plan, snapshot, freeze, means)
    scenario = replace(scenario, state=replace(scenario.state, previous=kept, move_cost=move_cost))
    plans = [kept]
    notes = [*(snapshot.notes if snapshot else ()), *map(str, forecast(scenario, kept)[1])]
    try:
        plans.append(means.plan(scenario).plan)
    except InputError as error:
        notes.append(" ".join(problem.message for problem in error.problems[:2]))
    runs = means.simulate([(scenario, one) for one in plans])
    return Replan(scenario, runs[0], Effect(*runs) if runs[1:] else None, (*notes, *runs[0].notes))


def _from_the_floor(
    scenario: Scenario, plan: Plan | None, snapshot: Snapshot | None, freeze: float, means: QuestionOptions
) -> tuple[Scenario, Plan]:
    """Without a plan, a snapshot is of the plan that the policy makes from the start."""
    rows = scenario.floor if snapshot is None else snapshot.rows
    if not rows:
        raise InputError("There is no floor state to start from. Pass --state, or add a floor table to the scenario.")
    scenario = without_floor(scenario)
    if plan is None:
        plan = means.plan(from_floor(replace(scenario, floor=rows))[0] if snapshot is None else scenario).plan
    scenario, [kept] = from_floor(replace(scenario, floor=rows), [plan], freeze, means.search.execution)
    return scenario, kept
