"""Pricing a decoded plan in the kernel."""

import math

import numpy as np

from policies.local_search.search_arrays import CostEvaluator
from twin.engine.arrays import Array, Run
from twin.engine.build.builder_arrays import Builder
from twin.engine.compiler import inlined, outlined
from twin.engine.draws import fill
from twin.engine.kpis import MAKESPAN, SATISFACTION, satisfaction

FUZZY, QUICK, FULL = range(3)  # the stages of judging
SOONER = 1e-11  # per minute: of plans that cost the same, the one that finishes sooner wins


@inlined
def settle(
    builder: Builder, judge: CostEvaluator, run: Run, stage: int, cost: float, limit: float, current: float
) -> float:
    """The cost after one more stage of judging; infinite once it is plainly over `limit`.

    `run` has been replayed and measured. `current` is the current plan's cost.
    """
    lanes, costs = run.seeds.size, judge.costs
    if stage == FUZZY:
        return cost + judge.weights[SATISFACTION] * satisfaction(builder.plant, run.completion)
    _lane_costs(builder, judge, run, cost, costs[2 if stage == QUICK else 0])
    if stage == FULL:
        return _risk(costs[0, :lanes], judge.risk)
    is_out = limit < np.inf and _is_clearly_worse(costs[2, :lanes], costs[1, :lanes], limit - current, judge.risk.size)
    return np.inf if is_out else cost


@inlined
def _lane_costs(builder: Builder, judge: CostEvaluator, run: Run, base: float, costs: Array) -> None:
    lanes, orders = run.seeds.size, run.completion.shape[0]
    fill(costs, 0.0)
    for order in range(orders):
        if builder.problem.first_of_order[order] < builder.problem.first_of_order[order + 1]:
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
