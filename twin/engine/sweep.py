"""The driver for a fixed sequence: a forward pass over the precedence graph, for many replications at a time.

Without crews, the plan alone decides who waits for whom, so no event queue is needed. Inner loops run across the lanes.
Each `await_` function raises the times in its last argument to the end of that wait.
"""

import numpy as np

from twin.engine.arrays import CORNERS, DONE, FIXED, NONE, PLANNED, RUNNING, SAMPLED, Array, Plant, Run, Schedule
from twin.engine.compiler import inlined, jitted, outlined
from twin.engine.draws import draw, fill, start_failure_clocks, take_stop
from twin.engine.linking import changeover_to_idle
from twin.engine.step import advance, load_minutes, next_start, open_time, option_of, share_left
from twin.engine.stock_output import book_output, produce
from twin.model import fuzzy
from twin.model.clock import EPSILON

rank = inlined(fuzzy.rank)


@jitted
def replay(plant: Plant, schedule: Schedule, run: Run) -> None:
    """Time every task in all lanes of the run, then change each machine over to idle."""
    _reset(plant, run)
    for index in range(schedule.size[0]):
        _perform(plant, schedule, run, index)
    for index in range(plant.machines.size):
        distribution = plant.changeovers[changeover_to_idle(plant, schedule, index)].time
        if distribution != NONE:
            _change_over(plant, run, index, distribution, NONE, 1.0)


@inlined
def _reset(plant: Plant, run: Run) -> None:
    for index in range(plant.machines.size):
        machine = plant.machines[index]
        fill(run.free[index], machine.free_from)
        fill(run.window[index], machine.first_window)
        fill(run.worked[index], machine.worked)
        fill(run.next_stop[index], np.inf)
        if machine.has_stops and run.lane_kind == SAMPLED:
            for lane in range(run.seeds.size):
                run.next_stop[index, lane] = start_failure_clocks(run.stops, index, lane, machine.worked)
    fill(run.changeover_time, 0.0)
    fill(run.overtime, 0.0)
    for day in range(run.made.shape[0]):
        for product in range(run.made.shape[1]):
            fill(run.made[day, product], 0.0)


@inlined
def _perform(plant: Plant, schedule: Schedule, run: Run, index: int) -> None:
    """Time one task, from its changeover to its end."""
    task = schedule.tasks[index]
    operation = plant.operations[task.operation]
    free = run.free[task.machine]
    overlaps = True
    if task.follows:
        _copy(run.start[task.previous], run.start[index])
        _copy(run.end[task.previous], run.end[index])
        if task.status == RUNNING:
            fill(run.start[index], task.start)
        return
    if task.status == PLANNED:
        for distribution in (plant.changeovers[task.changeover].time, plant.machines[task.machine].setup):
            if distribution != NONE:
                _change_over(plant, run, task.machine, distribution, task.operation, 1 - task.share_done)
        overlaps = _await_start(plant, schedule, run, index)
    else:
        _restore_work(plant, schedule, run, index)
        if task.status == DONE:
            return
    _process(plant, schedule, run, task)
    if overlaps:
        await_last_piece(plant, schedule, run, operation, free)
    _copy(free, run.end[index])


@outlined
def _change_over(plant: Plant, run: Run, machine: int, distribution: int, operation: int, share: float) -> None:
    """Spend this share of a changeover: before an operation or, if that is NONE, to idle."""
    remembers = (
        run.changeover_distribution.size > 0 and operation != NONE and plant.distributions[distribution].kind != FIXED
    )
    minutes = run.scratch[0]
    drawn = run.changeover_times[operation] if remembers else run.scratch[1]
    if not (remembers and run.changeover_distribution[operation] == distribution):
        if operation == NONE:
            key = plant.machines[machine].idle_key
        else:
            key = plant.operations[operation].changeover_key
        draw(plant.distributions[distribution], plant.tables, run.lane_kind, run.seeds, key, drawn)
        if remembers:
            run.changeover_distribution[operation] = distribution
    for lane in range(minutes.size):
        minutes[lane] = share * drawn[lane]
        run.changeover_time[lane] += minutes[lane]
    _spend(plant, run, machine, minutes)


@inlined
def _await_start(plant: Plant, schedule: Schedule, run: Run, index: int) -> bool:
    """Moves the machine's time on to the start. Returns whether the task overlaps a step before it."""
    task = schedule.tasks[index]
    start = run.start[index]
    operation = plant.operations[task.operation]
    mode = plant.modes[task.mode]
    machine = plant.machines[task.machine]
    free = run.free[task.machine]
    window = run.window[task.machine]
    fill(start, max(operation.earliest_release, task.not_before))
    if operation.first_delivery < operation.last_delivery:
        _await_deliveries(plant, run, operation, start)
    wait_for(start, free, 0.0, uses_fuzzy_ranking(plant, run))
    overlaps = await_material(plant, schedule, run, operation, start)
    if task.next_in_load != NONE:
        _await_load(plant, schedule, run, task.next_in_load, start)
    if task.previous_fill != NONE:
        await_emptying(plant, schedule, run, task.previous_fill, start)
    if mode.fifo:
        await_turn(plant, schedule, run, index, start)
    if not machine.always_open:
        if machine.finishes:
            needs = load_minutes(plant, schedule.tasks, index, task.mode)
        else:
            needs = 0.0
        for lane in range(start.size):
            start[lane], window[lane] = next_start(plant.windows, window[lane], start[lane], needs)
    _copy(start, free)
    return overlaps


@outlined
def _await_load(plant: Plant, schedule: Schedule, run: Run, member: int, ready: Array) -> None:
    """Until the tasks of a load, from this one on, are ready too."""
    while member != NONE:
        operation = plant.operations[schedule.tasks[member].operation]
        fill(run.scratch[0], operation.earliest_release)
        wait_for(ready, run.scratch[0], 0.0, uses_fuzzy_ranking(plant, run))
        _await_deliveries(plant, run, operation, ready)
        await_material(plant, schedule, run, operation, ready)
        member = schedule.tasks[member].next_in_load


@outlined
def _lengthen_to_load(plant: Plant, schedule: Schedule, run: Run, member: int, minutes: Array) -> None:
    while member != NONE:
        _duration(plant, run, schedule.tasks[member], run.scratch[1])
        for lane in range(minutes.size):
            minutes[lane] = max(minutes[lane], run.scratch[1, lane])
        member = schedule.tasks[member].next_in_load


@outlined
def _await_deliveries(plant: Plant, run: Run, operation: Array, ready: Array) -> None:
    for index in range(operation.first_delivery, operation.last_delivery):
        delivery = plant.deliveries[index]
        draw(plant.distributions[delivery.delay], plant.tables, run.lane_kind, run.seeds, delivery.key, run.scratch[0])
        wait_for(ready, run.scratch[0], delivery.date, uses_fuzzy_ranking(plant, run))


@inlined
def _process(plant: Plant, schedule: Schedule, run: Run, task: Array) -> None:
    """Move the machine's time on by the task's running time, its pauses, and the stops that fall within it."""
    index = task.machine
    minutes = run.scratch[0]
    busy = run.scratch[1]
    machine = plant.machines[index]
    worked = run.worked[index]
    next_stop = run.next_stop[index]
    _duration(plant, run, task, minutes)
    if task.next_in_load != NONE:
        _lengthen_to_load(plant, schedule, run, task.next_in_load, minutes)
    _copy(minutes, busy)
    if task.last_output > task.first_output:
        for lane in range(busy.size):
            busy[lane] += produce(plant, schedule, run, task, lane, run.free[index, lane], minutes[lane])
    for lane in range(busy.size):
        worked[lane] += minutes[lane]
        busy[lane] += task.pause
    if machine.has_stops:
        for lane in range(busy.size):
            while next_stop[lane] < worked[lane] - EPSILON:
                length, next_stop[lane] = take_stop(run.stops, index, lane)
                busy[lane] += length
    if machine.finishes:
        _run_to_end(plant, run, index, busy)
    else:
        _spend(plant, run, index, busy)


@inlined
def _duration(plant: Plant, run: Run, task: Array, minutes: Array) -> None:
    """Fill `minutes` with the running time that the task has left."""
    operation = plant.operations[task.operation]
    mode = plant.modes[task.mode]
    quantity = task.quantity
    remembers = run.drawn.size > 0
    if remembers:
        option = option_of(operation, task.mode)
    else:
        option = 0
    share = share_left(task)
    time = plant.distributions[mode.time]
    per_unit = plant.distributions[mode.per_unit]
    fixed = time.mean * (time.kind == FIXED) + quantity * per_unit.mean * (per_unit.kind == FIXED)
    fill(minutes, share * fixed)
    for part in range(2):  # the time per task, then that per unit
        distribution = per_unit if part else time
        units = quantity if part else 1.0
        times = run.times[part, option]
        if distribution.kind != FIXED:
            if not (remembers and run.drawn[option]):
                draw(distribution, plant.tables, run.lane_kind, run.seeds, operation.duration_key, times)
            for lane in range(minutes.size):
                minutes[lane] += share * units * times[lane]
    if remembers:
        run.drawn[option] = True


@inlined
def _spend(plant: Plant, run: Run, machine: int, minutes: Array) -> None:
    """Move the machine's time on by these open minutes."""
    free = run.free[machine]
    window = run.window[machine]
    if plant.machines[machine].always_open:
        for lane in range(free.size):
            free[lane] += minutes[lane]
    else:
        for lane in range(free.size):
            free[lane], window[lane] = advance(plant.windows, window[lane], free[lane], minutes[lane])


@inlined
def _run_to_end(plant: Plant, run: Run, machine: int, minutes: Array) -> None:
    """Move the machine's time on through any closing, which counts as overtime."""
    free = run.free[machine]
    for lane in range(free.size):
        start = free[lane]
        end = free[lane] + minutes[lane]
        window = plant.windows[run.window[machine, lane]]
        if start < window.opens or end > window.closes:
            run.overtime[lane] += minutes[lane] - open_time(plant.windows, plant.machines[machine], start, end)
        free[lane] = end


@outlined
def _restore_work(plant: Plant, schedule: Schedule, run: Run, index: int) -> None:
    """Take the actual times and output of a task that is done or running."""
    task = schedule.tasks[index]
    fill(run.start[index], task.start)
    fill(run.end[index], task.end)
    if task.last_output > task.first_output:
        share = 1.0 if task.status == DONE else task.share_done
        for lane in range(run.seeds.size):
            book_output(plant, schedule, run, task, lane, share, task.start, task.end)


@inlined
def _copy(source: Array, target: Array) -> None:
    for lane in range(target.size):
        target[lane] = source[lane]


@inlined
def uses_fuzzy_ranking(plant: Plant, run: Run) -> bool:
    """Whether the later of two times is one of them whole, by fuzzy ranking, rather than the later in each lane."""
    return run.lane_kind == CORNERS and plant.terms[0].ranking


@inlined
def wait_for(ready: Array, times: Array, lag: float, ranked: bool) -> None:
    """Raise `ready` to `times` plus `lag`: lane by lane, or if `ranked`, as one fuzzy number."""
    if ranked:
        _take_if_ranked_later(ready, times[0] + lag, times[1] + lag, times[2] + lag)
    else:
        for lane in range(ready.size):
            ready[lane] = max(ready[lane], times[lane] + lag)


@outlined
def _take_if_ranked_later(ready: Array, low: float, mode: float, high: float) -> None:
    if rank((low, mode, high)) > rank((ready[0], ready[1], ready[2])):
        ready[0] = low
        ready[1] = mode
        ready[2] = high


@inlined
def await_material(plant: Plant, schedule: Schedule, run: Run, operation: Array, ready: Array) -> bool:
    """Until all lots of the operation's predecessors have handed over. Returns whether any may be overlapped."""
    overlaps = False
    for arc in range(operation.first_predecessor, operation.last_predecessor):
        lot = schedule.first_lot[plant.links[arc]]
        while lot != NONE:
            mode = plant.modes[schedule.tasks[lot].mode]
            overlaps |= mode.overlap
            handed_over = run.start[lot] if mode.overlap else run.end[lot]
            wait_for(ready, handed_over, mode.min_wait, uses_fuzzy_ranking(plant, run))
            lot = schedule.tasks[lot].sibling
    return overlaps


@inlined
def await_last_piece(plant: Plant, schedule: Schedule, run: Run, operation: Array, end: Array) -> None:
    """Until all its predecessors have ended and rested, since an overlapping step cannot end sooner."""
    for arc in range(operation.first_predecessor, operation.last_predecessor):
        await_end(plant, schedule, run, plant.links[arc], True, end)


@outlined
def await_end(plant: Plant, schedule: Schedule, run: Run, operation: int, rested: bool, ready: Array) -> None:
    """Until all lots of the operation have ended and, if `rested`, waited their `min_wait`."""
    lot = schedule.first_lot[operation]
    while lot != NONE:
        lag = plant.modes[schedule.tasks[lot].mode].min_wait if rested else 0.0
        wait_for(ready, run.end[lot], lag, uses_fuzzy_ranking(plant, run))
        lot = schedule.tasks[lot].sibling


@inlined
def await_emptying(plant: Plant, schedule: Schedule, run: Run, fill: int, ready: Array) -> None:
    """Until the bulker that this task filled is empty again."""
    task = schedule.tasks[fill]
    operation = plant.operations[task.operation]
    if operation.first_successor == operation.last_successor:
        wait_for(ready, run.end[fill], plant.modes[task.mode].min_wait, uses_fuzzy_ranking(plant, run))
    for arc in range(operation.first_successor, operation.last_successor):
        await_end(plant, schedule, run, plant.links[arc], False, ready)


@outlined
def await_turn(plant: Plant, schedule: Schedule, run: Run, index: int, ready: Array) -> None:
    """First in, first out: until the batches that leave before this one, for the same line, have started filling."""
    own = plant.operations[schedule.tasks[index].operation]
    for arc in range(own.first_successor, own.last_successor):
        drain = schedule.first_lot[plant.links[arc]]
        while drain != NONE:
            ahead = schedule.tasks[drain].previous_drain
            if ahead != NONE and not _feeds(plant, own, schedule.tasks[ahead].operation):
                _await_fills(plant, schedule, run, index, schedule.tasks[ahead].operation, plant.links[arc], ready)
            drain = schedule.tasks[drain].sibling


@inlined
def _await_fills(plant: Plant, schedule: Schedule, run: Run, index: int, ahead: int, behind: int, ready: Array) -> None:
    for arc in range(plant.operations[ahead].first_predecessor, plant.operations[ahead].last_predecessor):
        shared = _feeds(plant, plant.operations[plant.links[arc]], behind)
        fill = NONE if shared else schedule.first_lot[plant.links[arc]]
        while fill != NONE:
            if fill < index and plant.modes[schedule.tasks[fill].mode].fifo:
                wait_for(ready, run.start[fill], 0.0, uses_fuzzy_ranking(plant, run))
            fill = schedule.tasks[fill].sibling


@inlined
def _feeds(plant: Plant, operation: Array, other: int) -> bool:
    found = False
    for arc in range(operation.first_successor, operation.last_successor):
        found |= plant.links[arc] == other
    return found
