"""Plans side by side, in figures and charts."""

from collections import defaultdict

from dash import html

from dashboards import words
from dashboards.charts import plans as charts
from dashboards.findings import Findings, PlanFindings
from dashboards.views import parts
from dashboards.views.parts import Node
from twin.analysis.ways import score

KPI_COLUMNS = 4
WAY_KPI_COLUMNS = 2
MOST_OPEN_NOTES = 3


def standings(findings: Findings, aside: Node = None, folds_notes: bool = False) -> Node:
    scenario = findings.scenario
    result = findings.result
    which = f" (set {result['seed']})" if result["seed"] else ""
    kpis = words.leading_kpis(scenario, KPI_COLUMNS)
    rows = [
        (_name(plan), *(plan.shown(kpi) for kpi in kpis), _score(plan), _behind(findings, plan))
        for plan in findings.plans.values()
    ]
    headers = ("Plan", *(words.kpi_label(kpi) for kpi in kpis), "Score", "Behind the best")
    failures = [f"{words.policy(row['policy'])}: {row['reason']}" for row in result["failures"]]
    remarks = _notes(findings)
    notes: Node = parts.notes(remarks)
    if folds_notes and len(remarks) > MOST_OPEN_NOTES:
        notes = html.Details([html.Summary(f"{len(remarks)} notes on these plans"), notes], className="advanced")
    return parts.card(
        "How the plans compare",
        parts.table(headers, rows),
        parts.alert("Some policies have no plan", failures, "warn") if failures else None,
        html.P(f"{words.score(scenario)}. Lower is better; ± is a 95% interval.", className="note"),
        notes,
        note=f"Averages over the same {words.count(result['replications'], 'future')}{which}.",
        aside=aside,
    )


def _notes(findings: Findings) -> list[str]:
    """Each note once, with the plans that it is about unless that is all of them."""
    about = defaultdict(list)
    for plan in findings.plans.values():
        for note in dict.fromkeys(plan.summary["notes"]):
            about[note].append(plan.label)
    return [
        note if len(labels) == len(findings.plans) else f"{'; '.join(labels)}: {note}" for note, labels in about.items()
    ]


def _name(plan: PlanFindings) -> Node:
    if plan.summary["own"]:
        tag = "your plan"
    elif plan.name != plan.label:
        tag = plan.name
    else:
        tag = ""
    return html.Span([html.Strong(plan.label), html.Small(tag)], className="named wraps")


def _score(plan: PlanFindings) -> str:
    score = plan.summary["kpis"]["objective"]
    return words.give_or_take(score["mean"], score["ci95"][1] - score["mean"])


def _behind(findings: Findings, plan: PlanFindings) -> Node:
    if plan is findings.best:
        return parts.badge("Best", "good")
    if plan.summary.get("breaks_limits"):
        return parts.badge("Breaks limits", "bad")
    gap = findings.difference(plan, findings.best, "objective")
    text = words.give_or_take(abs(gap.mean), gap.high - gap.mean)
    if gap.better is False:
        return text
    return html.Span([parts.badge("Too close to call", "warn"), text], className="changed")


def kpi_charts(findings: Findings, kpi: str, everyone: bool = False) -> Node:
    plans = list(findings.plans.values()) if everyone else findings.leaders
    spread = "The taller a bar, the more futures end there. A narrow shape is a dependable plan."
    paper = "A plan assumes average times and no breakdowns. The gap is what real life costs it."
    paired = f"Each plan less “{findings.best.label}”, future by future, with a 95% interval."
    gaps = charts.differences(findings, plans, kpi) if len(plans) > 1 else None
    return parts.stack(
        parts.chart_card("Range of outcomes", charts.distributions(findings, plans, kpi), spread),
        parts.columns(
            parts.chart_card("Is the difference real?", gaps, paired),
            parts.chart_card("Promised against simulated", charts.promised(findings, plans, kpi), paper),
        ),
    )


def side_by_side(findings: Findings, base: PlanFindings) -> Node:
    """Every KPI of each plan, and its change from `base`."""
    scenario = findings.scenario
    others = [plan for plan in findings.plans.values() if plan is not base]

    def cell(plan: PlanFindings, kpi: str) -> Node:
        gap = findings.difference(plan, base, kpi)
        return changed(plan.shown(kpi), words.kpi_value(scenario, kpi, gap.mean, signed=True), gap.better)

    rows = [
        (words.kpi_label(kpi), base.shown(kpi), *(cell(plan, kpi) for plan in others))
        for kpi in words.relevant_kpis(scenario)
    ]
    return parts.table(("", base.label, *(plan.label for plan in others)), rows)


def changed(value: str, difference: str, better: bool | None) -> Node:
    return html.Span(
        [value, parts.change("no clear change" if better is None else difference, better)], className="changed"
    )


def ways_of_working(findings: Findings) -> Node:
    """A card with the best plan for each way of working, or None if all plans are followed in one way."""
    ways = findings.result["verdict"].get("ways", ())
    if len(ways) < 2:
        return None
    kpis = words.leading_kpis(findings.scenario, WAY_KPI_COLUMNS)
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
