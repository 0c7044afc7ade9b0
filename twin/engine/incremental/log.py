"""The undo log. A change is `begin`, any edits and `propagation.evaluate`; then `commit` or `roll_back`."""

import numpy as np

from twin.engine.arrays import Array
from twin.engine.compiler import inlined
from twin.engine.incremental.timetable import Timetable


@inlined
def begin(timetable: Timetable) -> None:
    edit = timetable.edit[0]
    edit.number += np.uint64(1)
    edit.nodes = edit.deliveries = edit.queued = 0
    edit.reach = 0.0
    edit.frontier = -np.inf
    edit.shifts_load = False
    timetable.totals[1] = timetable.totals[0]


@inlined
def save(timetable: Timetable, index: int) -> Array:
    """The node, which may now be changed."""
    edit = timetable.edit[0]
    node = timetable.nodes[index]
    if node.saved_in != edit.number:
        timetable.saved_nodes[edit.nodes] = node
        timetable.saved_indices[edit.nodes] = index
        edit.nodes += 1
        node.saved_in = edit.number
    return node


@inlined
def has_moved(timetable: Timetable, index: int) -> bool:
    return timetable.sensitivities[index].moved_in == timetable.edit[0].number


@inlined
def roll_back(timetable: Timetable) -> None:
    edit = timetable.edit[0]
    for entry in range(edit.nodes):
        index = timetable.saved_indices[entry]
        saved = timetable.saved_nodes[entry]
        if edit.shifts_load:
            timetable.load[timetable.nodes[index].machine] -= timetable.nodes[index].takes
            timetable.load[saved.machine] += saved.takes
        timetable.nodes[index] = saved
    for entry in range(edit.deliveries):
        timetable.deliveries[timetable.saved_deliveries[entry].order] = timetable.saved_deliveries[entry]
    timetable.totals[0] = timetable.totals[1]
