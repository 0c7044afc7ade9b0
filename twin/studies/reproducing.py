"""Which way of working reproduces a production log: the execution, and whether orders also wait for other reasons."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from twin.analysis.calibration.building import Builder
from twin.analysis.calibration.plant import FittedPlant
from twin.model.execution import CLASSIC_RULES, EXECUTIONS, FLEXIBLE, LIVE, STRICT, Execution
from twin.model.plan import Plan
from twin.model.scenario import Scenario
from twin.studies.replicating import Replicator

AS_GOOD = 0.02  # of the mean lead time: a replay this close to the best one is no worse


@dataclass(frozen=True, slots=True)
class Trial:
    """One replay of the log. `error` is the mean absolute error of the orders' completions, in minutes."""

    execution: Execution
    random_waits: bool
    error: float

    @property
    def name(self) -> str:
        return f"live ({self.execution.rule})" if self.execution.mode == LIVE else self.execution.mode


def reproduce(plant: FittedPlant) -> tuple[Trial, list[Trial]]:
    """The way of working that reproduces the log best, and all that were tried.

    This is trace-driven validation: each task takes as long as it did. Told the sequence and the waits, a replay can
    copy any log, so of those that are as good as the best, the one that is told least is chosen.
    """
    trials = [trial for random_waits in (False, True) for trial in _trials(Builder(plant, random_waits))]
    lead_time = np.mean([job.end - job.start for job in plant.jobs])
    good_enough = min(trial.error for trial in trials) + AS_GOOD * lead_time
    return next(trial for trial in trials if trial.error <= good_enough), trials


def nearest_rule(chosen: Trial, trials: Sequence[Trial]) -> str:
    """The priority rule that comes closest to how the floor's plans were made."""
    live = (trial for trial in trials if trial.execution.rule and trial.random_waits == chosen.random_waits)
    return min(live, key=lambda trial: trial.error).execution.rule


def verdict(chosen: Trial, trials: Sequence[Trial]) -> str:
    """A sentence with a replay under each execution."""
    alike = sorted((trial for trial in trials if trial.random_waits == chosen.random_waits), key=lambda t: t.error)
    best = [next(trial for trial in (chosen, *alike) if trial.execution.mode == mode) for mode in EXECUTIONS]
    errors = ", ".join(f"{trial.error / 60:,.1f} h under {trial.name}" for trial in best)
    return f"The floor is taken to work by {chosen.name} execution. Replayed, the log's orders end off by {errors}."


def nominal_completions(scenario: Scenario, plan: Plan) -> dict[str, float]:
    replicator = Replicator(scenario, plan)
    return dict(zip(replicator.shop.orders, replicator.nominal.completions[0].tolist(), strict=True))


def _trials(builder: Builder) -> Iterator[Trial]:
    """From the execution that is told least to the one that is told most."""
    jobs, plan, trace = builder.plant.jobs, builder.plan(), builder.trace()
    # Only a strict plan lets a machine set up for an order that is not there yet.
    setups = [min(visit.reports[0].start for visit in job.stages[0].visits) for job in jobs]
    orders = (replace(order, release=start) for order, start in zip(trace.orders, setups, strict=True))
    from_setup = replace(trace, orders=tuple(orders))
    has_due_dates = any(job.due is not None for job in jobs)
    rules = [rule for rule in CLASSIC_RULES if has_due_dates or rule != "edd"]
    for execution in (*(Execution(rule=rule).in_mode(LIVE) for rule in rules), Execution(FLEXIBLE), Execution()):
        scenario = trace if execution.mode == STRICT else from_setup
        ends = nominal_completions(scenario, replace(plan, execution=execution))
        error = np.mean([abs(ends[builder.orders[job]] - job.end) for job in jobs])
        yield Trial(execution, builder.random_waits, float(error))
