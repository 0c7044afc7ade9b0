"""`twin compare`, `report` and `pareto`."""

from collections.abc import Callable
from datetime import datetime
from pathlib import Path
from typing import Annotated

from typer import Option

import twin
from dashboards import words
from dashboards.cli import options as o
from dashboards.cli import results
from dashboards.cli.arguments import open_plan, open_scenario
from dashboards.cli.output import print_json, print_table, progress_bars, say, say_written
from dashboards.cli.saving import check_target, save
from twin.model.errors import InputError, suggest


@o.grouped
def compare(
    scenario: o.ScenarioName,
    contest: o.ComparisonFlags,
    out: o.Results = None,
    state: o.StateFile = None,
    now: o.Now = None,
    as_json: o.Json = False,
) -> None:
    """Compare policies and your own plans on the same futures, and say which to run."""
    import scenarios

    plant, plans = _open(scenario, contest, state, now)
    check_target(out, "results")
    with progress_bars(as_json) as progress:
        comparison = _compare(plant, plans, contest, progress)
    out = save(out, lambda path: scenarios.export_results(comparison, path))
    if as_json:
        print_json(comparison.to_dict())
    else:
        results.print_comparison(comparison)
        say_written(out)


@o.grouped
def report(
    scenario: o.ScenarioName,
    out: Annotated[Path, Option("--out", help="Write the report to this HTML file.")] = Path("report.html"),
    *,
    about: Annotated[
        str | None, Option("--about", help="The policy or plan to report on.", show_default="the best")
    ] = None,
    contest: o.ComparisonFlags,
    state: o.StateFile = None,
    now: o.Now = None,
    as_json: o.Json = False,
) -> None:
    """Compare plans, and write a printable report for management. The first --plan counts as the current one."""
    from dashboards.findings import Findings
    from dashboards.findings.recording import record, traced_bottlenecks
    from dashboards.report import report_html
    from scenarios.carriers.atomic import write_atomically

    plant, plans = _open(scenario, contest, state, now)
    check_target(out, "report")
    with progress_bars(as_json) as progress:
        comparison = _compare(plant, plans, contest, progress)
        outcome = record(comparison, [entry.name for entry in comparison.entries[: len(plans)]], progress)
    findings = Findings(plant, outcome.result, outcome.tables.__getitem__)
    name = about if about is None or about in findings.plans else Path(about).stem
    if name is not None and name not in findings.plans:
        raise InputError(f'--about: "{about}" is not among the plans compared. {suggest(name, findings.plans)}')
    chosen = findings.plan(name)
    bottlenecks = None if chosen is findings.best else traced_bottlenecks(comparison.entries[chosen.index].simulation)
    page = report_html(findings, datetime.now(), chosen, bottlenecks)
    written = save(out, lambda path: write_atomically(path, page))
    if as_json:
        print_json(comparison.to_dict())
    else:
        say(comparison.verdict.text, "bold")
        say_written(written)


def pareto(
    scenario: o.ScenarioName,
    kpi: Annotated[list[str], Option("--kpi", help="Give two or three, such as changeover_time and tardiness.")],
    seconds: Annotated[float | None, Option("--seconds", help="Search time in all.", show_default="20")] = None,
    generations: o.Generations = None,
    replications: o.Replications = None,
    seed: o.Seed = 0,
    execution: o.ExecutionName = None,
    workers: o.Workers = None,
    out: Annotated[Path | None, Option("--out", help="Write plan-1.csv and so on into this folder.")] = None,
    state: o.StateFile = None,
    now: o.Now = None,
    as_json: o.Json = False,
) -> None:
    """Show what one KPI costs in another, so that you can pick a plan without guessing weights."""
    import scenarios

    plant = open_scenario(scenario, state, now)
    check_target(out, "folder")
    with progress_bars(as_json) as progress:
        front = twin.pareto(
            plant, kpi, seconds=seconds, generations=generations, replications=replications, seed=seed, workers=workers,
            execution=execution, progress=progress,
        )  # fmt: skip

    def write_plans(folder: Path) -> None:
        for number, planned in enumerate(front.plans, 1):
            scenarios.save_plan(planned.plan, folder / f"plan-{number}.csv", plant)

    out = save(out, write_plans)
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


def _open(
    scenario: str, contest: o.ComparisonFlags, state: Path | None, now: str | None
) -> tuple[twin.Scenario, list[twin.Plan]]:
    plant = open_scenario(scenario, state, now)
    return plant, [open_plan(path, plant) for path in contest.plan or ()]


def _compare(
    plant: twin.Scenario, plans: list[twin.Plan], contest: o.ComparisonFlags, progress: Callable[[str, float], None]
) -> "twin.Comparison":
    """Without a policy named, one plan is set against the usual policies, and several against each other."""
    policies = contest.policy or ([] if len(plans) > 1 else None)
    keywords = {name: value for name, value in vars(contest).items() if name not in ("policy", "plan")}
    return twin.compare(plant, policies, plans, progress=progress, **keywords)
