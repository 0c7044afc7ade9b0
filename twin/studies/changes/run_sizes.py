"""Resizing a plan's runs to stock, so that they still do their job when demand or speed has changed."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from twin.model.graph import group_runs
from twin.model.plan import Plan, Task
from twin.model.shop import Shop
from twin.studies.changes import Change, Scale

RunKey = tuple[str, str]  # its machine and its name


def with_runs_resized(before: Shop, after: Shop, plan: Plan, changes: Sequence[Change]) -> Plan:
    """Runs grow with demand, and on a faster machine they grow as far as its `min_run` asks. No run shrinks."""
    increases = [change for change in changes if isinstance(change, Scale) and change.factor > 1]
    demand_factors = dict.fromkeys(before.stocked, 1.0)
    for change in increases:
        for product in demand_factors:
            if change.what == "demand" and change.of in (None, product):
                demand_factors[product] *= change.factor
    plan = _scaled(before, plan, _ratios_for_demand(before, after, plan, demand_factors))
    if any(change.what == "speed" for change in increases):
        plan = _scaled(before, plan, _ratios_for_min_run(before, after, plan))
    return plan


def _ratios_for_demand(before: Shop, after: Shop, plan: Plan, factors: Mapping[str, float]) -> dict[RunKey, float]:
    """Each run covers what it covered before. The first also makes up for the stock on hand and for committed runs."""
    committed = _committed(before)
    lacking = {
        product: factor * before.stocked[product].stock - after.stocked[product].stock
        for product, factor in factors.items()
        if factor > 1
    }
    ratios = {}
    for key, rows in _runs(before, plan).items():
        sizes = {row.product: row.quantity for row in rows if row.product in lacking and row.quantity}
        for product, size in sizes.items():
            lacking[product] += (factors[product] - 1) * size
        if not sizes or key in committed:
            continue
        growth = max(0.0, *(lacking[product] / size for product, size in sizes.items()))
        for product, size in sizes.items():  # products side by side run equally long, so some make more than they lack
            lacking[product] -= growth * size
        ratios[key] = 1 + growth
    return ratios


def _ratios_for_min_run(before: Shop, after: Shop, plan: Plan) -> dict[RunKey, float]:
    committed = _committed(before)
    ratios: dict[RunKey, float] = {}
    for key, rows in _runs(before, plan).items():
        for row in rows:
            operation = after.operation_of(row)
            if key in committed or operation is None or row.machine not in operation.modes:
                continue
            mode = operation.modes[row.machine]
            if running := mode.time_per_unit.mean * (row.quantity or 0.0):
                ratio = (after.machines[row.machine].min_run - mode.time.mean) / running
                ratios[key] = max(ratio, ratios.get(key, 1.0))
    return ratios


def _runs(shop: Shop, plan: Plan) -> dict[RunKey, list[Task]]:
    runs = group_runs(shop, [task for task in plan.in_order() if task.product in shop.stocked])
    return {(rows[0].machine, rows[0].order): rows for rows in runs}


def _committed(shop: Shop) -> set[RunKey]:
    return {(commitment.task.machine, commitment.task.order) for commitment in shop.scenario.state.commitments}


def _scaled(shop: Shop, plan: Plan, ratios: Mapping[RunKey, float]) -> Plan:
    def scaled(task: Task) -> Task:
        ratio = ratios.get((task.machine, task.order), 1.0)
        if task.product not in shop.stocked or not task.quantity or ratio == 1:
            return task
        return replace(task, quantity=task.quantity * ratio)

    return replace(plan, tasks=tuple(map(scaled, plan.tasks)))
