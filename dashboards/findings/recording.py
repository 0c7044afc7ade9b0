"""From a comparison to JSON and tables."""

from collections import defaultdict, deque
from collections.abc import Callable, Collection, Mapping
from typing import Any

import numpy as np
import pandas as pd

from dashboards.store import Outcome
from dashboards.store.codecs import encode_plan
from twin.analysis.paired import ROUNDING
from twin.model.execution import STRICT
from twin.model.shop import shop_of
from twin.studies.comparing import Comparison, Entry
from twin.studies.frames import event_frame, hold_frame
from twin.studies.questions.explanation import bottlenecks
from twin.studies.questions.next_up import queue_frame
from twin.studies.replicating import Replicator
from twin.studies.simulating import Simulation, replicator_of

MOST_SAMPLES = 5000  # kept for drawing distributions; every figure in words comes from all of them
BAD_FUTURE = 0.95
PLANNED: Mapping[str, int | None] = {"planned": None}
TASKS_TRACED = 24_000  # for the bottleneck, over all futures together


def record(
    comparison: Comparison, own: Collection[str] = (), progress: Callable[[str, float], None] | None = None
) -> Outcome:
    """`own` names the planner's own plans, the first of which is the current one."""
    result = comparison.to_dict()
    files = {}
    tables: dict[str, pd.DataFrame] = {}
    for index, (entry, summary) in enumerate(zip(comparison.entries, result["policies"], strict=True)):
        if progress:
            progress("Drawing the schedules", index / len(comparison.entries))
        del summary["orders"]
        futures = _futures(entry.simulation.samples)
        summary |= _standing(comparison, entry) | {"futures": futures, "own": entry.name in own}
        logs = logs_of(replicator_of(entry.simulation), entry.simulation.seed, futures)
        tables |= {f"{index}/{name}": frame for name, frame in (_tables(entry, futures) | logs).items()}
        files[f"{index}/plan"] = encode_plan(entry.planned.plan)
    tables["bottlenecks"], result["bottleneck_futures"] = traced_bottlenecks(comparison.best.simulation)
    return Outcome(result, tables, files)


def traced_bottlenecks(simulation: Simulation) -> tuple[pd.DataFrame, int]:
    """A plan's bottlenecks, and the number of futures that they were traced in: fewer, the larger the plan."""
    futures = min(max(TASKS_TRACED // max(len(simulation.plan.tasks), 1), 3), 200, simulation.replications)
    return bottlenecks(simulation, futures), futures


def record_briefly(comparison: Comparison, logs: dict[str, pd.DataFrame] | None = None) -> Outcome:
    """Of one plan, what the board needs: its times and its orders' chances, without other futures or a bottleneck.

    `logs` are those of `logs_of`, if the caller has them already.
    """
    [entry] = comparison.entries
    logs = logs or logs_of(replicator_of(entry.simulation), entry.simulation.seed)
    result = comparison.to_dict()
    result["brief"] = True
    [summary] = result["policies"]
    del summary["orders"]
    summary |= _standing(comparison, entry) | {"futures": PLANNED, "own": False, "broken": entry.planned.notes}
    tables = {f"0/{name}": frame for name, frame in (_tables(entry, PLANNED) | logs).items()}
    return Outcome(result, tables, {"0/plan": encode_plan(entry.planned.plan)})


def logs_of(replicator: Replicator, seed: int, futures: Mapping[str, int | None] = PLANNED) -> dict[str, pd.DataFrame]:
    """The event log of each future, and who held which crew or tool."""
    tables = {}
    for future, replication in futures.items():
        run = replicator.log(seed, replication)
        tables[f"events/{future}"] = event_frame(run)
        if replicator.shop.has_needs:
            tables[f"holds/{future}"] = hold_frame(run)
    return tables


def _futures(samples: pd.DataFrame) -> dict[str, int | None]:
    """The replications to show: the middle one by score, and one that only 1 in 20 is worse than."""
    ranked = np.lexsort((samples["makespan"], samples["tardiness"], samples["objective"]))
    return {
        "planned": None,
        "typical": int(ranked[len(ranked) // 2]),
        "bad": int(ranked[int(len(ranked) * BAD_FUTURE)]),
    }


def _standing(comparison: Comparison, entry: Entry) -> dict[str, Any]:
    best = comparison.best.simulation.samples["objective"]
    own = entry.simulation.samples["objective"]
    shares = {"beaten_by_best": np.mean(best < own - ROUNDING), "beats_best": np.mean(own < best - ROUNDING)}
    return {name: float(share) for name, share in shares.items()} | {"convergence": entry.planned.convergence}


def _tasks(simulation: Simulation) -> pd.DataFrame:
    """With each task's pin, and its status if it has begun. Work that has begun leads its machine's rows."""
    rows = replicator_of(simulation).forecast.tasks
    statuses: dict[str, deque[str]] = defaultdict(deque)
    for commitment in simulation.scenario.state.commitments:
        statuses[commitment.task.machine].append(commitment.status)
    status = [statuses[row.machine].popleft() if statuses[row.machine] else "" for row in rows]
    return simulation.tasks.assign(pinned=[row.pinned for row in rows], status=status)


def _tables(entry: Entry, futures: Mapping[str, int | None]) -> dict[str, pd.DataFrame]:
    simulation = entry.simulation
    shop = shop_of(entry.simulation.scenario)
    orders = simulation.orders.copy()
    tables = {"orders": orders, "samples": simulation.samples.head(MOST_SAMPLES), "tasks": _tasks(simulation)}
    for future, replication in futures.items():
        if replication is not None:
            orders[f"completion/{future}"] = simulation.completions.iloc[replication]
        if shop.stocked:
            tables[f"stock/{future}"] = simulation.stock(replication)
    if simulation.plan.execution.mode != STRICT:
        tables["queues"] = queue_frame(replicator_of(simulation))
    if shop.is_fuzzy:
        tables["fuzzy"] = simulation.fuzzy_completions
    return tables
