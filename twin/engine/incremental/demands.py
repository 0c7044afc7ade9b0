"""Crews and tools as pools, whose capacity may change with the shift.

Where skills overlap, each union of them is a pool too, so that no member is counted twice (Hall's condition). Pools
that some mode needs together form one ring of nodes.
"""

import itertools
from collections import defaultdict
from typing import NamedTuple

import numpy as np

from twin.engine.arrays import NONE, Array, Plant
from twin.engine.incremental.timetable import DEMAND

Pool = tuple[str, frozenset[int]]  # "tool" and its index, or "crews" and those that may stand in for each other
MOST_UNIONS = 24


class Pools(NamedTuple):
    """The pools that may run short. Tools come first."""

    demands: Array  # by mode
    amounts: Array  # by `DEMAND.kind` and pool
    wanted: Array  # the pools that each kind needs, in the slices that `demands` give
    shift_changes: Array  # the bounds of the periods in which no capacity changes
    capacities: Array  # by period and pool
    rings: int


def pools_of(plant: Plant, has_crew_shifts: bool) -> Pools:
    """Pools that never run short are left out. Without `has_crew_shifts`, crews keep their machines' hours."""
    needs = _with_unions({mode: own for mode in range(plant.modes.size) if (own := _needs(plant, mode))})
    most: dict[Pool, dict[int, float]] = defaultdict(dict)  # by machine
    for mode, own in needs.items():
        machine = int(plant.modes["machine"][mode])
        for pool, amount in own.items():
            most[pool][machine] = max(most[pool].get(machine, 0.0), amount)
    if has_crew_shifts:
        changes = _shift_changes(plant)
    else:
        changes = np.array([-np.inf, np.inf])
    sizes = {pool: _sizes(plant, pool, changes) for pool in most}
    scarce = [pool for pool, users in most.items() if sizes[pool].min() < sum(users.values())]
    scarce.sort(key=lambda pool: pool[0] != "tool")
    numbers = {pool: number for number, pool in enumerate(scarce)}
    tools = sum(kind == "tool" for kind, _ in scarce)
    drawn = {
        mode: tuple(sorted((numbers[pool], amount) for pool, amount in own.items() if pool in numbers))
        for mode, own in needs.items()
    }
    kinds = {kind: number for number, kind in enumerate(dict.fromkeys([(), *drawn.values()]))}
    bounds = np.cumsum([0, *map(len, kinds)])
    amounts = np.zeros((len(kinds), len(scarce)))
    for kind, number in kinds.items():
        for index, amount in kind:
            amounts[number, index] = amount
    rings, ring_of = _rings(amounts)
    demands = np.zeros(plant.modes.size, DEMAND)
    demands["pool"] = NONE
    for mode, kind in drawn.items():
        first, last = bounds[kinds[kind] : kinds[kind] + 2]
        demands[["kind", "first", "last"]][mode] = kinds[kind], first, last
        demands["first_crew"][mode] = first + sum(index < tools for index, _ in kind)
        demands["pool"][mode] = ring_of[kind[0][0]] if kind else NONE
    wanted = np.array([index for kind in kinds for index, _ in kind], np.int32)
    capacities = np.array([sizes[pool] for pool in scarce], float).reshape(-1, changes.size - 1).T.copy()
    return Pools(demands, amounts, wanted, changes, capacities, rings)


def _rings(amounts: Array) -> tuple[int, Array]:
    """The connected components of pools that are needed together: how many there are, and each pool's."""
    labels = np.arange(amounts.shape[1])
    for row in amounts[1:]:
        joined = labels[row > 0]
        labels[np.isin(labels, joined)] = joined.min()
    distinct, ring_of = np.unique(labels, return_inverse=True)
    return distinct.size, ring_of


def _with_unions(needs: dict[int, dict[Pool, float]]) -> dict[int, dict[Pool, float]]:
    """A need counts against every pool that has all of its crews."""
    groups = dict.fromkeys(crews for own in needs.values() for kind, crews in own if kind == "crews")
    limit = len(groups) + MOST_UNIONS
    while len(groups) < limit:
        unions = (one | other for one, other in itertools.combinations(groups, 2) if one & other)
        if (union := next((union for union in unions if union not in groups), None)) is None:
            break
        groups[union] = None
    widened: dict[int, dict[Pool, float]] = {}
    for mode, own in needs.items():
        widened[mode] = defaultdict(float)
        for (kind, members), amount in own.items():
            for group in [group for group in groups if members <= group] if kind == "crews" else [members]:
                widened[mode][kind, group] += amount
    return widened


def _needs(plant: Plant, mode: int) -> dict[Pool, float]:
    row = plant.modes[mode]
    amounts: dict[Pool, float] = defaultdict(float)
    for portion in plant.portions[row["first_portion"] : row["last_portion"]]:
        crews = plant.portion_crews[portion["first_crew"] : portion["last_crew"]]
        amounts["crews", frozenset(crews.tolist())] += float(portion["amount"])
    for need in plant.tool_needs[row["first_tool"] : row["last_tool"]]:
        amounts["tool", frozenset([int(need["tool"])])] += float(need["count"])
    return amounts


def _shift_changes(plant: Plant) -> Array:
    """When any crew comes or goes, from minus to plus infinity."""
    windows = [_windows(plant, crew) for crew in plant.crews]
    return np.unique(
        np.concatenate([[-np.inf, np.inf], *(one[edge] for one in windows for edge in ("opens", "closes"))])
    )


def _sizes(plant: Plant, pool: Pool, changes: Array) -> Array:
    """Its capacity from each of the changes to the next. If there is only one period, all members count."""
    kind, members = pool
    if kind == "tool":
        return np.full(changes.size - 1, float(plant.tools[min(members)]))
    sizes = np.zeros(changes.size - 1)
    for crew in plant.crews[sorted(members)]:
        windows = _windows(plant, crew)
        is_present = windows["opens"][np.searchsorted(windows["closes"], changes[:-1], "right")] <= changes[:-1]
        sizes += crew["size"] * (is_present | (changes.size == 2))
    return sizes


def _windows(plant: Plant, owner: Array) -> Array:
    return plant.windows[owner["first_window"] : owner["last_window"]]
