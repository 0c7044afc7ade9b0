"""Draft: what it changes, and its effect against the published plan."""

from dataclasses import replace

from dashboards.planning.differences import differences
from dashboards.planning.tables import FLOOR
from dashboards.views import drafts, parts, recommendation, today_cards
from dashboards.views.parts import Node
from dashboards.web import controls
from dashboards.web.page import Page
from dashboards.web.place import Place
from dashboards.web.services import services

MOST_ORDERS = 7


def _body(place: Place) -> list[Node]:
    if place.draft is None:
        home = controls.link_button("Go to Today", place.link("today"), primary=True)
        return [parts.empty_card("This plan is not a draft", "Open drafts are listed under Today.", home)]
    findings = place.findings
    schedule = place.address.at("schedule")
    told = [*findings.result["carried"], *findings.best.summary["notes"]]
    if findings.best.summary["breaks_limits"]:
        limits = parts.alert("This plan breaks a limit", told, "warn")
    else:
        limits = None
    return [
        limits,
        drafts.steps(place.draft, place.address.run, _data_changes(place)),
        *(drafts.against_published(findings) or [today_cards.figures(findings)]),
        recommendation.orders_at_risk(findings.best, MOST_ORDERS, lambda order: replace(schedule, order=order).url),
        None if limits else drafts.remarks("Notes on this plan", told),
    ]


def _data_changes(place: Place) -> dict[str, str]:
    assert place.run is not None
    store = services().store
    if not (against := place.run.request.parameters.get("against")):
        return {}
    found = differences(store.tables(against["plant"]), store.tables(place.address.plant))
    return {name: line for name, line in found.items() if name != FLOOR}


def _tools(place: Place) -> list[Node]:
    return [controls.link_button("See the schedule", place.link("schedule"))]


PAGE = Page("Draft", "Decide", _body, _tools, takes_brief=True, in_menu=False)
