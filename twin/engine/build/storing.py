"""Choosing bulkers, so that each batch can get from its line to a next one."""

import numpy as np

from twin.engine.arrays import NONE
from twin.engine.build.builder_arrays import AUTO, Builder, Genome
from twin.engine.compiler import inlined, outlined
from twin.engine.step import nominal_minutes

SECOND_BEST = 1e7  # minutes added to a choice that is possible, but not the one asked for


@inlined
def can_drain(builder: Builder, operation: int, machine: int) -> bool:
    """Whether every bulker that holds the operation's material feeds this machine."""
    plant = builder.plant
    schedule = builder.schedule
    reaches = True
    for arc in range(plant.operations[operation].first_predecessor, plant.operations[operation].last_predecessor):
        lot = schedule.first_lot[plant.links[arc]]
        while lot != NONE:
            bulker = schedule.tasks[lot].bulker
            reaches &= bulker == NONE or plant.feeds[bulker, machine]
            lot = schedule.tasks[lot].sibling
    return reaches


@outlined
def best_bulker(builder: Builder, genome: Genome, operation: int, mode: int, quantity: float, begin: float) -> int:
    """The bulker from which the batch can move on first; NONE if none can take it.

    Of equals, it is the one that has been empty longest.
    """
    plant = builder.plant
    problem = builder.problem
    best = NONE
    best_score = np.inf
    mode_row = plant.modes[mode]
    takes = nominal_minutes(mode_row, quantity) + mode_row.min_wait
    for index in range(problem.first_bulker[mode], problem.first_bulker[mode + 1]):
        bulker = problem.bulkers[index]
        too_small = plant.bulkers[bulker].capacity < quantity - 1e-9
        if builder.empty[bulker] < np.inf and (not too_small or plant.operations[operation].split):
            filled = max(begin, builder.empty[bulker]) + takes
            score = _next_start(builder, genome, operation, bulker, filled) + 1e-3 * builder.empty[bulker]
            score += SECOND_BEST if too_small else 0.0
            if score < best_score:
                best = bulker
                best_score = score
    return best


@inlined
def release_bulkers(builder: Builder, operation: int) -> None:
    """Note when the bulkers that wait for no other operation than this one will be empty."""
    plant = builder.plant
    schedule = builder.schedule
    for arc in range(plant.operations[operation].first_predecessor, plant.operations[operation].last_predecessor):
        source = plant.operations[plant.links[arc]]
        empty = 0.0
        for onward in range(source.first_successor, source.last_successor):
            drain = plant.links[onward]
            drained = builder.ready[drain].end if builder.placed[drain] else np.inf
            empty = max(empty, drained)
        lot = schedule.first_lot[plant.links[arc]]
        while lot != NONE:
            if schedule.tasks[lot].bulker != NONE:
                builder.empty[schedule.tasks[lot].bulker] = empty
            lot = schedule.tasks[lot].sibling


@inlined
def _next_start(builder: Builder, genome: Genome, operation: int, bulker: int, filled: float) -> float:
    """When all of the operation's successors could have started from this bulker; infinite if one never can."""
    plant = builder.plant
    latest = filled
    for onward in range(plant.operations[operation].first_successor, plant.operations[operation].last_successor):
        index = plant.links[onward]
        earliest = np.inf
        drain = plant.operations[index]
        for mode in range(drain.first_mode, drain.last_mode):
            machine = plant.modes[mode].machine
            if plant.feeds[bulker, machine] and takes_lots(builder, index, mode) and can_drain(builder, index, machine):
                asked = genome.choice[index] == AUTO or genome.choice[index] == mode - drain.first_mode
                penalty = 0.0 if asked else SECOND_BEST
                earliest = min(earliest, max(filled, builder.free[machine]) + penalty)
        latest = max(latest, earliest)
    return latest


@inlined
def takes_lots(builder: Builder, operation: int, mode: int) -> bool:
    """Whether the operation, or a piece of it if it may be split, fits this machine's shifts and bulkers."""
    if builder.plant.operations[operation].split:
        least = 1.0
    else:
        least = builder.problem.left[operation]
    return builder.problem.most[mode] >= min(least, builder.problem.left[operation]) - 1e-9
