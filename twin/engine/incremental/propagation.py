"""Spreading new times from the changed nodes, in order of rank, until nothing changes any more."""

import numpy as np

from twin.engine.arrays import NONE, Array
from twin.engine.build.builder_arrays import BREACH
from twin.engine.compiler import inlined, jitted, outlined
from twin.engine.incremental.editing import commit, insert, rank_after_needs, rank_before_feeds
from twin.engine.incremental.log import begin, has_moved, save
from twin.engine.incremental.pools import await_pool, note_end
from twin.engine.incremental.pricing import price_loads, price_machine, price_makespan, price_node, price_order
from twin.engine.incremental.sensitivity import survey
from twin.engine.incremental.timetable import RANK_GAP, Solution, Timetable
from twin.engine.step import estimate, handover, open_clock

OPTIMISM = 2.0  # a minute gained may save more than a minute, when it keeps a task from running into the night
ROUNDING = 1e-9
UNTIMED = 1e12  # a rank above all times


@jitted
def load(timetable: Timetable, solution: Solution, sequence: Array) -> None:
    """Make this the plan of a timetable that is still empty. `sequence` has its nodes in order of rank."""
    begin(timetable)
    for place in range(sequence.size):
        index = sequence[place]
        node = save(timetable, index)
        node.quantity = solution.quantity[index]
        node.rank = UNTIMED + place
        node.busy_until = np.inf
        node.pool = NONE
        head = timetable.size + timetable.plant.modes[solution.mode[index]].machine
        insert(timetable, index, solution.mode[index], timetable.nodes[head].previous)
    for machine in range(timetable.load.size):
        save(timetable, timetable.size + machine)
    for order in range(timetable.deliveries.size):
        price_order(timetable, order)
    timetable.edit[0].shifts_load = True
    evaluate(timetable, np.inf, 0.0)
    commit(timetable)
    survey(timetable)


@outlined
def evaluate(timetable: Timetable, allowance: float, slope: float) -> float:
    """What the edits since `begin` add to the cost, to `slope` times the guide, and to `BREACH` times the breaches.

    The result is exact, or infinite: if the edits might make a cycle, or once they look like adding more than
    `allowance`. That is judged by the last survey. After an infinite result, the timetable must be rolled back.
    """
    if not _price_edits(timetable):
        return np.inf
    breaches = timetable.totals[0].breaches - timetable.totals[1].breaches
    penalty = BREACH * breaches if abs(breaches) > ROUNDING else 0.0
    if not _spread_times(timetable, allowance - penalty, slope):
        return np.inf
    if timetable.prices[0].makespan:
        price_makespan(timetable)
    return penalty + _added(timetable, slope)


@inlined
def _added(timetable: Timetable, slope: float) -> float:
    now, before = timetable.totals[0], timetable.totals[1]
    return now.cost - before.cost + slope * (now.guide - before.guide)


@inlined
def _is_disturbed(timetable: Timetable, entry: int) -> bool:
    """Whether this entry of the undo log is a node that has moved, or follows another one than before."""
    index = timetable.saved_indices[entry]
    previous = timetable.nodes[index].previous
    is_changed = previous != timetable.saved_nodes[entry].previous or has_moved(timetable, previous)
    return index < timetable.size and (is_changed or has_moved(timetable, index))


@inlined
def _price_edits(timetable: Timetable) -> bool:
    """Price all that does not depend on times. False unless ranks rise along every arc."""
    nodes, edit = timetable.nodes, timetable.edit[0]
    edited = edit.nodes
    for entry in range(edited):
        index = timetable.saved_indices[entry]
        if _is_disturbed(timetable, entry):
            rank = nodes[index].rank
            if nodes[nodes[index].previous].rank >= rank:
                return False
            if has_moved(timetable, index) and not (
                rank_after_needs(timetable, index) < rank < rank_before_feeds(timetable, index)
            ):
                return False
            price_node(timetable, index)
    for entry in range(edited):
        index = timetable.saved_indices[entry]
        machine = timetable.plant.machines[nodes[index].machine]
        if index == timetable.size + nodes[index].machine or machine.min_products or machine.max_cycle < np.inf:
            price_machine(timetable, nodes[index].machine)
    if edit.shifts_load and timetable.prices[0].load_imbalance:
        price_loads(timetable)
    return True


@inlined
def _spread_times(timetable: Timetable, allowance: float, slope: float) -> bool:
    """False if it gives up. The queued nodes are expected to save `gains`, and to add `losses`."""
    edit, sensitivities = timetable.edit[0], timetable.sensitivities
    gains, losses = 0.0, 0.0
    for entry in range(edit.nodes):
        if _is_disturbed(timetable, entry):
            gains += _hope(sensitivities[timetable.saved_indices[entry]], edit.reach)
    if _added(timetable, slope) - gains > allowance:
        return False
    for entry in range(edit.nodes):
        if _is_disturbed(timetable, entry):
            index = timetable.saved_indices[entry]
            _push(timetable, index)
            sensitivities[index].credit = -_hope(sensitivities[index], edit.reach)
    for entry in range(edit.nodes if timetable.capacities.size else 0):
        saved = timetable.saved_nodes[entry]
        if saved.pool != NONE and has_moved(timetable, timetable.saved_indices[entry]):
            _queue_pool(timetable, saved.later, saved.end, -np.inf)
    while edit.queued:
        index = _pop(timetable)
        node, lot, own = save(timetable, index), timetable.lots[index], sensitivities[index]
        gains += min(own.credit, 0.0)
        losses -= max(own.credit, 0.0)
        start, end, rank, clock = node.start, node.end, node.rank, node.clock
        _retime(timetable, index)
        is_moved = has_moved(timetable, index)
        if node.pool != NONE:
            note_end(timetable, index)
            if is_moved or node.end != end:
                _queue_pool(timetable, node.later, -np.inf if is_moved else end, node.end)
        if node.start == start and node.end == end and node.rank == rank and not is_moved:
            continue
        timetable.totals[0].guide += node.end - end
        if lot.completes:
            price_order(timetable, lot.order)
        delay = 0.0 if is_moved else node.clock - clock
        for arc in range(lot.first_after - 1, lot.last_after):
            follower = node.next if arc < lot.first_after else timetable.arcs[arc]
            if follower >= timetable.size:
                continue
            theirs = sensitivities[follower]
            if theirs.queued_in != edit.number:
                _push(timetable, follower)
                theirs.credit = 0.0
            if theirs.cause == index and theirs.stake and not theirs.credit:
                theirs.credit = -_hope(theirs, end - node.end) if node.end < end else theirs.pull * max(delay, 0.0)
                gains -= min(theirs.credit, 0.0)
                losses += max(theirs.credit, 0.0)
        expected = 0.0
        if rank > edit.frontier:  # from here on, the graph is the one that was surveyed
            excess = node.clock - max(own.latest, clock)
            expected = max(losses, own.jump + own.rate * excess if excess > RANK_GAP and not lot.completes else 0.0)
        if _added(timetable, slope) + expected - gains > allowance:
            return False
    return True


@outlined
def _queue_pool(timetable: Timetable, index: int, old_end: float, new_end: float) -> None:
    """From this node on in its ring, queue those whose start may change with an earlier one's end."""
    nodes, until = timetable.nodes, max(old_end, new_end) + 4 * RANK_GAP
    while index < timetable.size and nodes[index].rank <= until:
        node, own = nodes[index], timetable.sensitivities[index]
        may_gain = node.holder != NONE and node.start > new_end
        if own.queued_in != timetable.edit[0].number and (may_gain or old_end - RANK_GAP <= node.start < new_end):
            _push(timetable, index)
            own.credit = 0.0
        index = node.later


@inlined
def _hope(sensitivity: Array, minutes: float) -> float:
    """The most that a node is expected to save by being this much earlier."""
    return min(sensitivity.stake, OPTIMISM * sensitivity.relief * minutes)


@inlined
def _retime(timetable: Timetable, index: int) -> None:
    plant, node, lot = timetable.plant, timetable.nodes[index], timetable.lots[index]
    previous = timetable.nodes[node.previous]
    ready, earliest_end, rank = lot.release, lot.earliest_end, previous.rank
    for arc in range(lot.first_before, lot.last_before):
        need = timetable.nodes[timetable.arcs[arc]]
        mode = plant.modes[need.mode]
        ready = max(ready, handover(mode, need.start, need.end))
        earliest_end = max(earliest_end, need.end + mode.min_wait)
        rank = max(rank, need.rank)
    start, end, window = estimate(
        plant, node.machine, previous.window, previous.end, node.changeover, ready, node.takes
    )
    node.holder = NONE
    if node.pool != NONE:
        staffed = await_pool(timetable, index, start)
        if staffed > start:
            start, end, window = estimate(plant, node.machine, window, staffed, 0.0, staffed, node.takes)
    node.start = start
    node.end = max(end, earliest_end)
    node.window = window
    node.rank = max(start, rank + RANK_GAP) + lot.tie_break
    node.clock = open_clock(plant.windows[window], start)


@inlined
def _push(timetable: Timetable, index: int) -> None:
    queue, edit, rank = timetable.queue, timetable.edit[0], timetable.nodes[index].rank
    timetable.sensitivities[index].queued_in = edit.number
    place = edit.queued
    edit.queued += 1
    while place and queue[(place - 1) >> 1].rank > rank:
        queue[place] = queue[(place - 1) >> 1]
        place = (place - 1) >> 1
    queue[place].rank = rank
    queue[place].node = index


@inlined
def _pop(timetable: Timetable) -> int:
    queue, edit = timetable.queue, timetable.edit[0]
    first = queue[0].node
    edit.queued -= 1
    size, place, child = edit.queued, 0, 1
    rank = queue[size].rank
    while child < size:
        child += int(queue[child + 1].rank < queue[child].rank)
        if queue[child].rank >= rank:
            break
        queue[place] = queue[child]
        place = child
        child = 2 * place + 1
    queue[place] = queue[size]
    return first
