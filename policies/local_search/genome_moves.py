"""Small changes to a genome, aimed at what makes the current plan late."""

import math

import numpy as np

from policies.local_search.search_arrays import Walk
from twin.engine.arrays import NONE, Array
from twin.engine.build.builder_arrays import AUTO, Builder
from twin.engine.compiler import inlined, outlined
from twin.engine.draws import STRIDE, share

OVERTAKE, GIVE_WAY, REASSIGN, SHIFT_ORDER, JOIN, SWAP, SWAP_ORDERS, RESPLIT = range(8)
MOVES = 8


@outlined
def chance(random: Array) -> float:
    random[0] += STRIDE
    return share(random[0], np.uint64(0))


@inlined
def below(walk: Walk, count: int) -> int:
    return int(chance(walk.random) * count)


@inlined
def make_move(builder: Builder, walk: Walk, move: int) -> bool:
    """Change `walk.trial`. False if the move does not apply to the operation drawn."""
    operation = _draw_operation(walk)
    if move == OVERTAKE or move == GIVE_WAY:  # noqa: SIM109  (Numba compiles this far quicker than `in`)
        other = _along(walk, walk.ahead, operation)
        if move == GIVE_WAY:
            operation, other = other, operation
        if operation == other:
            return False
        _put(builder, walk, operation, other, move == GIVE_WAY)
        return True
    if move == REASSIGN:
        return _reassign(builder, walk, operation)
    if move == SHIFT_ORDER:
        return _shift_order(builder, walk, operation)
    if move == JOIN:
        return _join(builder, walk, operation)
    if move == RESPLIT:
        return _resplit(builder, walk, operation)
    return _swap(builder, walk, operation, move == SWAP_ORDERS)


@inlined
def _draw_operation(walk: Walk) -> int:
    """Mostly one from the chain of operations that held up a critical one."""
    critical = walk.critical[-1]
    if not critical or chance(walk.random) < 0.35:
        return below(walk, walk.position.size)
    operation = chosen = walk.critical[below(walk, critical)]
    if chance(walk.random) < 0.75:
        for length in range(2, 200):
            operation = walk.cause[operation]
            if operation == NONE:
                break
            chosen = chosen if below(walk, length) else operation
    return chosen


@inlined
def _along(walk: Walk, links: Array, operation: int) -> int:
    """One step along the machine, or a few."""
    while links[operation] != NONE:
        operation = links[operation]
        if chance(walk.random) < 0.55:
            break
    return operation


@inlined
def _offset(walk: Walk) -> int:
    """Near more often than far, either way."""
    distance = int(math.exp(chance(walk.random) * math.log(walk.position.size + 1)))
    return distance if below(walk, 2) else -distance


@inlined
def _near(walk: Walk, operation: int) -> int:
    return walk.trial.sequence[min(max(walk.position[operation] + _offset(walk), 0), walk.position.size - 1)]


@outlined
def _slide(sequence: Array, position: Array, operation: int, target: int) -> None:
    place = position[operation]
    step = 1 if target > place else -1
    while place != target:
        sequence[place] = sequence[place + step]
        position[sequence[place]] = place
        place += step
    sequence[place], position[operation] = operation, place


@outlined
def _put(builder: Builder, walk: Walk, operation: int, anchor: int, after: bool) -> None:
    """Next to the anchor, with the rest of its group, and pushing on what must follow it."""
    sequence, position, group = walk.trial.sequence, walk.position, builder.problem.group
    first = last = position[operation]
    if group[operation] != NONE and group[operation] != group[anchor]:
        while first and group[sequence[first - 1]] == group[operation]:
            first -= 1
        while last + 1 < sequence.size and group[sequence[last + 1]] == group[operation]:
            last += 1
    if position[anchor] < first:
        target = position[anchor] + after
        for place in range(first, last + 1):
            _slide(sequence, position, sequence[place], target + place - first)
        return
    target = position[anchor] - (not after)
    for _ in range(first, last + 1):
        _slide(sequence, position, sequence[first], max(target, first))
    operations, links = builder.plant.operations, builder.plant.links
    for later in range(operation + 1, builder.problem.first_of_order[operations[operation].order + 1]):
        for need in range(operations[later].first_predecessor, operations[later].last_predecessor):
            if position[links[need]] > position[later]:
                _slide(sequence, position, later, position[links[need]])


@outlined
def _assign(builder: Builder, walk: Walk, operation: int, machine: int) -> bool:
    row = builder.plant.operations[operation]
    for mode in range(row.first_mode, row.last_mode):
        if builder.plant.modes[mode].machine == machine:
            walk.trial.choice[operation] = mode - row.first_mode
            return True
    return False


@inlined
def _machine(builder: Builder, walk: Walk, operation: int) -> int:
    return builder.plant.modes[walk.mode[operation]].machine


@inlined
def _reassign(builder: Builder, walk: Walk, operation: int) -> bool:
    row = builder.plant.operations[operation]
    count = row.last_mode - row.first_mode
    if count < 2:
        return False
    leaves_it_open = builder.problem.looks_ahead or walk.trial.choice[below(walk, walk.position.size)] == AUTO
    if walk.trial.choice[operation] != AUTO and leaves_it_open and below(walk, 2):
        walk.trial.choice[operation] = AUTO
        return True
    walk.trial.choice[operation] = (walk.mode[operation] - row.first_mode + 1 + below(walk, count - 1)) % count
    return True


@inlined
def _shift_order(builder: Builder, walk: Walk, operation: int) -> bool:
    """All the order's operations by the same distance, or all to one place."""
    order, offset, size = builder.plant.operations[operation].order, _offset(walk), walk.position.size
    first, last = builder.problem.first_of_order[order], builder.problem.first_of_order[order + 1]
    offset *= 1 + below(walk, last - first)
    place, gathers = walk.position[operation], not below(walk, 4)
    for index in range(first, last):
        member = index if offset < 0 else first + last - 1 - index
        target = (place if gathers else walk.position[member]) + offset
        _slide(walk.trial.sequence, walk.position, member, min(max(target, 0), size - 1))
    return True


@inlined
def _join(builder: Builder, walk: Walk, operation: int) -> bool:
    """A stretch of one machine's work goes next to another operation, by preference one of its family."""
    operations, anchor, seeks_family = builder.plant.operations, NONE, below(walk, 3)
    family = operations[operation].family
    for attempt in range(24):
        other = _near(walk, operation)
        suits = not seeks_family or attempt >= 18 or operations[other].family == family
        if other != operation and suits and _assign(builder, walk, operation, _machine(builder, walk, other)):
            anchor = other
            break
    if anchor == NONE:
        return False
    machine, after, extent = _machine(builder, walk, anchor), below(walk, 3) > 0, below(walk, 3)
    for _ in range(32):
        _put(builder, walk, operation, anchor, after)
        follower = walk.behind[operation]
        if follower == NONE or follower == anchor or extent == 0:  # noqa: SIM109
            break
        goes_on = operations[follower].family == family if extent == 1 else chance(walk.random) < 0.6
        if not (goes_on and _assign(builder, walk, follower, machine)):
            break
        operation, anchor, after = follower, operation, True
    return True


@inlined
def _swap(builder: Builder, walk: Walk, operation: int, whole_orders: bool) -> bool:
    """Exchange places and, where they can, machines."""
    operations, other, count = builder.plant.operations, operation, 1
    for _ in range(8):
        other = _near(walk, operation)
        if other != operation and (whole_orders or _assign(builder, walk, operation, _machine(builder, walk, other))):
            break
    if operations[other].order == operations[operation].order:
        return False
    if whole_orders:
        firsts, own, theirs = builder.problem.first_of_order, operations[operation].order, operations[other].order
        operation, other = firsts[own], firsts[theirs]
        count = min(firsts[own + 1] - operation, firsts[theirs + 1] - other)
    for step in range(count):
        one, two = operation + step, other + step
        walk.position[one], walk.position[two] = walk.position[two], walk.position[one]
        walk.trial.sequence[walk.position[one]], walk.trial.sequence[walk.position[two]] = one, two
        for mover, host in ((one, two), (two, one)):
            if walk.trial.choice[mover] != AUTO:
                _assign(builder, walk, mover, _machine(builder, walk, host))
    return True


@inlined
def _resplit(builder: Builder, walk: Walk, operation: int) -> bool:
    """Another number of lots, for the operation or for all of its order."""
    row, lots = builder.plant.operations[operation], walk.trial.lots
    count = row.last_mode - row.first_mode
    if not row.split or count < 2:
        return False
    nudged = lots[operation] != AUTO and below(walk, 3) > 0
    wanted = min(lots[operation], count) + 2 * below(walk, 2) - 1 if nudged else 1 + below(walk, count)
    lots[operation] = min(max(wanted, 1), count)
    if not below(walk, 4):
        for sibling in range(builder.problem.first_of_order[row.order], builder.problem.first_of_order[row.order + 1]):
            lots[sibling] = lots[operation]
    return True
