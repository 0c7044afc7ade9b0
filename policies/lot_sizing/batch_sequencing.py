"""The order of batches on a machine that spends least on changeovers, from day to day."""

import math
from collections.abc import Collection, Mapping
from itertools import pairwise, permutations

from policies.lot_sizing.extruder import Batch, Extruder
from policies.lot_sizing.layout_solver import Edit, LayoutSolver
from policies.lot_sizing.lot_data import LotSizingData

MOST_ENUMERATED = 5  # families in a slot

Way = tuple[tuple[str, ...], float, float]  # families in order, the minutes and the price of changing through them


class Sequencer:
    """Orders the families within each slot of a segment, by dynamic programming, for the least changeover cost."""

    def __init__(self, data: LotSizingData) -> None:
        self.data = data
        self._ways: dict[tuple[Extruder, str, frozenset[str]], list[Way]] = {}

    def arrange(self, solver: LayoutSolver, contents: Mapping[int, Collection[Batch]]) -> Edit:
        """An edit that gives these slots these batches, and puts their whole segments in order."""
        edit: dict[int, tuple[Batch, ...]] = {}
        for index in sorted({self.data.segment_of[slot] for slot in contents}):
            slots = self.data.segments[index].slots
            batches = [contents.get(slot, solver.layout[slot]) for slot in slots]
            for slot, unordered, order in zip(slots, batches, self._orders(solver, index, batches), strict=True):
                edit[slot] = tuple(sorted(set(unordered), key=lambda it: (order.index(self.data.families[it[0]]), it)))
        return edit

    def _orders(
        self, solver: LayoutSolver, index: int, batches: list[Collection[Batch]]
    ) -> tuple[tuple[str, ...], ...]:
        """Dynamic programming over the family that each slot ends with. A minute costs its slot's shadow price."""
        segment = self.data.segments[index]
        names = self.data.families
        extruder = self.data.machines[segment.machine]
        best: dict[str, tuple[float, tuple[tuple[str, ...], ...]]] = {segment.before: (0.0, ())}
        for slot, batches_of_slot in zip(segment.slots, batches, strict=True):
            families = frozenset([names[batch[0]] for batch in batches_of_slot])
            minute = 1e-6 - solver.duals[solver.flows.capacity[slot]]
            reached = best
            best = {}
            for before, (cost, orders) in reached.items():
                for order, minutes, price in self._ways_through(extruder, before, families):
                    last = order[-1] if order else before
                    total = cost + price + minute * minutes
                    if last not in best or total < best[last][0]:
                        best[last] = (total, (*orders, order))
        return min((cost + extruder.changeover(last, segment.after)[1], it) for last, (cost, it) in best.items())[1]

    def _ways_through(self, extruder: Extruder, before: str, families: frozenset[str]) -> list[Way]:
        """The cheapest for each family to end with."""
        if (key := (extruder, before, families)) not in self._ways:
            names = sorted(families)
            if len(names) <= MOST_ENUMERATED:
                orders = list(permutations(names))
            else:
                orders = [_nearest_first(extruder, before, names, last) for last in names]
            ways = sorted((_way(extruder, before, order) for order in orders), key=lambda way: (way[2], way[1]))
            self._ways[key] = list({way[0][-1:]: way for way in reversed(ways)}.values())
        return self._ways[key]


def _way(extruder: Extruder, before: str, order: tuple[str, ...]) -> Way:
    steps = [extruder.changeover(*pair) for pair in pairwise((before, *order))]
    return order, math.fsum(minutes for minutes, _ in steps), sum(price for _, price in steps)


def _nearest_first(extruder: Extruder, before: str, families: list[str], last: str) -> tuple[str, ...]:
    """An order of the families that ends with `last`, by the nearest neighbour heuristic."""
    order = [before]
    left = [family for family in families if family != last]
    while left:
        order.append(min(left, key=lambda family: extruder.changeover(order[-1], family)[::-1]))
        left.remove(order[-1])
    return (*order[1:], last)
