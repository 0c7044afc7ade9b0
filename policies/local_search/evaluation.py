"""The cost of a decoded plan, in stages: poor moves are rejected on a few replications (racing)."""

import math
from typing import NamedTuple

import numpy as np

from twin.engine.arrays import Array, Run
from twin.engine.build.builder_arrays import Builder
from twin.engine.compiler import inlined, outlined
from twin.engine.draws import fill
from twin.engine.kpis import MAKESPAN, SATISFACTION, satisfaction
from twin.engine.references import by_reference

FUZZY, QUICK, FULL = range(3)  # the stages of an evaluation
TRIAL_FULL, CURRENT_QUICK, TRIAL_QUICK = range(3)  # the rows of `CostEvaluator.costs`
SOONER = 1e-11  # per minute: of plans that cost the same, the one that finishes sooner wins


@by_reference
class CostEvaluator(NamedTuple):
    """The objective, and the replications on which a plan is priced. Each replication is one lane of a `Run`."""

    weights: Array  # by KPI
    wanted: Array  # by KPI: whether it must be measured
    risk: Array  # the weights of the replications' costs in rising order; empty for their mean
    full: Run
    quick: Run  # a few of the same replications, on which most moves are rejected; none if `full` is small
    corners: Run  # the corners of fuzzy times
    costs: Array  # by row, as named above, and replication


@inlined
def cost_after_stage(
    builder: Builder, evaluator: CostEvaluator, run: Run, stage: int, cost: float, limit: float, current: float
) -> float:
    """The cost after one more stage of evaluation; infinite once it is plainly over `limit`.

    `run` has been replayed and measured. `current` is the current plan's cost.
    """
    lanes = run.seeds.size
    costs = evaluator.costs
    if stage == FUZZY:
        return cost + evaluator.weights[SATISFACTION] * satisfaction(builder.plant, run.completion)
    _lane_costs(builder, evaluator, run, cost, costs[TRIAL_QUICK if stage == QUICK else TRIAL_FULL])
    if stage == FULL:
        return _risk(costs[TRIAL_FULL, :lanes], evaluator.risk)
    is_out = limit < np.inf and _is_clearly_worse(
        costs[TRIAL_QUICK, :lanes], costs[CURRENT_QUICK, :lanes], limit - current, evaluator.risk.size
    )
    return np.inf if is_out else cost


@inlined
def _lane_costs(builder: Builder, evaluator: CostEvaluator, run: Run, base: float, costs: Array) -> None:
    """Fill `costs` with each replication's objective, plus `base` and a tie-break for finishing sooner."""
    lanes = run.seeds.size
    orders = run.completion.shape[0]
    fill(costs, 0.0)
    for order in range(orders):
        if builder.problem.first_of_order[order] < builder.problem.first_of_order[order + 1]:
            for lane in range(lanes):
                costs[lane] += run.completion[order, lane]
    for lane in range(lanes):
        costs[lane] = base + SOONER * (costs[lane] / orders + run.kpis[MAKESPAN, lane])
    for kpi in range(evaluator.weights.size):
        if evaluator.weights[kpi]:
            for lane in range(lanes):
                costs[lane] += evaluator.weights[kpi] * run.kpis[kpi, lane]


@outlined
def _is_clearly_worse(trial: Array, current: Array, allowed: float, minds_the_tail: int) -> bool:
    """A paired test on common random numbers: whether the trial's mean cost is over by more than `allowed`."""
    total = 0.0
    squares = 0.0
    worst_trial = -np.inf
    worst_current = -np.inf
    for lane in range(trial.size):
        gap = trial[lane] - current[lane]
        total += gap
        squares += gap * gap
        worst_trial = max(worst_trial, trial[lane])
        worst_current = max(worst_current, current[lane])
    mean = total / trial.size
    error = math.sqrt(max(squares / trial.size - mean * mean, 0.0) / trial.size)
    return mean - 0.75 * error > allowed and not (minds_the_tail and worst_trial < worst_current)


@outlined
def _risk(costs: Array, weights: Array) -> float:
    """The mean of `costs`; or, given `weights`, their weighted sum after sorting them in place."""
    gap = costs.size // 3 if weights.size else 0
    while gap:  # Shell sort: the library's sort allocates
        for index in range(gap, costs.size):
            cost = costs[index]
            place = index
            while place >= gap and costs[place - gap] > cost:
                costs[place] = costs[place - gap]
                place -= gap
            costs[place] = cost
        gap = 0 if gap == 1 else max(gap // 3, 1)
    total = 0.0
    for lane in range(costs.size):
        total += costs[lane] * (weights[lane] if weights.size else 1 / costs.size)
    return total
