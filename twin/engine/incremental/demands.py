"""Crews and tools as pools. A mode draws on one pool only: of those that it needs, the busiest."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from twin.engine.arrays import NONE, Array, Plant
from twin.engine.incremental.timetable import DEMAND

Pool = tuple[str, tuple[int, ...]]  # "tool" and its index, or "crews" and those that may stand in for each other
SAMPLED_WINDOWS, SAMPLES_PER_WINDOW = 30, 16


class Pools(NamedTuple):
    demands: Array  # by mode
    capacities: Array  # by pool
    is_whole: bool  # whether no mode needs a second pool that may run short


def pools_of(plant: Plant, minutes: Array) -> Pools:
    """`minutes` is the work that each mode is expected to get. Pools that never run short are left out."""
    needs = {mode: own for mode in range(plant.modes.size) if (own := _needs(plant, mode))}
    most: dict[Pool, dict[int, float]] = defaultdict(dict)  # by machine
    work: dict[Pool, float] = defaultdict(float)
    for mode, own in needs.items():
        machine = int(plant.modes["machine"][mode])
        for pool, amount in own.items():
            most[pool][machine] = max(most[pool].get(machine, 0.0), amount)
            work[pool] += amount * minutes[mode]
    sizes = {pool: max(_size(plant, pool, min(users)), *users.values()) for pool, users in most.items()}
    scarce = [pool for pool, users in most.items() if sizes[pool] < sum(users.values())]
    numbers = {pool: number for number, pool in enumerate(scarce)}
    demands, is_whole = np.zeros(plant.modes.size, DEMAND), True
    demands["pool"] = NONE
    for mode, own in needs.items():
        if wanted := [pool for pool in own if pool in numbers]:
            busiest = max(wanted, key=lambda pool: work[pool] / sizes[pool])
            demands["pool"][mode] = numbers[busiest]
            demands["amount"][mode] = own[busiest]
            is_whole &= len(wanted) == 1
    return Pools(demands, np.array([sizes[pool] for pool in scarce], float), is_whole)


def _needs(plant: Plant, mode: int) -> dict[Pool, float]:
    row = plant.modes[mode]
    amounts: dict[Pool, float] = defaultdict(float)
    for portion in plant.portions[row["first_portion"] : row["last_portion"]]:
        crews = plant.portion_crews[portion["first_crew"] : portion["last_crew"]]
        amounts["crews", tuple(sorted(crews.tolist()))] += float(portion["amount"])
    for need in plant.tool_needs[row["first_tool"] : row["last_tool"]]:
        amounts["tool", (int(need["tool"]),)] += float(need["count"])
    return amounts


def _size(plant: Plant, pool: Pool, machine: int) -> float:
    """Of crews, the members who are present on average while this machine is open."""
    kind, members = pool
    if kind == "tool":
        return float(plant.tools[members[0]])
    hours = _windows(plant, plant.machines[machine])[:SAMPLED_WINDOWS]
    closes = np.minimum(hours["closes"], np.maximum(plant.terms[0]["horizon"], hours["opens"] + 1))
    count = SAMPLES_PER_WINDOW * SAMPLED_WINDOWS // hours.size
    moments = (hours["opens"] + np.outer((np.arange(count) + 0.5) / count, closes - hours["opens"])).ravel()
    size = 0.0
    for crew in plant.crews[list(members)]:
        windows = _windows(plant, crew)
        size += crew["size"] * np.mean(windows["opens"][np.searchsorted(windows["closes"], moments)] <= moments)
    return float(size)


def _windows(plant: Plant, owner: Array) -> Array:
    return plant.windows[owner["first_window"] : owner["last_window"]]
