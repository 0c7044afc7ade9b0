"""How a plan uses the plant. Only what applies to it is shown."""

from collections import defaultdict
from functools import partial

from dashboards import words
from dashboards.charts import load_charts, resource_charts, special_charts
from dashboards.findings import PlanFindings, loads
from dashboards.views import parts
from dashboards.views.parts import Node, chart_card
from twin.model.calendar import shift_name
from twin.model.materials import Allocation, Supply

MOST_SHARED = 25


def machine_time(plan: PlanFindings, future: str) -> Node:
    figure = resource_charts.time_by_state(plan.shop, plan.events(future))
    return chart_card("Where machine time goes", figure, "As a share of the hours that each machine is open.")


def operators_and_tools(plan: PlanFindings, future: str) -> Node:
    """On the same days and in the same colours as the load of the work centres."""
    if not plan.shop.has_needs or (holds := plan.table(f"holds/{future}")).empty:
        return None
    days = loads.days_ahead(plan.shop, plan.events(future))
    figure = load_charts.shared_load_by_day(loads.shared_load(plan.shop, holds, days).head(MOST_SHARED))
    note = f"Hours in use, in % of their hours that day, the busiest first. Amber is {load_charts.FULL:.0%} or more."
    if plan.shop.tools:
        note += " A tool stays with its task over nights and weekends."
    return parts.card("Load of operators and tools", parts.wide(parts.graph(figure)), note=note)


def plant_charts(plan: PlanFindings, future: str) -> list[Node]:
    shop = plan.shop
    events = plan.events(future)
    tasks = plan.table("tasks")
    shifts = {(row.calendar, shift_name(row)) for row in plan.scenario.shifts}
    in_shifts = len(shifts) > len({calendar for calendar, _ in shifts})
    small = [
        chart_card(
            "Shift balance",
            resource_charts.shift_balance(shop, events) if in_shifts else None,
            "Hours of running that fall to each shift.",
        ),
        chart_card(
            "Bulker occupancy",
            resource_charts.bulker_occupancy(shop, events) if shop.bulkers else None,
            "The share of the time that each holds a batch.",
        ),
        chart_card(
            "Changeovers between families",
            special_charts.transitions(shop, tasks),
            "Darker takes longer. A number counts how often this plan makes the change; × is forbidden.",
        ),
    ]
    wide = [
        operators_and_tools(plan, future),
        shortages(plan),
        chart_card(
            "Width use",
            special_charts.width_use(shop, tasks),
            "Each block is a planned run. Its height is the share of the machine's width that it fills.",
        ),
        chart_card(
            "Stock at each day's end",
            special_charts.stock(plan.table(f"stock/{future}")) if shop.stocked else None,
            "Blue is stock in hand; orange is demand still waiting.",
        ),
        chart_card(
            "Wait for matching parts",
            special_charts.spread(shop, events),
            "Each dot is a part of an order. These orders wait longest.",
        ),
        chart_card(
            "Fuzzy completion against due date",
            special_charts.fuzzy_completions(shop, plan.table("fuzzy")) if shop.is_fuzzy else None,
            "The more of a triangle lies on the pale area, the more satisfied the order. These are the tightest.",
        ),
    ]
    small = [card for card in small if card is not None]
    return [parts.columns(*small[:2]), *small[2:], *wide]


MOST_ROWS = 30
_SOURCES = {"receipt": "On order", "lead time": "To be ordered now", "missing": "Not on order"}


def shortages(plan: PlanFindings) -> Node:
    """A card of the components that stock does not cover, by expected date. None if there are none."""
    short: dict[Supply, list[Allocation]] = defaultdict(list)
    for allocation in plan.shop.allocations:
        if allocation.supply.source != "stock":
            short[allocation.supply].append(allocation)
    if not short:
        return None
    moment = partial(words.moment, plan.scenario.clock)
    rows = []
    for supply in sorted(short, key=lambda supply: (supply.expected, supply.product))[:MOST_ROWS]:
        orders = list(dict.fromkeys(allocation.order for allocation in short[supply]))
        rows.append(
            (
                "Unknown" if supply.source == "missing" else moment(supply.expected),
                supply.product,
                _SOURCES[supply.source],
                words.listed(orders),
                words.number(sum(allocation.quantity for allocation in short[supply])),
                parts.chance(plan.orders.loc[orders, "on_time_probability"].min()),
            )
        )
    headers = ("Expected", "Component", "Supply", "For", "Quantity", "Lowest chance on time")
    note = "What stock does not cover. Stock and receipts go to the orders that are due first."
    if len(short) > MOST_ROWS:
        note += f" These are the first {MOST_ROWS} of {len(short):,}."
    return parts.card("Shortages by date", parts.table(headers, rows, text_columns=4), note=note)
