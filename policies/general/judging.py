"""Pricing a decoded plan in the kernel."""

import math

import numpy as np

from policies.general.arrays import Draft, Judge
from policies.general.placing import changeover_minutes
from twin.kernel.arrays import NONE, PLANNED, Array, Run
from twin.kernel.compiler import inlined, outlined
from twin.kernel.draws import fill
from twin.kernel.kpis import satisfaction
from twin.kernel.schedule import rule_to_idle
from twin.kernel.slots import MAKESPAN, SATISFACTION

FUZZY, QUICK, FULL = range(3)  # the stages of judging
SOONER = 1e-11  # per minute: of plans that cost the same, the one that finishes sooner wins


@inlined
def breaches(draft: Draft) -> float:
    """How many constraints the plan breaks, and by how much."""
    plant, schedule, total = draft.plant, draft.schedule, draft.breaches[0]
    for index in range(schedule.size[0]):
        total += plant.rules[schedule.tasks[index].rule].forbidden and schedule.tasks[index].status == PLANNED
    for index in range(plant.machines.size):
        machine, last = plant.machines[index], plant.rules[rule_to_idle(plant, schedule, index)]
        total += last.forbidden
        if machine.min_products:
            total += max(machine.min_products - _products(draft, index, machine.min_products), 0)
        if machine.max_cycle < np.inf:
            cycle = _cycle(draft, index) + (0.0 if last.time == NONE else plant.laws[last.time].mean)
            total += 0.01 + cycle / machine.max_cycle - 1 if cycle > machine.max_cycle + 1e-7 else 0.0
    return total


@inlined
def settle(draft: Draft, judge: Judge, run: Run, stage: int, cost: float, limit: float, current: float) -> float:
    """The cost after one more stage of judging; infinite once it is plainly over `limit`.

    `run` has been replayed and measured. `current` is the current plan's cost.
    """
    lanes, costs = run.futures.size, judge.costs
    if stage == FUZZY:
        return cost + judge.weights[SATISFACTION] * satisfaction(draft.plant, run.completion)
    _lane_costs(draft, judge, run, cost, costs[2 if stage == QUICK else 0])
    if stage == FULL:
        return _risk(costs[0, :lanes], judge.risk)
    is_out = limit < np.inf and _is_clearly_worse(costs[2, :lanes], costs[1, :lanes], limit - current, judge.risk.size)
    return np.inf if is_out else cost


@inlined
def _lane_costs(draft: Draft, judge: Judge, run: Run, base: float, costs: Array) -> None:
    lanes, orders = run.futures.size, run.completion.shape[0]
    fill(costs, 0.0)
    for order in range(orders):
        if draft.space.first_of_order[order] < draft.space.first_of_order[order + 1]:
            for lane in range(lanes):
                costs[lane] += run.completion[order, lane]
    for lane in range(lanes):
        costs[lane] = base + SOONER * (costs[lane] / orders + run.kpis[MAKESPAN, lane])
    for kpi in range(judge.weights.size):
        if judge.weights[kpi]:
            for lane in range(lanes):
                costs[lane] += judge.weights[kpi] * run.kpis[kpi, lane]


@outlined
def _is_clearly_worse(trial: Array, current: Array, allowed: float, minds_the_tail: int) -> bool:
    total, squares, worst_trial, worst_current = 0.0, 0.0, -np.inf, -np.inf
    for lane in range(trial.size):
        gap = trial[lane] - current[lane]
        total, squares = total + gap, squares + gap * gap
        worst_trial, worst_current = max(worst_trial, trial[lane]), max(worst_current, current[lane])
    mean = total / trial.size
    error = math.sqrt(max(squares / trial.size - mean * mean, 0.0) / trial.size)
    return mean - 0.75 * error > allowed and not (minds_the_tail and worst_trial < worst_current)


@outlined
def _risk(costs: Array, weights: Array) -> float:
    """Sorts `costs`, unless it takes their mean."""
    gap = costs.size // 3 if weights.size else 0
    while gap:  # Shell sort: the library's sort allocates
        for index in range(gap, costs.size):
            cost, place = costs[index], index
            while place >= gap and costs[place - gap] > cost:
                costs[place], place = costs[place - gap], place - gap
            costs[place] = cost
        gap = 0 if gap == 1 else max(gap // 3, 1)
    total = 0.0
    for lane in range(costs.size):
        total += costs[lane] * (weights[lane] if weights.size else 1 / costs.size)
    return total


@inlined
def _products(draft: Draft, machine: int, enough: int) -> int:
    """How many different products the machine makes, counting no further than `enough`."""
    count, index, seen = 0, draft.schedule.last_task[machine], draft.stack
    while index != NONE and count < enough:
        task = draft.schedule.tasks[index]
        product, is_new = draft.plant.operations[task.operation].product, True
        for earlier in range(count):
            is_new &= seen[earlier] != product
        if is_new:
            seen[count], count = product, count + 1
        index = task.previous
    return count


@inlined
def _cycle(draft: Draft, machine: int) -> float:
    total, index = 0.0, draft.schedule.last_task[machine]
    while index != NONE:
        task = draft.schedule.tasks[index]
        mode = draft.plant.modes[task.mode]
        total += (
            changeover_minutes(draft.plant, machine, task.rule) + mode.nominal + task.quantity * mode.nominal_per_unit
        )
        index = task.previous
    return total
