"""What the queue's workers do. Each kind of run is a module here, `<kind>_job`, with a function `perform`."""

from dataclasses import replace
from importlib import import_module
from pathlib import Path

from dashboards.jobs import Job
from dashboards.precompiling import compile_in_background
from dashboards.store import Outcome
from scenarios.tables.single_table import receiving_warnings
from twin.model.errors import Problem

KINDS = (
    "compare",
    "pareto",
    "move",
    "optimise",
    "calibrate",
    "explain",
    "whatif",
    "stress",
    "replan",
    "promise",
    "draft",
    "forecast",
    "track",
    "bottleneck",
)


def perform(job: Job) -> Outcome:
    modules = {kind: f"{__name__}.{kind}_job" for kind in KINDS}
    warnings: list[Problem] = []
    with receiving_warnings(warnings.append):
        outcome = import_module(modules[job.request.kind]).perform(job)
    notes = [str(replace(one, origin=replace(one.origin, file=Path(one.origin.file).name))) for one in warnings]
    if notes:
        return replace(outcome, result={**outcome.result, "notes": [*notes, *outcome.result.get("notes", ())]})
    return outcome


def warm_up() -> None:
    """Load the engines in a new worker, and start compiling them. The server itself never loads them."""
    for kind in ("compare", "move"):
        import_module(f"{__name__}.{kind}_job")
    compile_in_background()
