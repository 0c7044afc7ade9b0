"""The published plan as it stands: the outlook, and what has changed."""

from collections.abc import Callable, Sequence

import pandas as pd
from dash import dcc, html

from dashboards import words
from dashboards.findings import Findings, PlanFindings
from dashboards.planning import Booking
from dashboards.store import Booked, Version
from dashboards.views import drafts, parts, recommendation
from dashboards.views.parts import Node
from twin.model.pieces import quantity_to_make

MOST_BOOKINGS = 5
MOST_ORDERS = 7
NOTABLE = 0.05  # a change in an order's chance of being on time
# These leave out what lies behind the floor's time, so an earlier forecast's figure is no measure for them.
_FROM_NOW = {"profit", "changeovers", "changeover_time", "changeover_cost", "off_grade", "family_switches"}
_FROM_NOW |= {"utilisation", "overtime", "load_imbalance", "shift_imbalance"}
_DEEDS = {
    "running": "started",
    "paused": "set aside",
    "done": "done",
    "closed": "closed",
    "changeover": "being set up",
    "down": "down",
    "up": "back up",
}


def outlook(findings: Findings, version: Version, *actions: Node) -> Node:
    moment = words.moment(findings.scenario.clock, findings.result["now"])
    expected = recommendation.expectation(findings.best)
    return parts.hero(
        f"The floor as of {moment}" if findings.scenario.floor else f"From {moment}, with no progress reported yet",
        f"Expect {expected}.",
        html.P(f"Version {version.number} of the plan. {drafts.published_by(version)}"),
        parts.inline(*actions),
    )


def figures(findings: Findings, published: Findings | None = None) -> Node:
    """`published` is the forecast that was made when the plan was published, if this one is later."""
    cards = []
    for kpi in recommendation.card_kpis(findings):
        was = f"{_as_published(findings, published, kpi)} as published" if published else None
        if published and kpi in _FROM_NOW and findings.best.now > published.best.now:
            was = "Before the costs so far" if kpi == "profit" else "From now on"
        cards.append(parts.stat(words.kpi_label(kpi), findings.best.shown(kpi), was))
    return parts.stats(cards)


def _as_published(findings: Findings, published: Findings, kpi: str) -> str:
    """The earlier forecast's figure. Its time to finish counts from the present, like the one beside it."""
    return words.kpi_value(findings.scenario, kpi, published.best.mean(kpi))


def decisions(items: Sequence[tuple[str, Node, Node]]) -> Node:
    """Each is a title, the reason for it, and the way to settle it."""
    if not items:
        calm = parts.empty("Nothing", "No draft is open, no machine is down, and no order is likely to be late.")
        return parts.card("Needs a decision", calm)
    rows = [
        html.Li([html.Div([html.Strong(title), html.Div(reason, className="note")]), way])
        for title, reason, way in items
    ]
    return parts.card("Needs a decision", html.Ul(rows, className="decisions"))


def changed_chances(now: PlanFindings, earlier: PlanFindings) -> pd.DataFrame:
    """Orders whose chance of being on time has moved notably, with `before` and `after`. The worst fall is first."""
    chances = {"before": earlier.orders["on_time_probability"], "after": now.orders["on_time_probability"]}
    both = pd.DataFrame(chances).dropna()
    both["change"] = both["after"] - both["before"]
    return both[both["change"].abs() >= NOTABLE].sort_values("change", kind="stable")


def moved_chances(findings: Findings, name: str, earlier: Findings, link: Callable[[str], str]) -> Node:
    """The orders whose chance has moved since the `earlier` forecast, called `name`. None if none has."""
    moved = changed_chances(findings.best, earlier.best)
    if moved.empty:
        return None
    rows = [
        (
            dcc.Link(str(order), href=link(str(order))),
            words.percent(row["before"]),
            parts.badge(words.percent(row["after"]), "good" if row["change"] > 0 else "bad"),
        )
        for order, row in moved.head(MOST_ORDERS).iterrows()
    ]
    note = f"For {words.count(len(moved), 'order')}, since {name}."
    return parts.card("Chances that have moved", parts.table(("Order", "Was", "Now"), rows), note=note)


def changes(findings: Findings, version: Version, bookings: Sequence[Booked], aside: Node) -> Node:
    """`bookings` came after the version. Those that only move the clock are no news."""
    sections = [html.H3(f"In version {version.number}"), html.Ul([html.Li(line) for line in version.changes])]
    news = [one for one in bookings if one.content["status"] != "now"]
    if news:
        clock = findings.scenario.clock
        latest = sorted(news[-MOST_BOOKINGS:], key=lambda one: clock.minutes(Booking.from_dict(one.content).at))
        deeds = [html.Li(_deed(findings, one)) for one in reversed(latest)]
        sections += [html.H3(f"Since then: {words.count(len(news), 'report')} from the floor"), html.Ul(deeds)]
    return parts.card("What changed", html.Div(sections, className="lines"), aside=aside)


def _deed(findings: Findings, booked: Booked) -> Node:
    booking = Booking.from_dict(booked.content)
    scenario = findings.scenario
    when = f"{words.moment(scenario.clock, scenario.clock.minutes(booking.at))} · {booked.who}"
    task = booking.order
    if task and booking.product in findings.shop.stocked:
        task = f"{booking.product} in {task}"
    elif task and booking.step:
        task = f"{task} step {booking.step}"
    text = f"{task or booking.machine} {_DEEDS[booking.status]}"
    if task and booking.machine:
        text += f" on {booking.machine}"
    if booking.quantity is not None:
        text += f", {words.number(quantity_to_make(scenario, booking.product, booking.quantity))} made"
    return html.Span([f"{text} ", html.Small(when, className="whole")], className="named")
