"""`twin plan`, `simulate` and `policies`."""

from pathlib import Path
from typing import Annotated

from typer import Option

import twin
from dashboards.cli import options as o
from dashboards.cli import results
from dashboards.cli.arguments import open_plan, open_scenario
from dashboards.cli.output import print_json, print_table, progress_bars, say, say_written
from dashboards.cli.saving import check_target, save
from dashboards.event_log import write_events
from twin.model.features import supported_by


def plan(
    scenario: o.ScenarioName,
    policy: o.PolicyName = "ga",
    seconds: o.Seconds = None,
    generations: o.Generations = None,
    risk: o.Risk = "mean",
    around: Annotated[
        Path | None, Option("--plan", help="The plan so far. Its pins are kept, and it completes the floor's reports.")
    ] = None,
    execution: o.ExecutionName = None,
    seed: o.Seed = 0,
    workers: o.Workers = None,
    out: Annotated[Path | None, Option("--out", help="Write the plan to this CSV file or workbook.")] = None,
    state: o.StateFile = None,
    now: o.Now = None,
    as_json: o.Json = False,
) -> None:
    """Propose a plan. Ctrl-C ends the search and keeps its best plan."""
    import scenarios

    plant = open_scenario(scenario, state, now)
    check_target(out, "plan")
    with progress_bars(as_json) as progress:
        planned = twin.plan(
            plant, policy, seed=seed, seconds=seconds, generations=generations, workers=workers, risk=risk,
            around=open_plan(around, plant) if around else None,
            execution=execution, progress=progress,
        )  # fmt: skip
    out = save(out, lambda path: scenarios.save_plan(planned.plan, path, plant))
    if as_json:
        print_json(planned.to_dict())
    else:
        results.print_planned(planned)
        say(f"Wrote the plan to {out}." if out else "Add --out plan.csv to keep the plan.")


def simulate(
    scenario: o.ScenarioName,
    plan: o.PlanFile,
    replications: o.Replications = None,
    precision: o.Precision = None,
    seed: o.Seed = 0,
    execution: o.ExecutionName = None,
    engine: o.Engine = None,
    workers: o.Workers = None,
    cluster: o.Cluster = None,
    log: Annotated[Path | None, Option("--log", help="Write one future's event log to this file.")] = None,
    log_replication: Annotated[int, Option("--log-replication", min=0, help="Which future to log.")] = 0,
    out: o.Results = None,
    state: o.StateFile = None,
    now: o.Now = None,
    as_json: o.Json = False,
) -> None:
    """Live through a plan many times: what to expect, and which orders are at risk."""
    import scenarios

    plant = open_scenario(scenario, state, now)
    own = open_plan(plan, plant)
    check_target(log, "log")
    check_target(out, "results")
    with progress_bars(as_json) as progress:
        simulation = twin.simulate(
            plant, own, replications=replications, seed=seed, engine=engine, workers=workers, cluster=cluster,
            precision=precision, execution=execution, progress=progress,
        )  # fmt: skip
    log = save(log, lambda path: write_events(plant, simulation.events(log_replication), path))
    out = save(out, lambda path: scenarios.export_results(simulation, path))
    if as_json:
        print_json(simulation.to_dict())
    else:
        results.print_simulation(simulation)
        say_written(log, out)


def policies(as_json: o.Json = False) -> None:
    """List the policies, and the features of a plant that each supports."""
    from twin.studies.registry import describe

    listed = [(name, describe(name), *_features(name)) for name in twin.policy_names()]
    if as_json:
        keys = ("policy", "description", "supports", "refuses")
        print_json({"policies": [dict(zip(keys, row, strict=True)) for row in listed]})
    else:
        rows = [(name, text, _summary(supported, refused)) for name, text, supported, refused in listed]
        print_table("", ("Policy", "What it does", "Supports"), rows, text_columns=3)


def _features(policy: str) -> tuple[list[str] | None, list[str] | None]:
    """The features that a policy supports and those that it refuses. Both are None if it does not declare them."""
    from twin.studies.registry import resolve

    try:
        supported = supported_by(resolve(policy)[1])
    except twin.InputError:
        supported = None
    if supported is None:
        return None, None
    return [one for one in twin.Feature if one in supported], [one for one in twin.Feature if one not in supported]


def _summary(supported: list[str] | None, refused: list[str] | None) -> str:
    if supported is None or refused is None:
        return "It does not say"
    if len(supported) < len(refused):
        return f"Only {', '.join(supported)}"
    if refused:
        return f"All but {', '.join(refused)}"
    return "Every feature"
