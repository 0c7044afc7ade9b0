"""What a worker remembers of its last steps, so that an edit on the board need not work it out again.

A plan is known by its stored tables and its stored bytes, neither of which ever changes.
"""

from collections.abc import Callable

from dashboards.jobs import Job
from twin.model.plan import Plan
from twin.model.scenario import Scenario
from twin.studies.simulating import Simulation

KEPT_STARTS = 4
PlanKey = tuple[str, bytes]
_starts: dict[PlanKey, tuple[Scenario, Plan]] = {}
_last_simulation: dict[PlanKey, Simulation] = {}
_published: dict[object, Simulation] = {}  # the steps of a draft are all set against the same one


def remember(job: Job, stored: bytes, simulation: Simulation) -> None:
    """Keep the simulation of a step's plan, which is `stored` as these bytes."""
    plant = job.request.plant or ""
    keep_start((plant, stored), simulation.scenario, simulation.plan)
    _last_simulation.clear()
    _last_simulation[plant, stored] = simulation
    if job.request.kind == "forecast":  # it is also what the plan that it began from comes to
        _last_simulation[plant, job.store.file(job.request.parent or "", "0/plan")] = simulation


def keep_start(key: PlanKey, scenario: Scenario, plan: Plan) -> None:
    _starts[key] = scenario, plan
    if len(_starts) > KEPT_STARTS:
        del _starts[next(iter(_starts))]


def start(key: PlanKey) -> tuple[Scenario, Plan] | None:
    """The scenario and the plan with the floor read in."""
    return _starts.get(key)


def simulation(key: PlanKey, seed: int, replications: int) -> Simulation | None:
    """The last step's simulation, if it was of this plan on these futures."""
    found = _last_simulation.get(key)
    if found and (found.seed, found.replications) == (seed, replications):
        return found
    return None


def published(key: object, simulate: Callable[[], Simulation]) -> Simulation:
    """The published plan's simulation, which is made again only when the key changes."""
    if key not in _published:
        _published.clear()
        _published[key] = simulate()
    return _published[key]


def forget() -> None:
    _published.clear()
    _starts.clear()
    _last_simulation.clear()
