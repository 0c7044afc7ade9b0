"""Load: each work centre's hours of work against its open hours, day by day."""

import pandas as pd
from dash import Input, Output, State, html

from dashboards import words
from dashboards.charts import load_charts as charts
from dashboards.findings import FUTURES, daily_loads
from dashboards.views import parts, resource_cards
from dashboards.views.parts import Node
from dashboards.web import controls
from dashboards.web.page import Page, plan_picker
from dashboards.web.place import Place
from dashboards.web.wiring import HERE, view

NOTE = (
    f"Running, changeovers and repairs, in % of open hours. Amber is {charts.FULL:.0%} or more; closed days are blank."
)


def _body(place: Place) -> list[Node]:
    return [html.Div(_cards(place, "planned"), id="load", className="live")]


def _tools(place: Place) -> list[Node]:
    return [controls.switch("load-future", FUTURES, "planned"), *plan_picker(place)]


def _load(place: Place, future: str) -> pd.DataFrame:
    plan = place.plan
    return daily_loads.daily_load(plan.shop, plan.events(future))


def _cards(place: Place, future: str) -> Node:
    load = _load(place, future)
    totals = load.groupby("centre", sort=False).sum()
    shares = daily_loads.load_shares(totals).dropna()
    if not shares.any():
        return parts.empty_card("Nothing is left to do", "The plan has no more work for the plant's own machines.")
    busiest = str(shares.idxmax())
    days = len(load.index.unique("day"))
    full_days = (daily_loads.load_shares(load).round(2) >= charts.FULL).groupby("centre", sort=False).sum()
    fullest = str(full_days.idxmax())
    period = f"over the next {words.count(days, 'day')}"
    hours = totals.sum() / 60
    figures = [
        parts.stat("Busiest work centre", busiest, f"{shares[busiest]:.0%} loaded {period}"),
        parts.stat(
            "Most days without room",
            fullest if full_days.any() else "None",
            f"Full on {words.count(int(full_days.max()), 'day')}" if full_days.any() else "Every day has room",
        ),
        parts.stat(
            "Hours of work",
            words.number(hours[list(daily_loads.BUSY_STATES)].sum()),
            f"of {words.number(hours[daily_loads.OPEN])} open hours",
        ),
    ]
    picker = controls.picker("load-centre", "Work centre", list(totals.index), busiest)
    return parts.stack(
        parts.stats(figures),
        parts.card("Load by day", parts.wide(parts.graph(charts.load_by_day(load))), note=NOTE),
        parts.card(
            "Hours against capacity",
            html.Div(_hours(load, busiest), id="load-hours", className="live"),
            note="All machines of the work centre together.",
            aside=picker,
        ),
        resource_cards.operators_and_tools(place.plan, future),
    )


def _hours(load: pd.DataFrame, centre: str) -> Node:
    return parts.wide(parts.graph(charts.hours_by_day(load.loc[centre])))


@view(Output("load", "children"), Input("load-future", "value"), HERE)
def show_future(future: str, here: str) -> Node:
    return _cards(Place(here), future)


@view(Output("load-hours", "children"), Input("load-centre", "value"), State("load-future", "value"), HERE)
def show_centre(centre: str, future: str, here: str) -> Node:
    return _hours(_load(Place(here), future), centre)


PAGE = Page("Load", "Decide", _body, _tools)
