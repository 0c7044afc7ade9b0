"""Small changes to a timetable. A move sets ranks and modes; the engine refuses any that might make a cycle."""

import math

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
    resize,
    set_follows,
)
from twin.engine.incremental.log import has_moved
from twin.engine.incremental.timetable import RANK_GAP, Timetable

INSERT, JOIN, OVERTAKE, EXCHANGE, MOVE_RUN, SHIFT_STEPS, TRADE, SWAP_ORDERS, REBALANCE, REGROUP = range(10)
MOVES = 10
LONGEST_RUN = 24  # nodes that move together
GIVES_WAY = 0.25  # the share of other changes of place in a pool that are tried: most of them change nothing
MERGES, DRAGS = 0.8, 0.7  # how often a moved node joins a load beside it, and takes along a step within its max_wait
SNAPS, NEARBY = 0.5, 4  # how often a step that makes way looks for its family, and among how many nodes
SEARCHED = 12  # nodes looked through for one of the same family


@inlined
def make_move(timetable: Timetable, random: Array, move: int, index: int) -> bool:
    """Edit the timetable around this node. False if the move does not apply."""
    if move == REGROUP:
        return _regroup(timetable, index)
    if not _relocate_some(timetable, random, move, index):
        return False
    if timetable.is_coupled:
        _couple(timetable, random)
    return True


@inlined
def _relocate_some(timetable: Timetable, random: Array, move: int, index: int) -> bool:
    if move == INSERT:
        return _insert(timetable, random, index)
    if move == JOIN:
        return _join(timetable, random, index)
    if move == OVERTAKE:
        return _overtake(timetable, random, index)
    if move == EXCHANGE:
        return _exchange(timetable, random, index, _near_rank(timetable, random, index))
    if move == TRADE:
        return _exchange(timetable, random, index, timetable.nodes[index].rank + _offset(timetable, random))
    if move == SWAP_ORDERS:
        return _swap_orders(timetable, random, index)
    if move == MOVE_RUN:
        return _move_run(timetable, random, index)
    if move == SHIFT_STEPS:
        return _shift_steps(timetable, random, index)
    return _rebalance(timetable, random, index)


@inlined
def below(random: Array, count: int) -> int:
    return int(chance(random) * count)


@inlined
def _insert(timetable: Timetable, random: Array, index: int) -> bool:
    """To any machine, somewhere between the steps before and after."""
    node, mode = timetable.nodes[index], _any_mode(timetable, random, index)
    rank = _any_rank(timetable, random, index)
    previous = node_before(timetable, timetable.plant.modes[mode].machine, rank, index)
    stays = previous == index or previous == node.previous
    may_gain = node.holder != NONE and rank < node.rank  # by going ahead in its pool
    if stays and not may_gain and (node.pool == NONE or chance(random) > GIVES_WAY):
        return False
    relocate(timetable, index, mode, rank, previous)
    return True


@inlined
def _join(timetable: Timetable, random: Array, index: int) -> bool:
    """Next to a node of its family. The order's other steps make way."""
    nodes, mode = timetable.nodes, _any_mode(timetable, random, index)
    other = node_before(timetable, timetable.plant.modes[mode].machine, _any_rank(timetable, random, index), index)
    goes_on = chance(random) < 0.5
    for _ in range(SEARCHED):
        other = nodes[other].next if goes_on else nodes[other].previous
        if other >= timetable.size:
            return False
        if other != index and timetable.lots[other].family == timetable.lots[index].family:
            previous = nodes[other].previous if chance(random) < 0.5 else other
            if previous == index or previous == nodes[index].previous:
                return False
            _put_behind(timetable, random, index, mode, previous)
            _make_way(timetable, random, index)
            return True
    return False


@inlined
def _overtake(timetable: Timetable, random: Array, index: int) -> bool:
    """Change places with the node before it on its machine."""
    nodes, node = timetable.nodes, timetable.nodes[index]
    other = node.previous
    if other >= timetable.size:
        return False
    low = max(rank_after_needs(timetable, index), nodes[other].rank)
    high = min(rank_before_feeds(timetable, other), node.rank)
    if low >= high:
        return False
    relocate(timetable, index, node.mode, low + (high - low) / 3, index)
    relocate(timetable, other, nodes[other].mode, high - (high - low) / 3, index)
    return True


@inlined
def _near_rank(timetable: Timetable, random: Array, index: int) -> float:
    node = timetable.nodes[index]
    return node.rank + node.takes / 2 if chance(random) < 0.5 else _any_rank(timetable, random, index)


@outlined
def _exchange(timetable: Timetable, random: Array, index: int, rank: float) -> bool:
    """Change places with the node at this rank on any of its machines."""
    nodes, node, mode = timetable.nodes, timetable.nodes[index], _any_mode(timetable, random, index)
    other = node_before(timetable, timetable.plant.modes[mode].machine, rank, index)
    if other >= timetable.size or other == index:
        return False
    their_mode = _mode_on(timetable, other, node.machine)
    if their_mode == NONE or nodes[other].previous == index or node.previous == other:
        return False
    previous, their_previous = node.previous, nodes[other].previous
    _put_behind(timetable, random, index, mode, their_previous)
    _put_behind(timetable, random, other, their_mode, previous)
    _make_way(timetable, random, index)
    _make_way(timetable, random, other)
    return True


@outlined
def _swap_orders(timetable: Timetable, random: Array, index: int) -> bool:
    """Change places with an order that has the same route: in all steps, or in those up to this one or from it on."""
    nodes, lots = timetable.nodes, timetable.lots
    other = index
    is_earlier = chance(random) < 0.5
    while other == index or chance(random) < 0.5:
        other = lots[other].earlier_alike if is_earlier else lots[other].later_alike
        if other == NONE:
            return False
    extent = below(random, 4)
    first = last = index
    while extent != 0 and _are_alike(timetable, first - 1, first - 1 + other - index, index, other):
        first -= 1
    while extent != 1 and _are_alike(timetable, last + 1, last + 1 + other - index, index, other):
        last += 1
    for own in range(first, last + 1):
        theirs = own + other - index
        mode, rank, previous = nodes[own].mode, nodes[own].rank, nodes[own].previous
        their_mode, their_rank = nodes[theirs].mode, nodes[theirs].rank
        if _mode_on(timetable, own, nodes[theirs].machine) == NONE:
            return False
        if _mode_on(timetable, theirs, nodes[own].machine) == NONE:
            return False
        relocate(timetable, own, their_mode, their_rank - RANK_GAP / 4, theirs)
        relocate(timetable, theirs, mode, rank, previous)
    for end in (first, last):
        _make_way(timetable, random, end)
        _make_way(timetable, random, end + other - index)
    return True


@inlined
def _are_alike(timetable: Timetable, index: int, other: int, own_peer: int, other_peer: int) -> bool:
    """Whether two nodes are the same step of the orders of their peers."""
    lots, operations = timetable.lots, timetable.plant.operations
    if min(index, other) < 0 or max(index, other) >= timetable.size:
        return False
    if lots[index].order != lots[own_peer].order or lots[other].order != lots[other_peer].order:
        return False
    return operations[lots[index].operation].first_mode == operations[lots[other].operation].first_mode


@inlined
def _move_run(timetable: Timetable, random: Array, index: int) -> bool:
    """A run of one family, or any few nodes in a row, go together to where one family follows another."""
    nodes, lots, family = timetable.nodes, timetable.lots, timetable.lots[index].family
    first, last, count = index, index, 1
    extent = below(random, 5)  # 0: back to the run's start; 1: on to its end; 2 and 3: both; 4: any few
    while extent != 1 and extent != 4 and count < LONGEST_RUN and _is_of(timetable, nodes[first].previous, family):
        first = nodes[first].previous
        count += 1
    while extent and count < LONGEST_RUN and nodes[last].next < timetable.size:
        if not (chance(random) < 0.75 if extent == 4 else lots[nodes[last].next].family == family):
            break
        last = nodes[last].next
        count += 1
    machine = timetable.plant.modes[_any_mode(timetable, random, index)].machine
    goes_on = chance(random) < 0.5
    if machine == nodes[index].machine:
        previous = nodes[last].next if goes_on else nodes[first].previous
        if previous >= timetable.size:
            return False
        previous = previous if goes_on else nodes[previous].previous
    else:
        previous = node_before(timetable, machine, nodes[first].rank, NONE)
    for _ in range(4 * SEARCHED):
        following = nodes[previous].next
        if (following if goes_on else previous) >= timetable.size:
            break
        if lots[previous].family != lots[following].family and chance(random) < 0.6:
            break
        previous = following if goes_on else nodes[previous].previous
    moved = 0
    for _ in range(count):
        following, mode = nodes[first].next, _mode_on(timetable, first, machine)
        if mode != NONE:
            _put_behind(timetable, random, first, mode, previous)
            timetable.stack[moved] = previous = first
            moved += 1
        first = following
    for place in range(moved):
        _make_way(timetable, random, timetable.stack[place])
    return moved > 0


@inlined
def _shift_steps(timetable: Timetable, random: Array, index: int) -> bool:
    """Earlier or later than the order's other steps allow, so that they move too."""
    rank = timetable.nodes[index].rank + _offset(timetable, random)
    if rank < timetable.lots[index].release:
        return False
    relocate(timetable, index, _any_mode(timetable, random, index), rank, index)
    _make_way(timetable, random, index)
    return True


@inlined
def _rebalance(timetable: Timetable, random: Array, index: int) -> bool:
    """Some whole pieces go to another lot of the operation."""
    operation, node = timetable.lots[index].operation, timetable.nodes[index]
    first = timetable.first_lot[operation]
    other = first + below(random, timetable.first_lot[operation + 1] - first)
    if other == index or node.quantity < 2 or _is_pinned(timetable, index) or _is_pinned(timetable, other):
        return False
    pieces = math.floor(math.exp(chance(random) * math.log(node.quantity - 1)))
    if timetable.nodes[other].quantity + pieces > timetable.problem.most[timetable.nodes[other].mode]:
        return False
    resize(timetable, index, node.quantity - pieces)
    resize(timetable, other, timetable.nodes[other].quantity + pieces)
    return True


@inlined
def _regroup(timetable: Timetable, index: int) -> bool:
    """Split a load in two, or merge two."""
    follows = timetable.nodes[index].follows
    if not follows and not can_merge(timetable, index):
        return False
    set_follows(timetable, index, not follows)
    return True


@outlined
def _couple(timetable: Timetable, random: Array) -> None:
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
            relocate(timetable, other, _any_mode(timetable, random, other), rank, other)


@inlined
def _is_pinned(timetable: Timetable, index: int) -> bool:
    return timetable.lots[index].pinned_mode != NONE


@inlined
def _is_of(timetable: Timetable, index: int, family: int) -> bool:
    return index < timetable.size and timetable.lots[index].family == family


@outlined
def _put_behind(timetable: Timetable, random: Array, index: int, mode: int, previous: int) -> None:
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
def _make_way(timetable: Timetable, random: Array, index: int) -> None:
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
        mode = _any_mode(timetable, random, index)
        other = node_before(timetable, timetable.plant.modes[mode].machine, rank, index)
        for _ in range(NEARBY):
            if other != index and _is_of(timetable, other, timetable.lots[index].family):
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
def _any_mode(timetable: Timetable, random: Array, index: int) -> int:
    """One that the node fits in."""
    operation, node = timetable.plant.operations[timetable.lots[index].operation], timetable.nodes[index]
    mode = operation.first_mode + below(random, operation.last_mode - operation.first_mode)
    fits = node.quantity <= timetable.problem.most[mode] + 1e-9
    return mode if fits and not _is_pinned(timetable, index) else node.mode


@outlined
def _mode_on(timetable: Timetable, index: int, machine: int) -> int:
    """NONE if the node cannot run there."""
    if _is_pinned(timetable, index):
        return timetable.nodes[index].mode if timetable.nodes[index].machine == machine else NONE
    operation, quantity = timetable.plant.operations[timetable.lots[index].operation], timetable.nodes[index].quantity
    for mode in range(operation.first_mode, operation.last_mode):
        if timetable.plant.modes[mode].machine == machine and quantity <= timetable.problem.most[mode] + 1e-9:
            return mode
    return NONE


@outlined
def _any_rank(timetable: Timetable, random: Array, index: int) -> float:
    """Between the steps before and after; near its own more often than far."""
    rank, reach = timetable.nodes[index].rank, abs(_offset(timetable, random))
    earliest = timetable.lots[index].release - timetable.prices[0].task_time
    low = max(rank_after_needs(timetable, index), min(earliest, rank), rank - reach)
    high = min(rank_before_feeds(timetable, index), rank + reach)
    return low + (high - low) * chance(random)


@inlined
def _offset(timetable: Timetable, random: Array) -> float:
    """From 1 to 64 task times, either way."""
    minutes = timetable.prices[0].task_time * (1 << below(random, 6)) * (1 + chance(random))
    return minutes if chance(random) < 0.5 else -minutes
