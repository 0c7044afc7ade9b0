"""Edits to a timetable: other places, modes and quantities. Times follow in `propagation.evaluate`."""

import numpy as np

from twin.engine.arrays import NONE
from twin.engine.build.load_forming import has_same_needs
from twin.engine.compiler import inlined, outlined
from twin.engine.incremental.log import has_moved, save
from twin.engine.incremental.pools import join_pool, leave_pool, sort_pools
from twin.engine.incremental.pricing import price_miss
from twin.engine.incremental.timetable import Timetable
from twin.engine.step import nominal_minutes
from twin.model.operations import LOAD_ROUNDING


@outlined
def relocate(timetable: Timetable, index: int, mode: int, rank: float, near: int) -> None:
    """Give a node this mode and rank, and so its place on a machine. `near` is a node there, or NONE."""
    edit = timetable.edit[0]
    node = save(timetable, index)
    if near == index:
        near = node.previous
    if timetable.lots[index].coupled:
        _uncouple(timetable, index)
    save(timetable, node.previous).next = node.next
    save(timetable, node.next).previous = node.previous
    edit.reach += node.takes + node.changeover + max(node.rank - rank, 0.0)
    edit.frontier = max(edit.frontier, node.rank, rank)
    timetable.load[node.machine] -= node.takes
    node.machine = NONE
    if node.pool != NONE:
        leave_pool(timetable, index)
    machine = timetable.plant.modes[mode].machine
    edit.shifts_load |= mode != node.mode
    previous = node_before(timetable, machine, rank, near)
    node.rank = rank
    insert(timetable, index, mode, previous)


@outlined
def insert(timetable: Timetable, index: int, mode: int, previous: int) -> None:
    """Link a node that is in no list behind `previous`."""
    plant = timetable.plant
    node = timetable.nodes[index]
    operation = plant.operations[timetable.lots[index].operation]
    node.mode = mode
    node.staffings = 0
    node.machine = plant.modes[mode].machine
    node.takes = nominal_minutes(plant.modes[mode], node.quantity)
    node.turn = plant.previous_turn[operation.first_option + mode - operation.first_mode]
    node.previous = previous
    node.next = timetable.nodes[previous].next
    if timetable.nodes[node.next].follows:
        set_follows(timetable, node.next, False)
    save(timetable, node.previous).next = index
    save(timetable, node.next).previous = index
    timetable.load[node.machine] += node.takes
    if previous < timetable.size or node.pool == NONE:
        near = previous
    else:
        near = node.earlier
    node.pool = timetable.demands[mode].pool if node.takes > 0 else NONE
    if node.pool != NONE:
        join_pool(timetable, index, near)
    timetable.sensitivities[index].moved_in = timetable.edit[0].number


@outlined
def _uncouple(timetable: Timetable, index: int) -> None:
    """Take a saved node out of its load, and let go of its hold."""
    node = timetable.nodes[index]
    if timetable.nodes[node.next].follows and not node.follows:
        set_follows(timetable, node.next, False)
    node.follows = False
    node.least_end = 0.0
    price_miss(timetable, node, 0.0)


@outlined
def set_follows(timetable: Timetable, index: int, follows: bool) -> None:
    """Merge the load that this node leads with the one before it, if it `can_merge`; or split a load here."""
    node = save(timetable, index)
    node.follows = follows
    save(timetable, node.previous)
    timetable.edit[0].reach += node.takes
    timetable.edit[0].frontier = max(timetable.edit[0].frontier, node.rank)
    timetable.sensitivities[index].moved_in = timetable.edit[0].number


@outlined
def can_merge(timetable: Timetable, index: int) -> bool:
    """Whether this node leads a load that has the family and needs of the one before it, and fits in with that."""
    plant = timetable.plant
    nodes = timetable.nodes
    node = timetable.nodes[index]
    if index >= timetable.size or node.previous >= timetable.size or node.follows or not timetable.problem.forms_loads:
        return False
    room = plant.machines[node.machine].load_size * (1 + LOAD_ROUNDING)
    if not room or timetable.lots[index].family != timetable.lots[node.previous].family:
        return False
    member = leader_of(timetable, node.previous)
    room -= nodes[member].quantity
    while nodes[member].next == index or nodes[nodes[member].next].follows:
        member = nodes[member].next
        room -= nodes[member].quantity
    return room >= 0 and has_same_needs(plant.modes[node.mode], plant.modes[nodes[node.previous].mode])


@inlined
def leader_of(timetable: Timetable, index: int) -> int:
    """The first node of this one's load."""
    while timetable.nodes[index].follows:
        index = timetable.nodes[index].previous
    return index


@inlined
def resize(timetable: Timetable, index: int, quantity: float) -> None:
    """Give a lot another quantity. The caller keeps its operation's total."""
    node = save(timetable, index)
    node.quantity = quantity
    timetable.edit[0].shifts_load = True
    relocate(timetable, index, node.mode, node.rank, index)


@outlined
def node_before(timetable: Timetable, machine: int, rank: float, near: int) -> int:
    """The machine's last node of a lower rank, or its head. The search starts from `near`, if that is there."""
    nodes = timetable.nodes
    head = timetable.size + machine
    if near == NONE or nodes[near].machine != machine:
        first = timetable.first_of_machine[machine]
        low = first
        high = timetable.first_of_machine[machine + 1]
        while low < high:
            middle = (low + high) // 2
            if nodes[timetable.by_machine[middle]].rank < rank:
                low = middle + 1
            else:
                high = middle
        while low > first and nodes[timetable.by_machine[low - 1]].machine != machine:
            low -= 1
        near = timetable.by_machine[low - 1] if low > first else head
    while near != head and nodes[near].rank >= rank:
        near = nodes[near].previous
    while nodes[near].next != head and nodes[nodes[near].next].rank < rank:
        near = nodes[near].next
    return near


@inlined
def last_predecessor_rank(timetable: Timetable, index: int) -> float:
    """The highest rank among the node's predecessors."""
    lot = timetable.lots[index]
    rank = -np.inf
    for arc in range(lot.first_predecessor, lot.last_predecessor):
        rank = max(rank, timetable.nodes[timetable.arcs[arc]].rank)
    return rank


@inlined
def first_successor_rank(timetable: Timetable, index: int) -> float:
    """The lowest rank among the node's successors."""
    lot = timetable.lots[index]
    rank = np.inf
    for arc in range(lot.first_successor, lot.last_successor):
        rank = min(rank, timetable.nodes[timetable.arcs[arc]].rank)
    return rank


@inlined
def commit(timetable: Timetable) -> None:
    """Keep the change. What was known of the slack of the moved nodes no longer holds."""
    for entry in range(timetable.edit[0].nodes):
        index = timetable.saved_indices[entry]
        if has_moved(timetable, index):
            timetable.sensitivities[index].latest = np.inf
    if timetable.capacities.size:
        sort_pools(timetable)
