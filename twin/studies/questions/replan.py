"""What now? The forecast from the floor's state, and a new plan that leaves begun work where it is."""

import math
import threading
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from twin.model.errors import InputError
from twin.model.graph import PlanGraph
from twin.model.plan import FloorState, Plan, Task
from twin.model.policy import Policy
from twin.model.scenario import Scenario
from twin.model.shop import shop_of
from twin.studies.changes.adapting import adapt
from twin.studies.checking import forecast, sound_shop
from twin.studies.floor.reported import Reading, held_back
from twin.studies.floor.reports import Snapshot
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
    snapshot: Snapshot,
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
    """Forecast the plan from the snapshot, and plan again.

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
    scenario = replace(scenario, state=FloorState())
    plan, notes = _up_to_date(scenario, plan, means)
    reading = Reading(sound_shop(scenario), plan, snapshot)
    scenario, kept = _frozen(replace(scenario, state=reading.state), plan, reading, freeze)
    scenario = replace(scenario, state=replace(scenario.state, previous=kept, move_cost=move_cost))
    plans, notes = [kept], notes + reading.notes
    try:
        plans.append(means.plan(scenario).plan)
    except InputError as error:
        notes.append(" ".join(problem.message for problem in error.problems[:2]))
    runs = means.simulate([(scenario, one) for one in plans])
    return Replan(scenario, runs[0], Effect(*runs) if runs[1:] else None, (*notes, *runs[0].notes))


def _up_to_date(scenario: Scenario, plan: Plan | None, means: QuestionOptions) -> tuple[Plan, list[str]]:
    """Orders may have come and gone since the plan was made."""
    shop = sound_shop(scenario)
    if plan is None:
        return means.start(scenario, None)
    planned = {task.order for task in plan.tasks if task.product not in shop.stocked}
    new, gone = shop.operations_by_order.keys() - planned, planned - shop.orders.keys()
    if not (new or gone) or planned == gone:
        return means.start(scenario, plan)
    listed = replace(scenario, orders=tuple(row for row in scenario.orders if row.order not in new))
    plan, notes = means.start(listed, replace(plan, tasks=tuple(task for task in plan.tasks if task.order not in gone)))
    for names, what in ((new, "Added to the plan"), (gone, "Dropped from the plan, as they are not in the orders")):
        notes += [f"{what}: {', '.join(sorted(names))}."] if names else []
    return plan, notes


def _frozen(scenario: Scenario, plan: Plan, reading: Reading, freeze: float) -> tuple[Scenario, Plan]:
    """First what machines are set up for; that settles the times, and so what falls in the frozen period."""
    state, kept = scenario.state, adapt(scenario, plan)
    begun, shop = state.commitments, shop_of(scenario)
    for period in dict.fromkeys((0.0, freeze)):
        graph = PlanGraph(shop, kept)
        frozen = {work.index: 0.0 for work in graph.works if period and (work.task.start or 0) < state.now + period}
        for task, share in reading.set_up:
            upcoming = next((work for work in graph.by_machine[task.machine] if work.commitment is None), None)
            if upcoming and any(_is(row, task) for row in upcoming.rows):
                frozen[upcoming.index] = share
            elif not period:
                reading.notes.append(f"The changeover for {task.order} is ignored: it is not next on {task.machine}.")
        held = held_back(graph, {work.index for work in graph.works if work.commitment}, frozen)
        scenario = replace(scenario, state=replace(state, commitments=(*begun, *held)))
        kept = forecast(scenario, kept)[0]
    return scenario, kept


def _is(row: Task, other: Task) -> bool:
    return (row.order, row.product, row.step) == (other.order, other.product, other.step)
