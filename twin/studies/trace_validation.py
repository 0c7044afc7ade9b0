"""Which way of working reproduces a production log: the execution, and whether orders also wait for other reasons."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from twin.analysis.calibration.building import ScenarioBuilder
from twin.analysis.calibration.fitted_plant import FittedPlant
from twin.engine.arrays import NOMINAL
from twin.engine.events.event_driver import EventDriver
from twin.engine.events.network import DispatchOptions
from twin.engine.priority_rules import PriorityRule
from twin.engine.sweep_driver import SweepDriver
from twin.model.execution import CLASSIC_RULES, EXECUTIONS, FIRST_COME, FLEXIBLE, LIVE, Execution
from twin.model.graph import PlanGraph
from twin.model.shop import shop_of
from twin.studies.replicating import Replicator

AS_GOOD = 0.02  # of the mean lead time: a replay this close to the best one is no worse
UNDATED = (FIRST_COME, "fifo", "spt")  # the rules that need no due dates


@dataclass(frozen=True, slots=True)
class Trial:
    """One replay of the log, under an `execution` and with or without `random_waits` between steps.

    `error` is the mean absolute error of the orders' completions, in minutes.
    """

    execution: Execution
    random_waits: bool
    error: float

    @property
    def name(self) -> str:
        return name_of(self.execution)


def name_of(execution: Execution) -> str:
    if execution.mode == LIVE:
        return f"live ({execution.rule})"
    return execution.mode


def reproduce(plant: FittedPlant) -> tuple[Trial, list[Trial]]:
    """The way of working that reproduces the log best, and all that were tried.

    This is trace-driven validation: each task takes as long as it did. Told the sequence and the waits, a replay can
    copy any log, so of those that are as good as the best, the one that is told least is chosen.
    """
    trials = [trial for random_waits in (False, True) for trial in _trials(ScenarioBuilder(plant, random_waits))]
    return _as_good(plant, trials)[0], trials


def likely_rules(plant: FittedPlant, chosen: Trial, trials: Sequence[Trial]) -> list[str]:
    """The priority rules that come closest to the log, where the replays cannot tell them apart."""
    live = [trial for trial in trials if trial.execution.mode == LIVE and trial.random_waits == chosen.random_waits]
    return [trial.execution.rule for trial in _as_good(plant, live)]


def _as_good(plant: FittedPlant, trials: Sequence[Trial]) -> list[Trial]:
    """The trials whose error is within `AS_GOOD` of the least, in their order."""
    lead_time = np.mean([job.end - job.start for job in plant.jobs])
    good_enough = min(trial.error for trial in trials) + AS_GOOD * lead_time
    return [trial for trial in trials if trial.error <= good_enough]


def verdict(chosen: Trial, trials: Sequence[Trial]) -> str:
    """A sentence with a replay under each execution."""
    alike = sorted((trial for trial in trials if trial.random_waits == chosen.random_waits), key=lambda t: t.error)
    best = [next(trial for trial in (chosen, *alike) if trial.execution.mode == mode) for mode in EXECUTIONS]
    errors = ", ".join(f"{trial.error / 60:,.1f} h under {trial.name}" for trial in best)
    return f"The floor is taken to work by {chosen.name} execution. Replayed, the log's orders end off by {errors}."


class _RankedByExpectedTimes(DispatchOptions):
    """The options of a trace, ranked as the floor could rank them: by expected times, not by actual ones."""

    def __init__(self, trace: PlanGraph, expected: PlanGraph) -> None:
        super().__init__(trace)
        self._expected = DispatchOptions(expected)

    def rule(self, execution: Execution) -> PriorityRule:
        return self._expected.rule(execution)


def _trials(builder: ScenarioBuilder) -> Iterator[Trial]:
    """From the execution that is told least to the one that is told most."""
    jobs = builder.plant.jobs
    plan = builder.plan()
    trace = builder.trace()
    actual = np.array([job.end for job in sorted(jobs, key=builder.orders.__getitem__)])

    def trial(driver: SweepDriver | EventDriver, execution: Execution) -> Trial:
        run = driver.new_run(NOMINAL)
        if isinstance(driver, EventDriver):
            run = driver.simulate(run, execution)
        else:
            run = driver.simulate(run)
        return Trial(execution, builder.random_waits, float(np.abs(run.completion[:, 0] - actual).mean()))

    # Only a strict plan lets a machine set up for an order that is not there yet.
    setups = [min(visit.reports[0].start for visit in job.stages[0].visits) for job in jobs]
    orders = tuple(replace(order, release=start) for order, start in zip(trace.orders, setups, strict=True))
    from_setup = replace(trace, orders=orders)
    expected = replace(builder.trace(logged_times=False), orders=orders)
    has_due_dates = any(job.due is not None for job in jobs)
    rules = [
        Execution(rule=rule).in_mode(LIVE) for rule in (FIRST_COME, *CLASSIC_RULES) if has_due_dates or rule in UNDATED
    ]
    graphs = (PlanGraph(shop_of(scenario), replace(plan, execution=rules[0])) for scenario in (from_setup, expected))
    live = EventDriver(_RankedByExpectedTimes(*graphs))
    for execution in rules:
        yield trial(live, execution)
    for scenario, execution in ((from_setup, Execution(FLEXIBLE)), (trace, Execution())):
        yield trial(Replicator(scenario, replace(plan, execution=execution)).driver, execution)
