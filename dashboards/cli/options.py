"""Arguments and options that several commands share."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

ScenarioName = Annotated[
    str, Argument(metavar="SCENARIO", help="A workbook, a folder of CSVs, a YAML file, or the name of an example.")
]
PlanFile = Annotated[Path, Option("--plan", help="A plan: CSV or workbook.")]
PlanFiles = Annotated[list[Path] | None, Option("--plan", help="A plan of your own. Repeat for more.")]
PolicyName = Annotated[str, Option("--policy", help="See `twin policies`.")]
PolicyNames = Annotated[
    list[str] | None, Option("--policy", help="Repeat for more. Without it: all that suit the plant.")
]
Seconds = Annotated[float | None, Option("--seconds", help="Search time for each policy.", show_default="5")]
Generations = Annotated[int | None, Option("--generations", help="In place of --seconds, for a repeatable plan.")]
Risk = Annotated[str, Option("--risk", help="What robust-ga minimises: mean, a percentile (p90), or cvar90.")]
Seed = Annotated[int, Option("--seed", help="The same seed gives the same futures.")]
Replications = Annotated[
    int | None, Option("--replications", help="Futures to simulate; with --precision, the most.", show_default="1000")
]
Precision = Annotated[
    float | None, Option("--precision", help="Simulate until the objective is known within this share, such as 0.01.")
]
Engine = Annotated[str | None, Option("--engine", help="kernel or simpy.", show_default="kernel where it applies")]
Workers = Annotated[int | None, Option("--workers", help="Cores to use.")]
Cluster = Annotated[str | None, Option("--cluster", metavar="ADDRESS", help="A dask.distributed scheduler.")]
Json = Annotated[bool, Option("--json", help="Print JSON alone, with times in minutes from the start.")]
