"""Compare: run policies and the planner's own plans on the same futures."""

from typing import Any

from dash import Input, Output, State, dcc, html

import scenarios
import twin
from dashboards import words
from dashboards.charts import plans as charts
from dashboards.store import Request
from dashboards.store.codecs import decode_plan, encode_plan
from dashboards.views import comparison, parts
from dashboards.views.parts import Node
from dashboards.web import controls, runs
from dashboards.web.page import Page, no_results
from dashboards.web.pages import tradeoffs
from dashboards.web.place import Place
from dashboards.web.services import services
from dashboards.web.uploads import received
from dashboards.web.wiring import HERE, action, view
from dashboards.work.scratch import on_disk
from twin.model.checker import check_plan
from twin.model.errors import refuse

FORM = controls.Form("compare")
MOST_SECONDS, MOST_FUTURES = 3600, 100_000


def _body(place: Place) -> list[Node]:
    if not place.address.plant:
        return [no_results(place)]
    if services().inspection(place.address.plant).scenario is None:
        mend = controls.link_button("See the problems", place.link("plant"), primary=True)
        return [
            html.Div(parts.empty("This plant has errors", "Mend them, then compare plans.", mend), className="card")
        ]
    if not place.has_results:
        return [_form(place), runs.panel(place, place.run) if place.run else None]
    findings, kpis = place.findings, controls.kpi_choices(place.scenario) | {"objective": words.kpi_label("objective")}
    picker = controls.select("compare-kpi", kpis, w=250, **{"aria-label": "Measure"})
    export = controls.download_button("Download for Excel", f"/download/run/{place.address.run}/results.xlsx")
    searching = "A line that is still falling at its end would gain from more search time."
    return [
        _form(place),
        parts.alert(
            findings.result["verdict"]["text"], tone="good" if findings.result["verdict"]["decisive"] else "warn"
        ),
        comparison.standings(findings, export),
        parts.inline(
            html.H2("A closer look at"),
            picker,
            controls.switch("compare-who", {"leaders": "Leading plans", "all": "All plans"}),
        ),
        html.Div(comparison.kpi_charts(findings, next(iter(kpis))), id="compare-charts", className="live"),
        parts.chart_card("How the searches progressed", charts.convergence(findings), searching),
        *tradeoffs.section(place),
    ]


def _form(place: Place) -> Node:
    asked: dict[str, Any] = dict(place.run.request.parameters) if place.run else {}
    policies = {name: words.policy(name) for name in twin.policy_names()}
    own = {key: decode_plan(services().store.get(key)).name for key in asked.get("own", ())}
    whole: dict[str, Any] = {"allowDecimal": False}
    seconds = None if asked.get("generations") is not None else asked.get("seconds", 5)
    upload = dcc.Upload(controls.button("Upload a plan", "choose-plan", quiet=True), id="upload-plan")
    return parts.card(
        "Plans to try",
        controls.fields(
            FORM.several(
                "policies",
                "Policies",
                policies,
                asked.get("policies") or (),
                placeholder="Empty means all that suit the plant",
            ),
            FORM.several("own", "Your own plans (the first is the current one)", own, own, placeholder="CSV or Excel"),
            upload,
        ),
        controls.fields(
            FORM.number("seconds", "Search seconds", seconds, max=MOST_SECONDS),
            FORM.number("generations", "Or generations", asked.get("generations"), **whole),
            FORM.number("replications", "Futures", asked.get("replications") or 1000, min=1, max=MOST_FUTURES, **whole),
            FORM.number("seed", "Seed", place.run.request.seed if place.run else 0, max=2**31, **whole),
            controls.button("Compare plans", "compare"),
        ),
    )


@action(
    Output(FORM.id("own"), "data"),
    Output(FORM.id("own"), "value"),
    Input("upload-plan", "contents"),
    State("upload-plan", "filename"),
    State(FORM.id("own"), "value"),
    HERE,
)
def upload_plan(contents: str, filename: str, chosen: list[str], here: str) -> tuple[Any, list[str]]:
    store, (name, content) = services().store, received(filename, contents)
    with on_disk({name: content}) as folder:
        scenario = Place(here).scenario
        plan = scenarios.load_plan(folder / name, scenario)
        refuse(check_plan(scenario, plan))
    keys = list(dict.fromkeys([*chosen, store.put(encode_plan(plan))]))
    return controls.options({key: decode_plan(store.get(key)).name for key in keys}), keys


@action(Input("compare", "n_clicks"), FORM.state, HERE)
def compare(_: int, __: Any, here: str) -> None:
    asked = FORM.read()
    seed = int(asked.pop("seed") or 0)
    asked |= {"policies": asked["policies"] or None, "plans": asked["own"]}
    if asked["generations"] is not None:
        asked["seconds"] = None
    runs.start(Request("compare", "Compare plans", Place(here).address.plant, asked, seed))


@view(Output("compare-charts", "children"), Input("compare-kpi", "value"), Input("compare-who", "value"), HERE)
def show_kpi(kpi: str, who: str, here: str) -> Node:
    return comparison.kpi_charts(Place(here).findings, kpi, who == "all")


PAGE = Page("Compare", "Decide", _body, needs_results=False)
