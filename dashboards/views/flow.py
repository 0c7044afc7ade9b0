"""The plant at a glance: its stages from left to right."""

from dash import html

from dashboards import words
from dashboards.findings.material_flow import Flow, FlowNode, flow_of
from dashboards.views.parts import Node
from twin.model.shop import Shop

MOST_MEMBERS = 14


def flow(shop: Shop) -> Node:
    found = flow_of(shop)
    stages = [html.Div([_stop(shop, found, stop) for stop in stage], className="stage") for stage in found.stages]
    return html.Div(stages, className="flow")


def _stop(shop: Shop, found: Flow, stop: FlowNode) -> Node:
    members = found.members[stop]
    items = [_bulker(shop, name) if stop.is_storage else html.Li(name) for name in members[:MOST_MEMBERS]]
    items += [html.Li(f"{len(members) - MOST_MEMBERS} more")] * (len(members) > MOST_MEMBERS)
    kicker = words.count(len(members), "bulker" if stop.is_storage else "machine")
    if not stop.is_storage and members[0] not in shop.machines:
        kicker = "Unlimited"
    onward = words.listed([_title(shop, found, other) for other in found.feeds[stop]])
    title = _title(shop, found, stop)
    body = [
        html.Div(kicker, className="kicker"),
        html.H3(title),
        html.Ul(items) if members != [title] else None,
        html.P(f"Feeds {onward}", className="note") if onward else None,
    ]
    return html.Div(body, className="stop storage" if stop.is_storage else "stop")


def _title(shop: Shop, found: Flow, stop: FlowNode) -> str:
    if stop.is_storage:
        return f"{stop.name} storage"
    first, *others = found.members[stop]
    unnamed = stop.name == f"with {min(found.members[stop])}"
    if not unnamed:
        return stop.name
    groups = {shop.machines[name].group for name in found.members[stop] if name in shop.machines}
    if others and len(groups) == 1 and (centre := groups.pop()):
        return centre
    return f"{first} to {others[-1]}" if others else first


def _bulker(shop: Shop, name: str) -> Node:
    row = shop.bulkers[name]
    facts = (
        f"holds {words.number(row.capacity)}" if row.capacity else "",
        f"from {words.listed(row.fed_by)}" if row.fed_by else "",
        f"to {words.listed(row.feeds)}" if row.feeds else "",
    )
    return html.Li([name, html.Small(", ".join(filter(None, facts)))])
