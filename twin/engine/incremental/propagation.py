"""Spreading new times from the changed nodes, in order of rank, until nothing changes any more."""

import numpy as np

from twin.engine.arrays import NONE, Array
from twin.engine.build.builder_arrays import BREACH
from twin.engine.compiler import inlined, jitted, outlined
from twin.engine.incremental.log import begin, has_moved, save
from twin.engine.incremental.pools import note_end
from twin.engine.incremental.pricing import price_loads, price_machine, price_makespan, price_node, price_order
from twin.engine.incremental.retiming import pop, push, requeue, retime
from twin.engine.incremental.sensitivity import survey
from twin.engine.incremental.timetable import RANK_GAP, Solution, Timetable
from twin.engine.incremental.timetable_edits import (
    can_merge,
    commit,
    first_successor_rank,
    insert,
    last_predecessor_rank,
    leader_of,
)

OPTIMISM = 2.0  # a minute gained may save more than a minute, when it keeps a task from running into the night
ROUNDING = 1e-9
LOOK_BEYOND = 6  # nodes that start later, but may already hold a tool for their changeover
PATIENCE, FIRST_PATIENCE = 6, 40  # how often a node is queued again: after a move, and for a whole plan
UNTIMED = 1e12  # a rank above all times


@jitted
def load(timetable: Timetable, solution: Solution, sequence: Array) -> None:
    """Make this the plan of a timetable that is still empty. `sequence` has its nodes in order of rank."""
    timetable.totals[0].bounty = BREACH
    begin(timetable)
    for place in range(sequence.size):
        index = sequence[place]
        node = save(timetable, index)
        node.quantity = solution.quantity[index]
        node.rank = UNTIMED + place
        node.busy_until = np.inf
        node.pool = NONE
        if solution.gives_up[index]:
            timetable.sensitivities[index].requeued = FIRST_PATIENCE
            timetable.sensitivities[index].requeued_in = timetable.edit[0].number
        head = timetable.size + timetable.plant.modes[solution.mode[index]].machine
        insert(timetable, index, solution.mode[index], timetable.nodes[head].previous)
        if solution.follows[index] and can_merge(timetable, index):
            leader = timetable.nodes[leader_of(timetable, node.previous)]
            node.follows = last_predecessor_rank(timetable, index) < leader.rank
    for machine in range(timetable.load.size):
        save(timetable, timetable.size + machine)
    for order in range(timetable.deliveries.size):
        price_order(timetable, order)
    timetable.edit[0].shifts_load = True
    evaluate(timetable, np.inf, 0.0)
    commit(timetable)
    survey(timetable)


@outlined
def set_ramp(timetable: Timetable, ramp: float) -> None:
    """From now on, smooth the cost's steps over this many open minutes."""
    begin(timetable)
    timetable.totals[0].ramp = ramp
    for order in range(timetable.deliveries.size):
        price_order(timetable, order)
    survey(timetable)


@outlined
def evaluate(timetable: Timetable, allowance: float, slope: float) -> float:
    """What the edits since `begin` add to the smoothed cost, to `slope` times the guide, and to the breaches' price.

    The result is exact, or infinite: if the edits might make a cycle, or once they look like adding more than
    `allowance`. That is estimated from the last survey. After an infinite result, the timetable must be rolled back.
    """
    if not _price_edits(timetable):
        return np.inf
    timetable.edit[0].patience = PATIENCE if allowance < np.inf else FIRST_PATIENCE
    if not _spread_times(timetable, allowance, slope):
        return np.inf
    if timetable.prices[0].makespan:
        price_makespan(timetable)
    return _added(timetable, slope)


@inlined
def _added(timetable: Timetable, slope: float) -> float:
    now = timetable.totals[0]
    before = timetable.totals[1]
    breaches = now.breaches - before.breaches
    penalty = 0.0
    if abs(breaches) > ROUNDING:
        penalty = breaches * (BREACH if breaches > 0 else now.bounty)
    return penalty + now.cost - before.cost - (now.discount - before.discount) + slope * (now.guide - before.guide)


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
    nodes = timetable.nodes
    edit = timetable.edit[0]
    edited = edit.nodes
    for entry in range(edited):
        index = timetable.saved_indices[entry]
        if _is_disturbed(timetable, entry):
            rank = nodes[index].rank
            if nodes[nodes[index].previous].rank >= rank:
                return False
            if has_moved(timetable, index) and not (
                last_predecessor_rank(timetable, index) < rank < first_successor_rank(timetable, index)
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
    edit = timetable.edit[0]
    sensitivities = timetable.sensitivities
    gains = 0.0
    losses = 0.0
    for entry in range(edit.nodes):
        if _is_disturbed(timetable, entry):
            gains += _expected_gain(sensitivities[timetable.saved_indices[entry]], edit.reach)
    if _added(timetable, slope) - gains > allowance:
        return False
    for entry in range(edit.nodes):
        if _is_disturbed(timetable, entry):
            index = timetable.saved_indices[entry]
            push(timetable, index).credit = -_expected_gain(sensitivities[index], edit.reach)
    if timetable.problem.forms_loads:
        for entry in range(edit.nodes):
            index = timetable.saved_indices[entry]
            if index < timetable.size and timetable.plant.machines[timetable.nodes[index].machine].load_size:
                push(timetable, leader_of(timetable, index))
    if timetable.capacities.size:
        for entry in range(edit.nodes):
            saved = timetable.saved_nodes[entry]
            if saved.pool != NONE and has_moved(timetable, timetable.saved_indices[entry]):
                _queue_pool(timetable, saved.later, saved.end, -np.inf)
    while edit.queued:
        index = pop(timetable)
        node = save(timetable, index)
        lot = timetable.lots[index]
        own = sensitivities[index]
        gains += min(own.credit, 0.0)
        losses -= max(own.credit, 0.0)
        start = node.start
        end = node.end
        rank = node.rank
        clock = node.clock
        unfed = node.unfed
        staffings = node.staffings
        retime(timetable, index)
        is_moved = has_moved(timetable, index)
        if node.pool != NONE:
            note_end(timetable, index)
            is_new = is_moved or node.staffings != staffings
            if is_new or node.end != end:
                _queue_pool(timetable, node.later, -np.inf if is_new else end, node.end)
        if node.start == start and node.end == end and node.rank == rank and node.unfed == unfed and not is_moved:
            continue
        timetable.totals[0].guide += node.end - end
        if lot.completes:
            price_order(timetable, lot.order)
        delay = 0.0 if is_moved else node.clock - clock
        for arc in range(lot.first_successor - 1, lot.last_successor):
            follower = node.next if arc < lot.first_successor else timetable.arcs[arc]
            if follower >= timetable.size:
                continue
            theirs = push(timetable, follower)
            if timetable.nodes[follower].follows and arc >= lot.first_successor:
                requeue(timetable, follower)
                if theirs.requeued > 2 * PATIENCE and allowance < np.inf:  # the load seems to wait for itself
                    return False
            if theirs.cause == index and theirs.stake and not theirs.credit:
                if node.end < end:
                    theirs.credit = -_expected_gain(theirs, end - node.end)
                else:
                    theirs.credit = theirs.pull * max(delay, 0.0)
                gains -= min(theirs.credit, 0.0)
                losses += max(theirs.credit, 0.0)
        expected = 0.0
        if rank > edit.frontier:  # from here on, the graph is the one that was surveyed
            excess = node.clock - max(own.latest, clock)
            if excess > RANK_GAP and not lot.completes:
                overrun = own.jump + own.rate * excess
            else:
                overrun = 0.0
            expected = max(losses, overrun)
        if _added(timetable, slope) + expected - gains > allowance:
            return False
    return True


@outlined
def _queue_pool(timetable: Timetable, index: int, old_end: float, new_end: float) -> None:
    """From this node on in its ring, queue those whose start may change with an earlier one's end."""
    nodes = timetable.nodes
    until = max(old_end, new_end) + 4 * RANK_GAP
    beyond = LOOK_BEYOND if timetable.plant.tools.size else 0
    can_restaff = timetable.shift_changes.size > 2 or timetable.has_choices
    while index < timetable.size and (nodes[index].rank <= until or beyond):
        node = nodes[index]
        beyond -= int(node.rank > until)
        may_gain = node.holder != NONE and node.start > new_end and node.holds_from <= until
        may_restaff = can_restaff and node.rank <= until and node.end > min(old_end, new_end)
        if may_gain or may_restaff or (old_end - RANK_GAP <= node.start and node.holds_from < new_end):
            push(timetable, index)
        index = node.later


@inlined
def _expected_gain(sensitivity: Array, minutes: float) -> float:
    """The most that a node is expected to save by being this much earlier."""
    return min(sensitivity.stake, OPTIMISM * sensitivity.relief * minutes)
