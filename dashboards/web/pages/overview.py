"""Overview: the recommendation, for management."""

from dataclasses import replace

from dash import dcc

from dashboards.store import StoredRun
from dashboards.views import parts, recommendation
from dashboards.views.comparison import ways_of_working
from dashboards.views.parts import Node
from dashboards.web import controls, runs
from dashboards.web.address import Address
from dashboards.web.page import Page, plan_picker
from dashboards.web.place import Place
from dashboards.web.services import services

MOST_ORDERS = 7


def _body(place: Place) -> list[Node]:
    findings = place.findings
    plan = place.plan
    schedule = Address("schedule", run=place.address.run, plan=place.address.plan)
    others = "Look for a better plan" if place.published or place.draft else "Compare all plans"
    steps = (
        controls.link_button("See the schedule", schedule.url, primary=True),
        controls.link_button(others, place.link("compare")),
    )
    risks = recommendation.orders_at_risk(
        plan,
        MOST_ORDERS,
        lambda order: replace(schedule, order=order).url,
        dcc.Link("All orders", href=schedule.url),
    )
    return [
        _headline(place, *steps),
        recommendation.data_warnings(findings),
        recommendation.kpi_cards(findings, plan),
        ways_of_working(findings),
        parts.columns(risks, _bottleneck(place), wide_first=True),
        parts.notes(filter(None, [findings.scenario.settings.note])),
    ]


def _bottleneck(place: Place) -> Node:
    if place.plan is place.findings.best:
        return recommendation.bottleneck(place.findings)
    return runs.panel(place, services().planning.bottlenecks(place.address.run, place.plan.index))


@runs.answer_to("bottleneck")
def show_bottleneck(place: Place, run: StoredRun) -> Node:
    store = services().store
    traced = store.table(run.id, "bottlenecks"), store.result(run.id)["bottleneck_futures"]
    return recommendation.bottleneck(place.findings, traced)


def _headline(place: Place, *steps: Node) -> Node:
    if place.plan is not place.findings.best:
        return recommendation.outlook(place.findings, place.plan, *steps)
    if not (place.published or place.draft):
        return recommendation.recommendation(place.findings, *steps)
    kicker = "This draft" if place.draft else "The published plan"
    return parts.hero(kicker, f"Expect {recommendation.expectation(place.plan)}.", parts.inline(*steps))


def _tools(place: Place) -> list[Node]:
    about = "" if place.plan is place.findings.best else f"/{place.plan.index}"
    report = controls.download_button("Download the report", f"/download/run/{place.address.run}{about}/report.html")
    return [*plan_picker(place), report]


PAGE = Page("Overview", "Decide", _body, _tools)
