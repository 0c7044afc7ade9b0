"""Arguments and options that several commands share."""

from collections.abc import Callable
from contextvars import ContextVar
from dataclasses import dataclass, fields, is_dataclass
from functools import wraps
from inspect import Parameter, signature
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from dashboards.cli.output import print_problems

ScenarioName = Annotated[
    str, Argument(metavar="SCENARIO", help="A workbook, a folder of CSVs, a flat export, a YAML file, or an example.")
]
MappingFile = Annotated[
    Path | None, Option("--mapping", help="What the export's headers mean. `twin map` and the dashboard write one.")
]
mapping_file: ContextVar[Path | None] = ContextVar("mapping_file", default=None)  # of the command that is running
PlanFile = Annotated[Path, Option("--plan", help="A plan: CSV or workbook.")]
PlanFiles = Annotated[list[Path] | None, Option("--plan", help="A plan of your own. Repeat for more.")]
OwnPlan = Annotated[Path | None, Option("--plan", help="The plan to ask about. Without it, --policy makes one.")]
StateFile = Annotated[
    Path | None,
    Option("--state", help="The floor's state or a log of bookings, in place of the scenario's floor table."),
]
Now = Annotated[
    str | None,
    Option("--now", help="The time on the floor: a date and time, or such as 20 h.", show_default="the state's own"),
]
Results = Annotated[Path | None, Option("--out", help="Write the results and dispatch lists to this workbook.")]
PolicyName = Annotated[str, Option("--policy", help="See `twin policies`.")]
PolicyNames = Annotated[
    list[str] | None, Option("--policy", help="Repeat for more. Without it: all that suit the plant.")
]
Seconds = Annotated[float | None, Option("--seconds", help="Search time for each policy.", show_default="5")]
Generations = Annotated[int | None, Option("--generations", help="In place of --seconds, for a repeatable plan.")]
Risk = Annotated[
    str, Option("--risk", help="What robust-ga and dispatch-ga minimise: mean, a percentile (p90), or cvar90.")
]
Seed = Annotated[int, Option("--seed", help="The same seed gives the same futures.")]
Replications = Annotated[
    int | None, Option("--replications", help="Futures to simulate; with --precision, the most.", show_default="1000")
]
Precision = Annotated[
    float | None, Option("--precision", help="Simulate until the objective is known within this share, such as 0.01.")
]
ExecutionName = Annotated[
    str | None,
    Option(
        "--execution", help="How the floor follows a plan: strict, flexible or live.", show_default="the plan's own"
    ),
]
Engine = Annotated[str | None, Option("--engine", help="kernel, which is compiled, or simpy.", show_default="kernel")]
Workers = Annotated[int | None, Option("--workers", help="Cores to use.")]
Cluster = Annotated[str | None, Option("--cluster", metavar="ADDRESS", help="A dask.distributed scheduler.")]
Json = Annotated[bool, Option("--json", help="Print JSON alone, with times in minutes from the start.")]
StorePath = Annotated[
    Path | None,
    Option(
        "--store",
        envvar="TWIN_STORE",
        help="The file that keeps plants and runs.",
        show_default="in your user data folder",
    ),
]


@dataclass(frozen=True)
class QuestionFlags:
    """The flags that every question takes: how to plan, and how to simulate. The fields are the question's keywords."""

    policy: PolicyName = "ga"
    seconds: Seconds = None
    generations: Generations = None
    replications: Replications = None
    precision: Precision = None
    seed: Seed = 0
    execution: ExecutionName = None
    engine: Engine = None
    workers: Workers = None
    cluster: Cluster = None


@dataclass(frozen=True)
class ComparisonFlags:
    """The flags of `compare` and `report`: which policies and plans to compare, and how to search and simulate."""

    policy: PolicyNames = None
    plan: PlanFiles = None
    replications: Replications = None
    precision: Precision = None
    seconds: Seconds = None
    generations: Generations = None
    risk: Risk = "mean"
    seed: Seed = 0
    execution: ExecutionName = None
    engine: Engine = None
    workers: Workers = None
    cluster: Cluster = None


def opening_files(command: Callable[..., None]) -> Callable[..., None]:
    """Add --mapping to a command that opens a scenario, and print the warnings of the other files that it reads."""
    own = signature(command)
    if own.parameters.keys().isdisjoint(("scenario", "update")):
        return command

    @wraps(command)
    def run(mapping: Path | None, **options: Any) -> None:
        from scenarios.tables.single_table import receiving_warnings

        token = mapping_file.set(mapping)
        try:
            with receiving_warnings(lambda problem: print_problems([problem])):
                command(**options)
        finally:
            mapping_file.reset(token)

    added = Parameter("mapping", Parameter.KEYWORD_ONLY, default=None, annotation=MappingFile)
    run.__signature__ = own.replace(parameters=[*own.parameters.values(), added])  # type: ignore[attr-defined]
    return run


def grouped(command: Callable[..., None]) -> Callable[..., None]:
    """Let a command take its options as one dataclass.

    Typer cannot do that, so it is shown the dataclass's fields as separate parameters.
    """
    own = signature(command)
    [group] = (parameter for parameter in own.parameters.values() if is_dataclass(parameter.annotation))
    flat = [
        member.replace(kind=member.KEYWORD_ONLY)
        for parameter in own.parameters.values()
        for member in (signature(group.annotation).parameters.values() if parameter is group else [parameter])
    ]

    @wraps(command)
    def run(**options: Any) -> None:
        members = {field.name: options.pop(field.name) for field in fields(group.annotation)}
        command(**options, **{group.name: group.annotation(**members)})

    run.__signature__ = own.replace(parameters=flat)  # type: ignore[attr-defined]
    return run
