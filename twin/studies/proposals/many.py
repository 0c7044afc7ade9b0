"""Many plans at once: of several policies, or for several scenarios. One that fails does so alone."""

from collections.abc import Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from twin.model.errors import Cancelled, InputError
from twin.model.policy import Policy, Search
from twin.model.scenario import Scenario
from twin.studies.execution_choice import asked_of
from twin.studies.proposals.one import Planned, propose
from twin.studies.proposals.overruns import within_time
from twin.studies.sampling import Progress, Sampling
from twin.studies.workers import cores, spread

BESIDE_OTHERS = "The search ran beside others"


def propose_all(
    wanted: Sequence[tuple[Scenario, str, Policy]], search: Search, sampling: Sampling
) -> list[Planned | InputError]:
    """For each scenario and named policy, its plan or why there is none.

    Searches take turns, each with every core, unless workers or a cluster are asked for. Then they run side by side.
    """
    at_once, share = _concurrency(len(wanted), search, sampling)
    in_turn = at_once <= 1 and sampling.cluster is None
    progress = sampling.progress if in_turn else None
    jobs = [
        _PlanningJob(
            scenario,
            name,
            policy,
            replace(search, workers=share, execution=asked_of(policy, search.execution)),
            progress,
        )
        for scenario, name, policy in wanted
    ]
    outcomes: list[Planned | InputError] = []
    with closing(spread(jobs, at_once, sampling.cluster, False, sampling.stop_if_cancelled)) as results:
        for job in jobs:
            if sampling.progress and not in_turn:
                sampling.progress("Planning", len(outcomes) / len(jobs))
            result = next(results)
            sampling.stop_if_cancelled()
            outcomes.append(result if isinstance(result, InputError) else job.planned(result, in_turn))
    return outcomes


def _concurrency(count: int, search: Search, sampling: Sampling) -> tuple[int, int]:
    """How many searches run at once, and the cores of each. Those against the clock never share a core."""
    if sampling.cluster is not None:
        return count, 1
    usable = search.workers if search.seconds is None else min(search.workers, cores())
    at_once = min(usable, count) if sampling.workers else 1
    return at_once, search.workers if at_once <= 1 else usable // at_once


@dataclass(frozen=True)
class _PlanningJob:
    """One call of `propose` that can be pickled for a worker. It returns an error instead of raising it."""

    scenario: Scenario
    name: str
    policy: Policy
    search: Search
    progress: Progress | None

    def __call__(self) -> dict[str, Any] | InputError:
        """The fields of the `Planned`, but for the scenario, which need not travel back."""
        try:
            planned = propose(self.scenario, self.name, partial(within_time, self.policy), self.search, self.progress)
        except Cancelled:
            raise
        except InputError as error:
            return error
        except (Exception, SystemExit) as error:
            return InputError(f"{type(error).__name__}: {error}")
        return {name: value for name, value in vars(planned).items() if name != "scenario"}

    def __reduce__(self) -> tuple[Any, ...]:
        search = self.search
        budget = search.seed, search.seconds, search.generations, search.workers, search.risk
        return _unpickled_job, (self.scenario, self.name, self.policy, budget, search.execution)

    def planned(self, fields: dict[str, Any], in_turn: bool) -> Planned:
        planned = Planned(scenario=self.scenario, **fields)
        share = self.search.workers
        if in_turn or self.search.seconds is None or not (planned.convergence or planned.gap is not None):
            return planned
        note = f"{BESIDE_OTHERS}, on {share} {'core' if share == 1 else 'cores'} of its own."
        return replace(planned, notes=(*planned.notes, f"{note} Without workers or a cluster, searches take turns."))


def _unpickled_job(
    scenario: Scenario, name: str, policy: Policy, budget: tuple[Any, ...], execution: str | None
) -> _PlanningJob:
    return _PlanningJob(scenario, name, policy, replace(Search(*budget), execution=execution), None)
