"""Simulated annealing on genomes, with an adaptive temperature and adaptive move selection."""

import math

import numpy as np

from policies.local_search.evaluation import (
    CURRENT_QUICK,
    FULL,
    FUZZY,
    QUICK,
    TRIAL_QUICK,
    CostEvaluator,
    cost_after_stage,
)
from policies.local_search.genome_moves import GAINS, MOVES, TRIES, AnnealingState, below, chance, make_move
from twin.engine.arrays import NONE, Array
from twin.engine.build.builder_arrays import BREACH, Builder, Genome
from twin.engine.build.placing import decode
from twin.engine.build.violations import breaches
from twin.engine.compiler import inlined, jitted
from twin.engine.draws import fill
from twin.engine.kpis import MAKESPAN, SATISFACTION, measure
from twin.engine.sweep import replay

TIE = 1e-6
LOSSES_TO_LEARN = 30


@jitted
def anneal(
    builder: Builder,
    evaluator: CostEvaluator,
    state: AnnealingState,
    moves: int,
    heat: float,
    mending: bool,
    halt: Array,
) -> float:
    """Anneal `state.current` into `state.best`, and return its cost. With no moves, decode and price it.

    The temperature starts at `heat` times a small uphill move, and falls linearly to zero. With `mending`, the search
    stops at the first feasible plan.
    """
    current = np.inf
    best = np.inf
    small_loss = 0.0
    losses = 0
    for step in range(moves + 1):
        _copy(state.current, state.current.sequence, state.trial)
        move = 0
        if step:
            if halt[0] or (mending and not state.breaches[0]):
                break
            move = _change(builder, state)
        if losses >= LOSSES_TO_LEARN:
            temperature = heat * small_loss * (1 - step / (moves + 1))
        else:
            temperature = 0.0
        limit = current - temperature * math.log(chance(state.random))
        decode(builder, state.trial)
        broken = breaches(builder)
        cost = BREACH * broken
        # The kernel is called from here alone: each function in between would take as long to compile again.
        for stage in range(FULL + 1):
            if stage == FUZZY:
                run = evaluator.corners
            elif stage == QUICK:
                run = evaluator.quick
            else:
                run = evaluator.full
            if cost > limit + BREACH / 1000:
                cost = np.inf
            elif run.seeds.size and (stage != FUZZY or evaluator.weights[SATISFACTION]):
                replay(builder.plant, builder.schedule, run)
                measure(builder.plant, builder.schedule, run, evaluator.wanted)
                cost = cost_after_stage(builder, evaluator, run, stage, cost, limit, current)
        state.record[move, TRIES] += 1
        state.record[move, GAINS] += cost < current - TIE
        if TIE < cost - current < BREACH / 1000:
            small_loss = _learn(small_loss, cost - current, losses)
            losses += 1
        if cost <= limit or not step:
            current = cost
            _adopt(builder, evaluator, state)
            if cost < best or not step:
                best = cost
                state.breaches[0] = broken
                _copy(state.current, state.current.sequence, state.best)
    return best


@inlined
def _learn(small_loss: float, loss: float, losses: int) -> float:
    """Running estimate of the 20th percentile of uphill moves. It sets the temperature's scale."""
    pace = 0.05 + 4 / (losses + 2)
    if not losses:
        return loss
    return small_loss * math.exp(pace * (-0.8 if loss < small_loss else 0.2))


@inlined
def _change(builder: Builder, state: AnnealingState) -> int:
    """Make one random move on the trial genome, and return its kind."""
    for place in range(state.position.size):
        state.position[state.trial.sequence[place]] = place
    while True:
        move = _draw_move(state)
        if make_move(builder, state, move):
            return move
        state.record[move, TRIES] += 0.1


@inlined
def _draw_move(state: AnnealingState) -> int:
    """Roulette-wheel selection by each move's rate of success. Every move keeps a small chance."""
    chosen = 0
    total = 0.0
    for move in range(MOVES):
        weight = (state.record[move, GAINS] + 1) / (state.record[move, TRIES] + 50) + 0.002
        total += weight
        if chance(state.random) * total < weight:
            chosen = move
    return chosen


@inlined
def _copy(source: Genome, sequence: Array, target: Genome) -> None:
    for index in range(sequence.size):
        target.sequence[index] = sequence[index]
        target.choice[index] = source.choice[index]
        target.lots[index] = source.lots[index]


@inlined
def _adopt(builder: Builder, evaluator: CostEvaluator, state: AnnealingState) -> None:
    """Make the trial the current plan, and record its critical paths in one random replication."""
    _copy(state.trial, builder.order, state.current)
    for lane in range(evaluator.quick.seeds.size):
        evaluator.costs[CURRENT_QUICK, lane] = evaluator.costs[TRIAL_QUICK, lane]
    plant = builder.plant
    tasks = builder.schedule.tasks
    run = evaluator.full
    lane = below(state, evaluator.full.seeds.size)
    fill(state.behind, NONE)
    broken = 0
    late = 0
    for index in range(builder.schedule.size[0]):
        task = tasks[index]
        operation = task.operation
        row = plant.operations[task.operation]
        if row.order == NONE:
            continue
        if task.previous < builder.problem.committed:
            ahead = NONE
        else:
            ahead = tasks[task.previous].operation
        state.mode[operation] = task.mode
        state.ahead[operation] = ahead
        state.cause[operation] = _cause(builder, run.end, lane, index)
        if ahead != NONE:
            state.behind[ahead] = operation
        end = run.end[index, lane] + plant.modes[task.mode].min_wait
        if plant.changeovers[task.changeover].forbidden:
            state.critical[broken] = operation
            broken += 1
        elif not broken and row.first_successor == row.last_successor:
            is_last = evaluator.weights[MAKESPAN] != 0 and end >= run.kpis[MAKESPAN, lane]
            if is_last or end > plant.orders[row.order].due:
                state.critical[late] = operation
                late += 1
    state.critical[-1] = broken or late


@inlined
def _cause(builder: Builder, end: Array, lane: int, index: int) -> int:
    """Of the task before on the machine and the steps before, the operation that ended last."""
    plant = builder.plant
    tasks = builder.schedule.tasks
    latest = tasks[index].previous
    row = plant.operations[tasks[index].operation]
    for link in range(row.first_predecessor, row.last_predecessor):
        lot = builder.schedule.first_lot[plant.links[link]]
        if lot != NONE and (
            latest == NONE or end[lot, lane] + plant.modes[tasks[lot].mode].min_wait > end[latest, lane]
        ):
            latest = lot
    if latest < builder.problem.committed:
        return NONE
    return tasks[latest].operation
