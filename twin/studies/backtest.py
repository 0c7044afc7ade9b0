"""Fit a log up to a day, forecast the orders that followed, and score the forecast beside a naive one."""

import json
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from datetime import date
from typing import Any

import numpy as np
import pandas as pd

from twin.analysis.calibration.briefing import Habits, Outstanding, outstanding, work_by_job
from twin.analysis.calibration.building import Builder
from twin.analysis.calibration.distributions import Sample
from twin.analysis.calibration.order_book import OrderBook, with_drawn_waits
from twin.analysis.calibration.plant import FittedPlant
from twin.analysis.calibration.records import Log
from twin.analysis.calibration.scoring import FEWEST_ORDERS, advantage, naive_forecast, quantiles, scores_of
from twin.model.errors import InputError
from twin.model.execution import LIVE, Execution
from twin.model.futures import futures
from twin.model.plan import Plan, Task
from twin.model.scenario import Scenario
from twin.model.shop import shop_of
from twin.studies.replicating import Replicator
from twin.studies.reproducing import nearest_rule, reproduce

Progress = Callable[[str, float], None]
MOST_REPLICATIONS = 10_000
PLANS = 25  # that share the replications


@dataclass(frozen=True, repr=False)
class Backtest:
    """Times are minutes from the log's first midnight.

    `orders` has a row per order with work after the cutoff: `actual`, and p10, p50 and p90 of each forecast
    (`twin_p50`, `naive_p50`). Those assume that the order ends within the log, as a scored order must; the
    `unconditioned_` columns do not. `scores` has a row per forecast and group of finished orders.
    """

    cutoff: date
    replications: int
    seed: int
    orders: pd.DataFrame
    scores: pd.DataFrame
    advantage: tuple[float, float, float]  # naive less twin mean absolute error, and its 95% interval
    notes: tuple[str, ...]

    def to_dict(self) -> dict[str, Any]:
        return {
            "cutoff": self.cutoff.isoformat(),
            "replications": self.replications,
            "seed": self.seed,
            "scores": json.loads(self.scores.to_json(orient="records")),
            "advantage": {"mean": self.advantage[0], "ci95": list(self.advantage[1:])},
            "orders": json.loads(self.orders.to_json(orient="records")),
            "notes": list(self.notes),
        }


def backtest(
    log: Log,
    cutoff: date,
    *,
    replications: int = 200,
    seed: int = 0,
    progress: Callable[[str, float], None] | None = None,
) -> Backtest:
    """`cutoff` is the first day forecast. The forecast is told each order's product, quantity, steps and first day."""
    if not 1 <= replications <= MOST_REPLICATIONS:
        raise InputError(f"A back-test takes 1 to {MOST_REPLICATIONS:,} replications, not {replications:,}.")
    instant = log.clock.at(cutoff)
    history = log.before(instant)
    _require(len({report.order for report in history.reports if report.is_work}), "before", log, cutoff)
    plant = FittedPlant(history)
    habits = Habits(plant.jobs)
    orders = outstanding(log, instant, plant.jobs, habits)
    rows = work_by_job(log)
    finished = [habits.is_finished(rows[order.order, order.product]) for order in orders]
    _require(sum(finished), "finished after", log, cutoff)
    chosen, trials = reproduce(plant)
    execution = replace(chosen.execution, rule=chosen.execution.rule or nearest_rule(chosen, trials))
    scenario = OrderBook(Builder(plant, chosen.random_waits), instant).scenario(orders)
    forecasts = {
        "twin": _forecast(scenario, execution, replications, seed, progress),
        "naive": naive_forecast(plant, habits, orders, instant),
    }
    table = _outcomes(log, orders).assign(finished=finished)
    horizon = log.clock.at(log.clock.day(log.end), 1440)
    for name, samples in forecasts.items():
        for prefix, limit in (("", horizon), ("unconditioned_", np.inf)):
            columns = [f"{prefix}{name}_{point}" for point in ("p10", "p50", "p90")]
            table[columns] = [quantiles(sample, limit) for sample in samples]
    notes = (
        f"Fitted on {len(history.reports):,} rows of {len(plant.jobs):,} orders that ended before {cutoff}.",
        "The forecast was told each later order's product, quantity, set of steps and first day, and no other time.",
        f"{sum(finished)} of {len(orders)} later orders reached their closing step within the log and are scored. "
        "Slow orders are thereby left out, so both forecasts assume that the order ends within the log.",
    )
    scored = table[table["finished"]]
    return Backtest(cutoff, replications, seed, table, scores_of(scored), advantage(scored), notes)


def _forecast(
    scenario: Scenario, execution: Execution, replications: int, seed: int, progress: Progress | None
) -> list[Sample]:
    """Each order's completions.

    A floor that follows a plan has one that the log does not give. So plans are made with the execution's rule, each
    for another draw of the waits and releases, which whoever made the real plan knew.
    """
    is_live = execution.mode == LIVE
    operations = shop_of(scenario).ordered_operations
    tasks = tuple(Task(next(iter(one.modes)), one.key[0], one.step) for one in operations)
    dispatched = Plan(tasks, execution=execution.in_mode(LIVE))
    replicator = Replicator(scenario, dispatched)
    blocks = np.array_split(np.arange(replications), min(PLANS, replications))
    parts = []
    for number, block in enumerate(blocks):
        if not is_live:
            known = with_drawn_waits(scenario, np.random.default_rng(int(futures(seed, number, 1)[0])))
            replicator = Replicator(known, replace(Replicator(known, dispatched).forecast, execution=execution))
        parts.append(replicator.replicate(seed, int(block[0]), len(block)).completions)
        if progress:
            progress("Forecasting", (number + 1) / len(blocks))
    return list(np.concatenate(parts).T)


def _outcomes(log: Log, orders: Sequence[Outstanding]) -> pd.DataFrame:
    ends = {(row.order, row.product): row.end for row in sorted(log.reports, key=lambda row: row.end) if row.is_work}
    return pd.DataFrame(
        {
            "order": order.order,
            "product": order.product,
            "group": "open" if order.past else "new",
            "steps": len(order.steps),
            "release": order.release,
            "actual": ends[order.order, order.product],
        }
        for order in orders
    )


def _require(orders: int, side: str, log: Log, cutoff: date) -> None:
    if orders < FEWEST_ORDERS:
        raise InputError(
            f"The log has {orders} orders {side} {cutoff}, and a back-test needs {FEWEST_ORDERS}. "
            f"Choose a day well inside the log, which runs from {log.clock.day(0)} to {log.clock.day(log.end)}."
        )
