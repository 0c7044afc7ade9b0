"""Schedule: the Gantt chart, the floor over time, and each order."""

from dashboards.findings import FUTURES
from dashboards.views.parts import Node
from dashboards.web import controls
from dashboards.web.page import Page, plan_picker
from dashboards.web.pages.schedule import chart, moving, orders, player, queues
from dashboards.web.place import Place


def _body(place: Place) -> list[Node]:
    return [
        moving.effect(place),
        chart.card(place),
        queues.card(place),
        player.card(place),
        orders.card(place),
        orders.drawer(place),
    ]


def _tools(place: Place) -> list[Node]:
    run = f"/download/run/{place.address.run}"
    plan = f"{run}/{place.plan.index}"
    files = {
        "This plan, for Excel": f"{plan}/plan.xlsx",
        "This plan, as CSV": f"{plan}/plan.csv",
        "All results, and the best plan's dispatch list": f"{run}/results.xlsx",
        **{f"Event log: {label.lower()}": f"{plan}/events-{future}.csv" for future, label in FUTURES.items()},
    }
    return [*plan_picker(place), controls.download_menu("Export", files)]


PAGE = Page("Schedule", "Decide", _body, _tools)
