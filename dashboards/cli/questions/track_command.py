"""`twin track`."""

from typing import Annotated

from typer import Option

import twin
from dashboards import words
from dashboards.cli import options as o
from dashboards.cli.arguments import minutes_of, open_plan, open_scenario
from dashboards.cli.output import print_json, print_notes, print_table, progress_bars, say
from dashboards.cli.questions import effect_tables


def track(
    scenario: o.ScenarioName,
    plan: o.PlanFile,
    state: o.StateFile = None,
    now: o.Now = None,
    tolerance: Annotated[str, Option("--tolerance", help="A slip up to this counts as none.")] = "30 min",
    replications: o.Replications = None,
    seed: o.Seed = 0,
    execution: o.ExecutionName = None,
    engine: o.Engine = None,
    workers: o.Workers = None,
    as_json: o.Json = False,
) -> None:
    """Plan against actual: what slipped and why, whose risk changed, and whether to calibrate again."""
    plant = open_scenario(scenario, state, now)
    own = open_plan(plan, plant)
    with progress_bars(as_json) as progress:
        answer = twin.track(
            plant, own, tolerance=minutes_of(tolerance, "--tolerance"), replications=replications, seed=seed,
            execution=execution, engine=engine, workers=workers, progress=progress,
        )  # fmt: skip
    if as_json:
        print_json(answer.to_dict())
        return
    for show in (_print_outcomes, _print_slips, _print_risks, _print_intervals, _print_drift):
        show(answer)
    print_notes(answer.notes)
    futures = words.count(answer.effect.after.replications, "future")
    say(f"Chances are over {futures} (seed {seed}), and the intervals of tasks over {answer.task_futures:,}.", "dim")
    say(answer.text, "bold")


def _print_outcomes(answer: "twin.Tracking") -> None:
    rows = [(str(name).capitalize(), f"{count:,}") for name, count in answer.tasks["outcome"].value_counts().items()]
    if rows:
        now = words.moment(answer.effect.after.scenario.clock, answer.now)
        print_table(f"Steps that have begun by {now}, or should have", ("", "Steps"), rows)


def _print_slips(answer: "twin.Tracking") -> None:
    slipped = answer.tasks[answer.tasks["cause"] != ""]
    rows = [
        (
            row["order"],
            f"{row['product']} step {row['step']}",
            row["machine"],
            row["reason"],
            words.duration(row["slip"]),
        )
        for row in slipped.head(effect_tables.MOST_ROWS).to_dict("records")
    ]
    if rows:
        causes = ", ".join(f"{name} {count:,}" for name, count in answer.causes["tasks"].items())
        print_table(
            f"The worst slips, of {len(slipped):,} ({causes})", ("Order", "Task", "Machine", "Why", "Slip"), rows, 4
        )


def _print_risks(answer: "twin.Tracking") -> None:
    changed = answer.orders[answer.orders["changed"]]
    rows = [
        (
            str(name), words.percent(row["on_time_before"]), words.percent(row["on_time_after"]),
            words.kpi_value(answer.effect.after.scenario, "makespan", row["later_by"], signed=True),
        )
        for name, row in changed.head(effect_tables.MOST_ROWS).iterrows()
    ]  # fmt: skip
    if rows:
        headers = ("Order", "On time when planned", "Now", "Completion")
        print_table(f"Orders whose risk changed: {len(changed):,}", headers, rows)


def _print_intervals(answer: "twin.Tracking") -> None:
    rows = [
        (
            str(name).capitalize(),
            *(f"{row[key]:,.0f}" for key in ("count", "earlier", "inside", "later")),
            words.percent(row["held"]),
        )
        for name, row in answer.intervals[answer.intervals["count"] > 0].iterrows()
    ]
    if rows:
        headers = ("", "Should be over", "Ended earlier", "Within", "Later", "Held")
        print_table("The plan's own 80% intervals", headers, rows)


def _print_drift(answer: "twin.Tracking") -> None:
    rows = [
        (
            row["machine"], f"{row['product']} step {row['step']}" if isinstance(row["product"], str) else "all",
            f"{row['tasks']:,}", f"{row['ratio'] - 1:+.0%}",
            f"{row['ci95_low'] - 1:+.0%} to {row['ci95_high'] - 1:+.0%}",
        )
        for row in answer.drift[answer.drift["drifted"]].head(effect_tables.MOST_ROWS).to_dict("records")
    ]  # fmt: skip
    if rows:
        headers = ("Machine", "Work", "Tasks", "Against the mean", "95% interval")
        print_table("Times that have drifted. `twin calibrate --update` takes them over", headers, rows, 2)
