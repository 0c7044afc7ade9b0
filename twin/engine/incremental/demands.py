"""Crews and tools as pools, whose capacity may change with the shift.

Crews that can always stand in for each other are one pool. Where skills overlap, it matters which crew a task takes, so
each is a pool of its own, and a mode has several staffings. Pools that some mode needs together form one ring of nodes.
"""

import itertools
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from twin.engine.arrays import NONE, Array, Plant
from twin.engine.incremental.timetable import DEMAND, MOST_STAFFINGS, ROUNDING, SLOT_BITS, SLOTS

Pool = tuple[str, frozenset[int]]  # "tool" and its index, or "crews" and those that may stand in for each other
Need = tuple[tuple[Pool, ...], float]  # an amount, from the first of these pools that has it


class Pools(NamedTuple):
    """The pools that may run short. Tools come first."""

    demands: Array  # by mode
    amounts: Array  # by staffing and pool
    wanted: Array  # the pools that a mode may need, in the slices that `demands` give
    shift_changes: Array  # the bounds of the periods in which no capacity changes
    capacities: Array  # by period and pool
    rings: int

    @property
    def has_choices(self) -> bool:
        """Whether any mode has several staffings."""
        return bool((self.demands["last_staffing"] - self.demands["first_staffing"] > 1).any())


def pools_of(plant: Plant, has_crew_shifts: bool) -> Pools:
    """Pools that never run short are left out. Without `has_crew_shifts`, crews keep their machines' hours."""
    needs = _needs(plant)
    choosing = [mode for mode, own in enumerate(needs) if any(len(pools) > 1 for pools, _ in own)]
    if has_crew_shifts or choosing:
        changes = _shift_changes(plant, plant.machines[np.unique(plant.modes["machine"][choosing])])
    else:
        changes = np.array([-np.inf, np.inf])
    sizes = _scarce_pools(plant, needs, changes)
    numbers = {pool: number for number, pool in enumerate(sizes)}
    tools = sum(kind == "tool" for kind, _ in sizes)
    if all(kind == "tool" for kind, _ in sizes):
        changes = changes[[0, -1]]
        sizes = {pool: own[:1] for pool, own in sizes.items()}
    capacities = np.array(list(sizes.values()), float).reshape(-1, changes.size - 1).T.copy()
    distinct = {own: number for number, own in enumerate(dict.fromkeys([(), *needs]))}
    staffings = [_staffings(own, numbers, np.unique(capacities, axis=0)) for own in distinct]
    wanted = [np.flatnonzero(own.any(axis=0)) for own in staffings]
    rings, ring_of = _rings(wanted, len(sizes))
    demands = np.zeros(len(distinct), DEMAND)
    demands["pool"] = [ring_of[own[0]] if own.size else NONE for own in wanted]
    demands["first_staffing"], demands["last_staffing"] = _slices(staffings)
    demands["first"], demands["last"] = _slices(wanted)
    demands["first_crew"] = demands["first"] + [(own < tools).sum() for own in wanted]
    by_mode = demands[[distinct[own] for own in needs]]
    return Pools(
        by_mode, np.concatenate(staffings), np.concatenate(wanted).astype(np.int32), changes, capacities, rings
    )


def staffings_of_running(pools: Pools, modes: Sequence[int], now: float) -> list[int]:
    """For the work that runs `now` in these modes, `NODE.staffings`: each in turn takes the first that is left."""
    packed = [0] * len(modes)
    first = int(np.searchsorted(pools.shift_changes, now, "right")) - 1
    for period in range(first, min(first + SLOTS, len(pools.capacities))):
        free = pools.capacities[period].copy()
        for place, demand in enumerate(pools.demands[list(modes)]):
            amounts = pools.amounts[demand["first_staffing"] : demand["last_staffing"]]
            choice = int(np.argmax((amounts <= np.maximum(free, 0.0) + ROUNDING).all(axis=1)))
            free -= amounts[choice]
            packed[place] |= choice << (SLOT_BITS * (period % SLOTS))
    return packed


def _slices(parts: Sequence[Array]) -> tuple[Array, Array]:
    bounds = np.cumsum([0, *map(len, parts)])
    return bounds[:-1], bounds[1:]


def _rings(wanted: Sequence[Array], pools: int) -> tuple[int, Array]:
    """The connected components of pools that are needed together: how many there are, and each pool's."""
    labels = np.arange(pools)
    for own in filter(len, wanted):
        labels[np.isin(labels, labels[own])] = labels[own].min()
    distinct, ring_of = np.unique(labels, return_inverse=True)
    return distinct.size, ring_of


def _needs(plant: Plant) -> list[tuple[Need, ...]]:
    """By mode."""
    crews = [tuple(plant.portion_crews[one["first_crew"] : one["last_crew"]].tolist()) for one in plant.portions]
    pairs = itertools.permutations(set(map(frozenset, crews)), 2)
    overlapping = {one for one, other in pairs if one & other}
    portions: list[Need] = []
    for own, amount in zip(crews, plant.portions["amount"].tolist(), strict=True):
        groups = [[crew] for crew in own] if frozenset(own) in overlapping else [list(own)]
        portions.append((tuple(("crews", frozenset(group)) for group in groups), amount))
    tools: list[Need] = [
        ((("tool", frozenset([tool])),), float(count)) for tool, count in plant.tool_needs[["tool", "count"]].tolist()
    ]
    slices = plant.modes[["first_portion", "last_portion", "first_tool", "last_tool"]].tolist()
    return [(*portions[first:last], *tools[first_tool:last_tool]) for first, last, first_tool, last_tool in slices]


def _scarce_pools(plant: Plant, needs: Sequence[tuple[Need, ...]], changes: Array) -> dict[Pool, Array]:
    """The capacities of those that are ever too small for the open machines that may draw on them, tools first."""
    most: dict[Pool, dict[int, float]] = defaultdict(dict)  # by machine
    for machine, own in dict.fromkeys(zip(plant.modes["machine"].tolist(), needs, strict=True)):
        drawn: dict[Pool, float] = defaultdict(float)
        for pools, amount in own:
            for pool in pools:
                drawn[pool] += amount
        for pool, amount in drawn.items():
            most[pool][machine] = max(most[pool].get(machine, 0.0), amount)
    sizes = {pool: _sizes(plant, pool, changes) for pool in sorted(most, key=lambda pool: pool[0] != "tool")}
    is_open = [_is_open(plant, machine, changes) for machine in plant.machines]

    def is_scarce(pool: Pool) -> bool:
        is_kept = pool[0] == "tool"  # while its machine is closed
        drawn = sum(amount * (is_open[machine] | is_kept) for machine, amount in most[pool].items())
        return bool((sizes[pool] < drawn).any())

    return {pool: own for pool, own in sizes.items() if is_scarce(pool)}


def _is_open(plant: Plant, machine: Array, changes: Array) -> Array:
    """By period, whether the machine is open at any time in it."""
    windows = _windows(plant, machine)
    following = np.searchsorted(windows["closes"], changes[:-1], "right").clip(max=windows.size - 1)
    return windows["opens"][following] < changes[1:]


def _staffings(needs: Sequence[Need], numbers: Mapping[Pool, int], capacities: Array) -> Array:
    """The amounts by pool of each way to meet the needs that some shift allows, in the order that the floor tries."""
    ways = np.zeros((1, len(numbers)))
    for pools, amount in needs:
        draws = np.zeros((len(pools), len(numbers)))
        for place, pool in enumerate(pools):
            if pool in numbers:
                draws[place, numbers[pool]] = amount
        ways = (ways[:, None] + draws).reshape(len(ways) * len(pools), len(numbers))
        ways = ways[np.sort(np.unique(ways, axis=0, return_index=True)[1])]
        fits = (ways[:, None] <= capacities + ROUNDING).all(axis=2).any(axis=1)
        ways = ways[fits][:MOST_STAFFINGS] if fits.any() else ways[:1]
    return ways


def _shift_changes(plant: Plant, machines: Array) -> Array:
    """From minus to plus infinity, when any crew comes or goes, or one of these machines chooses its crews anew."""
    windows = [_windows(plant, owner) for owner in (*plant.crews, *machines)]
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
