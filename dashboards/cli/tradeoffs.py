"""`twin pareto`."""

from pathlib import Path
from typing import Annotated

from typer import Option

import twin
from dashboards import words
from dashboards.cli import options as o
from dashboards.cli.output import open_scenario, print_json, print_table, progress_bars, say
from dashboards.cli.results import check_target


def pareto(
    scenario: o.ScenarioName,
    kpi: Annotated[list[str], Option("--kpi", help="Give two or three, such as changeover_time and tardiness.")],
    seconds: Annotated[float | None, Option("--seconds", help="Search time in all.", show_default="20")] = None,
    generations: o.Generations = None,
    replications: o.Replications = None,
    seed: o.Seed = 0,
    workers: o.Workers = None,
    out: Annotated[Path | None, Option("--out", help="Write plan-1.csv and so on into this folder.")] = None,
    as_json: o.Json = False,
) -> None:
    """Show what one KPI costs in another, so that you can pick a plan without guessing weights."""
    import scenarios

    plant = open_scenario(scenario)
    check_target(out)
    with progress_bars(as_json) as progress:
        front = twin.pareto(
            plant, kpi, seconds=seconds, generations=generations, replications=replications, seed=seed, workers=workers,
            progress=progress,
        )  # fmt: skip
    if out:
        out.mkdir(exist_ok=True)
        for number, planned in enumerate(front.plans, 1):
            scenarios.save_plan(planned.plan, out / f"plan-{number}.csv", plant)
    if as_json:
        print_json(front.to_dict())
        return
    rows = [
        (str(name), *(words.kpi_value(plant, one, means[one]) for one in front.kpis))
        for name, means in front.table.iterrows()
    ]
    title = f"Means over {words.count(front.simulations[0].replications, 'future')}: no plan here beats another in all"
    print_table(title, ("Plan", *(words.kpi_label(one) for one in front.kpis)), rows)
    say(f"Wrote the plans to {out}." if out else "Add --out FOLDER to keep the plans.")
