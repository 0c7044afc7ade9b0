"""Granting crews, tools and operators, as `twin.simulation.resource_pools` does.

Members of a crew go to repairs and changeovers in order of call. Tools and operators go to the waiting task that is
earliest in the plan.
"""

import numpy as np

from twin.engine.arrays import NONE, Array
from twin.engine.compiler import inlined, outlined
from twin.engine.events.event_arrays import (
    AWAIT_CREW,
    AWAIT_OPERATORS,
    AWAIT_TOOLS,
    CHANGE_OVER,
    START,
    WITH_CREW,
    FloorArrays,
)
from twin.engine.events.notifications import notify_all, set_timer, window_now
from twin.engine.staffing import crew_window, staff
from twin.engine.step import load_minutes, next_start, open_time
from twin.model.clock import EPSILON
from twin.model.needs import SHARE_ROUNDING


@inlined
def grant(floor: FloorArrays) -> int:
    """Give one member to the earliest call, if any can be served. Returns its machine."""
    for crew in range(floor.crews.size):
        state = floor.crews[crew]
        if state.calls and state.free >= 1 - SHARE_ROUNDING:
            machine = _first_call(floor, crew)
            state.free -= 1
            state.calls -= 1
            floor.machines[machine].phase = WITH_CREW
            recheck_requests(floor)
            return machine
    return NONE


@outlined
def window_with(floor: FloorArrays, machine: int, ignores_closing: bool) -> tuple[float, float]:
    """What is left of the next stretch in which both the machine and the crew that it calls are open."""
    windows = floor.plant.windows
    crew = floor.crews[floor.machines[machine].crew]
    time = floor.clock[0].now
    while windows[crew.window].closes <= time + EPSILON:
        crew.window += 1
    if ignores_closing:
        return max(time, windows[crew.window].opens), windows[crew.window].closes
    own = crew.window
    theirs = window_now(floor, machine)
    while True:
        time = max(time, windows[own].opens, windows[theirs].opens)
        closes = min(windows[own].closes, windows[theirs].closes)
        if closes - time > EPSILON:
            return time, closes
        own += windows[own].closes <= time + EPSILON
        theirs += windows[theirs].closes <= time + EPSILON


@inlined
def _first_call(floor: FloorArrays, crew: int) -> int:
    """Of calls of one instant, that of the first machine by name."""
    first = NONE
    earliest = np.inf
    for machine in range(floor.machines.size):
        state = floor.machines[machine]
        if state.phase == AWAIT_CREW and state.crew == crew and state.called < earliest - EPSILON:
            first = machine
            earliest = state.called
    return first


@outlined
def request(floor: FloorArrays, machine: int, phase: int) -> float:
    """The machine waits for the tools or the operators of its task, in the order of the plan."""
    clock = floor.clock[0]
    state = floor.machines[machine]
    nodes = floor.network.nodes
    place = clock.waiting
    while place and nodes[floor.machines[floor.waiting[place - 1]].task].rank > nodes[state.task].rank:
        floor.waiting[place] = floor.waiting[place - 1]
        place -= 1
    floor.waiting[place] = machine
    clock.waiting += 1
    state.phase = phase
    state.called = clock.now
    return recheck_requests(floor)


@inlined
def recheck_requests(floor: FloorArrays) -> float:
    """Have all requests looked at again at the end of this instant. Returns infinity, for a phase that waits."""
    floor.clock[0].has_tool_news = floor.clock[0].has_operator_news = floor.clock[0].waiting > 0
    return np.inf


@outlined
def grant_requests(floor: FloorArrays, phase: int) -> None:
    """Serve all that wait in this phase and can be served. The others' timers say when to look again."""
    clock = floor.clock[0]
    kept = 0
    for place in range(clock.waiting):
        machine = floor.waiting[place]
        if floor.machines[machine].phase == phase:
            if phase == AWAIT_TOOLS:
                due = _grant_tools(floor, machine)
            else:
                due = _grant_operators(floor, machine)
            set_timer(floor.timers, machine, due)
        if floor.machines[machine].phase == AWAIT_TOOLS or floor.machines[machine].phase == AWAIT_OPERATORS:
            floor.waiting[kept] = machine
            kept += 1
    clock.waiting = kept


@outlined
def hold_tools(floor: FloorArrays, mode: int, sign: int) -> None:
    """Take a mode's tools with a sign of 1, and give them back with -1."""
    for need in range(floor.plant.modes[mode].first_tool, floor.plant.modes[mode].last_tool):
        floor.tools[floor.plant.tool_needs[need].tool] -= sign * floor.plant.tool_needs[need].count
        recheck_requests(floor)
        if sign < 0:
            notify_all(floor)


@inlined
def has_free_tools(floor: FloorArrays, mode: Array) -> bool:
    are_free = True
    for need in range(mode.first_tool, mode.last_tool):
        are_free &= floor.tools[floor.plant.tool_needs[need].tool] >= floor.plant.tool_needs[need].count
    return are_free


@outlined
def release_operators(floor: FloorArrays, machine: int) -> None:
    plant = floor.plant
    mode = _mode(floor, machine)
    for depth in range(mode.last_portion - mode.first_portion):
        crew = plant.portion_crews[floor.staffed_by[machine, depth]]
        floor.crews[crew].free += plant.portions[mode.first_portion + depth].amount
    floor.machines[machine].is_staffed = False
    recheck_requests(floor)


@inlined
def _grant_tools(floor: FloorArrays, machine: int) -> float:
    """Give the machine its tools if it can have them. Returns when its next phase is due, or when to try again."""
    plant = floor.plant
    now = floor.clock[0].now
    mode = _mode(floor, machine)
    opens = plant.windows[window_now(floor, machine)].opens
    if opens > now + EPSILON:
        return opens
    if not has_free_tools(floor, mode):
        return np.inf
    for need in range(mode.first_tool, mode.last_tool):
        floor.tools[plant.tool_needs[need].tool] -= plant.tool_needs[need].count
    floor.machines[machine].phase = CHANGE_OVER
    return now


@inlined
def _grant_operators(floor: FloorArrays, machine: int) -> float:
    """As `_grant_tools`, for operators.

    A task that must be finished starts only if it fits, and from then on ignores its machine's closing time.
    """
    plant = floor.plant
    now = floor.clock[0].now
    state = floor.machines[machine]
    mode = _mode(floor, machine)
    finishes = plant.machines[machine].finishes
    starts = state.then == START
    if starts or not finishes:
        if finishes:
            fits = load_minutes(plant, floor.network.planned.tasks, state.task, floor.tasks[state.task].mode)
        else:
            fits = 0.0
        opens = next_start(plant.windows, window_now(floor, machine), now, fits)[0]
        if opens > now + EPSILON:
            return opens
    wake = _count_spare(floor, mode)
    if not staff(plant, mode.first_portion, mode.last_portion, floor.spare, floor.staffed_by[machine]):
        return wake
    if finishes:
        state.staffed_until = np.inf
    else:
        state.staffed_until = plant.windows[window_now(floor, machine)].closes
    for depth in range(mode.last_portion - mode.first_portion):
        crew = plant.portion_crews[floor.staffed_by[machine, depth]]
        floor.crews[crew].free -= plant.portions[mode.first_portion + depth].amount
        state.staffed_until = min(state.staffed_until, crew_window(plant, crew, now).closes)
    if finishes and not starts:  # a pause is no overtime
        floor.run.overtime[0] -= (
            now - state.called - open_time(plant.windows, plant.machines[machine], state.called, now)
        )
    state.is_staffed = True
    state.phase = state.then
    return now


@inlined
def _count_spare(floor: FloorArrays, mode: Array) -> float:
    """Fill `floor.spare` for the mode's crews. Returns when the first of those that are closed opens."""
    plant = floor.plant
    now = floor.clock[0].now
    wake = np.inf
    for portion in range(mode.first_portion, mode.last_portion):
        for place in range(plant.portions[portion].first_crew, plant.portions[portion].last_crew):
            crew = plant.portion_crews[place]
            opens = crew_window(plant, crew, now).opens
            floor.spare[crew] = 0.0 if floor.crews[crew].calls else floor.crews[crew].free
            if opens > now + EPSILON:
                floor.spare[crew] = 0.0
                wake = min(wake, opens)
    return wake


@inlined
def _mode(floor: FloorArrays, machine: int) -> Array:
    return floor.plant.modes[floor.tasks[floor.machines[machine].task].mode]
