"""Fit a log up to a day, forecast the orders that followed, and score the forecast beside a naive one."""

import json
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date
from functools import cache, partial
from typing import Any

import numpy as np
import pandas as pd

from twin.analysis.calibration.briefing import OutstandingOrder, RoutePatterns, outstanding, work_by_job
from twin.analysis.calibration.building import ScenarioBuilder
from twin.analysis.calibration.distributions import Sample
from twin.analysis.calibration.fitted_plant import FittedPlant
from twin.analysis.calibration.order_book import OutstandingBook, with_drawn_waits
from twin.analysis.calibration.production_log import Log
from twin.analysis.calibration.scoring import (
    FEWEST_ORDERS,
    MIN_OUTCOMES,
    TAIL,
    advantage,
    calibrated_tail,
    depth,
    naive_forecast,
    quantiles,
    scores_of,
    smoothed,
)
from twin.model.clock import DAY
from twin.model.errors import InputError
from twin.model.execution import LIVE, Execution
from twin.model.plan import Plan, Task
from twin.model.random_numbers import replication_seeds
from twin.model.scenario import Scenario
from twin.model.shop import shop_of
from twin.studies.replicating import Replicator
from twin.studies.trace_validation import likely_rules, name_of, reproduce

MOST_REPLICATIONS = 10_000
PLANS = 10  # that share the replications
EARLIER_CUTOFFS = (0.4, 0.6, 0.8)  # as shares of the history


@dataclass(frozen=True, repr=False)
class Backtest:
    """The scores of the twin's forecast and of a naive one, on the orders that came after a `cutoff`.

    Times are minutes from the log's first midnight. `orders` has a row per order with work after the cutoff: `actual`,
    and p10, p50 and p90 of each forecast (`twin_p50`, `naive_p50`). Those assume that the order ends within the log, as
    a scored order must; the `unconditioned_` columns do not, nor is their interval calibrated.

    `scores` has a row per forecast and group of finished orders.
    """

    cutoff: date
    replications: int
    seed: int
    orders: pd.DataFrame
    scores: pd.DataFrame
    advantage: tuple[float, float, float]  # naive less twin mean absolute error, and its 95% interval
    notes: tuple[str, ...]
    execution: str = ""  # that reproduced the earlier part, such as "flexible" or "live (fifo)"
    tail: float = TAIL  # the share of futures below `twin_p10`, and above `twin_p90`; set on earlier forecasts
    unadjusted_coverage: float | None = None  # had that share been a tenth

    def to_dict(self) -> dict[str, Any]:
        return {
            "cutoff": self.cutoff.isoformat(),
            "replications": self.replications,
            "seed": self.seed,
            "execution": self.execution,
            "tail": self.tail,
            "unadjusted_coverage": self.unadjusted_coverage,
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
    """Out-of-sample validation: fit the log before `cutoff`, and forecast the orders from that day on.

    The forecast is told each order's product, quantity, steps and first day. It leaves the log's workers aside.
    """
    if not 1 <= replications <= MOST_REPLICATIONS:
        raise InputError(f"A back-test takes 1 to {MOST_REPLICATIONS:,} replications, not {replications:,}.")
    log = replace(log, reports=tuple(replace(report, workers=()) for report in log.reports))
    instant = log.clock.at(cutoff)
    _require(_orders_before(log, instant), "before", log, cutoff)
    test = _Holdout(log, instant)
    _require(len(test.scored), "finished after", log, cutoff)
    chosen, trials = reproduce(test.plant)
    history = test.plant.log
    earlier = list(_earlier_holdouts(history, instant))

    @cache
    def forecast(holdout: _Holdout, rule: str) -> list[Sample]:
        stage = f"Forecasting from {log.clock.day(holdout.instant + 1)}"
        scenario = holdout.scenario(chosen.random_waits)
        execution = replace(chosen.execution, rule=rule)
        report = partial(progress, stage) if progress else None
        return _forecast(scenario, execution, replications, seed, report)

    rules = likely_rules(test.plant, chosen, trials)
    rule = min(rules, key=lambda rule: sum(holdout.error(forecast(holdout, rule)) for holdout in earlier))
    execution = name_of(replace(chosen.execution, rule=rule))
    depths = [one for holdout in earlier for one in holdout.depths(forecast(holdout, rule))]
    tail = calibrated_tail(depths)
    samples = forecast(test, rule)
    naive = naive_forecast(test.plant, test.habits, test.orders, instant)
    table = test.outcomes.copy()
    for name, points in (
        ("twin", [quantiles(sample, test.horizon, tail) for sample in test.smoothed(samples)]),
        ("unconditioned_twin", [quantiles(sample, np.inf) for sample in samples]),
        ("naive", [quantiles(sample, test.horizon) for sample in naive]),
        ("unconditioned_naive", [quantiles(sample, np.inf) for sample in naive]),
    ):
        table[[f"{name}_{point}" for point in ("p10", "p50", "p90")]] = points
    unadjusted = float(np.mean(np.array(test.depths(samples)) >= TAIL))
    notes = (
        f"Fitted on {len(history.reports):,} rows of {len(test.plant.jobs):,} orders that ended before {cutoff}.",
        "The forecast was told each later order's product, quantity, set of steps, first day and any due date, and no "
        f"other time. It assumes {execution} execution.",
        f"{len(test.scored)} of {len(table)} later orders reached their closing step within the log and are scored. "
        "Slow orders are thereby left out, so both forecasts assume that the order ends within the log.",
        _interval_note(len(depths), tail, unadjusted),
        *(["The forecast leaves the workers aside: no machine waits for one."] if "worker" in log.columns else []),
    )
    scored = table[table["finished"]]
    scores = scores_of(scored)
    return Backtest(cutoff, replications, seed, table, scores, advantage(scored), notes, execution, tail, unadjusted)


class _Holdout:
    """A log cut in two: the plant fitted on what came before an instant, and the orders with work after it."""

    def __init__(self, log: Log, instant: float) -> None:
        self.instant = instant
        self.horizon = log.clock.at(log.clock.day(log.end), DAY)
        self.plant = FittedPlant(log.before(instant))
        self.habits = RoutePatterns(self.plant.jobs)
        self.orders = outstanding(log, instant, self.plant.jobs, self.habits)
        rows = work_by_job(log)
        finished = [self.habits.is_finished(rows[order.order, order.product]) for order in self.orders]
        self.outcomes = _outcomes(log, self.orders).assign(finished=finished)
        self.scored = np.flatnonzero(finished)

    def scenario(self, random_waits: bool) -> Scenario:
        return OutstandingBook(ScenarioBuilder(self.plant, random_waits), self.instant).scenario(self.orders)

    def error(self, samples: Sequence[Sample]) -> float:
        """The absolute errors of the finished orders' medians, summed."""
        medians = np.array([quantiles(sample, self.horizon)[1] for sample in self.smoothed(samples)])
        return float(np.abs(medians - self.outcomes["actual"].to_numpy())[self.scored].sum())

    def smoothed(self, samples: Sequence[Sample]) -> Iterator[Sample]:
        for order, sample in zip(self.orders, samples, strict=True):
            yield smoothed(sample, max(order.release, self.instant))

    def depths(self, samples: Sequence[Sample]) -> list[float]:
        """How far inside its forecast each finished order ended."""
        outcomes = zip(self.smoothed(samples), self.outcomes["actual"], self.outcomes["finished"], strict=True)
        return [depth(sample, self.horizon, actual) for sample, actual, finished in outcomes if finished]


def _earlier_holdouts(history: Log, cutoff: float) -> Iterator[_Holdout]:
    """Back-tests within the history, each from a midnight, as far as it has the orders for them."""
    days = {history.clock.day(round(share * cutoff / DAY) * DAY + DAY / 2) for share in EARLIER_CUTOFFS}
    for instant in map(history.clock.at, sorted(days)):
        if _orders_before(history, instant) >= FEWEST_ORDERS and len((holdout := _Holdout(history, instant)).scored):
            yield holdout


def _orders_before(log: Log, instant: float) -> int:
    return len({report.order for report in log.before(instant).reports if report.is_work})


def _interval_note(outcomes: int, tail: float, unadjusted: float) -> str:
    if outcomes < MIN_OUTCOMES:
        return "Too few orders ended before the cutoff to check the twin's interval on. It may be too narrow."
    return (
        f"The twin's interval spans the middle {1 - 2 * tail:.0%} of its futures, which is what it took to hold 80% of "
        f"{outcomes:,} forecasts made before the cutoff. The middle 80% would have held for {unadjusted:.0%} of orders."
    )


def _forecast(
    scenario: Scenario, execution: Execution, replications: int, seed: int, progress: Callable[[float], None] | None
) -> list[Sample]:
    """Each order's sampled completions.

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
            known = with_drawn_waits(scenario, np.random.default_rng(int(replication_seeds(seed, number, 1)[0])))
            replicator = Replicator(known, replace(Replicator(known, dispatched).forecast, execution=execution))
        parts.append(replicator.replicate(seed, int(block[0]), len(block)).completions)
        if progress:
            progress((number + 1) / len(blocks))
    return list(np.concatenate(parts).T)


def _outcomes(log: Log, orders: Sequence[OutstandingOrder]) -> pd.DataFrame:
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
    """Raise if there are too few orders on this side of the cutoff."""
    if orders < FEWEST_ORDERS:
        raise InputError(
            f"The log has {orders} orders {side} {cutoff}, and a back-test needs {FEWEST_ORDERS}. "
            f"Choose a day well inside the log, which runs from {log.clock.day(0)} to {log.clock.day(log.end)}."
        )
