"""The arrays of the schedule builder."""

from typing import NamedTuple

import numpy as np

from twin.engine.arrays import Array, Plant, Schedule
from twin.engine.references import by_reference

AUTO = -1
BREACH = 1e10  # the cost of breaking one constraint
# When the next step may start, when that may end, and when this one ends.
READY = np.dtype([(name, "f8") for name in ("next_start", "next_end", "end")])
# A machine's last load, if others may join it: its first task, and what it holds and takes so far.
LOAD = np.dtype([(name, "f8") for name in ("start", "quantity", "takes")] + [("first", "i8")])
# What a machine would make of the operation in hand.
OFFER = np.dtype([(name, "f8") for name in ("score", "begin", "lead", "quantity")] + [("mode", "i8")])


@by_reference
class Genome(NamedTuple):
    """What the builder is told: the order in which to place operations, and where."""

    sequence: Array  # operations, in any order: what one needs is pulled ahead of it
    choice: Array  # by operation: which of its modes, or AUTO for the one that finishes first
    lots: Array  # by operation: the most lots to split it into, or AUTO for the fewest that meet the due date


@by_reference
class ProblemData(NamedTuple):
    """The builder's read-only input: remaining quantity per operation, and when machines and bulkers come free."""

    committed: int  # tasks at the head of the schedule that no plan may change
    looks_ahead: bool  # whether decoding needs times even when every machine is chosen
    forms_loads: bool
    left: Array  # by operation: the quantity still to plan
    due: Array  # by operation: the order's, less the work that follows
    group: Array  # by operation: those of one group are placed together
    first_of_order: Array  # by order, and one more: its operations are numbered from here
    urgent: Array  # operations that go first, because their material holds a bulker
    most: Array  # by mode: the largest lot that fits a shift and a bulker
    first_bulker: Array  # by mode, and one more: its slice of `bulkers`
    bulkers: Array
    grain: Array  # by crew: its units per member
    first_unit: Array  # by crew, then by tool, and one more: its slice of `units`
    units: Array
    free: Array  # `units` and these four are where a Builder starts
    cycle: Array
    ready: Array
    empty: Array


@by_reference
class Builder(NamedTuple):
    """A partial schedule and its working arrays. Its times are nominal, and its waits for crews are estimates."""

    plant: Plant
    problem: ProblemData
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
    ready: Array  # by operation, a READY record
    empty: Array  # by bulker; infinite while its batch has nowhere to go
    units: Array  # of crews and tools: when each comes free
    spare: Array  # by crew, and by portion, while a task is staffed
    chosen: Array
    loads: Array  # by machine
    offers: Array
    breaches: Array  # one number
