"""What the queue's workers do. Each kind of run is a module here with a function `perform`."""

from importlib import import_module

from dashboards.jobs import Job
from dashboards.precompiling import compile_in_background
from dashboards.store import Outcome

KINDS = ("compare", "pareto", "move", "calibrate", "explain", "whatif", "stress", "replan", "promise")


def perform(job: Job) -> Outcome:
    modules = {kind: f"{__name__}.{kind}" for kind in KINDS}
    return import_module(modules[job.request.kind]).perform(job)


def warm_up() -> None:
    """The server itself never loads the engines."""
    import_module(f"{__name__}.compare")
    compile_in_background()
