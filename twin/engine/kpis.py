"""The one definition of every KPI, from the times that any driver, or SimPy, leaves in a `Run`."""

import numpy as np

from twin.engine.arrays import DONE, NONE, PLANNED, Array, Plant, Run, Schedule
from twin.engine.compiler import inlined, jitted
from twin.engine.draws import fill
from twin.engine.linking import changeover_to_idle, family_after
from twin.engine.step import open_time, option_of
from twin.engine.sweep import await_end, uses_fuzzy_ranking, wait_for
from twin.model import fuzzy
from twin.model.clock import DAY

# Each KPI's row in `Run.kpis`.
NAMES = (
    "makespan", "tardiness", "late_orders", "on_time_share", "changeovers", "changeover_time", "changeover_cost",
    "off_grade", "family_switches", "utilisation", "overtime", "load_imbalance", "shift_imbalance", "storage_time",
    "overstays", "spread", "satisfaction", "profit", "shortage", "fill_rate", "overstock", "moves",
)  # fmt: skip
(
    MAKESPAN, TARDINESS, LATE_ORDERS, ON_TIME_SHARE, CHANGEOVERS, CHANGEOVER_TIME, CHANGEOVER_COST,
    OFF_GRADE, FAMILY_SWITCHES, UTILISATION, OVERTIME, LOAD_IMBALANCE, SHIFT_IMBALANCE, STORAGE_TIME,
    OVERSTAYS, SPREAD, SATISFACTION, PROFIT, SHORTAGE, FILL_RATE, OVERSTOCK, MOVES,
) = range(len(NAMES))  # fmt: skip
ALL = np.ones(len(NAMES), np.dtype(bool))
ON_TIME = 1e-6  # minutes of grace, for rounding
order_satisfaction = inlined(fuzzy.satisfaction)
ROUNDING = 1e-6  # of a quantity


@jitted
def measure(plant: Plant, schedule: Schedule, run: Run, wanted: Array) -> None:
    """Fill `run.completion`, and at least the `wanted` rows of `run.kpis`, but for satisfaction."""
    for kpi in range(run.kpis.shape[0]):
        fill(run.kpis[kpi], 0.0)
    _complete_orders(plant, schedule, run)
    if plant.stocked.size:
        serve_demand(plant, schedule, run)
    else:
        fill(run.kpis[FILL_RATE], 1.0)
    _lateness(plant, run)
    _changeovers(plant, schedule, run)
    if wanted[PROFIT]:
        _running_profit(plant, run)
    if wanted[UTILISATION]:
        utilisation(plant, run)
    if wanted[LOAD_IMBALANCE]:
        load_imbalance(plant, run)
    if wanted[SHIFT_IMBALANCE] and plant.terms[0].shift_names > 1:
        shift_imbalance(plant, schedule, run)
    if (wanted[STORAGE_TIME] or wanted[OVERSTAYS]) and plant.terms[0].has_waits:
        _waits(plant, schedule, run)
    if wanted[SPREAD] and plant.parts.size:
        _spread(plant, schedule, run)
    if wanted[MOVES] and plant.terms[0].has_previous:
        fill(run.kpis[MOVES], _moves(plant, schedule))


@jitted
def satisfaction(plant: Plant, completion: Array) -> float:
    """A weighted sum of the mean and the least agreement index, over the orders that have a due date.

    `completion` has each order's low, likely and high value, in any order.
    """
    total = 0.0
    least = 1.0
    count = 0
    for index in range(plant.orders.size):
        order = plant.orders[index]
        if order.due < np.inf:
            first = completion[index, 0]
            second = completion[index, 1]
            third = completion[index, 2]
            low = min(first, second, third)
            high = max(first, second, third)
            mode = max(min(first, second), min(max(first, second), third))
            met = order_satisfaction((low, mode, high), order.due, order.due_latest)
            total += met
            least = min(least, met)
            count += 1
    weight = plant.terms[0].mean_weight
    if not count:
        return 1.0
    return weight * total / count + (1 - weight) * least


@inlined
def _complete_orders(plant: Plant, schedule: Schedule, run: Run) -> None:
    """An order is complete when its last steps have ended and rested."""
    makespan = run.kpis[MAKESPAN]
    for order in range(plant.orders.size):
        fill(run.completion[order], -np.inf)
    for index in range(schedule.size[0]):
        task = schedule.tasks[index]
        operation = plant.operations[task.operation]
        rest = plant.modes[task.mode].min_wait
        if operation.first_successor == operation.last_successor:
            wait_for(makespan, run.end[index], rest, uses_fuzzy_ranking(plant, run))
            if operation.order != NONE:
                wait_for(run.completion[operation.order], run.end[index], rest, uses_fuzzy_ranking(plant, run))


@inlined
def _lateness(plant: Plant, run: Run) -> None:
    tardiness = run.kpis[TARDINESS]
    late_orders = run.kpis[LATE_ORDERS]
    for index in range(plant.orders.size):
        due = plant.orders[index].due
        weight = plant.orders[index].weight
        completion = run.completion[index]
        if due < np.inf:
            for lane in range(completion.size):
                late = completion[lane] - due > ON_TIME
                tardiness[lane] += weight * (completion[lane] - due) if late else 0.0
                late_orders[lane] += 1.0 if late else 0.0
    for lane in range(late_orders.size):
        run.kpis[ON_TIME_SHARE, lane] = 1 - late_orders[lane] / max(plant.orders.size, 1)


@inlined
def _changeovers(plant: Plant, schedule: Schedule, run: Run) -> None:
    """A changeover counts if it takes time, costs money or makes off-grade product."""
    count = 0.0
    cost = 0.0
    off_grade = 0.0
    switches = 0.0
    for index in range(schedule.size[0]):
        task = schedule.tasks[index]
        if task.status == PLANNED and not task.follows:
            row = plant.changeovers[task.changeover]
            machine = plant.machines[task.machine]
            count += row.counts or machine.setup != NONE or machine.setup_cost > 0
            cost = cost + row.cost + machine.setup_cost
            off_grade += row.off_grade
            before = family_after(plant, schedule, task.machine, task.previous)
            switches += before != plant.terms[0].idle and before != plant.operations[task.operation].family
    for index in range(plant.machines.size):
        row = plant.changeovers[changeover_to_idle(plant, schedule, index)]
        count += row.counts
        cost += row.cost
        off_grade += row.off_grade
    for lane in range(run.seeds.size):
        kpis = run.kpis
        kpis[CHANGEOVERS, lane] = count
        kpis[CHANGEOVER_COST, lane] = cost
        kpis[OFF_GRADE, lane] = off_grade
        kpis[FAMILY_SWITCHES, lane] = switches
        kpis[CHANGEOVER_TIME, lane] = run.changeover_time[lane]
        kpis[OVERTIME, lane] = run.overtime[lane]


@inlined
def _running_profit(plant: Plant, run: Run) -> None:
    """All of profit but what stock adds and costs."""
    profit = run.kpis[PROFIT]
    for lane in range(profit.size):
        profit[lane] += plant.terms[0].contribution - run.kpis[CHANGEOVER_COST, lane]
    for index in range(plant.machines.size):
        rate = plant.machines[index].running_cost
        before = plant.machines[index].worked
        for lane in range(profit.size):
            profit[lane] -= rate * (run.worked[index, lane] - before)


@inlined
def _waits(plant: Plant, schedule: Schedule, run: Run) -> None:
    """A task's output waits from its end until the next step starts; after the last step, for its minimum."""
    taken = run.scratch[0]
    stored = run.kpis[STORAGE_TIME]
    overstays = run.kpis[OVERSTAYS]
    for index in range(schedule.size[0]):
        task = schedule.tasks[index]
        end = run.end[index]
        operation = plant.operations[task.operation]
        mode = plant.modes[task.mode]
        if mode.storage == NONE and mode.max_wait == np.inf:
            continue
        if operation.first_successor == operation.last_successor:
            rest = mode.min_wait
        else:
            rest = np.inf
        for lane in range(end.size):
            taken[lane] = end[lane] + rest
        for arc in range(operation.first_successor, operation.last_successor):
            lot = schedule.first_lot[plant.links[arc]]
            while lot != NONE:
                for lane in range(end.size):
                    taken[lane] = min(taken[lane], run.start[lot, lane])
                lot = schedule.tasks[lot].sibling
        in_bulker = mode.storage != NONE
        limit = mode.max_wait + ON_TIME
        for lane in range(end.size):
            stored[lane] += taken[lane] - end[lane] if in_bulker else 0.0
            overstays[lane] += 1.0 if taken[lane] - end[lane] > limit else 0.0


@inlined
def _spread(plant: Plant, schedule: Schedule, run: Run) -> None:
    """How long each of an order's own components waits for the last of them."""
    complete = run.scratch[0]
    last = run.scratch[1]
    spread = run.kpis[SPREAD]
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
            if task.previous == NONE:
                ahead = NONE
            else:
                ahead = _previous_turn(plant, schedule.tasks[task.previous])
            moves += turn == NONE or (task.status == PLANNED and ahead > turn)
    return moves


@inlined
def _previous_turn(plant: Plant, task: Array) -> int:
    operation = plant.operations[task.operation]
    return plant.previous_turn[option_of(operation, task.mode)]


@inlined
def utilisation(plant: Plant, run: Run) -> None:
    """Running time as a share of open time and overtime, until the last order is complete. Unlimited machines aside."""
    now = plant.terms[0].now
    for lane in range(run.seeds.size):
        running = 0.0
        available = run.overtime[lane]
        own = 0.0
        calendar = NONE
        for index in range(plant.machines.size):
            machine = plant.machines[index]
            if machine.unlimited:
                continue
            if machine.first_window != calendar:
                own = open_time(plant.windows, machine, now, run.kpis[MAKESPAN, lane])
                calendar = machine.first_window
            running = running + run.worked[index, lane] - machine.worked
            available += own
        run.kpis[UTILISATION, lane] = running / available if available > 0 else 0.0


@inlined
def load_imbalance(plant: Plant, run: Run) -> None:
    """The most less the least running time among the lines of a section, summed over sections."""
    most = run.scratch[0]
    least = run.scratch[1]
    imbalance = run.kpis[LOAD_IMBALANCE]
    for section in range(plant.terms[0].sections):
        fill(most, 0.0)
        fill(least, np.inf)
        for index in range(plant.machines.size):
            if plant.machines[index].section == section:
                before = plant.machines[index].worked
                for lane in range(most.size):
                    running = run.worked[index, lane] - before
                    most[lane] = max(most[lane], running)
                    least[lane] = min(least[lane], running)
        for lane in range(most.size):
            imbalance[lane] += most[lane] - least[lane]


@inlined
def shift_imbalance(plant: Plant, schedule: Schedule, run: Run) -> None:
    """The most less the least open time that machines spend on tasks, among the shifts by name."""
    load = run.shift_load
    shifts = plant.shifts
    now = plant.terms[0].now
    for name in range(load.shape[0]):
        fill(load[name], 0.0)
    for machine in range(plant.machines.size):
        fill(run.window[machine], plant.machines[machine].first_shift)
    for index in range(schedule.size[0]):
        if schedule.tasks[index].status == DONE or schedule.tasks[index].follows:
            continue
        if plant.machines[schedule.tasks[index].machine].unlimited:
            continue
        cursor = run.window[schedule.tasks[index].machine]
        for lane in range(cursor.size):
            start = max(run.start[index, lane], now)
            end = run.end[index, lane]
            piece = cursor[lane]
            while shifts[piece].opens < end:
                shift = shifts[piece]
                load[shift.name, lane] += max(min(end, shift.closes) - max(start, shift.opens), 0.0)
                if shift.closes > end:
                    break
                piece += 1
            cursor[lane] = piece
    for lane in range(run.seeds.size):
        most = 0.0
        least = np.inf
        for name in range(load.shape[0]):
            most = max(most, load[name, lane])
            least = min(least, load[name, lane])
        run.kpis[SHIFT_IMBALANCE, lane] = most - least


@inlined
def serve_demand(plant: Plant, schedule: Schedule, run: Run) -> None:
    _keep_ledger(plant, schedule, run)
    demand = 0.0
    for index in range(plant.orders.size):
        if plant.orders[index].stocked != NONE:
            demand += plant.orders[index].quantity
            _serve(plant, run, index)
    for lane in range(run.seeds.size):
        run.kpis[FILL_RATE, lane] = 1 - run.kpis[SHORTAGE, lane] / demand if demand else 1.0


@inlined
def _keep_ledger(plant: Plant, schedule: Schedule, run: Run) -> None:
    """`run.backlog` becomes the demand still unserved after each day; below zero, it is stock."""
    total = run.scratch[0]
    profit = run.kpis[PROFIT]
    overstock = run.kpis[OVERSTOCK]
    for day in range(plant.day_ends.size):
        fill(total, 0.0)
        for index in range(plant.stocked.size):
            product = plant.stocked[index]
            planned = schedule.shipments[day, index]
            due_before = plant.demand[day - 1, index] if day else 0.0
            due = plant.demand[day, index] - due_before
            for lane in range(total.size):
                made = run.made[day, index, lane]
                opening = -run.backlog[day - 1, index, lane] if day else product.stock
                level = opening + made - due
                level -= min(planned, max(level, 0.0))
                run.backlog[day, index, lane] = -level
                total[lane] += max(level, 0.0)
                profit[lane] += product.contribution * made - product.holding_cost * max(level, 0.0)
                overstock[lane] += _excess(level, product.limit)
        for lane in range(total.size):
            overstock[lane] += _excess(total[lane], plant.terms[0].stock_limit)


@inlined
def _serve(plant: Plant, run: Run, index: int) -> None:
    """Earlier demand is served first. What is still short after the last day counts as complete a day later."""
    order = plant.orders[index]
    days = plant.day_ends.size
    slack = ROUNDING * max(order.served_by, 1.0)
    for lane in range(run.seeds.size):
        day = order.day
        while day < days:
            short = run.backlog[day, order.stocked, lane] - (plant.demand[day, order.stocked] - order.served_by)
            if short <= slack:
                break
            if day == order.day:
                run.kpis[SHORTAGE, lane] += min(short, order.quantity)
            day += 1
        run.completion[index, lane] = plant.day_ends[day] if day < days else plant.day_ends[days - 1] + DAY


@inlined
def _excess(level: float, limit: float) -> float:
    if level - limit > ROUNDING * max(limit, 1.0):
        return level - limit
    return 0.0
