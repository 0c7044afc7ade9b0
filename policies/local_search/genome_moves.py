"""The neighbourhood of a genome: moves aimed at the critical paths of the current plan's late orders."""

import math
from typing import NamedTuple

import numpy as np

from twin.engine.arrays import NONE, Array
from twin.engine.build.builder_arrays import AUTO, Builder, Genome
from twin.engine.compiler import inlined, outlined
from twin.engine.draws import STRIDE, share
from twin.engine.references import by_reference

OVERTAKE, GIVE_WAY, REASSIGN, SHIFT_ORDER, JOIN, SWAP, SWAP_ORDERS, RESPLIT = range(8)
MOVES = 8
TRIES, GAINS = range(2)  # the columns of `AnnealingState.record`


@by_reference
class AnnealingState(NamedTuple):
    """The state of simulated annealing on genomes. The arrays by operation describe the current plan."""

    current: Genome
    trial: Genome
    best: Genome
    position: Array  # in the trial's sequence
    mode: Array
    ahead: Array  # the operation before it on its machine
    behind: Array  # the one after it
    cause: Array  # the operation that held it up
    critical: Array  # operations that end late or break a constraint; the last element counts them
    record: Array  # by move: how often it was tried, and how often it lowered the cost
    breaches: Array  # one number: those of the best plan
    random: Array  # one number: the generator's state


@outlined
def chance(random: Array) -> float:
    """A uniform random number between 0 and 1."""
    random[0] += STRIDE
    return share(random[0], np.uint64(0))


@inlined
def below(state: AnnealingState, count: int) -> int:
    """A random integer from 0 to `count` - 1."""
    return int(chance(state.random) * count)


@inlined
def make_move(builder: Builder, state: AnnealingState, move: int) -> bool:
    """Change `state.trial`. False if the move does not apply to the operation drawn."""
    operation = _draw_operation(state)
    if move == OVERTAKE or move == GIVE_WAY:  # noqa: SIM109  (Numba compiles this far quicker than `in`)
        other = _along(state, state.ahead, operation)
        if move == GIVE_WAY:
            operation, other = other, operation
        if operation == other:
            return False
        _put(builder, state, operation, other, move == GIVE_WAY)
        return True
    if move == REASSIGN:
        return _reassign(builder, state, operation)
    if move == SHIFT_ORDER:
        return _shift_order(builder, state, operation)
    if move == JOIN:
        return _join(builder, state, operation)
    if move == RESPLIT:
        return _resplit(builder, state, operation)
    return _swap(builder, state, operation, move == SWAP_ORDERS)


@inlined
def _draw_operation(state: AnnealingState) -> int:
    """A random operation, most often from a critical path."""
    critical = state.critical[-1]
    if not critical or chance(state.random) < 0.35:
        return below(state, state.position.size)
    operation = chosen = state.critical[below(state, critical)]
    if chance(state.random) < 0.75:
        for length in range(2, 200):
            operation = state.cause[operation]
            if operation == NONE:
                break
            chosen = chosen if below(state, length) else operation
    return chosen


@inlined
def _along(state: AnnealingState, links: Array, operation: int) -> int:
    """The operation one or a few `links` away on the machine; this one, if it has no neighbour."""
    while links[operation] != NONE:
        operation = links[operation]
        if chance(state.random) < 0.55:
            break
    return operation


@inlined
def _offset(state: AnnealingState) -> int:
    """A random signed distance in the sequence, log-uniform in size."""
    distance = int(math.exp(chance(state.random) * math.log(state.position.size + 1)))
    return distance if below(state, 2) else -distance


@inlined
def _near(state: AnnealingState, operation: int) -> int:
    return state.trial.sequence[min(max(state.position[operation] + _offset(state), 0), state.position.size - 1)]


@outlined
def _slide(sequence: Array, position: Array, operation: int, target: int) -> None:
    """Move an operation to position `target`, shifting those in between."""
    place = position[operation]
    step = 1 if target > place else -1
    while place != target:
        sequence[place] = sequence[place + step]
        position[sequence[place]] = place
        place += step
    sequence[place] = operation
    position[operation] = place


@outlined
def _put(builder: Builder, state: AnnealingState, operation: int, anchor: int, after: bool) -> None:
    """Move an operation and the rest of its group next to `anchor`. Its successors are kept behind it."""
    sequence = state.trial.sequence
    position = state.position
    group = builder.problem.group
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
    operations = builder.plant.operations
    links = builder.plant.links
    for later in range(operation + 1, builder.problem.first_of_order[operations[operation].order + 1]):
        for link in range(operations[later].first_predecessor, operations[later].last_predecessor):
            if position[links[link]] > position[later]:
                _slide(sequence, position, later, position[links[link]])


@outlined
def _assign(builder: Builder, state: AnnealingState, operation: int, machine: int) -> bool:
    """Give the operation this machine in the trial. False if it is not eligible."""
    row = builder.plant.operations[operation]
    for mode in range(row.first_mode, row.last_mode):
        if builder.plant.modes[mode].machine == machine:
            state.trial.choice[operation] = mode - row.first_mode
            return True
    return False


@inlined
def _machine(builder: Builder, state: AnnealingState, operation: int) -> int:
    return builder.plant.modes[state.mode[operation]].machine


@inlined
def _reassign(builder: Builder, state: AnnealingState, operation: int) -> bool:
    row = builder.plant.operations[operation]
    count = row.last_mode - row.first_mode
    if count < 2:
        return False
    leaves_it_open = builder.problem.looks_ahead or state.trial.choice[below(state, state.position.size)] == AUTO
    if state.trial.choice[operation] != AUTO and leaves_it_open and below(state, 2):
        state.trial.choice[operation] = AUTO
        return True
    state.trial.choice[operation] = (state.mode[operation] - row.first_mode + 1 + below(state, count - 1)) % count
    return True


@inlined
def _shift_order(builder: Builder, state: AnnealingState, operation: int) -> bool:
    """Move all the order's operations by the same distance, or all to one place."""
    order = builder.plant.operations[operation].order
    offset = _offset(state)
    size = state.position.size
    first = builder.problem.first_of_order[order]
    last = builder.problem.first_of_order[order + 1]
    offset *= 1 + below(state, last - first)
    place = state.position[operation]
    gathers = not below(state, 4)
    for index in range(first, last):
        member = index if offset < 0 else first + last - 1 - index
        origin = place if gathers else state.position[member]
        target = origin + offset
        _slide(state.trial.sequence, state.position, member, min(max(target, 0), size - 1))
    return True


@inlined
def _join(builder: Builder, state: AnnealingState, operation: int) -> bool:
    """A stretch of one machine's work goes next to another operation, by preference one of its family."""
    operations = builder.plant.operations
    anchor = NONE
    seeks_family = below(state, 3)
    family = operations[operation].family
    for attempt in range(24):
        other = _near(state, operation)
        suits = not seeks_family or attempt >= 18 or operations[other].family == family
        if other != operation and suits and _assign(builder, state, operation, _machine(builder, state, other)):
            anchor = other
            break
    if anchor == NONE:
        return False
    machine = _machine(builder, state, anchor)
    after = below(state, 3) > 0
    extent = below(state, 3)
    for _ in range(32):
        _put(builder, state, operation, anchor, after)
        follower = state.behind[operation]
        if follower == NONE or follower == anchor or extent == 0:  # noqa: SIM109
            break
        if extent == 1:
            goes_on = operations[follower].family == family
        else:
            goes_on = chance(state.random) < 0.6
        if not (goes_on and _assign(builder, state, follower, machine)):
            break
        after = True
        anchor = operation
        operation = follower
    return True


@inlined
def _swap(builder: Builder, state: AnnealingState, operation: int, whole_orders: bool) -> bool:
    """Exchange places and, where they can, machines."""
    operations = builder.plant.operations
    other = operation
    count = 1
    for _ in range(8):
        other = _near(state, operation)
        if other != operation and (whole_orders or _assign(builder, state, operation, _machine(builder, state, other))):
            break
    if operations[other].order == operations[operation].order:
        return False
    if whole_orders:
        firsts = builder.problem.first_of_order
        own = operations[operation].order
        theirs = operations[other].order
        operation = firsts[own]
        other = firsts[theirs]
        count = min(firsts[own + 1] - operation, firsts[theirs + 1] - other)
    for step in range(count):
        one = operation + step
        two = other + step
        state.position[one], state.position[two] = state.position[two], state.position[one]
        state.trial.sequence[state.position[one]] = one
        state.trial.sequence[state.position[two]] = two
        for mover, host in ((one, two), (two, one)):
            if state.trial.choice[mover] != AUTO:
                _assign(builder, state, mover, _machine(builder, state, host))
    return True


@inlined
def _resplit(builder: Builder, state: AnnealingState, operation: int) -> bool:
    """Change the number of lots, of the operation or of all its order's operations."""
    row = builder.plant.operations[operation]
    lots = state.trial.lots
    count = row.last_mode - row.first_mode
    if not row.split or count < 2:
        return False
    nudged = lots[operation] != AUTO and below(state, 3) > 0
    if nudged:
        wanted = min(lots[operation], count) + 2 * below(state, 2) - 1
    else:
        wanted = 1 + below(state, count)
    lots[operation] = min(max(wanted, 1), count)
    if not below(state, 4):
        for sibling in range(builder.problem.first_of_order[row.order], builder.problem.first_of_order[row.order + 1]):
            lots[sibling] = lots[operation]
    return True
