"""For management: which plan, how sure, what it gains, and what could go wrong."""

from collections.abc import Callable
from functools import partial

from dash import dcc, html

from dashboards import words
from dashboards.charts import plans as plan_charts
from dashboards.charts.resources import ranking
from dashboards.findings import Findings, PlanFindings, loads
from dashboards.views import parts
from dashboards.views.parts import Node

KPI_CARDS = 4
MOST_MACHINES = 8
OrderLink = Callable[[str], str]


def recommendation(findings: Findings, *actions: Node) -> Node:
    tone, label, reason = _confidence(findings)
    sureness = html.P([parts.badge(label, tone), reason], className="sureness")
    return parts.hero("Recommendation", _sentence(findings.best), sureness, parts.inline(*actions) if actions else None)


def _sentence(plan: PlanFindings) -> str:
    finish = f"the work done by {words.moment(plan.scenario.clock, plan.summary['kpis']['makespan']['p50'])}"
    if "profit" in plan.shop.objective.signed:
        finish = f"a profit of {plan.shown('profit')}"
    if not plan.has_due_dates:
        return f"Run the “{plan.label}” plan: expect {finish}."
    orders = len(plan.orders)
    on_time = round(orders - plan.mean("late_orders"))
    return f"Run the “{plan.label}” plan: expect {on_time:,} of {words.count(orders, 'order')} on time, and {finish}."


def _confidence(findings: Findings) -> tuple[str, str, str]:
    futures = words.count(findings.result["replications"], "simulated future")
    if len(findings.plans) == 1:
        return "plain", "The only plan", f"It was tried in {futures}, but not set against another."
    if tied := [findings.plans[name] for name in findings.result["verdict"]["tied"]]:
        rivals = words.listed([f"“{plan.label}”" for plan in tied])
        return "warn", "Too close to call", f"Over {futures}, {rivals} did about as well. Pick the easiest to run."
    second = list(findings.plans.values())[1]
    share = words.percent(second.summary["beaten_by_best"])
    return (
        "good",
        "A clear lead",
        f"It does best on average, and beat the next best, “{second.label}”, in {share} of {futures}.",
    )


def kpi_cards(findings: Findings) -> Node:
    scenario, best, current = findings.scenario, findings.best, findings.current
    cards = []
    for kpi in _card_kpis(findings):
        remarks: list[Node] = []
        if current:
            gap = findings.difference(best, current, kpi)
            gain = words.kpi_value(scenario, kpi, gap.mean, signed=True)
            remarks = [parts.change("About the same" if gap.better is None else gain, gap.better)]
            remarks.append(f"{current.label}: {current.shown(kpi)}")
        cards.append(parts.stat(words.kpi_of(scenario, kpi).label, best.shown(kpi), *remarks))
    if current is None or any(plan.summary["own"] for plan in findings.plans.values()):
        return parts.stats(cards)
    hint = f"Set against “{current.label}”, as no current plan was given."
    return html.Div([parts.stats(cards), html.P(hint, className="note under")])


def _card_kpis(findings: Findings) -> list[str]:
    relevant = words.relevant_kpis(findings.scenario)
    lead = ["on_time_share", relevant[0], "fill_rate", "changeover_cost", "changeover_time", "makespan", *relevant]
    chosen = [name for name in dict.fromkeys(lead) if name in relevant]
    if "changeover_cost" in chosen[2:] or "changeover_time" not in relevant[:1]:
        chosen = [name for name in chosen if name != "changeover_time" or "changeover_cost" not in chosen]
    return chosen[:KPI_CARDS]


def orders_at_risk(plan: PlanFindings, most: int, link: OrderLink | None = None, aside: Node = None) -> Node:
    if not plan.has_due_dates:
        return None
    risky, moment = plan.at_risk, partial(words.moment, plan.scenario.clock)
    if risky.empty:
        calm = parts.empty("No order is at risk", "Each is on time in at least 19 of 20 futures.")
        return parts.card("Orders at risk", calm, aside=aside)
    rows = [
        (
            dcc.Link(str(name), href=link(str(name))) if link else str(name),
            row["product"], moment(row["due"]), moment(row["p50"]), parts.chance(row["on_time_probability"]),
        )
        for name, row in risky.head(most).iterrows()
    ]  # fmt: skip
    note = f"{len(risky):,} of {words.count(len(plan.orders), 'order')} would be late in more than 1 of 20 futures."
    note += f" These are the worst {most}." if len(risky) > most else ""
    listing = parts.table(("Order", "Product", "Due", "Likely done", "Chance on time"), rows, text_columns=4)
    return parts.card("Orders at risk", listing, note=note, aside=aside)


def bottleneck(plan: PlanFindings) -> Node:
    busy = loads.open_shares(plan.shop, plan.events("typical"))[["running", "changeover", "repair"]].sum(axis=1)
    shares = busy.nlargest(MOST_MACHINES)
    note = f"{shares.index[0]} is the busiest machine. Bars show the share of open time that each is occupied."
    return parts.chart_card("Bottleneck", ranking(shares.to_dict(), words.percent), note)


def outlook(plan: PlanFindings, most: int) -> Node:
    if plan.at_risk.empty or plan.shop.stocked:
        return None
    figure = plan_charts.completion_ranges(plan.scenario, plan.at_risk.head(most))
    return parts.chart_card("When those orders will be done", figure, "The range of each, against its due date.")
