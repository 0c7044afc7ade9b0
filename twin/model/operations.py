"""The work that an order book asks for: each order's steps, its components' steps, and how each can be done."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

from twin.model.durations import Duration
from twin.model.materials import Supply
from twin.model.needs import NO_NEEDS, Needs
from twin.model.rows import Order, Product, Route
from twin.model.sentences import listed

LOAD_ROUNDING = 1e-9  # of a load's size
RUN_TOLERANCE = 0.005  # the share by which run times side by side may differ, as quantities get rounded


@dataclass(frozen=True, slots=True)
class Mode:
    """One way to do an operation: on the machine of `route`, for `time` plus `time_per_unit` times the quantity.

    `needs` are its operators and tools. On an oven or vat, `load_size` is the machine's.
    """

    route: Route
    time: Duration
    time_per_unit: Duration
    needs: Needs = NO_NEEDS
    load_size: float | None = None
    loads: int = 1  # the number of loads that `time` covers

    def nominal(self, quantity: float) -> float:
        """The mean running time of this quantity."""
        return self.time.mean + quantity * self.time_per_unit.mean

    def sized(self, quantity: float) -> "Mode":
        """With the time of as many loads as this quantity takes."""
        loads = loads_needed(quantity, self.load_size)
        if loads == self.loads:
            return self
        return replace(self, time=self.time.scaled(loads / self.loads), loads=loads)


@dataclass(eq=False, slots=True)
class Operation:
    """One step of one order or of one of its components. A product made to stock has one, without an order.

    `index` is its place in `Shop.operations`, and `quantity` what it has to start. With `split`, it may be made in
    several lots. `before` and `after` are its direct predecessors and successors.
    """

    index: int
    order: Order | None
    product: str
    family: str
    step: int
    quantity: float
    modes: Mapping[str, Mode] = field(repr=False)  # by machine, in order of name
    split: bool
    before: list["Operation"] = field(default_factory=list, repr=False)
    after: list["Operation"] = field(default_factory=list, repr=False)
    # Which of its order's own components it completes, for `spread`.
    completes: tuple[str, ...] = ()
    supplies: tuple[Supply, ...] = ()  # the deliveries that it waits for
    booking: int = 0  # the number of the floor's booking that it stands for, if any

    @property
    def key(self) -> tuple[str, str, int]:
        """Its order's name (empty for stock), its product and its step."""
        return self.order.order if self.order else "", self.product, self.step

    @property
    def release(self) -> float:
        """When its order is released, and its deliveries are expected to be there."""
        release = self.order.release if self.order else 0.0
        if not self.supplies:
            return release
        return max(release, *(supply.expected for supply in self.supplies))

    @property
    def earliest_release(self) -> float:
        """As `release`, without the delays that vary."""
        dates = (supply.date if supply.delay.varies else supply.expected for supply in self.supplies)
        return max([self.order.release if self.order else 0.0, *dates])

    def __str__(self) -> str:
        if self.order is None:
            return f"{self.product} for stock"
        component = "" if self.product == self.order.product else f" {self.product}"
        return f"{self.order.order}{component} step {self.step}"


def loads_needed(quantity: float, size: float | None) -> int:
    if not size:
        return 1
    return max(math.ceil(quantity / size - 1e-9), 1)


def tidy(quantity: float) -> float:
    """Rounded to 12 significant digits."""
    return float(f"{quantity:.12g}")  # 0.1 x 30 is 3, not a hair more


def rolling_time(route: Route, product: Product, quantity: float) -> Duration:
    """A fuzzy rolling time, as a triangle.

    It is shortest by the stand's speed, most likely at its average rate so far, and longest with its expected
    breakdowns.
    """
    weight = quantity * (product.unit_weight or math.nan)
    kg_per_metre = (product.cross_section or math.nan) * 1e-6 * (product.density or math.nan)
    shortest = weight * route.slip / (kg_per_metre * (route.rolling_speed or math.nan) * 60) + route.allowance
    if route.average_rate:
        likely = max(shortest, 60 * weight / route.average_rate)
    else:
        likely = shortest
    return Duration("fuzzy", (shortest, likely, likely + route.expected_breakdown))


def why_not_together(machine: str, size: float | None, members: Sequence[tuple[Operation, float]]) -> str | None:
    """Why these operations, each with its quantity, cannot share a load on the machine; None if they can.

    The machine must be eligible for all of them.
    """
    if size is None:
        return f"{machine} has no load_size"
    if len(families := sorted({operation.family for operation, _ in members})) > 1:
        return f"it mixes the families {listed(families)}"
    if len({operation.modes[machine].needs for operation, _ in members}) > 1:
        return "its tasks need different operators or tools"
    if (total := math.fsum(quantity for _, quantity in members)) > size * (1 + LOAD_ROUNDING):
        return f"it holds {total:g}, and {machine} takes {size:g}"
    return None
