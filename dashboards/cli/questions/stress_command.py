"""`twin stress`."""

from functools import partial
from pathlib import Path
from typing import Annotated, Any

from typer import Option

import twin
from dashboards import words
from dashboards.cli import options as o
from dashboards.cli.arguments import minutes_of, numbers_of, open_scenario_and_plan
from dashboards.cli.output import print_json, print_notes, print_table, progress_bars, say, say_written
from dashboards.cli.questions import effect_tables
from dashboards.cli.saving import check_target, save
from dashboards.event_log import write_events


@o.grouped
def stress(
    scenario: o.ScenarioName,
    plan: o.OwnPlan = None,
    levels: Annotated[str, Option("--levels", help="Times today's variation and breakdowns.")] = "0,0.5,1,1.5,2,3",
    target: Annotated[float, Option("--target", help="The share of orders that must be on time.")] = 0.9,
    outage: Annotated[str, Option("--outage", help="How long an outage to try on each machine.")] = "4 h",
    assume_variation: Annotated[
        float, Option("--assume-variation", help="Let fixed running times vary by this share, such as 0.1.")
    ] = 0.0,
    log: Annotated[Path | None, Option("--log", help="Write the worst future's event log to this file.")] = None,
    state: o.StateFile = None,
    now: o.Now = None,
    *,
    flags: o.QuestionFlags,
    as_json: o.Json = False,
) -> None:
    """How robust is the plan? More variation, more breakdowns, and the worst outage of each machine."""
    plant, own = open_scenario_and_plan(scenario, plan, state, now)
    check_target(log, "log")
    with progress_bars(as_json) as progress:
        answer = twin.stress(
            plant,
            own,
            levels=numbers_of(levels, "--levels"),
            target=target,
            outage=minutes_of(outage, "--outage"),
            assume_variation=assume_variation,
            progress=progress,
            **vars(flags),
        )
    log = save(log, lambda path: write_events(plant, answer.worst_events(), path))
    if as_json:
        print_json(answer.to_dict())
        return
    for show in (_print_levels, _print_sources, _print_outages, _print_tail, _print_stability):
        show(answer, plant)
    print_notes(answer.notes)
    effect_tables.say_basis(answer.simulation)
    say(f"The worst future is number {answer.worst_future}." + ("" if log else " --log events.csv writes it out."))
    say_written(log)
    say(answer.text, "bold")


def _print_levels(answer: "twin.Stress", plant: twin.Scenario) -> None:
    names = words.leading_kpis(plant, effect_tables.MOST_KPIS - 1)
    rows = []
    for level, group in answer.levels.groupby("level"):
        table = group.set_index(["grows", "kpi"])
        means = (words.kpi_value(plant, name, table.loc[("both", name), "after"]) for name in names)
        scores = (
            effect_tables.difference(plant, "objective", *table.loc[(grows, "objective"), ["difference", "ci95_high"]])
            for grows in ("both", "variation", "breakdowns")
        )
        rows.append((f"× {level:g}" + " (today)" * (level == 1), *means, *scores))
    headers = (
        "Level",
        *(words.kpi_label(name) for name in names),
        "Score",
        "Variation alone",
        "Breakdowns alone",
    )
    print_table("As variation and breakdowns grow", headers, rows)


def _costs(plant: twin.Scenario, row: Any, cost: str) -> tuple[str, ...]:
    others = (words.kpi_value(plant, name, row[name], signed=True) for name in ("late_orders", "makespan"))
    return effect_tables.difference(plant, "objective", row[cost], row["ci95_high"]), *others


def _print_sources(answer: "twin.Stress", plant: twin.Scenario) -> None:
    sources = answer.sources.head(effect_tables.MOST_ROWS).to_dict("records")
    rows = [(row["source"].capitalize(), row["machine"] or "all", *_costs(plant, row, "cost")) for row in sources]
    if rows:
        headers = ("Source", "Of", "Score", "Late orders", "Time to finish")
        print_table("What each uncertainty costs", headers, rows, text_columns=2)


def _print_outages(answer: "twin.Stress", plant: twin.Scenario) -> None:
    rows = [
        (str(machine), words.moment(plant.clock, row["start"]), *_costs(plant, row, "objective"))
        for machine, row in answer.outages.head(effect_tables.MOST_ROWS).iterrows()
    ]
    headers = ("Machine", "From", "Score", "Late orders", "Time to finish")
    print_table(f"The worst-timed outage of {words.duration(answer.outage)}", headers, rows, text_columns=2)


def _print_tail(answer: "twin.Stress", plant: twin.Scenario) -> None:
    tail = answer.tail
    rows = [
        (words.kpi_label(name), *map(partial(words.kpi_value, plant, name), tail.loc[name]))
        for name in words.leading_kpis(plant, effect_tables.MOST_KPIS)
    ]
    print_table("Bad futures", ("", "Mean", "1 in 10", "1 in 100", "Mean of the worst 5%", "Worst"), rows)


def _print_stability(answer: "twin.Stress", plant: twin.Scenario) -> None:
    rows = [
        (str(name), *map(words.duration, row[["mean_shift", "p90_shift"]]), words.percent(row["within_hour"]))
        for name, row in answer.stability.head(effect_tables.MOST_ROWS // 2).iterrows()
    ]  # fmt: skip
    title = f"How far starts stray from the plan, over {words.count(answer.stability_futures, 'future')}"
    print_table(title, ("", "Mean", "9 in 10 within", "Within an hour"), rows)
