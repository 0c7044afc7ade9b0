"""All orders in a grid, and one order in a drawer."""

from dataclasses import replace
from functools import partial
from typing import Any

import dash_mantine_components as dmc
from dash import Input, Output, ctx, no_update, remount

from dashboards import words
from dashboards.findings import PlanFindings
from dashboards.views import order as order_view
from dashboards.views import parts
from dashboards.views.parts import Node
from dashboards.web import controls
from dashboards.web.pages.schedule import board, explaining
from dashboards.web.place import Place
from dashboards.web.wiring import HERE, in_browser, view

DATE_WIDTH = 160  # pixels, for "Wed 10 Mar 16:00"
_DATES = {"due": "Due", "planned": "Planned", "p50": "Likely done", "p90": "9 in 10 by"}


def _rows(plan: PlanFindings) -> list[dict[str, Any]]:
    done = partial(words.completion, plan.scenario.clock)
    return [
        {"order": name, "product": row["product"], "chance": row["on_time_probability"]}
        | {"chance shown": words.percent(row["on_time_probability"])}
        | {date: row[date] for date in _DATES}
        | {f"{date} shown": done(row, date) for date in _DATES}
        for name, row in plan.orders.sort_values(["on_time_probability", "due"]).to_dict("index").items()
    ]


@view(Output("orders", "rowData"), board.SHOWN)
def renew_rows(shown: dict[str, str]) -> list[dict[str, Any]]:
    return _rows(Place(shown["url"]).plan)


def card(place: Place) -> Node:
    plan = place.plan
    rows = _rows(plan)
    risky = {"cellClassRules": {"risky": f"params.value < {words.AT_RISK_BELOW}"}}
    columns = [
        {"field": "order", "headerName": "Order", "filter": True, "cellClass": "opens", "minWidth": 110},
        {"field": "product", "headerName": "Product", "filter": True, "minWidth": 110},
        *([_sorted_by_value("chance", "Chance on time") | risky] if plan.has_due_dates else []),
        *(
            _sorted_by_value(date, label) | {"minWidth": DATE_WIDTH}
            for date, label in _DATES.items()
            if date != "due" or plan.has_due_dates
        ),
    ]
    note = "Those most at risk come first. Click one for its route, its causes of delay and what would help."
    return parts.card(
        "Orders", controls.grid("orders", columns, rows, {"getRowId": {"function": "params.data.order"}}), note=note
    )


def _sorted_by_value(field: str, label: str) -> dict[str, Any]:
    return {"field": field, "headerName": label, "valueFormatter": {"function": f"params.data['{field} shown']"}}


def drawer(place: Place) -> Node:
    name = place.address.order
    close = {"aria-label": "Close"}
    return dmc.Drawer(
        _detail(place) if name else None, id="order", title=name, opened=bool(name), position="right", size=700,
        closeButtonProps=close, overlayProps={"backgroundOpacity": 0.25},
    )  # fmt: skip


def _detail(place: Place) -> Node:
    plan = place.plan
    name = place.address.order
    tasks = order_view.tasks_for(plan, name)
    if name not in plan.orders.index and tasks.empty:
        return parts.empty("This plan has no such order", "Check the link.")
    is_order = name in plan.orders.index
    return parts.stack(
        *([order_view.summary(plan, name), explaining.section(place)] if is_order else []),
        order_view.route(plan, name),
    )


@view(
    Output("order", "children"),
    Output("order", "title"),
    Output("order", "opened"),
    Output("place", "data", allow_duplicate=True),
    Input("board-opened", "data"),
    Input("orders", "cellClicked"),
    Input("order", "opened"),
    HERE,
)
def open_order(picked: Any, cell: Any, opened: bool, here: str) -> Any:
    place = Place(here)
    if ctx.triggered_id == "order":
        if opened:
            return no_update
        return None, no_update, False, replace(place.address, order="").url
    if ctx.triggered_id == "orders":
        name = cell and cell["rowId"]
    else:
        name = picked and picked["order"]
    if not name:
        return no_update
    place.address = replace(place.address, order=name)
    return remount(_detail(place)), name, True, place.address.url


in_browser("highlightOrder", Input("order", "title"))
