"""The rolling mill's method: lots are regrouped into campaigns, and a GA permutes them and the orders within."""

from typing import TypeVar

import numpy as np

from policies.drivers.decoded import DecodedEncoding, Indices
from policies.genetic import GeneticSettings, roulette
from policies.shared.supported import BUILDER
from twin.engine.build.lots import delivery_week, has_lots, pack_lots
from twin.model.features import supports, uses_only
from twin.model.policy import Proposal, Search
from twin.model.scenario import Scenario
from twin.model.shop import shop_of

SETTINGS = GeneticSettings(population=50, children=50, selection=roulette, threaded=False)
WITHIN_A_LOT = 0.25  # the share of mutations

Item = TypeVar("Item")
Lot = tuple[str, ...]
Rolling = tuple[Lot, ...]
"""Lots in the order of rolling, each with its orders in turn. An order outside the lots counts as a lot."""


@supports(BUILDER)
def fuzzy_ga(scenario: Scenario, search: Search) -> Proposal:
    """Genetic search over the rolling order of lots and of their orders; made for mills with fuzzy times."""
    return RollingEncoding.propose(scenario, SETTINGS, search)


def applies(scenario: Scenario) -> bool:
    shop = shop_of(scenario)
    return uses_only(scenario, BUILDER) and (has_lots(shop) or shop.is_fuzzy)


def swap(items: tuple[Item, ...], one: int, other: int) -> tuple[Item, ...]:
    swapped = list(items)
    swapped[one] = items[other]
    swapped[other] = items[one]
    return tuple(swapped)


def move_substring(items: tuple[Item, ...], start: int, length: int, place: int) -> tuple[Item, ...]:
    """Take out `length` items from `start`, and put them back after `place` of the others."""
    rest = items[:start] + items[start + length :]
    return rest[:place] + items[start : start + length] + rest[place:]


class RollingEncoding(DecodedEncoding[Rolling]):
    """A two-level permutation: of the rolling lots, and of the orders within each. It breeds by mutation alone."""

    def __init__(self, scenario: Scenario) -> None:
        super().__init__(scenario)
        self._steps = {name: [step.index for step in steps] for name, steps in self.shop.operations_by_order.items()}
        lots = [tuple(lot) for lot in pack_lots(scenario)]
        packed = {order for lot in lots for order in lot}
        lots += [(order,) for order in self._steps if order not in packed]
        self._lots = tuple(sorted(lots, key=lambda lot: self.shop.due(self.shop.orders[lot[0]])))

    def decode(self, chromosome: Rolling) -> tuple[Indices, Indices]:
        steps = [step for lot in chromosome for order in lot for step in self._steps[order]]
        return np.array(steps, np.int32), self.first_free

    def starts(self) -> list[Rolling]:
        """By due date; and in batches of one delivery week and category, which spares roll changes."""
        batches: dict[tuple[int, str], list[Lot]] = {}
        for lot in self._lots:
            order = self.shop.orders[lot[0]]
            category = self.shop.products[order.product].family_name
            batches.setdefault((delivery_week(self.shop, order), category), []).append(lot)
        return [self._lots, tuple(lot for batch in batches.values() for lot in batch)]

    def random(self, rng: np.random.Generator) -> Rolling:
        """Anything from close to the order of due dates to wholly random."""
        count = len(self._lots)
        places = np.arange(count) + rng.normal(0, 1 + count * rng.random() ** 3, count)
        return tuple(self._lots[index] for index in np.argsort(places))

    def breed(self, first: Rolling, second: Rolling, rng: np.random.Generator) -> Rolling:
        """One parent is enough: swaps and moves keep a permutation valid, as crossing two would not."""
        child = first
        for _ in range(rng.geometric(0.7)):
            at = int(rng.integers(len(child)))
            if len(child[at]) > 1 and rng.random() < WITHIN_A_LOT:
                child = (*child[:at], _mutated(child[at], rng), *child[at + 1 :])
            else:
                child = _mutated(child, rng)
        return child

    def distance(self, first: Rolling, second: Rolling) -> float:
        return sum(one != other for one, other in zip(first, second, strict=True))


def _mutated(items: tuple[Item, ...], rng: np.random.Generator) -> tuple[Item, ...]:
    """A swap or a substring move, more often over a short way than a long one."""
    one = int(rng.integers(len(items)))
    distance = int(rng.geometric(0.25))
    direction = 1 if rng.random() < 0.5 else -1
    other = (one + direction * distance) % len(items)
    if rng.random() < 0.4:
        return swap(items, one, other)
    return move_substring(items, one, int(rng.geometric(0.5)), other)
