"""A scenario with more or less demand, speed, changeover time, reliability or variation."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from twin.model import rows
from twin.model.clock import Clock
from twin.model.durations import Duration
from twin.model.errors import InputError, Problem
from twin.model.matrix import examples_of
from twin.model.operations import rolling_time
from twin.model.resolving import faster, machines_by_alias, resolved
from twin.model.scenario import Scenario
from twin.model.shop import Shop, shop_of
from twin.studies.changes.demand import demand
from twin.studies.changes.naming import machines_meant, require

Edit = Callable[[Duration], Duration]
WIDEST = 20.0  # sd to mean
_SHARES = (np.arange(400) + 0.5) / 400


@dataclass(frozen=True, slots=True)
class Scale(rows.Row):
    """A quantity of the scenario is multiplied by `factor`.

    `what` is `demand`, and `of` names a product; or it is `speed`, `changeovers`, `reliability` or `variation`, and
    `of` names a machine. Without `of`, all are scaled.
    """

    what: str
    factor: float
    of: str | None = None

    def apply(self, scenario: Scenario) -> Scenario:
        require(self, "change", self.what, "something to scale", SCALES)
        may_be_zero = self.what in ("changeovers", "variation")
        if not (0.001 <= self.factor <= 1000 or (may_be_zero and self.factor == 0)):
            message = f"{self.what} cannot be scaled by {self.factor:g}. Give 0.001 to 1000: 1.2 means 20% more."
            raise InputError(Problem(message, self.origin, "factor"))
        if self.of is not None and self.what == "demand":
            require(self, "product", self.of, "an ordered product", {row.product for row in scenario.orders})
        elif self.of is not None:
            require(self, "machine", self.of, "a machine", machines_by_alias(scenario))
        if self.factor == 1:
            return scenario
        return SCALES[self.what](scenario, self.factor, self.of)

    def describe(self, clock: Clock) -> str:
        what = "Changeover times" if self.what == "changeovers" else self.what.capitalize()
        return f"{what}{f' of {self.of}' if self.of else ''} × {self.factor:g}"


def speed(scenario: Scenario, factor: float, machine: str | None) -> Scenario:
    meant = machines_meant(scenario, machine)
    routes = tuple(faster(row, factor) if row.machine in meant else row for row in resolved(scenario).routes)
    scenario = machines_with(scenario, machine, lambda row: replace(row, speed=row.speed and row.speed * factor))
    return replace(scenario, routes=routes)


def changeovers(scenario: Scenario, factor: float, machine: str | None) -> Scenario:
    return changeovers_with(scenario, machine, lambda time: time.scaled(factor))


def reliability(scenario: Scenario, factor: float, machine: str | None) -> Scenario:
    """The time between failures grows by this factor; with an infinite one, there are none."""

    def with_scaled_failures(row: rows.Machine) -> rows.Machine:
        if math.isinf(factor) or row.time_between_failures is None:
            return replace(row, time_between_failures=None, time_to_repair=None)
        return replace(row, time_between_failures=row.time_between_failures.scaled(factor))

    return machines_with(scenario, machine, with_scaled_failures)


def variation(scenario: Scenario, factor: float, machine: str | None) -> Scenario:
    """Running and changeover times stray this many times as far from their means; for all machines, delays too."""
    varied = changeovers_with(scenario, machine, lambda time: widened(time, factor))
    varied = varied if machine else delay_variation(varied, factor, None)
    return replace(varied, routes=running_variation(scenario, factor, machine).routes)


SCALES = {scale.__name__: scale for scale in (demand, speed, changeovers, reliability, variation)}


def running_variation(scenario: Scenario, factor: float, machine: str | None) -> Scenario:
    meant = machines_meant(scenario, machine)
    routes = tuple(
        _widened_rolling(shop_of(scenario), _times(row, lambda time: widened(time, factor)), factor)
        if row.machine in meant
        else row
        for row in resolved(scenario).routes
    )
    return replace(resolved(scenario), routes=routes)


def delay_variation(scenario: Scenario, factor: float, product: str | None) -> Scenario:
    receipts = (
        replace(row, delay=widened(row.delay, factor)) if product in (None, row.product) else row
        for row in scenario.receipts
    )
    return replace(scenario, receipts=tuple(receipts))


def assumed_variation(scenario: Scenario, share: float) -> Scenario:
    """Fixed running times become lognormal, with this share of their mean as sd."""

    def vary(time: Duration) -> Duration:
        if time.varies or not time.mean:
            return time
        return Duration("lognormal", (time.mean, share * time.mean))

    modes = shop_of(scenario).modes_by_route
    scenario = resolved(scenario)
    explicit = (
        replace(row, time_per_unit=modes[row].time_per_unit) if row in modes and not row.rolling_speed else row
        for row in scenario.routes
    )
    return replace(scenario, routes=tuple(_times(row, vary) for row in explicit))


def machines_with(scenario: Scenario, machine: str | None, edit: Callable[[rows.Machine], rows.Machine]) -> Scenario:
    meant = machines_meant(scenario, machine)
    machines = tuple(edit(row) if row.machine in meant else row for row in resolved(scenario).machines)
    return replace(resolved(scenario), machines=machines)


def changeovers_with(scenario: Scenario, machine: str | None, edit: Edit) -> Scenario:
    """Changeover and setup times, edited. One machine gets rows of its own for every succession that it can meet."""
    kept = []
    edited = list(resolved(scenario).changeovers)
    if machine is not None:
        shop = shop_of(scenario)
        kept = edited
        edited = []
        for name in filter(shop.machines.__contains__, machines_meant(scenario, machine)):
            families = {operation.family for operation in shop.operations if name in operation.modes}
            families |= {rows.IDLE, shop.machines[name].first_family}
            kept = [row for row in kept if row.machine != name or {row.from_, row.to} - families]
            edited += [
                replace(row, machine=name, from_=before, to=after, when="always")
                for before in sorted(families)
                for after in sorted(families)
                if (row := shop.changeovers.between(name, before, after))
            ]
    table = (*kept, *(replace(row, time=row.time and edit(row.time)) for row in edited))
    scenario = machines_with(scenario, machine, lambda row: replace(row, setup_time=edit(row.setup_time)))
    return replace(scenario, changeovers=table)


def widened(time: Duration, factor: float) -> Duration:
    """With the same mean, and `factor` times the spread, as far as no time falls below zero."""
    if factor == 1 or not time.varies:
        return time
    mean = time.mean
    if factor == 0:
        return Duration.fixed(mean)
    if time.kind in ("lognormal", "gamma"):
        return Duration(time.kind, (mean, min(time.parameters[1] * factor, WIDEST * mean)))
    if time.kind == "exponential":
        return Duration("gamma", (mean, min(factor, WIDEST) * mean))
    if time.kind == "weibull":
        shape = time.parameters[0]
        ratio = math.sqrt(max(math.gamma(1 + 2 / shape) / math.gamma(1 + 1 / shape) ** 2 - 1, 0.0))
        return Duration("gamma", (mean, min(factor * ratio, WIDEST) * mean))
    stretched = Duration(time.kind, tuple(max(mean + factor * (value - mean), 0.0) for value in time.parameters))
    return stretched.scaled(mean / stretched.mean)


def capped_spread(scenario: Scenario, factor: float, machine: str | None = None) -> str | None:
    """A note, if some times cannot stray `factor` times as far from their means."""
    shop = shop_of(scenario)
    meant = machines_meant(scenario, machine)
    modes = [mode for route, mode in shop.modes_by_route.items() if route.machine in meant]
    times = {time for mode in modes for time in (mode.time, mode.time_per_unit)}
    times |= {row.setup_time for row in shop.machines.values() if row.machine in meant}
    times |= {row.time for row in examples_of(shop.scenario.changeovers) if row.time and row.machine in (None, *meant)}
    varying = [time for time in times if time.varies and _spread(time)]
    reached = [_spread(widened(time, factor)) / _spread(time) for time in varying if _is_capped(time, factor)]
    if not (capped := [ratio for ratio in reached if ratio < 0.98 * factor]):
        return None
    return (
        f"At {factor:g} times the variation, the spread of {len(capped):,} of {len(varying):,} times is capped, since "
        f"no time can fall below zero. The narrowest grows {min(capped):.1f} times."
    )


def _is_capped(time: Duration, factor: float) -> bool:
    if time.kind in ("lognormal", "gamma", "exponential", "weibull"):
        return widened(time, factor).parameters[-1] >= WIDEST * time.mean
    return time.mean + factor * (min(time.parameters) - time.mean) < 0


def _spread(time: Duration) -> float:
    """The standard deviation."""
    if time.kind in ("lognormal", "gamma"):
        return time.parameters[1]
    return float(time.quantile(_SHARES).std())


def _times(route: rows.Route, edit: Edit) -> rows.Route:
    time = route.time
    per_unit = route.time_per_unit
    return replace(route, time=time and edit(time), time_per_unit=per_unit and edit(per_unit))


def _widened_rolling(shop: Shop, route: rows.Route, factor: float) -> rows.Route:
    """A rolling time follows from the order's size, so its mean is kept for an order of the usual size."""
    if not route.rolling_speed or route.time_per_unit or factor == 1:
        return route
    sizes = [operation.quantity for operation in shop.operations if operation.product == route.product] or [1.0]
    size = sum(sizes) / len(sizes)
    product = shop.products[route.product]
    time = rolling_time(route, product, size)
    low, likely, high = widened(time, factor).corners
    shrink = max(low / time.corners[0], 1e-6)
    return replace(
        route,
        slip=route.slip * shrink,
        allowance=route.allowance * shrink,
        average_rate=60 * size * (product.unit_weight or 0.0) / likely if factor and likely else None,
        expected_breakdown=high - likely,
    )
