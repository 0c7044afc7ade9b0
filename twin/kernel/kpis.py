"""The one definition of every KPI, from the times that either engine leaves in a `Run`."""

import numpy as np

from twin.kernel import slots as k
from twin.kernel.arrays import DONE, NONE, PLANNED, Array, Plant, Run, Schedule
from twin.kernel.compiler import inlined, lean
from twin.kernel.draws import fill
from twin.kernel.loads import load_imbalance, shift_imbalance, utilisation
from twin.kernel.schedule import family_after, rule_to_idle
from twin.kernel.stock import serve_demand
from twin.kernel.waiting import await_end, ranks, wait_for
from twin.model import fuzzy

ON_TIME = 1e-6  # minutes of grace, for rounding
order_satisfaction = inlined(fuzzy.satisfaction)


@lean
def measure(plant: Plant, schedule: Schedule, run: Run, wanted: Array) -> None:
    """Fill `run.completion`, and at least the `wanted` rows of `run.kpis`, but for satisfaction."""
    for row in range(run.kpis.shape[0]):
        fill(run.kpis[row], 0.0)
    _complete_orders(plant, schedule, run)
    if plant.stocked.size:
        serve_demand(plant, schedule, run)
    else:
        fill(run.kpis[k.FILL_RATE], 1.0)
    _lateness(plant, run)
    _changeovers(plant, schedule, run)
    if wanted[k.PROFIT]:
        _running_profit(plant, run)
    if wanted[k.UTILISATION]:
        utilisation(plant, run)
    if wanted[k.LOAD_IMBALANCE]:
        load_imbalance(plant, run)
    if wanted[k.SHIFT_IMBALANCE] and plant.terms[0].shift_names > 1:
        shift_imbalance(plant, schedule, run)
    if (wanted[k.STORAGE_TIME] or wanted[k.OVERSTAYS]) and plant.terms[0].has_waits:
        _waits(plant, schedule, run)
    if wanted[k.SPREAD] and plant.parts.size:
        _spread(plant, schedule, run)
    if wanted[k.MOVES] and plant.terms[0].has_previous:
        fill(run.kpis[k.MOVES], _moves(plant, schedule))


@lean
def satisfaction(plant: Plant, completion: Array) -> float:
    """From each order's low, likely and high completion. Orders without a due date do not count."""
    total, least, count = 0.0, 1.0, 0
    for index in range(plant.orders.size):
        order = plant.orders[index]
        if order.due < np.inf:
            first, second, third = completion[index, 0], completion[index, 1], completion[index, 2]
            low, high = min(first, second, third), max(first, second, third)
            mode = max(min(first, second), min(max(first, second), third))
            met = order_satisfaction((low, mode, high), order.due, order.due_latest)
            total, least, count = total + met, min(least, met), count + 1
    weight = plant.terms[0].mean_weight
    return weight * total / count + (1 - weight) * least if count else 1.0


@inlined
def _complete_orders(plant: Plant, schedule: Schedule, run: Run) -> None:
    """An order is complete when its last steps have ended and rested."""
    makespan = run.kpis[k.MAKESPAN]
    for order in range(plant.orders.size):
        fill(run.completion[order], -np.inf)
    for index in range(schedule.size[0]):
        task = schedule.tasks[index]
        operation, rest = plant.operations[task.operation], plant.modes[task.mode].min_wait
        if operation.first_feed == operation.last_feed:
            wait_for(makespan, run.end[index], rest, ranks(plant, run))
            if operation.order != NONE:
                wait_for(run.completion[operation.order], run.end[index], rest, ranks(plant, run))


@inlined
def _lateness(plant: Plant, run: Run) -> None:
    tardiness, late_orders = run.kpis[k.TARDINESS], run.kpis[k.LATE_ORDERS]
    for index in range(plant.orders.size):
        due, weight, completion = plant.orders[index].due, plant.orders[index].weight, run.completion[index]
        if due < np.inf:
            for lane in range(completion.size):
                late = completion[lane] - due > ON_TIME
                tardiness[lane] += weight * (completion[lane] - due) if late else 0.0
                late_orders[lane] += 1.0 if late else 0.0
    for lane in range(late_orders.size):
        run.kpis[k.ON_TIME_SHARE, lane] = 1 - late_orders[lane] / max(plant.orders.size, 1)


@inlined
def _changeovers(plant: Plant, schedule: Schedule, run: Run) -> None:
    """A changeover counts if it takes time, costs money or makes off-grade product."""
    count, cost, off_grade, switches = 0.0, 0.0, 0.0, 0.0
    for index in range(schedule.size[0]):
        task = schedule.tasks[index]
        if task.status == PLANNED:
            rule, machine = plant.rules[task.rule], plant.machines[task.machine]
            count += rule.counts or machine.setup != NONE or machine.setup_cost > 0
            cost, off_grade = cost + rule.cost + machine.setup_cost, off_grade + rule.off_grade
            before = family_after(plant, schedule, task.machine, task.previous)
            switches += before != plant.terms[0].idle and before != plant.operations[task.operation].family
    for index in range(plant.machines.size):
        rule = plant.rules[rule_to_idle(plant, schedule, index)]
        count, cost, off_grade = count + rule.counts, cost + rule.cost, off_grade + rule.off_grade
    for lane in range(run.futures.size):
        kpis = run.kpis
        kpis[k.CHANGEOVERS, lane], kpis[k.CHANGEOVER_COST, lane] = count, cost
        kpis[k.OFF_GRADE, lane], kpis[k.FAMILY_SWITCHES, lane] = off_grade, switches
        kpis[k.CHANGEOVER_TIME, lane], kpis[k.OVERTIME, lane] = run.changeover_time[lane], run.overtime[lane]


@inlined
def _running_profit(plant: Plant, run: Run) -> None:
    """All of profit but what stock adds and costs."""
    profit = run.kpis[k.PROFIT]
    for lane in range(profit.size):
        profit[lane] += plant.terms[0].contribution - run.kpis[k.CHANGEOVER_COST, lane]
    for index in range(plant.machines.size):
        rate, before = plant.machines[index].running_cost, plant.machines[index].worked
        for lane in range(profit.size):
            profit[lane] -= rate * (run.worked[index, lane] - before)


@inlined
def _waits(plant: Plant, schedule: Schedule, run: Run) -> None:
    """A task's output waits from its end until the next step starts; after the last step, for its minimum."""
    taken, stored, overstays = run.scratch[0], run.kpis[k.STORAGE_TIME], run.kpis[k.OVERSTAYS]
    for index in range(schedule.size[0]):
        task, end = schedule.tasks[index], run.end[index]
        operation, mode = plant.operations[task.operation], plant.modes[task.mode]
        if mode.storage == NONE and mode.max_wait == np.inf:
            continue
        rest = mode.min_wait if operation.first_feed == operation.last_feed else np.inf
        for lane in range(end.size):
            taken[lane] = end[lane] + rest
        for feed in range(operation.first_feed, operation.last_feed):
            lot = schedule.first_lot[plant.links[feed]]
            while lot != NONE:
                for lane in range(end.size):
                    taken[lane] = min(taken[lane], run.start[lot, lane])
                lot = schedule.tasks[lot].sibling
        in_bulker, limit = mode.storage != NONE, mode.max_wait + ON_TIME
        for lane in range(end.size):
            stored[lane] += taken[lane] - end[lane] if in_bulker else 0.0
            overstays[lane] += 1.0 if taken[lane] - end[lane] > limit else 0.0


@inlined
def _spread(plant: Plant, schedule: Schedule, run: Run) -> None:
    """How long each of an order's own components waits for the last of them."""
    complete, last, spread = run.scratch[0], run.scratch[1], run.kpis[k.SPREAD]
    for index in range(plant.orders.size):
        order = plant.orders[index]
        count = order.last_part - order.first_part
        if count < 2:
            continue
        fill(last, -np.inf)
        for part in range(order.first_part, order.last_part):
            fill(complete, -np.inf)
            for ending in range(plant.parts[part].first, plant.parts[part].last):
                await_end(plant, schedule, run, plant.part_ends[ending], True, complete)
            for lane in range(last.size):
                spread[lane] -= complete[lane]
                last[lane] = max(last[lane], complete[lane])
        for lane in range(last.size):
            spread[lane] += count * last[lane]


@inlined
def _moves(plant: Plant, schedule: Schedule) -> float:
    """Tasks on another machine than in the previous plan, or right behind one that they used to precede."""
    moves = 0.0
    for index in range(schedule.size[0]):
        task = schedule.tasks[index]
        if task.status != DONE and plant.operations[task.operation].was_planned:
            turn = _previous_turn(plant, task)
            ahead = NONE if task.previous == NONE else _previous_turn(plant, schedule.tasks[task.previous])
            moves += turn == NONE or (task.status == PLANNED and ahead > turn)
    return moves


@inlined
def _previous_turn(plant: Plant, task: Array) -> int:
    operation = plant.operations[task.operation]
    return plant.previous_turn[operation.first_option + task.mode - operation.first_mode]
