"""Crews, whose members go to machines in the order in which they were called."""

import numpy as np

from twin.engine.arrays import NONE
from twin.engine.compiler import inlined, outlined
from twin.engine.events.arrays import AWAIT_CREW, WITH_CREW, FloorArrays
from twin.engine.events.floor import window_now
from twin.engine.events.sharing import look_again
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
            look_again(floor)
            return machine
    return NONE


@outlined
def window_with(floor: FloorArrays, machine: int, ignores_closing: bool) -> tuple[float, float]:
    """What is left of the next stretch in which both the machine and the crew that it calls are open."""
    windows, crew, time = floor.plant.windows, floor.crews[floor.machines[machine].crew], floor.clock[0].now
    while windows[crew.window].closes <= time + EPSILON:
        crew.window += 1
    if ignores_closing:
        return max(time, windows[crew.window].opens), windows[crew.window].closes
    own, theirs = crew.window, window_now(floor, machine)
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
    first, earliest = NONE, np.inf
    for machine in range(floor.machines.size):
        state = floor.machines[machine]
        if state.phase == AWAIT_CREW and state.crew == crew and state.called < earliest - EPSILON:
            first = machine
            earliest = state.called
    return first
