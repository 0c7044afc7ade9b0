"""What the report says, and the page around it."""

from datetime import datetime
from html import escape
from importlib.metadata import version
from importlib.resources import files
from string import Template

import pandas as pd
from dash import html
from plotly.offline import get_plotlyjs

from dashboards import words
from dashboards.charts import plans
from dashboards.findings import Findings, PlanFindings
from dashboards.report.markup import markup
from dashboards.views import comparison, parts, recommendation, resource_cards
from dashboards.views.comparison import ways_of_working
from dashboards.views.parts import Node
from dashboards.views.schedule import gantt_card

MOST_ORDERS = 15


def report_html(
    findings: Findings,
    made: datetime,
    plan: PlanFindings | None = None,
    bottlenecks: tuple[pd.DataFrame, int] | None = None,
) -> str:
    """The report as one HTML page. It is about the best plan, unless another is given with its traced bottlenecks."""
    sections = _sections(findings, plan or findings.best, bottlenecks)
    name = findings.scenario.settings.name or "Production plan"
    return Template(files(__package__).joinpath("page.html").read_text("utf-8")).substitute(
        title=escape(f"{name}: plan report"),
        look=files("dashboards.views").joinpath("look.css").read_text("utf-8"),
        body=markup([_heading(findings, name, made), parts.stack(*sections)]),
        plotly=get_plotlyjs(),
    )


def _heading(findings: Findings, name: str, made: datetime) -> Node:
    start = words.moment(findings.scenario.clock, findings.best.now)
    line = f"Plan report from {start}. Made on {made.day} {made:%B %Y} by Plant Twin {version('plant-twin')}."
    return html.Header([html.H1(name), html.P(line, className="note")], className="masthead")


def _sections(findings: Findings, plan: PlanFindings, bottlenecks: tuple[pd.DataFrame, int] | None) -> list[Node]:
    is_best = plan is findings.best
    kpi = words.relevant_kpis(findings.scenario)[0]
    title = "The plan"
    if not is_best:
        headline = recommendation.outlook(findings, plan)
    elif "carried" in findings.result:  # a published plan or a draft, which is there to be run and not to be chosen
        headline = parts.hero("Outlook", f"Expect {recommendation.expectation(plan)}.")
    else:
        headline = recommendation.recommendation(findings)
        title = "The recommended plan"
    method = (
        f"Each plan was lived through {words.count(findings.result['replications'], 'time')} in a model of the plant, "
        "with its shifts, changeovers, varying times and breakdowns. One such run is a future, and every plan met the "
        "same ones. The figures are as good as the times and failure rates that the model was given."
    )
    return [
        headline,
        recommendation.data_warnings(findings),
        recommendation.kpi_cards(findings, plan),
        ways_of_working(findings),
        recommendation.orders_at_risk(plan, MOST_ORDERS),
        recommendation.bottleneck(findings, bottlenecks) if is_best or bottlenecks else None,
        comparison.standings(findings),
        parts.chart_card(
            "Range of outcomes",
            plans.distributions(findings, list(dict.fromkeys([*findings.leaders, plan])), kpi),
            "A narrow shape is a dependable plan.",
        ),
        gantt_card(title, plan.shop, plan.events("planned"), "At average times.", bulkers=True),
        resource_cards.machine_time(plan, "typical"),
        *resource_cards.plant_charts(plan, "typical"),
        parts.card("How to read this", html.P(method), parts.notes(filter(None, [findings.scenario.settings.note]))),
    ]
