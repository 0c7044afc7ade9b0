"""Longer times in place of uncertain ones: what a careful planner does by hand."""

from dataclasses import replace

from twin.model.durations import Duration
from twin.model.rows import Route
from twin.model.scenario import Scenario
from twin.model.shop import shop_of

PERCENTILE = 0.7


def padded(scenario: Scenario) -> Scenario:
    """The scenario with fixed, longer running times.

    Each is at its 70th percentile, or its mean if that is longer, and is stretched by its machine's stops.
    """
    shop = shop_of(scenario)
    stretch = {name: 1 + sum(stop.mean / gap.mean for _, gap, stop in row.stops) for name, row in shop.machines.items()}
    stretch |= {shop.listed_name(name): factor for name, factor in stretch.items()}

    def pad(route: Route) -> Route:
        if (mode := shop.modes_by_route.get(route)) is None:
            return route
        time, per_unit = (
            Duration.fixed(max(float(one.quantile(PERCENTILE)), one.mean) * stretch[route.machine])
            for one in (mode.time, mode.time_per_unit)
        )
        return replace(route, time=time, time_per_unit=per_unit, rolling_speed=None)

    return replace(shop.scenario, routes=tuple(map(pad, shop.scenario.routes)))
