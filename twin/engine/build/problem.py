"""Working out the builder's `ProblemData`: what is left to plan, and the floor once committed work is done."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from twin.engine import arrays as a
from twin.engine.arrays import NONE, Array, Plant
from twin.engine.build.builder_arrays import READY, ProblemData
from twin.engine.build.lots import pack_lots
from twin.engine.build.resource_units import units_of
from twin.engine.packing import new_run, schedule_of
from twin.engine.step import handover
from twin.engine.sweep import replay
from twin.engine.sweep_driver import packed
from twin.model.derived import derived
from twin.model.graph import PlanGraph, Work
from twin.model.plan import Plan
from twin.model.shop import Shop


@derived
def committed_work(shop: Shop) -> list[Work]:
    """The works that the floor state fixes, in topological order."""
    tasks = (replace(one.task, start=None, end=None) for one in shop.scenario.state.commitments)
    return PlanGraph(shop, Plan(tuple(tasks))).sequence()


def problem_of(shop: Shop, plant: Plant) -> ProblemData:
    """The builder's input for this shop. No operations are grouped yet."""
    operations = plant.operations[: len(shop.ordered_operations)]
    committed = committed_work(shop)
    left = _left(shop)
    usable = (plant.bulkers["storage"] == plant.modes["storage"][:, None]) & plant.fed_by.T[plant.modes["machine"]]
    most = _largest_lots(plant, usable)
    first_of_order = np.searchsorted(operations["order"], np.arange(plant.orders.size + 1)).astype(np.int32)
    has_choices = plant.bulkers.size > 0 or operations["split"].any() or np.isfinite(most).any()
    return ProblemData(
        committed=len(committed),
        looks_ahead=bool(has_choices or shop.has_needs or shop.has_changeover_crews or shop.has_loads),
        forms_loads=shop.has_loads and not pack_lots(shop.scenario),
        left=left,
        due=_due_dates(shop),
        group=np.full(left.size, NONE, np.int32),
        first_of_order=first_of_order,
        urgent=_urgent(shop, committed, left),
        most=most,
        first_bulker=np.concatenate([[0], usable.sum(axis=1).cumsum()]).astype(np.int32),
        bulkers=usable.nonzero()[1].astype(np.int32),
        **_state_after_commitments(shop, plant, committed, left),
    )


def spare_tasks(plant: Plant, problem: ProblemData) -> int:
    """The most tasks that decoding can add. A round of splitting that leaves work over has filled some lot."""
    operations = plant.operations[: problem.left.size]
    split = operations[operations["split"]]
    limits = np.concatenate([problem.most, plant.bulkers["capacity"]])
    smallest = np.floor(limits[limits >= 1].min(initial=np.inf))
    rounds = 1 + np.ceil(split["quantity"] / smallest)
    return problem.left.size + int((rounds * (split["last_mode"] - split["first_mode"])).sum())


def _largest_lots(plant: Plant, usable: Array) -> Array:
    """By mode, the largest quantity that fits the longest shift, if it has to, and the largest `usable` bulker."""
    modes = plant.modes
    lengths = plant.windows["closes"] - plant.windows["opens"]
    room = np.full(plant.machines.size, np.inf)
    for index, machine in enumerate(plant.machines):
        own = slice(machine["first_window"], machine["last_window"])
        real = (plant.windows["opens"][own] < plant.terms[0]["horizon"]) & (
            plant.windows["closes"][own] > machine["free_from"]
        )
        if machine["finishes"] and real.any():
            room[index] = lengths[own][real].max()
    spare = room[modes["machine"]] + 1e-7 - modes["nominal"]
    with np.errstate(divide="ignore", invalid="ignore"):
        most = np.where(spare < 0, 0.0, spare / modes["nominal_per_unit"])
    largest = np.where(usable, plant.bulkers["capacity"], 0.0).max(axis=1, initial=0.0)
    return np.where(modes["storage"] == NONE, most, np.minimum(most, largest))


@derived
def _left(shop: Shop) -> Array:
    left = np.array([operation.quantity for operation in shop.ordered_operations], float)
    for work in committed_work(shop):
        if work.operation.order:
            left[work.operation.index] -= work.quantity
    return np.where(left < 1e-9, 0.0, left)


@derived
def _due_dates(shop: Shop) -> Array:
    """By operation, its latest end: a backward pass from the order's due date, at the quickest modes."""
    left = _left(shop).tolist()
    due = [math.inf] * len(shop.ordered_operations)
    for operation in reversed(shop.ordered_operations):
        assert operation.order
        latest = shop.due(operation.order)
        for after in operation.after:
            quickest = min(mode.nominal(left[after.index]) for mode in after.modes.values())
            latest = min(latest, due[after.index] - quickest)
        due[operation.index] = latest - min(mode.route.min_wait for mode in operation.modes.values())
    return np.array(due, float)


def _urgent(shop: Shop, committed: Sequence[Work], left: Array) -> Array:
    """The rest of each lot that has begun; then the orders in bulkers, the nearest to their end first."""
    in_lots = [work for work in committed if work.task.lot and work.operation.order]
    stored = [work for work in committed if work.mode.route.storage and work.operation.order]
    steps_left = {
        work.task.order: sum(left[step.index] > 0 for step in shop.operations_by_order[work.task.order])
        for work in stored
    }
    filled = {work.task.order: work.index for work in stored}
    orders = [work.task.order for work in in_lots]
    orders += sorted(filled, key=lambda order: (steps_left[order], filled[order]))
    operations = [step.index for order in dict.fromkeys(orders) for step in shop.operations_by_order[order]]
    return np.array(operations, np.int32)


def _state_after_commitments(shop: Shop, plant: Plant, committed: Sequence[Work], left: Array) -> dict[str, Array]:
    """The floor once the committed work is done."""
    free = plant.machines["free_from"].copy()
    cycle = np.zeros(plant.machines.size)
    ready = np.zeros(left.size, READY)
    empty = np.zeros(plant.bulkers.size)
    holding = []
    if committed:
        schedule = schedule_of(packed(shop).names, plant, committed)
        run = new_run(plant, len(committed), a.NOMINAL)
        replay(plant, schedule, run)
        for work, task, start, end in zip(committed, schedule.tasks, run.start[:, 0], run.end[:, 0], strict=True):
            free[task["machine"]] = max(free[task["machine"]], end)
            cycle[task["machine"]] += work.nominal
            if work.mode.needs and end > shop.scenario.state.now:
                holding.append((work, float(end)))
            if work.operation.order:
                mode = plant.modes.view(np.recarray)[task["mode"]]
                times = ready[work.operation.index]
                times["next_start"] = max(times["next_start"], handover(mode, start, end))
                times["next_end"] = max(times["next_end"], end + mode.min_wait)
                times["end"] = max(times["end"], end)
        for work, task in zip(committed, schedule.tasks, strict=True):
            if task["bulker"] != NONE:
                drains = [
                    math.inf if left[after.index] else ready[after.index]["end"] for after in work.operation.after
                ]
                empty[task["bulker"]] = max(drains, default=ready[work.operation.index]["next_end"])
    return {"free": free, "cycle": cycle, "ready": ready, "empty": empty, **units_of(shop, holding)}
