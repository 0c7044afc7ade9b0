"""What each way of working asks of the floor, and what it is worth."""

from dash import html

from dashboards import words
from dashboards.findings import Findings
from dashboards.views import parts
from dashboards.views.parts import Node
from twin.analysis.ways import score

KPI_COLUMNS = 2


def ways_of_working(findings: Findings) -> Node:
    """A card with the best plan for each way of working, or None if all plans are followed in one way."""
    ways = findings.result["verdict"].get("ways", ())
    if len(ways) < 2:
        return None
    kpis = words.leading_kpis(findings.scenario, KPI_COLUMNS)
    rows = []
    for way in ways:
        plan = findings.plans[way["best"]]
        if not way["clear"]:
            tone = "plain"
        elif way["gain"] > 0:
            tone = "good"
        else:
            tone = "bad"
        worth = parts.badge(way["worth"].capitalize(), tone) if way["against"] else ""
        name = html.Strong(plan.label) if plan is findings.best else plan.label
        texts = (html.Span(text, className="prose") for text in (way["asks"].capitalize(), name))
        rows.append((*texts, *map(plan.shown, kpis), score(way["objective"]), worth))
    headers = ("The floor has to", "Best plan", *map(words.kpi_label, kpis), "Score", "This step up is")
    note = "Each row asks more of the floor, and is set against the best of the rows above it."
    return parts.card("Ways of working", parts.table(headers, rows, text_columns=2), note=note)
