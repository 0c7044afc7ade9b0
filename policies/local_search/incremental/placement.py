"""The parts that moves are made of: drawing a place for a node, and keeping the rest of its order in step."""

import numpy as np

from policies.local_search.genome_moves import chance
from twin.engine.arrays import NONE, Array
from twin.engine.compiler import inlined, outlined
from twin.engine.incremental.editing import (
    can_merge,
    node_before,
    rank_after_needs,
    rank_before_feeds,
    relocate,
    set_follows,
)
from twin.engine.incremental.log import has_moved
from twin.engine.incremental.timetable import RANK_GAP, Timetable

MERGES = 0.8  # how often a moved node joins a load beside it
DRAGS = 0.7  # how often it takes along the steps within a max_wait of it
SNAPS = 0.5  # how often a step that makes way looks for its family
NEARBY = 4  # among how many nodes it looks


@outlined
def put_behind(timetable: Timetable, random: Array, index: int, mode: int, previous: int) -> None:
    """Right behind `previous`, and between the steps before and after if there is such a rank."""
    nodes, following = timetable.nodes, timetable.nodes[previous].next
    if following == index:
        following = nodes[index].next
    low = nodes[previous].rank if previous < timetable.size else -timetable.prices[0].task_time
    high = nodes[following].rank if following < timetable.size else np.inf
    after, before = max(low, rank_after_needs(timetable, index)), min(high, rank_before_feeds(timetable, index))
    if after < before:
        low, high = after, before
    elif after >= high:
        low = max(low, high - nodes[index].takes)
    rank = low + min(high - low, 2 * nodes[previous].takes + RANK_GAP) * (0.2 + 0.3 * chance(random))
    relocate(timetable, index, mode, rank, previous)


@outlined
def make_way(timetable: Timetable, random: Array, index: int) -> None:
    """Pull the order's earlier steps ahead of this node, and push its later ones behind it, where they are not."""
    nodes, lots = timetable.nodes, timetable.lots
    is_early = rank_after_needs(timetable, index) >= nodes[index].rank
    if not is_early and rank_before_feeds(timetable, index) > nodes[index].rank:
        return
    step = -1 if is_early else 1
    other = index + step
    while 0 <= other < timetable.size and lots[other].order == lots[index].order:
        node = nodes[other]
        limit = rank_before_feeds(timetable, other) if is_early else rank_after_needs(timetable, other)
        if step * (limit - node.rank) >= 0:
            rank = limit + step * (node.takes + RANK_GAP) * (0.5 + chance(random))
            _put_near_family(timetable, random, other, rank, is_early)
        other += step


@inlined
def _put_near_family(timetable: Timetable, random: Array, index: int, rank: float, is_early: bool) -> None:
    """At this rank or, if a node of its family is a little further in that direction, next to that."""
    nodes, mode = timetable.nodes, timetable.nodes[index].mode
    if chance(random) < SNAPS:
        mode = any_mode(timetable, random, index)
        other = node_before(timetable, timetable.plant.modes[mode].machine, rank, index)
        for _ in range(NEARBY):
            if other != index and is_of_family(timetable, other, timetable.lots[index].family):
                rank = (
                    min(rank, nodes[other].rank + RANK_GAP / 4)
                    if is_early
                    else max(rank, nodes[other].rank - RANK_GAP / 4)
                )
                break
            other = nodes[other].previous if is_early else nodes[other].next
            if other >= timetable.size:
                break
    relocate(timetable, index, mode, rank, index)


@outlined
def couple(timetable: Timetable, random: Array) -> None:
    """After a move: steps within a max_wait of the moved nodes come along, and then all join loads beside them."""
    edit, nodes = timetable.edit[0], timetable.nodes
    entry = 0
    drags = timetable.keeps_waits and chance(random) < DRAGS
    while drags and entry < edit.nodes:
        index = timetable.saved_indices[entry]
        if index < timetable.size and timetable.lots[index].coupled and has_moved(timetable, index):
            _drag_neighbouring_steps(timetable, random, index)
        entry += 1
    for entry in range(edit.nodes if timetable.problem.forms_loads else 0):
        index = timetable.saved_indices[entry]
        if index < timetable.size and (has_moved(timetable, index) or has_moved(timetable, nodes[index].previous)):
            is_near = nodes[index].rank - nodes[nodes[index].previous].rank < 2 * nodes[index].takes
            if is_near and can_merge(timetable, index) and chance(random) < MERGES:
                set_follows(timetable, index, True)


@inlined
def _drag_neighbouring_steps(timetable: Timetable, random: Array, index: int) -> None:
    lot, nodes = timetable.lots[index], timetable.nodes
    for arc in range(lot.first_before, lot.last_after):
        other = timetable.arcs[arc]
        first = nodes[other if arc < lot.last_before else index]
        limit = timetable.plant.modes[first.mode].max_wait
        if abs(nodes[other].rank - nodes[index].rank) > first.takes + limit and not has_moved(timetable, other):
            apart = first.takes * (0.5 + chance(random) / 2) + limit * chance(random) + RANK_GAP
            rank = nodes[index].rank + (-apart if arc < lot.last_before else apart)
            relocate(timetable, other, any_mode(timetable, random, other), rank, other)


@outlined
def any_mode(timetable: Timetable, random: Array, index: int) -> int:
    """One that the node fits in."""
    operation, node = timetable.plant.operations[timetable.lots[index].operation], timetable.nodes[index]
    mode = operation.first_mode + below(random, operation.last_mode - operation.first_mode)
    fits = node.quantity <= timetable.problem.most[mode] + 1e-9
    return mode if fits and not is_pinned(timetable, index) else node.mode


@outlined
def mode_on(timetable: Timetable, index: int, machine: int) -> int:
    """NONE if the node cannot run there."""
    if is_pinned(timetable, index):
        return timetable.nodes[index].mode if timetable.nodes[index].machine == machine else NONE
    operation, quantity = timetable.plant.operations[timetable.lots[index].operation], timetable.nodes[index].quantity
    for mode in range(operation.first_mode, operation.last_mode):
        if timetable.plant.modes[mode].machine == machine and quantity <= timetable.problem.most[mode] + 1e-9:
            return mode
    return NONE


@outlined
def any_rank(timetable: Timetable, random: Array, index: int) -> float:
    """Between the steps before and after; near its own more often than far."""
    rank, reach = timetable.nodes[index].rank, abs(any_offset(timetable, random))
    earliest = timetable.lots[index].release - timetable.prices[0].task_time
    low = max(rank_after_needs(timetable, index), min(earliest, rank), rank - reach)
    high = min(rank_before_feeds(timetable, index), rank + reach)
    return low + (high - low) * chance(random)


@inlined
def near_rank(timetable: Timetable, random: Array, index: int) -> float:
    node = timetable.nodes[index]
    return node.rank + node.takes / 2 if chance(random) < 0.5 else any_rank(timetable, random, index)


@inlined
def any_offset(timetable: Timetable, random: Array) -> float:
    """From 1 to 64 task times, either way."""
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
