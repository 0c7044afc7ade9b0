"""One node's new times, from those of the nodes that it waits for; and the queue of nodes that await theirs.

Most times only spread forwards. A `max_wait` holds an earlier step back, and a load waits for its last task, so a node
that is `coupled` may queue one of a lower rank again. That makes this a label-correcting method, as Bellman-Ford is.
"""

import math

import numpy as np

from twin.engine.arrays import NONE, Array
from twin.engine.compiler import inlined, outlined
from twin.engine.incremental.log import has_moved, save
from twin.engine.incremental.pools import await_pools, period_at
from twin.engine.incremental.pricing import price_miss
from twin.engine.incremental.timetable import MISS, RANK_GAP, Timetable
from twin.engine.incremental.timetable_edits import leader_of
from twin.engine.kpis import ON_TIME
from twin.engine.step import advance, estimate, handover, next_start, open_clock, open_time
from twin.model.clock import EPSILON, SECOND

MISS_PER_MINUTE = 1e-4  # what a late pin adds to its breach
MOST_DELAYS = 4  # attempts at a start that is late enough; closings make it more than one


@inlined
def retime(timetable: Timetable, index: int) -> None:
    """Compute a saved node's times and rank from its predecessors and the node before it on its machine."""
    plant = timetable.plant
    node = timetable.nodes[index]
    lot = timetable.lots[index]
    if lot.coupled:
        _retime_coupled(timetable, index)
        return
    ready = lot.release
    earliest_end = lot.earliest_end
    rank = timetable.nodes[node.previous].rank
    for arc in range(lot.first_predecessor, lot.last_predecessor):
        predecessor = timetable.nodes[timetable.arcs[arc]]
        mode = plant.modes[predecessor.mode]
        ready = max(ready, handover(mode, predecessor.start, predecessor.end))
        earliest_end = max(earliest_end, predecessor.end + mode.min_wait)
        rank = max(rank, predecessor.rank)
    _schedule(timetable, index, ready, node.takes)
    _finish(timetable, index, earliest_end, rank)


@inlined
def _schedule(timetable: Timetable, index: int, ready: float, takes: float) -> None:
    """Give the node its earliest times on its machine and in its pool."""
    plant = timetable.plant
    node = timetable.nodes[index]
    previous = timetable.nodes[node.previous]
    free = previous.end
    node.holder = NONE
    node.asks = ready
    has_tools = _has_tools(timetable, index)
    if has_tools:  # its changeover needs the tool too
        free = max(free, ready)
        if node.pool != NONE:
            demand = timetable.demands[node.mode]
            free = node.asks = await_pools(timetable, index, free, demand.first, demand.first_crew)
    start, end, window = estimate(plant, node.machine, previous.window, free, node.changeover, ready, takes)
    node.start = start
    node.end = end
    node.window = window
    if node.pool != NONE:
        _staff(timetable, index, takes)
        node.holds_from = free if has_tools else node.start
        if node.start > start and not has_tools:
            node.asks = node.start
        elif node.start > start:
            node.asks = max(node.asks, _latest_changeover(timetable, node))


@inlined
def _latest_changeover(timetable: Timetable, node: Array) -> float:
    """When the node's changeover has to begin, to be over at its start. That may be before a closing."""
    windows = timetable.plant.windows
    window = node.window
    begin = node.start - node.changeover
    while begin < windows[window].opens - EPSILON and window > timetable.plant.machines[node.machine].first_window:
        begin -= windows[window].opens - windows[window - 1].closes
        window -= 1
    return begin


@outlined
def _staff(timetable: Timetable, index: int, takes: float) -> None:
    """Delay a node until it has its operators, and pause it whenever a new shift has too few left for it."""
    plant = timetable.plant
    node = timetable.nodes[index]
    demand = timetable.demands[node.mode]
    machine = plant.machines[node.machine]
    time = node.start
    window = node.window
    has_started = False
    while True:
        staffed = await_pools(timetable, index, time, demand.first_crew, demand.last)
        if staffed > time:
            time = staffed
            if not (has_started and machine.finishes):
                time, window = next_start(plant.windows, window, staffed, takes if machine.finishes else 0.0)
            if time > staffed and timetable.shift_changes.size > 2:
                continue
        if not has_started:
            node.start = time
            node.window = window
            has_started = True
        if machine.finishes:
            node.end = time + takes
        else:
            node.end = advance(plant.windows, window, time, takes)[0]
        change = timetable.shift_changes[period_at(timetable, time) + 1]
        if node.end <= change + EPSILON:
            return
        takes -= change - time if machine.finishes else open_time(plant.windows, machine, time, change)
        time = change
        if not machine.finishes:
            time, window = next_start(plant.windows, window, change, 0.0)


@inlined
def _has_tools(timetable: Timetable, index: int) -> bool:
    mode = timetable.plant.modes[timetable.nodes[index].mode]
    return mode.first_tool < mode.last_tool


@inlined
def _finish(timetable: Timetable, index: int, earliest_end: float, rank: float) -> None:
    node = timetable.nodes[index]
    node.end = max(node.end, earliest_end)
    node.rank = max(node.start, rank + RANK_GAP) + timetable.lots[index].tie_break
    node.clock = open_clock(timetable.plant.windows[node.window], node.start)


@outlined
def _retime_coupled(timetable: Timetable, index: int) -> None:
    node = timetable.nodes[index]
    lot = timetable.lots[index]
    unfed = node.unfed
    if node.follows:
        previous = timetable.nodes[node.previous]
        node.start = previous.start
        node.window = previous.window
        node.unfed = previous.unfed
        node.end = previous.end
        node.holder = NONE
        node.is_held = False
        _finish(timetable, index, 0.0, previous.rank)
    else:
        _retime_load(timetable, index)
    if timetable.fine_rate:
        _fine(timetable, index)
        for arc in range(lot.first_predecessor, lot.last_predecessor):
            _fine(timetable, timetable.arcs[arc])
        return
    if lot.pinned_mode != NONE:
        _price_pin(timetable, index)
    if timetable.keeps_waits:
        for arc in range(lot.first_predecessor, lot.last_predecessor):
            predecessor = timetable.arcs[arc]
            if timetable.lots[predecessor].pinned_mode != NONE:
                _price_pin(timetable, predecessor)
            elif timetable.plant.modes[timetable.nodes[predecessor].mode].max_wait < np.inf:
                _keep_wait(timetable, predecessor, node.unfed != unfed, has_moved(timetable, index))


@outlined
def _fine(timetable: Timetable, index: int) -> None:
    """Price the open minutes by which a node misses its pin, and the minutes that its output waits too long."""
    node = timetable.nodes[index]
    lot = timetable.lots[index]
    minutes = 0.0
    if lot.pinned_mode != NONE and node.start > lot.pinned_at + SECOND:
        machine = timetable.plant.machines[node.machine]
        minutes = 1.0 + open_time(timetable.plant.windows, machine, lot.pinned_at, node.start)
    if timetable.keeps_waits and lot.first_successor < lot.last_successor:
        minutes += max(_next_step(timetable, index)[0] - node.end - timetable.plant.modes[node.mode].max_wait, 0.0)
    fine = timetable.fine_rate * minutes
    if fine != node.fine:
        timetable.totals[0].cost += fine - node.fine
        save(timetable, index).fine = fine


@outlined
def _price_pin(timetable: Timetable, index: int) -> None:
    """Price a late pin. A pinned node cannot be held back, so it is also a miss if its output waits too long."""
    node = save(timetable, index)
    late = node.start - timetable.lots[index].pinned_at
    missed = MISS + MISS_PER_MINUTE * late if late > SECOND else 0.0
    if timetable.keeps_waits:
        taken, _ = _next_step(timetable, index)
        excess = taken - node.end - timetable.plant.modes[node.mode].max_wait
        if ON_TIME < excess < np.inf:
            missed += MISS + MISS_PER_MINUTE * excess
    price_miss(timetable, node, missed)


@inlined
def _next_step(timetable: Timetable, index: int) -> tuple[float, float]:
    """The earliest `start` and the earliest `unfed` among the node's successors."""
    lot = timetable.lots[index]
    taken = unfed = np.inf
    for arc in range(lot.first_successor, lot.last_successor):
        taken = min(taken, timetable.nodes[timetable.arcs[arc]].start)
        unfed = min(unfed, timetable.nodes[timetable.arcs[arc]].unfed)
    return taken, unfed


@inlined
def _retime_load(timetable: Timetable, index: int) -> None:
    """Retime a node together with those that follow it in a load, if any do."""
    plant = timetable.plant
    node = timetable.nodes[index]
    ready = unlimited = earliest_end = takes = least_end = 0.0
    rank = timetable.nodes[node.previous].rank
    member = index
    while member == index or timetable.nodes[member].follows:
        lot = timetable.lots[member]
        unlimited = max(unlimited, lot.release)
        earliest_end = max(earliest_end, lot.earliest_end)
        takes = max(takes, timetable.nodes[member].takes)
        least_end = max(least_end, timetable.nodes[member].least_end)
        for arc in range(lot.first_predecessor, lot.last_predecessor):
            predecessor = timetable.nodes[timetable.arcs[arc]]
            mode = plant.modes[predecessor.mode]
            ready = max(ready, handover(mode, predecessor.start, predecessor.end))
            if mode.max_wait == np.inf or timetable.fine_rate:
                unlimited = max(unlimited, handover(mode, predecessor.start, predecessor.end))
            earliest_end = max(earliest_end, predecessor.end + mode.min_wait)
            rank = max(rank, predecessor.rank)
        member = timetable.nodes[member].next
    _schedule_to_end_at(timetable, index, unlimited, takes, least_end)
    node.unfed = node.start
    if ready > unlimited:
        _schedule_to_end_at(timetable, index, ready, takes, least_end)
    _finish(timetable, index, earliest_end, rank)


@outlined
def _schedule_to_end_at(timetable: Timetable, index: int, ready: float, takes: float, least_end: float) -> None:
    """Schedule a node late enough that it ends no sooner than `least_end`.

    Holds are in whole seconds, as files have them. To end after a closing, a task runs into the next opening.
    """
    node = timetable.nodes[index]
    windows = timetable.plant.windows
    for attempt in range(MOST_DELAYS):
        _schedule(timetable, index, ready, takes)
        node.is_held = attempt > 0
        if node.end >= least_end - ON_TIME / 2:
            return
        short = open_time(windows, timetable.plant.machines[node.machine], node.end, least_end)
        later, _ = advance(windows, node.window, node.start, short if short > 0 else 1.0)
        if attempt == 0 and _has_tools(timetable, index):
            later = max(later - node.changeover, ready)
        ready = math.ceil(later / SECOND - 1e-7) * SECOND


@outlined
def _keep_wait(timetable: Timetable, index: int, may_release: bool, may_retry: bool) -> None:
    """Hold a node back, so that its output waits no longer than its `max_wait`.

    If holding it back delays its successor as much, the wait counts as missed until one of the two is moved.
    """
    node = save(timetable, index)
    taken, unfed = _next_step(timetable, index)
    limit = timetable.plant.modes[node.mode].max_wait
    is_too_early = node.end < taken - limit - ON_TIME / 2
    requeued = count_requeued(timetable, index)
    patience = timetable.edit[0].patience
    if node.missed and is_too_early and not (may_retry and requeued < patience):
        return
    price_miss(timetable, node, 0.0)
    if is_too_early:
        requeue(timetable, index)
        node.least_end = taken - limit
        if requeued >= patience:
            node.least_end = 0.0
            price_miss(timetable, node, MISS)
    elif may_release and requeued < 3 * patience and node.least_end > unfed - limit:
        node.least_end = unfed - limit
        if timetable.nodes[leader_of(timetable, index)].is_held:
            requeue(timetable, index)


@outlined
def requeue(timetable: Timetable, index: int) -> None:
    """Queue the leader of a node's load, or the node itself, although it may have been retimed; and count that."""
    own = timetable.sensitivities[index]
    own.requeued = count_requeued(timetable, index) + 1
    own.requeued_in = timetable.edit[0].number
    push(timetable, leader_of(timetable, index))


@inlined
def count_requeued(timetable: Timetable, index: int) -> int:
    own = timetable.sensitivities[index]
    if own.requeued_in == timetable.edit[0].number:
        return own.requeued
    return 0


@inlined
def push(timetable: Timetable, index: int) -> Array:
    """Queue a node by its rank, unless it is queued. Returns its sensitivity."""
    queue = timetable.queue
    edit = timetable.edit[0]
    own = timetable.sensitivities[index]
    if own.queued_in == edit.number and own.is_queued:
        return own
    own.queued_in = edit.number
    own.is_queued = True
    own.credit = 0.0
    rank = timetable.nodes[index].rank
    place = edit.queued
    edit.queued += 1
    while place and queue[(place - 1) >> 1].rank > rank:
        queue[place] = queue[(place - 1) >> 1]
        place = (place - 1) >> 1
    queue[place].rank = rank
    queue[place].node = index
    return own


@inlined
def pop(timetable: Timetable) -> int:
    """The queued node of the lowest rank."""
    queue = timetable.queue
    edit = timetable.edit[0]
    first = queue[0].node
    timetable.sensitivities[first].is_queued = False
    edit.queued -= 1
    size = edit.queued
    rank = queue[size].rank
    place = 0
    child = 1
    while child < size:
        child += int(queue[child + 1].rank < queue[child].rank)
        if queue[child].rank >= rank:
            break
        queue[place] = queue[child]
        place = child
        child = 2 * place + 1
    queue[place] = queue[size]
    return first
