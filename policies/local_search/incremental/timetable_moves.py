"""Small changes to a timetable. A move sets ranks and modes; the engine refuses any that might make a cycle."""

import math

from policies.local_search.genome_moves import chance
from policies.local_search.incremental.placement import (
    any_mode,
    any_offset,
    any_rank,
    below,
    couple,
    is_of_family,
    is_pinned,
    make_way,
    mode_on,
    near_rank,
    put_behind,
)
from twin.engine.arrays import NONE, Array
from twin.engine.compiler import inlined, outlined
from twin.engine.incremental.timetable import RANK_GAP, Timetable
from twin.engine.incremental.timetable_edits import (
    can_merge,
    first_successor_rank,
    last_predecessor_rank,
    node_before,
    relocate,
    resize,
    set_follows,
)

INSERT, JOIN, OVERTAKE, EXCHANGE, MOVE_RUN, SHIFT_STEPS, TRADE, SWAP_ORDERS, REBALANCE, REGROUP = range(10)
MOVES = 10
LONGEST_RUN = 24  # nodes that move together
GIVES_WAY = 0.25  # the share of other changes of place in a pool that are tried: most of them change nothing
SEARCHED = 12  # nodes looked through for one of the same family


@inlined
def make_move(timetable: Timetable, random: Array, move: int, index: int) -> bool:
    """Edit the timetable around this node. False if the move does not apply."""
    if move == REGROUP:
        return _regroup(timetable, index)
    if not _relocate_some(timetable, random, move, index):
        return False
    if timetable.is_coupled:
        couple(timetable, random)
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
        return _exchange(timetable, random, index, near_rank(timetable, random, index))
    if move == TRADE:
        return _exchange(timetable, random, index, timetable.nodes[index].rank + any_offset(timetable, random))
    if move == SWAP_ORDERS:
        return _swap_orders(timetable, random, index)
    if move == MOVE_RUN:
        return _move_run(timetable, random, index)
    if move == SHIFT_STEPS:
        return _shift_steps(timetable, random, index)
    return _rebalance(timetable, random, index)


@inlined
def _insert(timetable: Timetable, random: Array, index: int) -> bool:
    """Move a node to any of its machines, between its predecessors and successors."""
    node = timetable.nodes[index]
    mode = any_mode(timetable, random, index)
    rank = any_rank(timetable, random, index)
    previous = node_before(timetable, timetable.plant.modes[mode].machine, rank, index)
    stays = previous == index or previous == node.previous
    may_gain = node.holder != NONE and rank < node.rank  # by going ahead in its pool
    if stays and not may_gain and (node.pool == NONE or chance(random) > GIVES_WAY):
        return False
    relocate(timetable, index, mode, rank, previous)
    return True


@inlined
def _join(timetable: Timetable, random: Array, index: int) -> bool:
    """Move a node next to one of its family. The order's other steps make way."""
    nodes = timetable.nodes
    mode = any_mode(timetable, random, index)
    other = node_before(timetable, timetable.plant.modes[mode].machine, any_rank(timetable, random, index), index)
    goes_on = chance(random) < 0.5
    for _ in range(SEARCHED):
        other = nodes[other].next if goes_on else nodes[other].previous
        if other >= timetable.size:
            return False
        if other != index and timetable.lots[other].family == timetable.lots[index].family:
            previous = nodes[other].previous if chance(random) < 0.5 else other
            if previous == index or previous == nodes[index].previous:
                return False
            put_behind(timetable, random, index, mode, previous)
            make_way(timetable, random, index)
            return True
    return False


@inlined
def _overtake(timetable: Timetable, random: Array, index: int) -> bool:
    """Change places with the node before it on its machine."""
    nodes = timetable.nodes
    node = timetable.nodes[index]
    other = node.previous
    if other >= timetable.size:
        return False
    low = max(last_predecessor_rank(timetable, index), nodes[other].rank)
    high = min(first_successor_rank(timetable, other), node.rank)
    if low >= high:
        return False
    relocate(timetable, index, node.mode, low + (high - low) / 3, index)
    relocate(timetable, other, nodes[other].mode, high - (high - low) / 3, index)
    return True


@outlined
def _exchange(timetable: Timetable, random: Array, index: int, rank: float) -> bool:
    """Change places with the node at this rank on any of its machines."""
    nodes = timetable.nodes
    node = timetable.nodes[index]
    mode = any_mode(timetable, random, index)
    other = node_before(timetable, timetable.plant.modes[mode].machine, rank, index)
    if other >= timetable.size or other == index:
        return False
    their_mode = mode_on(timetable, other, node.machine)
    if their_mode == NONE or nodes[other].previous == index or node.previous == other:
        return False
    previous = node.previous
    their_previous = nodes[other].previous
    put_behind(timetable, random, index, mode, their_previous)
    put_behind(timetable, random, other, their_mode, previous)
    make_way(timetable, random, index)
    make_way(timetable, random, other)
    return True


@outlined
def _swap_orders(timetable: Timetable, random: Array, index: int) -> bool:
    """Change places with an order that has the same route: in all steps, or in those up to this one or from it on."""
    nodes = timetable.nodes
    lots = timetable.lots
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
        mode = nodes[own].mode
        rank = nodes[own].rank
        previous = nodes[own].previous
        their_mode = nodes[theirs].mode
        their_rank = nodes[theirs].rank
        if mode_on(timetable, own, nodes[theirs].machine) == NONE:
            return False
        if mode_on(timetable, theirs, nodes[own].machine) == NONE:
            return False
        relocate(timetable, own, their_mode, their_rank - RANK_GAP / 4, theirs)
        relocate(timetable, theirs, mode, rank, previous)
    for end in (first, last):
        make_way(timetable, random, end)
        make_way(timetable, random, end + other - index)
    return True


@inlined
def _are_alike(timetable: Timetable, index: int, other: int, own_peer: int, other_peer: int) -> bool:
    """Whether two nodes are the same step of the orders of their peers."""
    lots = timetable.lots
    operations = timetable.plant.operations
    if min(index, other) < 0 or max(index, other) >= timetable.size:
        return False
    if lots[index].order != lots[own_peer].order or lots[other].order != lots[other_peer].order:
        return False
    return operations[lots[index].operation].first_mode == operations[lots[other].operation].first_mode


@inlined
def _move_run(timetable: Timetable, random: Array, index: int) -> bool:
    """A run of one family, or any few nodes in a row, go together to where one family follows another."""
    nodes = timetable.nodes
    lots = timetable.lots
    family = timetable.lots[index].family
    first = index
    last = index
    count = 1
    extent = below(random, 5)  # 0: back to the run's start; 1: on to its end; 2 and 3: both; 4: any few
    while (
        extent != 1 and extent != 4 and count < LONGEST_RUN and is_of_family(timetable, nodes[first].previous, family)
    ):
        first = nodes[first].previous
        count += 1
    while extent and count < LONGEST_RUN and nodes[last].next < timetable.size:
        if not (chance(random) < 0.75 if extent == 4 else lots[nodes[last].next].family == family):
            break
        last = nodes[last].next
        count += 1
    machine = timetable.plant.modes[any_mode(timetable, random, index)].machine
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
        following = nodes[first].next
        mode = mode_on(timetable, first, machine)
        if mode != NONE:
            put_behind(timetable, random, first, mode, previous)
            timetable.stack[moved] = previous = first
            moved += 1
        first = following
    for place in range(moved):
        make_way(timetable, random, timetable.stack[place])
    return moved > 0


@inlined
def _shift_steps(timetable: Timetable, random: Array, index: int) -> bool:
    """Move a node earlier or later, even past its order's other steps, which then make way."""
    rank = timetable.nodes[index].rank + any_offset(timetable, random)
    if rank < timetable.lots[index].release:
        return False
    relocate(timetable, index, any_mode(timetable, random, index), rank, index)
    make_way(timetable, random, index)
    return True


@inlined
def _rebalance(timetable: Timetable, random: Array, index: int) -> bool:
    """Some whole pieces go to another lot of the operation."""
    operation = timetable.lots[index].operation
    node = timetable.nodes[index]
    first = timetable.first_lot[operation]
    other = first + below(random, timetable.first_lot[operation + 1] - first)
    if other == index or node.quantity < 2 or is_pinned(timetable, index) or is_pinned(timetable, other):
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
