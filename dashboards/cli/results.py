"""Plans, simulations and comparisons in the terminal."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

from dashboards import words
from dashboards.cli.output import print_notes, print_table, say

if TYPE_CHECKING:
    from twin import Comparison, Planned, Simulation

MOST_ORDERS_SHOWN = 12
MOST_KPIS_COMPARED = 4


def print_planned(planned: Planned) -> None:
    scenario = planned.scenario
    rows = [
        (words.kpi_label(name), words.kpi_value(scenario, name, planned.kpis[name]))
        for name in words.relevant_kpis(scenario)
    ]
    finish = words.moment(scenario.clock, planned.kpis["makespan"])
    title = f"Plan by {planned.policy}: {words.count(len(planned.plan.tasks), 'task')}, finished {finish}"
    if planned.plan.execution.mode != "strict":
        title += f", under {planned.plan.execution.mode} execution"
    print_table(title, ("", "At mean times, without failures"), rows)
    print_notes(planned.notes)


def print_simulation(simulation: Simulation) -> None:
    scenario = simulation.scenario
    rows = []
    for name in words.relevant_kpis(scenario):
        row = simulation.kpis.loc[name]
        value = partial(words.kpi_value, scenario, name)
        interval = f"{value(row['ci95_low'])} to {value(row['ci95_high'])}"
        spread = (value(row[percentile]) for percentile in ("p10", "p50", "p90"))
        rows.append((words.kpi_label(name), value(simulation.nominal[name]), value(row["mean"]), interval, *spread))
    title = f"{words.count(simulation.replications, 'future')} (seed {simulation.seed}, {simulation.engine} engine)"
    if simulation.plan.execution.mode != "strict":
        title += f", under {simulation.plan.execution.mode} execution"
    print_table(title, ("", "Planned", "Mean", "95% interval", "P10", "P50", "P90"), rows)
    print_orders_at_risk(simulation)
    print_notes(simulation.notes)


def print_orders_at_risk(simulation: Simulation, plan: str = "") -> None:
    orders = simulation.orders
    moment = partial(words.completion, simulation.scenario.clock)
    if orders["due"].isna().all():
        return
    risky = words.at_risk(orders)
    under = f" under {plan}" if plan else ""
    if risky.empty:
        say(f"No order is at risk{under}: each is on time in at least {words.AT_RISK_BELOW:.0%} of futures.\n")
        return
    rows = [
        (
            str(name), words.product_and_material(row), *(moment(row, key) for key in ("due", "p50", "p90")),
            words.percent(row["on_time_probability"]),
            f"{words.percent(row['on_time_low'])} to {words.percent(row['on_time_high'])}",
        )
        for name, row in risky.head(MOST_ORDERS_SHOWN).iterrows()
    ]  # fmt: skip
    shown = f", the worst {len(rows)}" if len(rows) < len(risky) else ""
    title = f"Orders at risk{under}: {len(risky):,} of {len(orders):,}{shown}"
    headers = ("Order", "Product", "Due", "Likely done", "9 in 10 by", "On time", "95% interval")
    print_table(title, headers, rows, text_columns=5)


def print_comparison(comparison: Comparison) -> None:
    scenario = comparison.scenario
    best = comparison.best
    names = words.leading_kpis(scenario, MOST_KPIS_COMPARED)
    rows = []
    for entry in sorted(comparison.entries, key=lambda entry: entry.simulation.kpis.loc["objective", "mean"]):
        kpis = entry.simulation.kpis
        score = kpis.loc["objective"]
        means = (words.kpi_value(scenario, name, kpis.loc[name, "mean"]) for name in names)
        shown = words.give_or_take(score["mean"], score["ci95_high"] - score["mean"])
        rows.append((entry.name, *means, shown, _behind(comparison, entry.name)))
    run = best.simulation
    title = f"Means over {words.count(run.replications, 'future')} (seed {run.seed}, {run.engine} engine)"
    labels = (words.kpi_label(name) for name in names)
    print_table(title, ("Policy", *labels, "Score", "Behind the best"), rows)
    say(f"{words.score(scenario, as_typed=True)}; lower is better. ± is a 95% interval.\n", "dim")
    print_orders_at_risk(run, best.name)
    print_notes(f"{entry.name}: {note}" for entry in comparison.entries for note in entry.planned.notes)
    print_notes(dict.fromkeys(note for entry in comparison.entries for note in entry.simulation.notes))
    for name, reason in comparison.failures.items():
        say(f"{name} has no plan. {reason}", "yellow")
    _print_ways(comparison)
    say(comparison.verdict.text, "bold")


def _print_ways(comparison: Comparison) -> None:
    ways = comparison.verdict.ways
    if len(ways) > 1:
        rows = [(way.asks.capitalize(), way.best, words.number(way.objective), way.worth) for way in ways]
        print_table("Ways of working", ("The floor has to", "Best plan", "Score", "This step up is"), rows, 2)


def _behind(comparison: Comparison, name: str) -> str:
    pair = {name, comparison.best.name}
    table = comparison.differences
    if len(pair) == 1:
        return "best"
    if comparison[name].breaks_limits:
        return "breaks limits"
    row = table[(table["kpi"] == "objective") & table["policy"].isin(pair) & table["against"].isin(pair)].iloc[0]
    return words.give_or_take(abs(row["mean"]), row["ci95_high"] - row["mean"])
