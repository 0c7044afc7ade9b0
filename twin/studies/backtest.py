"""Fit a log up to a day, forecast the orders that followed, and score the forecast beside a naive one."""

import json
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any

import numpy as np
import pandas as pd

from twin.analysis.calibration.briefing import Habits, Outstanding, outstanding, work_by_job
from twin.analysis.calibration.outlook import Outlook
from twin.analysis.calibration.plant import FittedPlant
from twin.analysis.calibration.records import Log
from twin.analysis.calibration.scoring import FEWEST_ORDERS, advantage, naive_forecast, quantiles, scores_of
from twin.model import futures
from twin.model.errors import InputError
from twin.model.graph import PlanGraph
from twin.model.shop import shop_of
from twin.simulation.draws import Future, Sampler
from twin.simulation.run import run

MOST_REPLICATIONS = 10_000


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
    forecasts = {
        "twin": _forecast(Outlook(plant, orders, instant), len(orders), replications, seed, progress),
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
    outlook: Outlook, orders: int, replications: int, seed: int, progress: Callable[[str, float], None] | None
) -> list[Any]:
    """Each order's completions, as the twin lives through each future."""
    completions = np.zeros((orders, replications))
    for number, future in enumerate(futures.futures(seed, 0, replications)):
        scenario, plan = outlook.future(np.random.default_rng(int(future)))
        shop = shop_of(scenario)
        shop.calendars.update(outlook.calendars)  # the same hours, already unrolled
        graph = PlanGraph(shop, plan)
        ends = run(graph, Future(Sampler(graph), future)).end
        np.maximum.at(completions[:, number], [int(work.task.order) for work in graph.works], ends)
        if progress:
            progress("Forecasting", (number + 1) / replications)
    return list(completions)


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
