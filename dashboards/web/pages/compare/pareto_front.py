"""The Pareto front, and picking a plan from it."""

from collections.abc import Mapping
from typing import Any

from dash import Input, Output, State

from dashboards import words
from dashboards.charts import plans as charts
from dashboards.store import Request, StoredRun
from dashboards.views import parts
from dashboards.views.parts import Node
from dashboards.web import controls, runs
from dashboards.web.place import Place
from dashboards.web.services import services
from dashboards.web.wiring import HERE, action, view
from twin.model.errors import InputError

FORM = controls.Form("pareto")


def section(place: Place) -> list[Node]:
    kpis = controls.kpi_choices(place.scenario)
    first, *others = kpis
    second = next((name for name in ("changeover_time", "makespan") if name in others), others[0])
    run = runs.answer_at(place, "pareto")
    asked: Mapping[str, Any] = run.request.parameters if run else {"kpis": [first, second], "seconds": 15}
    form = controls.fields(
        FORM.select("first", "Trade", kpis, asked["kpis"][0]),
        FORM.select("second", "Against", kpis, asked["kpis"][1]),
        FORM.seconds(asked["seconds"]),
        controls.button("Find trade-offs", "pareto", quiet=True),
    )
    note = "Search for the plans that cannot gain on one measure without losing on the other (a Pareto front)."
    return [
        parts.card("Trade one goal against another", form, note=note),
        runs.panel(place, run),
    ]


@action(Input("pareto", "n_clicks"), FORM.state, HERE)
def search(_: int, __: Any, here: str) -> None:
    place = Place(here)
    asked = FORM.read()
    kpis = [asked["first"], asked["second"]]
    if kpis[0] == kpis[1]:
        raise InputError("Both measures are the same. Choose two different ones.")
    title = " against ".join(words.kpi_label(kpi) for kpi in kpis).capitalize()
    runs.start(place.question("pareto", title, {"kpis": kpis, "seconds": asked["seconds"]}))


@runs.answer_to("pareto")
def show(place: Place, run: StoredRun) -> Node:
    scenario = place.scenario
    kpis = run.request.parameters["kpis"]
    points = services().store.result(run.id)["points"]
    labels = {
        str(index): f"{words.trade_off(index)}: "
        + ", ".join(words.kpi_value(scenario, kpi, point[kpi]) for kpi in kpis)
        for index, point in enumerate(points)
    }
    pick = controls.fields(
        controls.select("pareto-pick", "Picked plan", labels),
        controls.button("Add it to the comparison", "pareto-add"),
    )
    chart = parts.graph(charts.front(scenario, kpis, points), identity="pareto-front")
    if len(points) > 1:
        note = "Averages over the same futures. Click a plan to pick it."
    else:
        note = "One plan was best on both measures."
    return parts.card(run.request.title, chart, pick, note=note)


@view(Output("pareto-pick", "value"), Input("pareto-front", "clickData"))
def pick(click: dict[str, Any]) -> str:
    return str(click["points"][0]["customdata"])


@action(Input("pareto-add", "n_clicks"), State("pareto-pick", "value"), HERE)
def add(_: int, index: str, here: str) -> None:
    place = Place(here)
    store = services().store
    plans = sorted(place.findings.plans.values(), key=lambda plan: plan.index)
    keys = {plan: store.put(store.file(place.address.run, f"{plan.index}/plan")) for plan in plans}
    asked = {
        "policies": [],
        "plans": [*keys.values(), store.put(store.file(place.address.answer, f"{index}/plan"))],
        "own": [key for plan, key in keys.items() if plan.summary["own"]],
        "replications": place.findings.result["replications"],
    }
    runs.start(
        Request("compare", "Compare with a trade-off", place.address.plant, asked, place.findings.result["seed"])
    )
