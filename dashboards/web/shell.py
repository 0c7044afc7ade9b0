"""The frame around every page, and the way from an address to its page."""

from typing import Any

import dash_mantine_components as dmc
from dash import Input, Output, ctx, dcc, html, no_update, remount

from dashboards.access.roles import Right, current_caller, may
from dashboards.charts.style import FONT
from dashboards.views import parts
from dashboards.views.parts import Node
from dashboards.web import controls
from dashboards.web.address import Address
from dashboards.web.pages import PAGES
from dashboards.web.place import Place
from dashboards.web.wiring import HERE, failure, in_browser, view

_BLUES = ["#e7f1f9", "#d0e3f2", "#a3c6e4", "#73a8d6", "#4c8eca", "#2f79b8", "#1668a8", "#0b5c9c", "#0f4a7b", "#12304d"]
_THEME = {
    "respectReducedMotion": True,
    "fontFamily": FONT,
    "primaryColor": "brand",
    "colors": {"brand": _BLUES},
    "defaultRadius": 7,
}


def frame() -> Node:
    brand = html.Div([html.Img(src="/assets/logo.svg", alt=""), "Plant Twin"], className="brand")
    side = html.Aside(html.Div([brand, html.Nav(id="menu")]), className="side")
    waiting = parts.stack(*(dmc.Skeleton(h=height, animate=False) for height in (56, 160, 110, 320)))
    body = [
        dcc.Location(id="address", refresh="callback-nav"),
        dcc.Store(id="place"),
        dcc.Store(id="refresh"),
        html.Div([side, html.Main(waiting, id="page")], className="frame"),
        html.Div(id="notice"),
    ]
    return dmc.MantineProvider(body, theme=_THEME, forceColorScheme="light")


@view(
    Output("page", "children"),
    Output("place", "data"),
    Output("notice", "children"),
    Input("address", "pathname"),
    Input("address", "search"),
    Input("refresh", "data"),
    HERE,
    at_once=True,
    needs=Right.SEE_QUEUES,
)
def open_page(path: str | None, query: str | None, refresh: Any, here: str | None) -> Any:
    url = f"{path or ''}{query or ''}"
    is_stale = ctx.triggered_id == "refresh" and refresh["page"] in ("", Address.parse(url).page)
    if path is None or (url == here and not is_stale):
        return no_update
    if (page := PAGES.get(Address.parse(url).page)) is None:
        home = controls.link_button("Go to Today", "/", primary=True)
        return parts.empty("There is no such page", "Check the link.", home), url, None
    try:
        if not may(page.needs):  # an operator has the machine pages only
            url = "/machine"
            page = PAGES["machine"]
        place = Place(url)
        return remount(page.show(place)), place.address.url, None
    except Exception as error:
        return parts.stack(failure(error), parts.inline(controls.link_button("Open History", "/history"))), url, None


@view(Output("menu", "children"), Input("place", "data"), needs=Right.SEE_QUEUES)
def menu(here: str) -> Node:
    address = Address.parse(here)
    group = ""
    items: list[Node] = []
    for name, page in PAGES.items():
        if not (page.in_menu and may(page.needs)):
            continue
        if page.group != group:
            items.append(html.Div(group := page.group, className="kicker"))
        label: Node = [html.Span(className=f"icon {name}"), page.title]
        items.append(dcc.Link(label, href=address.at(name).url, className="here" if name == address.page else ""))
    if account := current_caller():
        leave = html.Button("Sign out", className="sign-out")
        items.append(
            html.Form(
                [html.Div(f"{account.name}, {account.role}", className="kicker"), leave],
                action="/sign-out",
                method="post",
            )
        )
    return items


@view(Output("notice", "children", allow_duplicate=True), Input("notice", "n_clicks"), needs=Right.SEE_QUEUES)
def dismiss(_: int) -> Node:
    return []


in_browser("showAddress", Input("place", "data"))  # in assets/address.js
