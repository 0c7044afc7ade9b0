"""For management: which plan, how sure, what it gains, and what could go wrong."""

import re
from collections.abc import Callable
from functools import partial

import pandas as pd
from dash import dcc, html

from dashboards import words
from dashboards.charts import plans as plan_charts
from dashboards.charts.resource_charts import ranking
from dashboards.findings import Findings, PlanFindings
from dashboards.views import parts
from dashboards.views.parts import Node
from twin.model.sentences import ties_and_losses

KPI_CARDS = 4
MOST_MACHINES = 8
FEW_ORDERS = 3  # at risk, which leaves room to draw their ranges
OrderLink = Callable[[str], str]


def data_warnings(findings: Findings) -> Node:
    """An alert with the warnings about the plant's files that may change the answer, or None."""
    warnings = findings.scenario.warnings
    title = f"These results rest on data with {words.count(len(warnings), 'warning')}"
    if warnings:
        return parts.alert(title, warnings, "warn")
    return None


def recommendation(findings: Findings, *actions: Node) -> Node:
    tone, label, reason = _confidence(findings)
    sureness = html.P([parts.badge(label, tone), reason], className="sureness")
    return parts.hero(
        "Recommendation",
        _sentence(findings.best),
        sureness,
        _asks(findings),
        parts.inline(*actions) if actions else None,
    )


def outlook(findings: Findings, plan: PlanFindings, *actions: Node) -> Node:
    """In place of the recommendation, for a plan that is not the best."""
    best = findings.best
    if findings.difference(plan, best, "objective").better is None:
        tone = "warn"
        label = "Too close to call"
        reason = f"It does about as well as the recommended plan, “{best.label}”."
    elif plan.summary.get("breaks_limits"):
        tone = "bad"
        label = "Breaks limits"
        reason = f"The recommended plan is “{best.label}”."
    else:
        tone = "bad"
        label = "Not the best"
        wins = words.percent(plan.summary["beaten_by_best"])
        reason = f"The recommended plan, “{best.label}”, is ahead in {wins} of the simulated futures."
    sureness = html.P([parts.badge(label, tone), reason], className="sureness")
    sentence = f"With the “{plan.label}” plan, expect {expectation(plan)}."
    return parts.hero("Outlook", sentence, sureness, parts.inline(*actions) if actions else None)


def verdict(findings: Findings) -> Node:
    """The comparison's verdict in a line, with the plans under their labels."""
    found = findings.result["verdict"]
    names = sorted(findings.plans, key=len, reverse=True)
    pattern = rf"(?<=[ ])({'|'.join(map(re.escape, names))})(?=[:,.]| and | do | leads)"
    text = re.sub(pattern, lambda name: f"“{findings.plans[name[0]].label}”", found.get("lead", found["text"]))
    return parts.alert(text, tone="good" if found["decisive"] else "warn")


def _asks(findings: Findings) -> Node:
    """What the plan asks of the floor, unless that is only to keep to it."""
    ways = [way for way in findings.result["verdict"].get("ways", ()) if way["best"] == findings.best.name]
    return next((html.P(f"The floor has to {way['asks']}.") for way in ways if way["execution"] != "strict"), None)


def _sentence(plan: PlanFindings) -> str:
    return f"Run the “{plan.label}” plan: expect {expectation(plan)}."


def expectation(plan: PlanFindings) -> str:
    finish = f"the work done by {words.moment(plan.scenario.clock, plan.summary['kpis']['makespan']['p50'])}"
    if "profit" in plan.shop.objective.signed:
        finish = f"a profit of {plan.shown('profit')}{' before the costs so far' if plan.now > 0 else ''}"
    if not plan.has_due_dates:
        return finish
    return f"{_on_time(plan)} on time, and {finish}"


def _on_time(plan: PlanFindings) -> str:
    """How many orders to expect on time, in words. It says "all" only if none is late in any future."""
    late = plan.mean("late_orders")
    orders = words.count(len(plan.orders), "order")
    if late < 0.5 and len(plan.orders) > 1:
        return f"nearly all {orders}" if late else f"all {orders}"
    return f"{'about ' * (late != round(late))}{len(plan.orders) - round(late):,} of {orders}"


def _confidence(findings: Findings) -> tuple[str, str, str]:
    futures = words.count(findings.result["replications"], "simulated future")
    if len(findings.plans) == 1:
        return "plain", "The only plan", f"It was tried in {futures}, but not set against another."
    if tied := [findings.plans[name] for name in findings.result["verdict"]["tied"]]:
        rivals = words.listed([f"“{plan.label}”" for plan in tied])
        return "warn", "Too close to call", f"Over {futures}, {rivals} did about as well. Pick the easiest to run."
    others = list(findings.plans.values())[1:]
    second = next((plan for plan in others if not plan.summary.get("breaks_limits")), None)
    if second is None and not findings.best.summary.get("breaks_limits"):
        return "plain", "The only plan within the limits", f"It was tried in {futures}."
    second = second or others[0]
    wins = second.summary["beaten_by_best"]
    rest = ties_and_losses(wins, second.summary.get("beats_best", 1 - wins))  # older runs did not count ties
    lead = f"is ahead of the next best, “{second.label}”, in {words.percent(wins)} of {futures}{rest}"
    return "good", "A clear lead", f"It does best on average, and {lead}."


def kpi_cards(findings: Findings, plan: PlanFindings | None = None) -> Node:
    """Of the best plan against the current one, or of another `plan` against the best."""
    plan = plan or findings.best
    rival = findings.current if plan is findings.best else findings.best
    cards = []
    for kpi in card_kpis(findings):
        remarks: list[Node] = []
        if rival:
            gap = findings.difference(plan, rival, kpi)
            gain = words.kpi_value(findings.scenario, kpi, gap.mean, signed=True)
            remarks = [parts.change("About the same" if gap.better is None else gain, gap.better)]
            remarks.append([f"{rival.label}: ", html.Span(rival.shown(kpi), className="whole")])
        cards.append(parts.stat(words.kpi_label(kpi), plan.shown(kpi), *remarks))
    if rival is None or rival is findings.best or any(one.summary["own"] for one in findings.plans.values()):
        return parts.stats(cards)
    hint = f"Set against “{rival.label}”, as no current plan was given."
    return html.Div([parts.stats(cards), html.P(hint, className="note under")])


def card_kpis(findings: Findings) -> list[str]:
    """Service, the plant's own goal, and then money before time."""
    relevant = words.relevant_kpis(findings.scenario)
    changes = "changeover_cost" if "changeover_cost" in relevant else "changeover_time"
    lead = ["on_time_share", relevant[0], "fill_rate", changes, "makespan", *relevant]
    return [name for name in dict.fromkeys(lead) if name in relevant][:KPI_CARDS]


def orders_at_risk(plan: PlanFindings, most: int, link: OrderLink | None = None, aside: Node = None) -> Node:
    if not plan.has_due_dates:
        return None
    is_open = plan.at_risk["planned"] > plan.now
    risky = plan.at_risk[is_open]
    past = f"Completed late already: {words.count(int((~is_open).sum()), 'order')}." if not is_open.all() else ""
    moment = partial(words.moment, plan.scenario.clock)
    if risky.empty:
        calm = parts.empty("No order is at risk", "Each open order is on time in at least 19 of 20 futures.")
        return parts.card("Orders at risk", calm, note=past, aside=aside)
    rows = [
        (
            dcc.Link(str(name), href=link(str(name))) if link else str(name),
            words.product_and_material(row), moment(row["due"]), words.completion(plan.scenario.clock, row, "p50"),
            parts.chance(row["on_time_probability"]),
        )
        for name, row in risky.head(most).iterrows()
    ]  # fmt: skip
    note = f"{len(risky):,} of {words.count(len(plan.orders), 'order')} would be late in more than 1 of 20 futures."
    if len(risky) > most:
        note += f" These are the worst {most}."
    listing = parts.table(("Order", "Product", "Due", "Likely done", "Chance on time"), rows, text_columns=4)
    few = len(risky) <= FEW_ORDERS and not plan.shop.stocked
    if few:
        ranges = parts.graph(plan_charts.completion_ranges(plan.scenario, risky))
    else:
        ranges = None
    return parts.card("Orders at risk", listing, ranges, note=f"{note} {past}".rstrip(), aside=aside)


def bottleneck(findings: Findings, of_another: tuple[pd.DataFrame, int] | None = None) -> Node:
    """Of the best plan, or `of_another`: its table, and the number of futures that were traced."""
    table, traced = of_another or (findings.table("bottlenecks"), findings.result.get("bottleneck_futures"))
    shares = table["critical"].head(MOST_MACHINES)
    if not shares.any():
        return None
    note = "How often each machine is the one that holds back the last or the late orders"
    note += f", in {words.count(traced, 'future')} that were traced." if traced else ", in a few futures."
    return parts.card(
        f"Bottleneck: {shares.index[0]}", parts.graph(ranking(shares[shares > 0].to_dict(), words.percent)), note=note
    )
