"""Overview: the recommendation, for management."""

from dataclasses import replace

from dash import dcc

from dashboards.views import parts, recommendation
from dashboards.views.comparison import ways_of_working
from dashboards.views.parts import Node
from dashboards.web import controls
from dashboards.web.address import Address
from dashboards.web.page import Page
from dashboards.web.place import Place

MOST_ORDERS = 7


def _body(place: Place) -> list[Node]:
    findings = place.findings
    schedule = Address("schedule", run=place.address.run)  # of the best plan
    steps = (
        controls.link_button("See the schedule", schedule.url, primary=True),
        controls.link_button("Compare all plans", place.link("compare")),
    )
    risks = recommendation.orders_at_risk(
        findings.best,
        MOST_ORDERS,
        lambda order: replace(schedule, order=order).url,
        dcc.Link("All orders", href=schedule.url),
    )
    return [
        _headline(place, *steps),
        recommendation.data_warnings(findings),
        recommendation.kpi_cards(findings),
        ways_of_working(findings),
        parts.columns(risks, recommendation.bottleneck(findings), wide_first=True),
        parts.notes(filter(None, [findings.scenario.settings.note])),
    ]


def _headline(place: Place, *steps: Node) -> Node:
    if not (place.published or place.draft):
        return recommendation.recommendation(place.findings, *steps)
    kicker = "This draft" if place.draft else "The published plan"
    return parts.hero(kicker, f"Expect {recommendation.expectation(place.plan)}.", parts.inline(*steps))


def _tools(place: Place) -> list[Node]:
    return [controls.download_button("Download the report", f"/download/run/{place.address.run}/report.html")]


PAGE = Page("Overview", "Decide", _body, _tools)
