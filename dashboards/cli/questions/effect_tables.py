"""Before and after, on the same futures, in the terminal."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

from dashboards import words
from dashboards.cli.output import print_table, say
from twin.model.scenario import Scenario

if TYPE_CHECKING:
    from twin import Effect, Simulation

MOST_ROWS = 8
MOST_KPIS = 4


def difference(scenario: Scenario, kpi: str, mean: float, high: float) -> str:
    """`+2.5 h ± 12 min`."""
    text = words.kpi_value(scenario, kpi, mean, signed=True)
    if high - mean > 1e-6:
        return f"{text} ± {words.kpi_value(scenario, kpi, high - mean, signed=True).lstrip('+')}"
    return text


def print_effects(title: str, effects: dict[str, Effect], scenario: Scenario) -> None:
    """Side by side: each effect's KPIs before and after, and their paired difference."""
    rows = []
    for name in (*words.leading_kpis(scenario, MOST_KPIS), "objective"):
        value = partial(words.kpi_value, scenario, name)
        cells = []
        for effect in effects.values():
            row = effect.kpis.loc[name]
            cells += [f"{value(row['before'])} to {value(row['after'])}"]
            cells += [difference(scenario, name, row["difference"], row["ci95_high"])]
        rows.append((words.kpi_label(name), *cells))
    print_table(title, ("", *(header for name in effects for header in (name, "Difference"))), rows)


def print_orders_hit(title: str, effect: Effect) -> None:
    orders = effect.orders[(effect.orders["on_time_low"] > 0) | (effect.orders["on_time_high"] < 0)]
    change = (orders["on_time_after"] - orders["on_time_before"]).abs().sort_values(ascending=False, kind="stable")
    rows = [
        (
            str(name), words.percent(row["on_time_before"]), words.percent(row["on_time_after"]),
            difference(effect.after.scenario, "makespan", row["later_by"], row["later_high"]),
        )
        for name, row in orders.loc[change.index[:MOST_ROWS]].iterrows()
    ]  # fmt: skip
    if rows:
        shown = f", the first {len(rows)} of {len(orders)}" if len(rows) < len(orders) else ""
        print_table(f"{title}{shown}", ("Order", "On time before", "After", "Completion"), rows)


def say_basis(simulation: Simulation) -> None:
    futures = words.count(simulation.replications, "future")
    say(f"Means over the same {futures} (seed {simulation.seed}); ± is a 95% interval.", "dim")
    say(f"{words.score(simulation.scenario, as_typed=True)}; lower is better.", "dim")
