"""Netting: a component's stock and receipts go to the orders that draw on them, first come, first served."""

from collections import defaultdict, deque
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Literal

from twin.model import random_numbers
from twin.model.durations import ZERO, Duration
from twin.model.rows import Product, Receipt

ROUNDING = 1e-9  # as a share of what is needed
Source = Literal["stock", "receipt", "lead time", "missing"]


@dataclass(frozen=True, slots=True)
class Supply:
    """A source of a component: its stock, a receipt, or a purchase with a lead time.

    It is there at `date`, plus a random `delay`. What is `missing` is assumed to come with the last receipt.
    """

    product: str
    source: Source
    date: float = 0.0
    delay: Duration = ZERO
    turn: int = 0  # its number among the product's receipts

    @property
    def expected(self) -> float:
        return self.date + self.delay.mean

    @property
    def key(self) -> int:
        """The random number key of its delay, which all operations that wait for it share."""
        return random_numbers.key("receipt", self.product, self.turn)

    @property
    def is_awaited(self) -> bool:
        """Whether it can hold work back."""
        return self.expected > 0 or self.delay.varies


@dataclass(frozen=True, slots=True)
class Allocation:
    """Pegging: the `quantity` that an `order` gets from a `supply`."""

    order: str
    quantity: float
    supply: Supply


class Inventory:
    """The stock and receipts of each component that no order has drawn yet.

    `allocations` lists what has been drawn, and by which order.
    """

    def __init__(self, products: Mapping[str, Product], receipts: Iterable[Receipt], counts_stock: bool) -> None:
        self.allocations: list[Allocation] = []
        self._products = products
        self._left: dict[str, deque[tuple[Supply, float]]] = defaultdict(deque)
        for name, product in products.items():
            if counts_stock and product.stock > 0:
                self._left[name].append((Supply(name, "stock"), product.stock))
        turns: dict[str, int] = defaultdict(int)
        for row in in_turn(receipts):
            supply = Supply(row.product, "receipt", row.date, row.delay, turns[row.product])
            self._left[row.product].append((supply, row.quantity))
            turns[row.product] += 1
        self._last = {name: supplies[-1][0] for name, supplies in self._left.items()}
        self._reserved: dict[tuple[str, str], float] = {}

    def reserve(self, order: str, product: str, quantity: float) -> None:
        """Set stock aside for the order's own draws, as far as there is any. Call it before the first draw."""
        left = self._left.get(product)
        if left and left[0][0].source == "stock":
            supply, available = left.popleft()
            self._reserved[order, product] = min(quantity, available)
            if available > quantity + ROUNDING * quantity:
                left.appendleft((supply, available - quantity))

    def draw(self, order: str, product: str, quantity: float, is_bought: bool) -> tuple[list[Supply], float]:
        """Allocate up to `quantity` to the order. Returns the supplies used, and the shortfall to be made.

        A bought component has no shortfall: the rest comes after its lead time, or counts as `missing`.
        """
        taken = []
        left = self._left.get(product)
        short = quantity
        if (reserved := min(self._reserved.get((order, product), 0.0), quantity)) > 0:
            self._reserved[order, product] -= reserved
            taken.append(Allocation(order, reserved, Supply(product, "stock")))
            short -= reserved
        while left and short > ROUNDING * quantity:
            supply, available = left.popleft()
            if available > short + ROUNDING * quantity:
                left.appendleft((supply, available - short))
            taken.append(Allocation(order, min(short, available), supply))
            short -= available
        if short <= ROUNDING * quantity:
            short = 0.0
        elif is_bought and (rest := self._rest_of(product)):
            taken.append(Allocation(order, short, rest))
        self.allocations += taken
        to_make = 0.0 if is_bought else short
        return [allocation.supply for allocation in taken], to_make

    def _rest_of(self, product: str) -> Supply | None:
        """The supply for what stock and receipts do not cover.

        None for a component without stock, receipts or a lead time: it is taken to be always there.
        """
        if (lead_time := self._products[product].lead_time) is not None:
            return Supply(product, "lead time", lead_time)
        last = self._last.get(product)
        return last and Supply(product, "missing", last.date, last.delay, last.turn)


def in_turn(receipts: Iterable[Receipt]) -> list[Receipt]:
    """Receipts in the order in which they are allocated: by expected arrival."""
    return sorted(receipts, key=lambda row: (row.date + row.delay.mean, row.date, row.quantity, str(row.delay)))
