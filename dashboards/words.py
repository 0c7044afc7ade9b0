"""Names and numbers as a planner reads them, alike in the terminal, on a page and in the report."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

from twin.model.clock import Clock
from twin.model.derived import derived
from twin.model.matrix import examples_of
from twin.model.objective import KPIS
from twin.model.reports import Snapshot
from twin.model.scenario import Scenario
from twin.model.sentences import percent as percent
from twin.model.shop import shop_of

AT_RISK_BELOW = 0.95  # an order's chance of being on time
RESPONSES = {"keep": "Keep the plan", "again": "Plan again"}  # to a what-if
PLACES = {"fit": "Where it fits", "first": "As early as possible", "last": "After all other work"}  # of a new order
QUEUE_HEADERS = ("Machine", "Rank", "Status", "Order", "Task", "Quantity", "Due", "Expected start")
_POLICIES = {
    "fifo": "First come, first served",
    "edd": "Earliest due date",
    "spt": "Shortest task first",
    "atcs": "Due dates and changeovers",
    "ga": "Genetic search",
    "robust-ga": "Robust search",
    "dispatch-ga": "Evolved rule",
    "priority-ga": "Priority search",
    "cycle-ga": "Cycle search",
    "fuzzy-ga": "Fuzzy search",
    "network-flow": "Network flow",
    "milp": "Linear programme",
    "cpsat": "Constraint solver",
}
_FOLLOWING = {
    "strict": "followed strictly",
    "flexible": "followed flexibly",
    "live": "dispatched live",
    "breakdown": "planned again at breakdowns",
}


def policy(name: str) -> str:
    """A policy's name in plain words. An unknown name is returned as it is."""
    plain, _, how = name.partition("@")
    if plain not in _POLICIES:
        return name
    if not how:
        return _POLICIES[plain]
    return f"{_POLICIES[plain]}, {' and '.join(_FOLLOWING.get(part) or _every(part) for part in how.split('+'))}"


def edited(name: str) -> str:
    """What a plan is called once the planner has changed it."""
    return f"{policy(name or 'Plan').removesuffix(', edited')}, edited"


def _every(part: str) -> str:
    if part.startswith("every="):
        return f"planned again every {part.removeprefix('every=')}"
    return part


def queue_row(clock: Clock, row: Mapping[Any, Any]) -> tuple[str, ...]:
    """One row of `NextUp.queues`, under `QUEUE_HEADERS`."""
    elsewhere = "" if row["expected_on"] == row["machine"] else f" on {row['expected_on']}"
    task = (row["order"], f"{row['product']}, step {row['step']}", number(row["quantity"]))
    times = (moment(clock, row["due"]), moment(clock, row["start"]) + elsewhere)
    return row["machine"], str(row["rank"] or ""), row["status"].capitalize(), *task, *times


def listed(names: Sequence[str], most: int = 4) -> str:
    """`A, B and C`."""
    if len(names) > most:
        shown = [*names[: most - 1], f"{len(names) - most + 1} more"]
    else:
        shown = list(names)
    return " and ".join(filter(None, (", ".join(shown[:-1]), *shown[-1:])))


def duration(minutes: float) -> str:
    """A length of time in minutes up to two hours, and then in hours.

    Days are not used, since a working day has no fixed length.
    """
    if abs(minutes) < 10:
        return f"{number(minutes)} min"
    if abs(minutes) < 119.5:
        return f"{minutes:.0f} min"
    return f"{minutes / 60:,.1f} h"


def moment(clock: Clock, minutes: float | None) -> str:
    """`Tue 5 Jan 14:30`; midnight is the `24:00` of the day that it ends."""
    if minutes is None or not math.isfinite(minutes):
        return "none"
    local = clock.moment(round(minutes))
    day = local.date()
    hour = f"{local:%H:%M}"
    if hour == "00:00" and minutes > 0:
        day = clock.day(round(minutes))
        hour = "24:00"
    year = f" {day.year}" if day.year != clock.start.year else ""
    return f"{day:%a} {day.day} {day:%b}{year} {hour}"


def number(value: float) -> str:
    if abs(value) >= 100:
        digits = 0
    elif abs(value) >= 1:
        digits = 1
    else:
        digits = 2
    text = f"{round(value, digits) + 0.0:,.{digits}f}"
    return text.rstrip("0").rstrip(".") if digits else text


def count(how_many: int, noun: str) -> str:
    return f"{how_many:,} {noun}{'' if how_many == 1 else 's'}"


def give_or_take(mean: float, margin: float) -> str:
    return f"{number(mean)} ± {number(margin)}"


def trade_off(index: int) -> str:
    """A plan of a Pareto front."""
    return f"Trade-off {index + 1}"


def kpi_label(name: str) -> str:
    return "Score" if name == "objective" else KPIS[name].label


def kpi_unit(name: str) -> str:
    return "score" if name == "objective" else KPIS[name].unit


def score(scenario: Scenario, as_typed: bool = False) -> str:
    """`Score = total lateness + 0.5 × changeover time, with times in minutes`, or `as_typed` in the settings."""
    weights = shop_of(scenario).objective.signed
    terms = []
    for name, weight in weights.items():
        sign = "-" if weight < 0 else "+"
        factor = "" if abs(weight) == 1 else f"{abs(weight):g} {'' if as_typed else '× '}"
        terms.append(f"{sign} {factor}{name if as_typed else kpi_label(name).lower()}")
    has_times = not as_typed and any(kpi_unit(name) == "minutes" for name in weights)
    unit = ", with times in minutes" if has_times else ""
    return f"Score = {' '.join(terms).removeprefix('+ ')}{unit}"


def score_unit(scenario: Scenario) -> str:
    """What one point of the score is worth: a unit of its first term that has no weight, or else just a point."""
    for name, weight in shop_of(scenario).objective.signed.items():
        if abs(weight) == 1 and kpi_unit(name) == "money":
            return scenario.settings.currency or "money"
        if abs(weight) == 1 and kpi_unit(name) == "minutes":
            return f"minutes of {kpi_label(name).lower()}"
    return "points"


def kpi_origin(scenario: Scenario, name: str) -> float:
    """What is shown as zero. The makespan counts from the scenario's start, but the time to finish from now."""
    return _now(scenario) if name == "makespan" else 0.0


@derived
def _now(scenario: Scenario) -> float:
    return scenario.state.now or Snapshot.of(scenario.floor).now


def kpi_value(scenario: Scenario, name: str, value: float, signed: bool = False) -> str:
    """With its unit. A `signed` value is a difference."""
    unit = kpi_unit(name)
    if not signed and (origin := kpi_origin(scenario, name)):
        value = max(value - origin, 0.0)
    if unit == "share":
        text = f"{round(100 * value, 1) + 0.0:.1f}{' points' if signed else '%'}"
    elif unit == "minutes":
        text = duration(value)
    else:
        symbol = {"money": scenario.settings.currency, "tonnes": "t"}.get(unit, "")
        text = f"{number(value)} {symbol}".rstrip()
    return f"+{text}" if signed and value > 0 else text


def relevant_kpis(scenario: Scenario) -> list[str]:
    """The KPIs that mean something for this plant, those of the objective first."""
    shop = shop_of(scenario)
    machines = scenario.machines
    routes = scenario.routes
    changeovers = examples_of(scenario.changeovers)
    dated = any(order.due is not None for order in scenario.orders)
    changes = bool(changeovers) or any(machine.setup_time.mean for machine in machines)
    applies = {
        "on_time_share": dated,
        "late_orders": dated,
        "tardiness": dated,
        "makespan": True,
        "satisfaction": dated and (shop.is_fuzzy or any(order.due_latest for order in scenario.orders)),
        "profit": any(product.contribution for product in scenario.products),
        "fill_rate": bool(shop.stocked),
        "shortage": bool(shop.stocked),
        "changeovers": changes,
        "changeover_time": changes,
        "changeover_cost": any(row.cost for row in changeovers) or any(row.setup_cost for row in machines),
        "off_grade": any(row.off_grade for row in changeovers),
        "utilisation": True,
        "overtime": any(machine.at_shift_end == "finish" for machine in machines),
        "load_imbalance": any(machine.section for machine in machines),
        "shift_imbalance": bool(scenario.bulkers) and len({shift.shift for shift in scenario.shifts}) > 1,
        "storage_time": bool(scenario.bulkers),
        "overstays": any(route.max_wait is not None for route in routes),
        "spread": bool(scenario.components) and any(route.split for route in routes),
        "moves": scenario.state.previous is not None,
    }
    return list(dict.fromkeys([*shop.objective.signed, *(name for name, holds in applies.items() if holds)]))


def leading_kpis(scenario: Scenario, most: int) -> list[str]:
    """The first `most` KPIs by which plans are set side by side."""
    names = relevant_kpis(scenario)
    general = (name for name in ("on_time_share", "makespan") if name in names)
    return list(dict.fromkeys([*names[:2], *general, *names]))[:most]


def completion(clock: Clock, order: Any, statistic: str) -> str:
    """One statistic of an order's completion, as a date.

    Beyond the last day on which stock is counted, it only says "after".
    """
    horizon = order.get("horizon")
    if horizon is not None and statistic != "due" and order[statistic] > horizon + 1e-6:
        return f"after {moment(clock, horizon).removesuffix(' 24:00')}"
    return moment(clock, order[statistic])


def product_and_material(order: Any) -> str:
    """An order's product, with the delivery that it waits for, if any."""
    material = order.get("material")
    if material:
        return f"{order['product']} (waits for {material})"
    return order["product"]


def at_risk(orders: Any) -> Any:
    """The orders whose chance of being on time is below `AT_RISK_BELOW`: the worst first, then the soonest due."""
    risky = orders[orders["on_time_probability"] < AT_RISK_BELOW]
    return risky.sort_values(["on_time_probability", "due"], kind="stable")
