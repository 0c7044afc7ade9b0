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

MOST_BOOKINGS = 5
MOST_ORDERS = 6
NOTABLE = 0.05  # a change in an order's chance of being on time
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


def changes(
    findings: Findings,
    version: Version,
    bookings: Sequence[Booked],
    earlier: tuple[str, Findings] | None,
    link: Callable[[str], str],
    aside: Node,
) -> Node:
    """`bookings` came after the version. `earlier` is the forecast to set this one against, with its name."""
    sections = [html.H3(f"In version {version.number}"), html.Ul([html.Li(line) for line in version.changes])]
    if bookings:
        latest = [html.Li(_deed(findings, one)) for one in reversed(bookings[-MOST_BOOKINGS:])]
        sections += [html.H3(f"Since then: {words.count(len(bookings), 'report')} from the floor"), html.Ul(latest)]
    table = None
    if earlier and not (moved := changed_chances(findings.best, earlier[1].best)).empty:
        rows = [
            (dcc.Link(str(name), href=link(str(name))), parts.chance(row["before"]), parts.chance(row["after"]))
            for name, row in moved.head(MOST_ORDERS).iterrows()
        ]
        sections.append(html.H3(f"The chance of being on time has moved for {words.count(len(moved), 'order')}"))
        table = parts.table(("Order", earlier[0], "Now"), rows)
    return parts.card("What changed", html.Div([*sections, table], className="lines"), aside=aside)


def _deed(findings: Findings, booked: Booked) -> Node:
    booking = Booking.from_dict(booked.content)
    clock = findings.scenario.clock
    when = html.Small(f"{words.moment(clock, clock.minutes(booking.at))} {booked.who}")
    if booking.status == "now":
        return html.Span(["Nothing new", when], className="named")
    task = booking.order and (f"{booking.order} step {booking.step}" if booking.step else booking.order)
    text = f"{task or booking.machine} {_DEEDS[booking.status]}"
    if task and booking.machine:
        text += f" on {booking.machine}"
    if booking.quantity is not None:
        text += f", {words.number(booking.quantity)} made"
    return html.Span([text, when], className="named")
