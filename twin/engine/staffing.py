"""Which crews give a task its operators, as `twin.model.needs.staff` defines it."""

import numpy as np

from twin.engine.arrays import Array, Plant
from twin.engine.compiler import inlined, outlined
from twin.model.clock import EPSILON
from twin.model.needs import SHARE_ROUNDING


@outlined
def staff(plant: Plant, first: int, last: int, free: Array, chosen: Array) -> bool:
    """Whether the members that are `free`, by crew, can give this slice of portions. If so, they are taken from it.

    A backtracking search. `chosen` gets each portion's place in `plant.portion_crews`.
    """
    depth = 0
    chosen[0] = plant.portions[first].first_crew - 1
    while depth >= 0:
        portion = plant.portions[first + depth]
        place = chosen[depth] + 1
        while place < portion.last_crew and free[plant.portion_crews[place]] < portion.amount - SHARE_ROUNDING:
            place += 1
        if place < portion.last_crew:
            chosen[depth] = place
            free[plant.portion_crews[place]] -= portion.amount
            depth += 1
            if first + depth == last:
                return True
            following = plant.portions[first + depth]
            chosen[depth] = place - 1 if following.repeats else following.first_crew - 1
        else:
            depth -= 1
            if depth >= 0:
                free[plant.portion_crews[chosen[depth]]] += plant.portions[first + depth].amount
    return False


@inlined
def crew_window(plant: Plant, crew: int, time: float) -> Array:
    """The crew's open stretch that holds `time`, or else its next one."""
    low = plant.crews[crew].first_window
    high = plant.crews[crew].last_window - 1
    while low < high:
        middle = (low + high) // 2
        if plant.windows[middle].closes <= time + EPSILON:
            low = middle + 1
        else:
            high = middle
    return plant.windows[low]


@outlined
def staffed_from(plant: Plant, mode: Array, time: float) -> float:
    """The first instant from `time` by which each portion of the mode has had a crew come in."""
    latest = time
    for portion in range(mode.first_portion, mode.last_portion):
        first = np.inf
        for place in range(plant.portions[portion].first_crew, plant.portions[portion].last_crew):
            first = min(first, crew_window(plant, plant.portion_crews[place], time).opens)
        latest = max(latest, first)
    return latest


def most_portions(plant: Plant) -> int:
    """The room that `staff` needs for its choices."""
    return int((plant.modes["last_portion"] - plant.modes["first_portion"]).max(initial=1))
