"""`twin replan`, and `twin snapshot`, which writes a state table to start from."""

from collections import Counter
from functools import partial
from pathlib import Path
from typing import Annotated

from typer import Option

import twin
from dashboards import words
from dashboards.cli import options as o
from dashboards.cli import results
from dashboards.cli.arguments import minutes_of, open_floor, open_plan, open_scenario, open_scenario_and_plan
from dashboards.cli.output import print_json, print_notes, print_table, progress_bars, say, say_written
from dashboards.cli.questions import effect_tables
from dashboards.cli.saving import check_target, save

_NOW = "A date and time, or a time from the start such as 20 h."


@o.grouped
def replan(
    scenario: o.ScenarioName,
    state: o.StateFile = None,
    plan: o.OwnPlan = None,
    now: o.Now = None,
    freeze: Annotated[str, Option("--freeze", help="Work due to start within this time stays, such as 4 h.")] = "0",
    move_cost: Annotated[float, Option("--move-cost", help="Added to the objective for each task moved.")] = 0.0,
    out: Annotated[Path | None, Option("--out", help="Write the plan to run to this file.")] = None,
    *,
    flags: o.QuestionFlags,
    as_json: o.Json = False,
) -> None:
    """What now? Forecast from the floor's state, and plan again around the work that has begun."""
    import scenarios

    plant, own = open_scenario_and_plan(scenario, plan)
    floor = open_floor(plant, state, now)
    check_target(out, "plan")
    with progress_bars(as_json) as progress:
        answer = twin.replan(
            plant,
            own,
            floor,
            freeze=minutes_of(freeze, "--freeze"),
            move_cost=move_cost,
            progress=progress,
            **vars(flags),
        )
    out = save(out, lambda path: scenarios.save_plan(answer.plan, path, plant))
    if as_json:
        print_json(answer.to_dict())
        return
    _print_replan(answer)
    print_notes(answer.notes)
    effect_tables.say_basis(answer.forecast)
    say_written(out)
    say(answer.text, "bold")


def snapshot(
    scenario: o.ScenarioName,
    plan: o.PlanFile,
    now: Annotated[str, Option("--now", help=_NOW)],
    out: Annotated[Path, Option("--out", help="Write the state table to this file.")],
    replication: Annotated[
        int | None, Option("--replication", min=0, help="A simulated future. Without it: all goes to plan.")
    ] = None,
    seed: o.Seed = 0,
    execution: o.ExecutionName = None,
    state: o.StateFile = None,
) -> None:
    """Write the floor's state as the plan expects it, to correct and pass to `twin replan`."""
    from scenarios.changes import value_from_text
    from scenarios.states import save_state

    plant = open_scenario(scenario, state)
    moment = value_from_text("start", now, plant, "--now")
    simulation = twin.simulate(plant, open_plan(plan, plant), replications=1, seed=seed, execution=execution)
    save_state(twin.snapshot(simulation, moment, replication), out, plant)
    say(f"Wrote the state at {words.moment(plant.clock, moment)} to {out}.")


def _print_replan(answer: "twin.Replan") -> None:
    plant = answer.scenario
    moment = partial(words.moment, plant.clock)
    statuses = Counter("set aside" if one.paused else one.status for one in plant.state.commitments)
    counts = ", ".join(f"{statuses[status]:,} {status}" for status in ("done", "set aside", "running", "frozen"))
    finish = moment(answer.forecast.kpis.loc["makespan", "p50"])
    say(f"Tasks at {moment(plant.state.now)}: {counts}. Likely finished {finish}.\n")
    results.print_orders_at_risk(answer.forecast, "the plan as it is")
    if answer.effect is not None:
        effect_tables.print_effects("Planning again", {"Old plan to new": answer.effect}, plant)
    if answer.effect is not None and answer.switch:
        effect_tables.print_orders_hit("Orders that feel it", answer.effect)
        rows = [
            (
                row["order"], f"{row['product']} step {row['step']}",
                *(f"{row[f'{side}_machine']}, {moment(row[f'{side}_start'])}" for side in ("from", "to")),
            )
            for row in answer.moves.head(effect_tables.MOST_ROWS).to_dict("records")
        ]  # fmt: skip
        print_table("The first moves", ("Order", "Task", "From", "To"), rows, text_columns=4)
