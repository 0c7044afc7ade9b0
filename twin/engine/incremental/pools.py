"""Operators and tools, as cumulative resources: a node starts once the nodes of lower rank leave enough of its pool.

The nodes of pools that are needed together form a ring, in order of rank. Of any nodes that run at one time, the last
in the ring has allowed for all the others, so no pool is ever overdrawn. A node that has waited may stay later than it
need be, until it is retimed.
"""

import numpy as np

from twin.engine.arrays import NONE
from twin.engine.compiler import inlined, outlined
from twin.engine.incremental.log import save
from twin.engine.incremental.timetable import MOST_STAFFINGS, ROUNDING, SLOT_BITS, SLOTS, Timetable
from twin.model.clock import EPSILON


@outlined
def leave_pool(timetable: Timetable, index: int) -> None:
    """Unlink a node from its pool's ring. It still points to its old neighbours afterwards."""
    node = timetable.nodes[index]
    save(timetable, node.earlier).later = node.later
    save(timetable, node.later).earlier = node.earlier


@outlined
def join_pool(timetable: Timetable, index: int, near: int) -> None:
    """Link a saved node into its pool's ring. The search for its place starts from `near`, if that is in the ring."""
    nodes = timetable.nodes
    node = timetable.nodes[index]
    head = timetable.size + timetable.load.size + node.pool
    if nodes[near].pool != node.pool:
        near = nodes[head].earlier
    while nodes[near].rank > node.rank:
        near = nodes[near].earlier
    while nodes[near].later != head and nodes[nodes[near].later].rank < node.rank:
        near = nodes[near].later
    node.earlier = near
    node.later = nodes[near].later
    save(timetable, node.earlier).later = index
    save(timetable, node.later).earlier = index


@outlined
def note_end(timetable: Timetable, index: int) -> None:
    """Keep `busy_until` at or above the end of each node and of all before it in the ring."""
    nodes = timetable.nodes
    node = timetable.nodes[index]
    node.busy_until = max(nodes[node.earlier].busy_until, node.end)
    other = node.later
    while other < timetable.size and nodes[other].busy_until < node.end:
        save(timetable, other).busy_until = node.end
        other = nodes[other].later


@outlined
def await_pools(timetable: Timetable, index: int, time: float, first: int, last: int) -> float:
    """The first instant from `time` at which this slice of the node's pools has enough for it. Sets its `holder`."""
    period = period_at(timetable, time)
    while True:
        soonest = _await_staffing(timetable, index, time, first, last, period)
        period += 1
        time = timetable.shift_changes[period]
        if soonest < time - EPSILON or time == np.inf:
            if soonest < np.inf:
                return soonest
            return timetable.shift_changes[period - 1]


@inlined
def _await_staffing(timetable: Timetable, index: int, time: float, first: int, last: int, period: int) -> float:
    """The node takes the staffing that is free soonest in this period, and of equals the first. Returns when."""
    node = timetable.nodes[index]
    demand = timetable.demands[node.mode]
    holder = best_holder = node.holder
    best = np.inf
    choice = 0
    for staffing in range(demand.first_staffing, demand.last_staffing):
        node.holder = holder
        soonest = time
        for place in range(first, last):  # within a period, what earlier nodes use only falls, so one pass will do
            amount = timetable.amounts[staffing, timetable.wanted[place]]
            if amount:
                soonest = _await_pool(timetable, index, soonest, timetable.wanted[place], amount, period)
        if soonest < best - EPSILON:
            best = soonest
            best_holder = node.holder
            choice = staffing - demand.first_staffing
        if soonest == time:
            break
    node.holder = best_holder
    if timetable.has_choices:
        shift = SLOT_BITS * (period % SLOTS)
        node.staffings = (np.int64(node.staffings) & ~((MOST_STAFFINGS - 1) << shift)) | (choice << shift)
    return best


@inlined
def _amount(timetable: Timetable, index: int, pool: int, period: int) -> float:
    """What a node holds of a pool in this period."""
    node = timetable.nodes[index]
    staffing = np.int64(timetable.demands[node.mode].first_staffing)
    if timetable.has_choices:
        staffing += (np.int64(node.staffings) >> (SLOT_BITS * (period % SLOTS))) % MOST_STAFFINGS
    return timetable.amounts[staffing, pool]


@inlined
def period_at(timetable: Timetable, time: float) -> int:
    """The number of the last shift change up to this time."""
    low = 0
    high = timetable.shift_changes.size - 2
    while low < high:
        middle = (low + high + 1) // 2
        if timetable.shift_changes[middle] <= time + EPSILON:
            low = middle
        else:
            high = middle - 1
    return low


@inlined
def _await_pool(timetable: Timetable, index: int, time: float, pool: int, needed: float, period: int) -> float:
    """Infinite if the pool is too small in this period."""
    nodes = timetable.nodes
    node = timetable.nodes[index]
    spare = timetable.capacities[period, pool] - needed + ROUNDING
    while spare >= 0 and time < np.inf:
        used = 0.0
        soonest = np.inf
        holder = NONE
        other = node.earlier
        while nodes[other].busy_until > time + EPSILON:
            if nodes[other].end > time + EPSILON and not nodes[other].follows:
                amount = _amount(timetable, other, pool, period)
                used += amount
                if amount and nodes[other].end < soonest:
                    soonest = nodes[other].end
                    holder = other
            other = nodes[other].earlier
        if used <= spare:
            return time
        time = soonest
        node.holder = holder
    return np.inf


@inlined
def sort_pools(timetable: Timetable) -> None:
    """Once a change is kept: put the nodes whose ranks it changed in their new places."""
    nodes = timetable.nodes
    count = 0
    for entry in range(timetable.edit[0].nodes):
        index = timetable.saved_indices[entry]
        if nodes[index].pool != NONE and timetable.sensitivities[index].queued_in == timetable.edit[0].number:
            leave_pool(timetable, index)
            timetable.stack[count] = index
            count += 1
    for place in range(count - 1, -1, -1):  # backwards, so that each one's old neighbour is in the ring again
        index = timetable.stack[place]
        join_pool(timetable, index, nodes[index].earlier)
        note_end(timetable, index)
