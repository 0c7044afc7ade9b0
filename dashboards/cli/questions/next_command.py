"""`twin next`."""

from functools import partial
from typing import Annotated

from typer import Option

import twin
from dashboards import words
from dashboards.cli import options as o
from dashboards.cli.arguments import open_scenario_and_plan
from dashboards.cli.output import print_json, print_notes, print_table, progress_bars, say


def next_up(
    scenario: o.ScenarioName,
    plan: o.OwnPlan = None,
    machine: Annotated[str | None, Option("--machine", help="Show this machine alone.")] = None,
    length: Annotated[int, Option("--length", help="Tasks to show for each machine.")] = 5,
    policy: o.PolicyName = "ga",
    seconds: o.Seconds = None,
    generations: o.Generations = None,
    seed: o.Seed = 0,
    execution: o.ExecutionName = None,
    workers: o.Workers = None,
    state: o.StateFile = None,
    now: o.Now = None,
    as_json: o.Json = False,
) -> None:
    """Show each machine's ranked queue: what it should take next, from the floor as it is."""
    plant, own = open_scenario_and_plan(scenario, plan, state, now)
    with progress_bars(as_json) as progress:
        answer = twin.next_up(
            plant, own, machine, length=length, policy=policy, seconds=seconds, generations=generations, seed=seed,
            execution=execution, workers=workers, progress=progress,
        )  # fmt: skip
    if as_json:
        print_json(answer.to_dict())
        return
    moment = partial(words.moment, plant.clock)
    rows = [words.queue_row(plant.clock, row) for row in answer.queues.to_dict("records")]
    print_table(f"Next up at {moment(answer.now)}", words.QUEUE_HEADERS, rows, text_columns=5)
    print_notes(answer.notes)
    say(answer.text if rows else "No work is left.", "bold")
