"""One plan, by a policy or its name."""

import threading
from dataclasses import replace

from twin.model.plan import Plan
from twin.model.policy import Policy
from twin.model.scenario import Scenario
from twin.studies.floor.starting import from_floor
from twin.studies.proposals.one import Planned, new_search, propose
from twin.studies.registry import resolve
from twin.studies.sampling import Progress


def plan(
    scenario: Scenario,
    policy: str | Policy = "ga",
    *,
    seed: int = 0,
    seconds: float | None = None,
    generations: int | None = None,
    workers: int | None = None,
    risk: str = "mean",
    execution: str | None = None,
    around: Plan | None = None,
    progress: Progress | None = None,
    cancel: threading.Event | None = None,
) -> Planned:
    """Plan with a policy, for 5 seconds unless told otherwise. Setting `cancel` returns the best plan so far.

    The new plan keeps the pins of the plan in `around`, which also fills in what the floor's reports leave out.
    """
    name, function = resolve(policy)
    search = new_search(seed, seconds, generations, workers, risk, cancel, execution)
    previous = [] if around is None else [around]
    scenario, _ = from_floor(scenario, previous)
    planned = propose(scenario, name, function, search, progress)
    return replace(planned, notes=(*scenario.state.notes, *planned.notes))
