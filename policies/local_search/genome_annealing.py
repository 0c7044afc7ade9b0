"""Local search: simulated annealing, which learns its temperature and its favourite moves as it goes."""

import math

import numpy as np

from policies.local_search.evaluation import FULL, FUZZY, QUICK, settle
from policies.local_search.genome_moves import MOVES, below, chance, make_move
from policies.local_search.search_arrays import CostEvaluator, Walk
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
    builder: Builder, judge: CostEvaluator, walk: Walk, moves: int, heat: float, mending: bool, halt: Array
) -> float:
    """From `walk.current` to `walk.best`, whose cost is returned. Without moves, this decodes and prices a genome.

    The temperature starts at `heat` times a small loss, and falls to zero. `mending` ends it at a feasible plan.
    """
    current, best, small_loss, losses = np.inf, np.inf, 0.0, 0
    for step in range(moves + 1):
        _copy(walk.current, walk.current.sequence, walk.trial)
        move = 0
        if step:
            if halt[0] or (mending and not walk.breaches[0]):
                break
            move = _change(builder, walk)
        temperature = heat * small_loss * (1 - step / (moves + 1)) if losses >= LOSSES_TO_LEARN else 0.0
        limit = current - temperature * math.log(chance(walk.random))
        decode(builder, walk.trial)
        broken = breaches(builder)
        cost = BREACH * broken
        # The kernel is called from here alone: each function in between would take as long to compile again.
        for stage in range(FULL + 1):
            run = judge.corners if stage == FUZZY else judge.quick if stage == QUICK else judge.full
            if cost > limit + BREACH / 1000:
                cost = np.inf
            elif run.seeds.size and (stage != FUZZY or judge.weights[SATISFACTION]):
                replay(builder.plant, builder.schedule, run)
                measure(builder.plant, builder.schedule, run, judge.wanted)
                cost = settle(builder, judge, run, stage, cost, limit, current)
        walk.record[move, 0] += 1
        walk.record[move, 1] += cost < current - TIE
        if TIE < cost - current < BREACH / 1000:
            small_loss, losses = _learn(small_loss, cost - current, losses), losses + 1
        if cost <= limit or not step:
            current = cost
            _adopt(builder, judge, walk)
            if cost < best or not step:
                best, walk.breaches[0] = cost, broken
                _copy(walk.current, walk.current.sequence, walk.best)
    return best


@inlined
def _learn(small_loss: float, loss: float, losses: int) -> float:
    """Running estimate of the 20th percentile of uphill moves. It sets the temperature's scale."""
    pace = 0.05 + 4 / (losses + 2)
    return small_loss * math.exp(pace * (-0.8 if loss < small_loss else 0.2)) if losses else loss


@inlined
def _change(builder: Builder, walk: Walk) -> int:
    for place in range(walk.position.size):
        walk.position[walk.trial.sequence[place]] = place
    while True:
        move = _draw_move(walk)
        if make_move(builder, walk, move):
            return move
        walk.record[move, 0] += 0.1


@inlined
def _draw_move(walk: Walk) -> int:
    """In proportion to how often each has paid, but never none."""
    chosen, total = 0, 0.0
    for move in range(MOVES):
        weight = (walk.record[move, 1] + 1) / (walk.record[move, 0] + 50) + 0.002
        total += weight
        chosen = move if chance(walk.random) * total < weight else chosen
    return chosen


@inlined
def _copy(source: Genome, sequence: Array, target: Genome) -> None:
    for index in range(sequence.size):
        target.sequence[index] = sequence[index]
        target.choice[index], target.lots[index] = source.choice[index], source.lots[index]


@inlined
def _adopt(builder: Builder, judge: CostEvaluator, walk: Walk) -> None:
    """Make the trial the current plan, and note what the moves need to know of it, in one of its futures."""
    _copy(walk.trial, builder.order, walk.current)
    for lane in range(judge.quick.seeds.size):
        judge.costs[1, lane] = judge.costs[2, lane]
    plant, tasks, run, lane = builder.plant, builder.schedule.tasks, judge.full, below(walk, judge.full.seeds.size)
    fill(walk.behind, NONE)
    broken, late = 0, 0
    for index in range(builder.schedule.size[0]):
        task = tasks[index]
        operation, row = task.operation, plant.operations[task.operation]
        if row.order == NONE:
            continue
        ahead = NONE if task.previous < builder.problem.committed else tasks[task.previous].operation
        walk.mode[operation], walk.ahead[operation] = task.mode, ahead
        walk.cause[operation] = _cause(builder, run.end, lane, index)
        if ahead != NONE:
            walk.behind[ahead] = operation
        end = run.end[index, lane] + plant.modes[task.mode].min_wait
        if plant.changeovers[task.changeover].forbidden:
            walk.critical[broken], broken = operation, broken + 1
        elif not broken and row.first_successor == row.last_successor:
            is_last = judge.weights[MAKESPAN] != 0 and end >= run.kpis[MAKESPAN, lane]
            if is_last or end > plant.orders[row.order].due:
                walk.critical[late], late = operation, late + 1
    walk.critical[-1] = broken or late


@inlined
def _cause(builder: Builder, end: Array, lane: int, index: int) -> int:
    """Of the task before on the machine and the steps before, the operation that ended last."""
    plant, tasks = builder.plant, builder.schedule.tasks
    latest, row = tasks[index].previous, plant.operations[tasks[index].operation]
    for need in range(row.first_predecessor, row.last_predecessor):
        lot = builder.schedule.first_lot[plant.links[need]]
        if lot != NONE and (
            latest == NONE or end[lot, lane] + plant.modes[tasks[lot].mode].min_wait > end[latest, lane]
        ):
            latest = lot
    return NONE if latest < builder.problem.committed else tasks[latest].operation
