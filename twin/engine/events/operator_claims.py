"""What a choosing machine expects of the operators: those that the other machines' tasks in hand leave it."""

import numpy as np

from twin.engine.arrays import NONE, Array
from twin.engine.compiler import inlined, outlined
from twin.engine.events.event_arrays import FloorArrays
from twin.engine.events.linked_lists import ring
from twin.engine.events.notifications import window_now
from twin.engine.staffing import crew_window, staff
from twin.model.clock import EPSILON


@outlined
def count_claims(floor: FloorArrays, machine: int) -> None:
    """Fill each crew's `unclaimed` and `next_free`, for this free machine."""
    plant = floor.plant
    now = floor.clock[0].now
    chosen = floor.staffed_by[machine]
    for crew in range(floor.crews.size):
        opens = crew_window(plant, crew, now).opens
        is_in = opens <= now + EPSILON
        floor.spare[crew] = plant.crews[crew].size if is_in else 0.0
        floor.crews[crew].next_free = np.inf if is_in else opens
    for other in range(floor.machines.size):
        task = _claimant(floor, other)
        if task == NONE:
            continue
        mode = plant.modes[floor.tasks[task].mode]
        portions = mode.last_portion - mode.first_portion
        if portions and staff(plant, mode.first_portion, mode.last_portion, floor.spare, chosen):
            for depth in range(portions):
                state = floor.crews[plant.portion_crews[chosen[depth]]]
                state.next_free = min(state.next_free, floor.tasks[task].expected)
    for crew in range(floor.crews.size):
        floor.crews[crew].unclaimed = floor.spare[crew]


@outlined
def is_unclaimed(floor: FloorArrays, machine: int, mode: Array) -> bool:
    """Whether the operators that the mode needs, if any, are to be had now."""
    if mode.first_portion == mode.last_portion:
        return True
    for crew in range(floor.crews.size):
        floor.spare[crew] = floor.crews[crew].unclaimed
    return staff(floor.plant, mode.first_portion, mode.last_portion, floor.spare, floor.staffed_by[machine])


@inlined
def may_come_free(floor: FloorArrays, mode: Array, start: float) -> bool:
    """Whether the start is still to come, and a member of one of the mode's crews is expected by then."""
    plant = floor.plant
    next_free = np.inf
    for portion in range(mode.first_portion, mode.last_portion):
        for place in range(plant.portions[portion].first_crew, plant.portions[portion].last_crew):
            next_free = min(next_free, floor.crews[plant.portion_crews[place]].next_free)
    return start > floor.clock[0].now + EPSILON and next_free <= start + EPSILON


@inlined
def _claimant(floor: FloorArrays, machine: int) -> int:
    """The task that the machine has in hand, or was reported to be running, unless it is closed or has stopped."""
    state = floor.machines[machine]
    row = floor.plant.machines[machine]
    task = state.task
    if task == NONE or floor.tasks[task].ended:
        task = floor.tasks[ring(floor, machine)].next
        if task == ring(floor, machine) or not floor.tasks[task].started or floor.tasks[task].ended:
            return NONE
    elif state.stopping and floor.tasks[task].expected == np.inf:
        return NONE
    opens = row.free_from
    if not row.finishes:
        opens = max(opens, floor.plant.windows[window_now(floor, machine)].opens)
    return task if opens <= floor.clock[0].now + EPSILON else NONE
