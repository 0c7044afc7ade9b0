"""The parts that moves are made of: drawing a place for a node, and keeping the rest of its order in step."""

import numpy as np

from policies.local_search.genome_moves import chance
from twin.engine.arrays import NONE, Array
from twin.engine.compiler import inlined, outlined
from twin.engine.incremental.log import has_moved
from twin.engine.incremental.timetable import RANK_GAP, Timetable
from twin.engine.incremental.timetable_edits import (
    can_merge,
    first_successor_rank,
    last_predecessor_rank,
    node_before,
    relocate,
    set_follows,
)

MERGES = 0.8  # how often a moved node joins a load beside it
DRAGS = 0.7  # how often it takes along the steps within a max_wait of it
SNAPS = 0.5  # how often a step that makes way looks for its family
NEARBY = 4  # among how many nodes it looks


@outlined
def put_behind(timetable: Timetable, random: Array, index: int, mode: int, previous: int) -> None:
    """Move a node right behind `previous`, at a rank between its predecessors and successors if there is one."""
    nodes = timetable.nodes
    following = timetable.nodes[previous].next
    if following == index:
        following = nodes[index].next
    if previous < timetable.size:
        low = nodes[previous].rank
    else:
        low = -timetable.prices[0].task_time
    high = nodes[following].rank if following < timetable.size else np.inf
    after = max(low, last_predecessor_rank(timetable, index))
    before = min(high, first_successor_rank(timetable, index))
    if after < before:
        low = after
        high = before
    elif after >= high:
        low = max(low, high - nodes[index].takes)
    rank = low + min(high - low, 2 * nodes[previous].takes + RANK_GAP) * (0.2 + 0.3 * chance(random))
    relocate(timetable, index, mode, rank, previous)


@outlined
def make_way(timetable: Timetable, random: Array, index: int) -> None:
    """Pull the order's earlier steps ahead of this node, and push its later ones behind it, where they are not."""
    nodes = timetable.nodes
    lots = timetable.lots
    is_early = last_predecessor_rank(timetable, index) >= nodes[index].rank
    if not is_early and first_successor_rank(timetable, index) > nodes[index].rank:
        return
    step = -1 if is_early else 1
    other = index + step
    while 0 <= other < timetable.size and lots[other].order == lots[index].order:
        node = nodes[other]
        if is_early:
            limit = first_successor_rank(timetable, other)
        else:
            limit = last_predecessor_rank(timetable, other)
        if step * (limit - node.rank) >= 0:
            rank = limit + step * (node.takes + RANK_GAP) * (0.5 + chance(random))
            _put_near_family(timetable, random, other, rank, is_early)
        other += step


@inlined
def _put_near_family(timetable: Timetable, random: Array, index: int, rank: float, is_early: bool) -> None:
    """At this rank or, if a node of its family is a little further in that direction, next to that."""
    nodes = timetable.nodes
    mode = timetable.nodes[index].mode
    if chance(random) < SNAPS:
        mode = any_mode(timetable, random, index)
        other = node_before(timetable, timetable.plant.modes[mode].machine, rank, index)
        for _ in range(NEARBY):
            if other != index and is_of_family(timetable, other, timetable.lots[index].family):
                if is_early:
                    rank = min(rank, nodes[other].rank + RANK_GAP / 4)
                else:
                    rank = max(rank, nodes[other].rank - RANK_GAP / 4)
                break
            other = nodes[other].previous if is_early else nodes[other].next
            if other >= timetable.size:
                break
    relocate(timetable, index, mode, rank, index)


@outlined
def couple(timetable: Timetable, random: Array) -> None:
    """Complete a move: steps within a max_wait of the moved nodes follow them, and then all join adjacent loads."""
    edit = timetable.edit[0]
    nodes = timetable.nodes
    entry = 0
    drags = timetable.keeps_waits and chance(random) < DRAGS
    while drags and entry < edit.nodes:
        index = timetable.saved_indices[entry]
        if index < timetable.size and timetable.lots[index].coupled and has_moved(timetable, index):
            _drag_neighbouring_steps(timetable, random, index)
        entry += 1
    if timetable.problem.forms_loads:
        for entry in range(edit.nodes):
            index = timetable.saved_indices[entry]
            if index < timetable.size and (has_moved(timetable, index) or has_moved(timetable, nodes[index].previous)):
                is_near = nodes[index].rank - nodes[nodes[index].previous].rank < 2 * nodes[index].takes
                if is_near and can_merge(timetable, index) and chance(random) < MERGES:
                    set_follows(timetable, index, True)


@inlined
def _drag_neighbouring_steps(timetable: Timetable, random: Array, index: int) -> None:
    lot = timetable.lots[index]
    nodes = timetable.nodes
    for arc in range(lot.first_predecessor, lot.last_successor):
        other = timetable.arcs[arc]
        first = nodes[other if arc < lot.last_predecessor else index]
        limit = timetable.plant.modes[first.mode].max_wait
        if abs(nodes[other].rank - nodes[index].rank) > first.takes + limit and not has_moved(timetable, other):
            apart = first.takes * (0.5 + chance(random) / 2) + limit * chance(random) + RANK_GAP
            shift = -apart if arc < lot.last_predecessor else apart
            rank = nodes[index].rank + shift
            relocate(timetable, other, any_mode(timetable, random, other), rank, other)


@outlined
def any_mode(timetable: Timetable, random: Array, index: int) -> int:
    """A random mode of the node; its own, if it is pinned or does not fit the one drawn."""
    operation = timetable.plant.operations[timetable.lots[index].operation]
    node = timetable.nodes[index]
    mode = operation.first_mode + below(random, operation.last_mode - operation.first_mode)
    fits = node.quantity <= timetable.problem.most[mode] + 1e-9
    if fits and not is_pinned(timetable, index):
        return mode
    return node.mode


@outlined
def mode_on(timetable: Timetable, index: int, machine: int) -> int:
    """The node's mode on this machine, or NONE if it cannot run there."""
    if is_pinned(timetable, index):
        if timetable.nodes[index].machine == machine:
            return timetable.nodes[index].mode
        return NONE
    operation = timetable.plant.operations[timetable.lots[index].operation]
    quantity = timetable.nodes[index].quantity
    for mode in range(operation.first_mode, operation.last_mode):
        if timetable.plant.modes[mode].machine == machine and quantity <= timetable.problem.most[mode] + 1e-9:
            return mode
    return NONE


@outlined
def any_rank(timetable: Timetable, random: Array, index: int) -> float:
    """A random rank between the node's predecessors and successors, more often near its own than far."""
    rank = timetable.nodes[index].rank
    reach = abs(any_offset(timetable, random))
    earliest = timetable.lots[index].release - timetable.prices[0].task_time
    low = max(last_predecessor_rank(timetable, index), min(earliest, rank), rank - reach)
    high = min(first_successor_rank(timetable, index), rank + reach)
    return low + (high - low) * chance(random)


@inlined
def near_rank(timetable: Timetable, random: Array, index: int) -> float:
    node = timetable.nodes[index]
    if chance(random) < 0.5:
        return node.rank + node.takes / 2
    return any_rank(timetable, random, index)


@inlined
def any_offset(timetable: Timetable, random: Array) -> float:
    """A random shift of 1 to 64 task times, earlier or later."""
    minutes = timetable.prices[0].task_time * (1 << below(random, 6)) * (1 + chance(random))
    return minutes if chance(random) < 0.5 else -minutes


@inlined
def is_pinned(timetable: Timetable, index: int) -> bool:
    return timetable.lots[index].pinned_mode != NONE


@inlined
def is_of_family(timetable: Timetable, index: int, family: int) -> bool:
    return index < timetable.size and timetable.lots[index].family == family


@inlined
def below(random: Array, count: int) -> int:
    return int(chance(random) * count)
