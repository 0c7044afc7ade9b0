"""A plan as static sections: a Gantt chart without switches, ranked queues, and the floor at one moment."""

from typing import Any

import pandas as pd
from dash import html

from dashboards import words
from dashboards.charts import style
from dashboards.charts.gantt import gantt, periods
from dashboards.findings import PlanFindings, loads
from dashboards.views import parts
from dashboards.views.parts import Node
from twin.model.shop import Shop
from twin.simulation.record import CLOSED, IDLE, RUNNING


def gantt_card(
    title: str, shop: Shop, events: pd.DataFrame, note: str, bulkers: bool = False, aside: Node = None
) -> Node:
    if len(periods(events)) > 1:
        note += " Only its first part is drawn."
    return parts.card(title, parts.wide(parts.graph(gantt(shop, events, bulkers=bulkers))), note=note, aside=aside)


def next_up(plan: PlanFindings, machine: str) -> Node:
    queues = plan.table("queues")
    rows = [
        words.queue_row(plan.scenario.clock, row)[1:] for row in queues[queues["machine"] == machine].to_dict("records")
    ]
    if not rows:
        return parts.empty("Nothing is waiting", f"The plan has no more work for {machine}.")
    return parts.table(words.QUEUE_HEADERS[1:], rows, text_columns=4)


def floor(shop: Shop, events: pd.DataFrame, minute: float) -> Node:
    now = list(loads.at_moment(events, minute).itertuples())
    machines = {event.machine: event for event in now if isinstance(event.machine, str)}
    bulkers = {event.bulker: event for event in now if not isinstance(event.machine, str)}
    groups = (
        [
            _tile(shop, name, machines.get(name), IDLE) if name in shop.machines else _unlimited(shop, name, now)
            for name in loads.machines_in_order(shop)
        ],
        [_tile(shop, row.bulker, bulkers.get(row.bulker), "empty") for row in shop.scenario.bulkers],
    )
    return [html.Div(tiles, className="tiles") for tiles in groups if tiles]


def _unlimited(shop: Shop, name: str, now: list[Any]) -> Node:
    orders = [event.order for event in now if event.state == RUNNING and shop.listed_name(event.machine) == name]
    state = RUNNING if orders else IDLE
    lines = [html.Strong(name), html.Span(style.state_label(state)), html.Small(words.count(len(orders), "task"))]
    return html.Div(lines, className="tile", style={"borderLeftColor": style.STATES[state]}, title=words.listed(orders))


def _tile(shop: Shop, name: str, event: Any, otherwise: str) -> Node:
    state = event.state if event else otherwise
    if event and isinstance(event.order, str) and state not in (CLOSED, IDLE):
        order = event.order
    else:
        order = "\xa0"
    lines = [html.Strong(name), html.Span(style.state_label(state)), html.Small(order)]
    edge = {"borderLeftColor": style.STATES.get(state, style.STATES[IDLE])}
    until = f"Until {words.moment(shop.clock, event.end)}" if event else ""
    return html.Div(lines, className="tile", style=edge, title=until)
