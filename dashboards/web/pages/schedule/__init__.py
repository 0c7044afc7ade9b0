"""Schedule: the planning board, the floor over time, and each order."""

from dash import Output, html

from dashboards.findings import FUTURES
from dashboards.views.parts import Node
from dashboards.web import controls
from dashboards.web.page import Page, plan_picker
from dashboards.web.pages.schedule import board, board_edits, orders, player, queue_card
from dashboards.web.place import Place
from dashboards.web.wiring import view


def _body(place: Place) -> list[Node]:
    return [
        board_edits.effect(place),
        board.card(place),
        queue_card.card(place),
        player.card(place),
        orders.card(place),
        orders.drawer(place),
    ]


def _tools(place: Place) -> list[Node]:
    return [html.Div(_plan_tools(place), id="schedule-tools", className="inline")]


def _plan_tools(place: Place) -> list[Node]:
    run = f"/download/run/{place.address.run}"
    plan = f"{run}/{place.plan.index}"
    files = {
        "Dispatch list, to print": f"{plan}/dispatch.xlsx",
        "Report on this plan": f"{plan}/report.html",
        "This plan, for Excel": f"{plan}/plan.xlsx",
        "This plan, as CSV": f"{plan}/plan.csv",
        "All results": f"{run}/results.xlsx",
        **{f"Event log: {label.lower()}": f"{plan}/events-{future}.csv" for future, label in FUTURES.items()},
    }
    return [*plan_picker(place), controls.download_menu("Export", files)]


@view(Output("schedule-tools", "children"), board.SHOWN)
def renew_tools(shown: dict[str, str]) -> list[Node]:
    return _plan_tools(Place(shown["url"]))


PAGE = Page("Schedule", "Decide", _body, _tools, takes_brief=True)
