"""Compare: run policies and the planner's own plans on the same futures."""

from dash import Input, Output, html

from dashboards import words
from dashboards.charts import plans as charts
from dashboards.views import comparison, parts, recommendation
from dashboards.views.comparison import ways_of_working
from dashboards.views.parts import Node
from dashboards.web import controls, runs
from dashboards.web.page import Page, no_results
from dashboards.web.pages.compare import pareto_front, start_form
from dashboards.web.place import Place
from dashboards.web.services import services
from dashboards.web.wiring import HERE, view


def _body(place: Place) -> list[Node]:
    if not place.address.plant:
        return [no_results(place)]
    if services().inspection(place.address.plant).scenario is None:
        mend = controls.link_button("See the problems", place.link("plant"), primary=True)
        return [parts.empty_card("This plant has errors", "Mend them, then compare plans.", mend)]
    if place.has_results and (place.published or place.draft):
        text = f"Each plans from the same floor, and is set against the {'draft' if place.draft else 'published plan'}."
        return [start_form.card(place), parts.empty("Can a policy do better?", text)]
    if not place.has_results:
        return [start_form.card(place), runs.panel(place, place.run)]
    findings = place.findings
    kpis = controls.kpi_choices(place.scenario) | {"objective": words.kpi_label("objective")}
    picker = controls.picker("compare-kpi", "Measure", kpis)
    export = controls.download_button("Download for Excel", f"/download/run/{place.address.run}/results.xlsx")
    searching = (
        "A line that is still falling at its end would gain from more search time. Most searches score plans on paper, "
        "so the lowest line need not be the best plan."
    )
    return [
        start_form.card(place),
        recommendation.verdict(findings),
        ways_of_working(findings),
        comparison.standings(findings, export, folds_notes=True),
        parts.inline(
            html.H2("A closer look at"),
            picker,
            controls.switch("compare-who", {"leaders": "Leading plans", "all": "All plans"}),
        ),
        html.Div(comparison.kpi_charts(findings, next(iter(kpis))), id="compare-charts", className="live"),
        parts.chart_card("How the searches progressed", charts.convergence(findings), searching),
        *pareto_front.section(place),
    ]


@view(Output("compare-charts", "children"), Input("compare-kpi", "value"), Input("compare-who", "value"), HERE)
def show_kpi(kpi: str, who: str, here: str) -> Node:
    return comparison.kpi_charts(Place(here).findings, kpi, who == "all")


PAGE = Page("Compare", "Decide", _body, needs_results=False, takes_brief=True)
