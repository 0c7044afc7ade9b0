"""What the questions' commands share: the plan that they ask about, and how they print a difference."""

from __future__ import annotations

from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from dashboards import words
from dashboards.cli.output import open_plan, open_scenario, print_table, say
from twin.model.durations import parse_minutes
from twin.model.errors import InputError
from twin.model.plan import Plan
from twin.model.scenario import Scenario

if TYPE_CHECKING:
    from twin import Effect, Simulation

OwnPlan = Annotated[Path | None, Option("--plan", help="The plan to ask about. Without it, --policy makes one.")]
MOST_ROWS, MOST_KPIS = 8, 4


def open_both(scenario: str, plan: Path | None) -> tuple[Scenario, Plan | None]:

    plant = open_scenario(scenario)
    return plant, open_plan(plan, plant) if plan else None


def minutes_of(text: str, flag: str) -> float:
    try:
        return parse_minutes(text)
    except ValueError as error:
        raise InputError(f"{flag}: {error}") from None


def numbers_of(text: str, flag: str) -> list[float]:
    try:
        return [float(part) for part in text.split(",")]
    except ValueError:
        raise InputError(f'{flag}: "{text}" is not a list of numbers. Write one such as 0.5,1,2.') from None


def difference(scenario: Scenario, kpi: str, mean: float, high: float) -> str:
    """`+2.5 h ± 12 min`."""
    text = words.kpi_value(scenario, kpi, mean, signed=True)
    return (
        f"{text} ± {words.kpi_value(scenario, kpi, high - mean, signed=True).lstrip('+')}"
        if high - mean > 1e-6
        else text
    )


def print_effects(title: str, effects: dict[str, Effect], scenario: Scenario) -> None:
    """Side by side: each effect's KPIs before and after, and their paired difference."""
    rows = []
    for name in (*words.leading_kpis(scenario, MOST_KPIS), "objective"):
        value, cells = partial(words.kpi_value, scenario, name), []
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
    say(f"{words.score(simulation.scenario)}; lower is better.", "dim")
