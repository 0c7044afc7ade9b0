"""What a task waits for. Each function moves the times in `ready` later."""

from twin.kernel.arrays import CORNERS, NONE, Array, Plant, Run, Schedule
from twin.kernel.compiler import inlined, outlined
from twin.model import fuzzy

rank = inlined(fuzzy.rank)


@inlined
def ranks(plant: Plant, run: Run) -> bool:
    """Whether the later of two times is one of them whole, by fuzzy ranking, rather than the later in each lane."""
    return run.outlook == CORNERS and plant.terms[0].ranking


@inlined
def wait_for(ready: Array, times: Array, lag: float, ranked: bool) -> None:
    if ranked:
        _take_if_ranked_later(ready, times[0] + lag, times[1] + lag, times[2] + lag)
    else:
        for lane in range(ready.size):
            ready[lane] = max(ready[lane], times[lane] + lag)


@outlined
def _take_if_ranked_later(ready: Array, low: float, mode: float, high: float) -> None:
    if rank((low, mode, high)) > rank((ready[0], ready[1], ready[2])):
        ready[0], ready[1], ready[2] = low, mode, high


@inlined
def await_material(plant: Plant, schedule: Schedule, run: Run, operation: Array, ready: Array) -> bool:
    """Returns whether the task overlaps a step before it."""
    overlaps = False
    for need in range(operation.first_need, operation.last_need):
        lot = schedule.first_lot[plant.links[need]]
        while lot != NONE:
            mode = plant.modes[schedule.tasks[lot].mode]
            overlaps |= mode.overlap
            wait_for(ready, run.start[lot] if mode.overlap else run.end[lot], mode.min_wait, ranks(plant, run))
            lot = schedule.tasks[lot].sibling
    return overlaps


@inlined
def await_last_piece(plant: Plant, schedule: Schedule, run: Run, operation: Array, end: Array) -> None:
    for need in range(operation.first_need, operation.last_need):
        await_end(plant, schedule, run, plant.links[need], True, end)


@outlined
def await_end(plant: Plant, schedule: Schedule, run: Run, operation: int, rested: bool, ready: Array) -> None:
    lot = schedule.first_lot[operation]
    while lot != NONE:
        lag = plant.modes[schedule.tasks[lot].mode].min_wait if rested else 0.0
        wait_for(ready, run.end[lot], lag, ranks(plant, run))
        lot = schedule.tasks[lot].sibling


@inlined
def await_emptying(plant: Plant, schedule: Schedule, run: Run, fill: int, ready: Array) -> None:
    """Until the bulker that this task filled is empty again."""
    task = schedule.tasks[fill]
    operation = plant.operations[task.operation]
    if operation.first_feed == operation.last_feed:
        wait_for(ready, run.end[fill], plant.modes[task.mode].min_wait, ranks(plant, run))
    for feed in range(operation.first_feed, operation.last_feed):
        await_end(plant, schedule, run, plant.links[feed], False, ready)


@outlined
def await_turn(plant: Plant, schedule: Schedule, run: Run, index: int, ready: Array) -> None:
    """First in, first out: until the batches that leave before this one, for the same line, have started filling."""
    own = plant.operations[schedule.tasks[index].operation]
    for feed in range(own.first_feed, own.last_feed):
        drain = schedule.first_lot[plant.links[feed]]
        while drain != NONE:
            ahead = schedule.tasks[drain].previous_drain
            if ahead != NONE and not _feeds(plant, own, schedule.tasks[ahead].operation):
                _await_fills(plant, schedule, run, index, schedule.tasks[ahead].operation, plant.links[feed], ready)
            drain = schedule.tasks[drain].sibling


@inlined
def _await_fills(plant: Plant, schedule: Schedule, run: Run, index: int, ahead: int, behind: int, ready: Array) -> None:
    for need in range(plant.operations[ahead].first_need, plant.operations[ahead].last_need):
        shared = _feeds(plant, plant.operations[plant.links[need]], behind)
        fill = NONE if shared else schedule.first_lot[plant.links[need]]
        while fill != NONE:
            if fill < index and plant.modes[schedule.tasks[fill].mode].fifo:
                wait_for(ready, run.start[fill], 0.0, ranks(plant, run))
            fill = schedule.tasks[fill].sibling


@inlined
def _feeds(plant: Plant, operation: Array, other: int) -> bool:
    found = False
    for feed in range(operation.first_feed, operation.last_feed):
        found |= plant.links[feed] == other
    return found
