"""The arrays of the general encoding."""

from typing import NamedTuple

import numpy as np

from twin.kernel.arrays import Array, Plant, Run, Schedule
from twin.kernel.references import by_reference

AUTO = -1
BREACH = 1e10  # the cost of breaking one constraint
# What a machine would make of the operation in hand.
OFFER = np.dtype([(name, "f8") for name in ("score", "begin", "lead", "quantity")] + [("mode", "i8")])


@by_reference
class Genome(NamedTuple):
    sequence: Array  # operations, in any order: what one needs is pulled ahead of it
    choice: Array  # by operation: which of its modes, or AUTO for the one that finishes first
    lots: Array  # by operation: the most lots to split it into, or AUTO for the fewest that meet the due date


@by_reference
class Space(NamedTuple):
    """What all plans of a scenario have in common."""

    committed: int  # tasks at the head of the schedule that no plan may change
    looks_ahead: bool  # whether decoding needs times even when every machine is chosen
    left: Array  # by operation: the quantity still to plan
    due: Array  # by operation: the order's, less the work that follows
    group: Array  # by operation: those of one group are placed together
    first_of_order: Array  # by order, and one more: its operations are numbered from here
    urgent: Array  # operations that go first, because their material holds a bulker
    most: Array  # by mode: the largest lot that fits a shift and a bulker
    first_bulker: Array  # by mode, and one more: its slice of `bulkers`
    bulkers: Array
    free: Array  # these four are where a Draft starts
    cycle: Array
    ready: Array
    empty: Array


@by_reference
class Draft(NamedTuple):
    """A plan being decoded. Its times are estimates, good enough to choose by; the kernel prices the result."""

    plant: Plant
    space: Space
    schedule: Schedule
    order: Array  # operations as they are placed
    marks: Array  # by operation, while arranging
    chain: Array  # by operation: the next of its group
    heads: Array  # by group: its first
    stack: Array
    placed: Array
    free: Array  # by machine
    window: Array
    cycle: Array
    ready: Array  # by operation: when the next step may start, when that may end, and when this one ends
    empty: Array  # by bulker; infinite while its batch has nowhere to go
    offers: Array
    breaches: Array  # one number


@by_reference
class Judge(NamedTuple):
    weights: Array  # by KPI
    wanted: Array
    risk: Array  # the weights of the lanes' costs in rising order; empty for their mean
    full: Run
    quick: Run  # a few of the same futures, on which most moves are turned down; no lanes if `full` is small
    corners: Run
    costs: Array  # by lane: of the plan in hand, and of the current plan on `quick`, and of the plan in hand on `quick`


@by_reference
class Walk(NamedTuple):
    """A local search. The arrays by operation describe the current plan."""

    current: Genome
    trial: Genome
    best: Genome
    position: Array  # in the trial's sequence
    mode: Array
    ahead: Array  # the operation before it on its machine
    behind: Array
    cause: Array  # the operation that held it up
    worries: Array  # operations that end late or break a constraint; the last element counts them
    record: Array  # by move: tries and gains
    breaches: Array  # one number: those of the best plan
    random: Array  # one number
