"""Monte Carlo simulation of a plan, and its results."""

import threading
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from twin.analysis.statistics import share_interval, summarise
from twin.engine.kpis import ON_TIME
from twin.model.execution import LIVE
from twin.model.plan import Plan
from twin.model.scenario import Scenario
from twin.model.sentences import listed, percent
from twin.model.shop import Shop
from twin.studies.checking import checked_shop, forecast
from twin.studies.execution_choice import NO_RULE
from twin.studies.floor.starting import from_floor
from twin.studies.frames import event_frame, hold_frame, task_frame
from twin.studies.replicating import COLUMNS, Replicator, Samples
from twin.studies.sampling import Progress, Sampling


class Simulation:
    """The results of simulating a `plan` of a `scenario`. Times are minutes from the scenario's start.

    `samples` has the KPIs and `completions` each order's completion, with a row for each of the `replications`.
    `engine` and `seed` say how they were run, and `notes` what a reader of the results should know.
    """

    def __init__(
        self, replicator: Replicator, samples: Samples, engine: str, seed: int, notes: Sequence[str] = ()
    ) -> None:
        self._replicator = replicator
        self._shop = replicator.shop
        self.scenario = replicator.scenario
        self.plan = replicator.plan
        self.engine = engine
        self.seed = seed
        self.replications = len(samples.kpis)
        self.notes = tuple(notes)
        self.samples = pd.DataFrame(samples.kpis, columns=list(COLUMNS), copy=False)
        self.completions = pd.DataFrame(samples.completions, columns=list(self._shop.orders), copy=False)

    @property
    def nominal(self) -> dict[str, float]:
        """The KPIs that the plan promises: at mean times and without failures."""
        return self._replicator.nominal_kpis

    @cached_property
    def kpis(self) -> pd.DataFrame:
        """By KPI: mean, ci95_low, ci95_high, p10, p50, p90."""
        return pd.DataFrame(summarise(self.samples.to_numpy()), index=pd.Index(COLUMNS, name="kpi"))

    @cached_property
    def orders(self) -> pd.DataFrame:
        """By order: its on-time probability with an interval, and its completion, planned and as in `kpis`.

        If any order waits for a delivery, `material` names the component that each gets last. With products made to
        stock, `unserved` is the share of futures in which an order is still short at its `horizon`, the last day on
        which stock is counted. It then counts as complete a day later, which is no forecast.
        """
        rows = self._shop.orders.values()
        completions = self.completions.to_numpy()
        due = np.array([self._shop.due(row) for row in rows])
        hits = (completions <= due + ON_TIME).sum(axis=0)
        low, high = share_interval(hits, self.replications)
        columns = {
            "product": [row.product for row in rows],
            "quantity": [row.quantity for row in rows],
            "due": np.where(np.isinf(due), np.nan, due),
            "planned": self._replicator.nominal.completions[0],
            "on_time_probability": hits / self.replications,
            "on_time_low": low,
            "on_time_high": high,
        }
        if self._shop.has_deliveries:
            awaited = map(self._shop.last_delivery, self._shop.orders)
            columns["material"] = [supply.product if supply else "" for supply in awaited]
        if self._shop.stocked:
            last_day = max(self._shop.days.values())
            columns["horizon"] = [last_day if row.product in self._shop.stocked else np.nan for row in rows]
            columns["unserved"] = (completions > np.array(columns["horizon"]) + ON_TIME).mean(axis=0)
        return pd.DataFrame(columns | summarise(completions), index=pd.Index(self._shop.orders, name="order"))

    @cached_property
    def fuzzy_completions(self) -> pd.DataFrame:
        """By order: low, likely and high, by fuzzy arithmetic."""
        index = pd.Index(self._shop.orders, name="order")
        return pd.DataFrame(self._replicator.fuzzy_completions, index=index, columns=["low", "likely", "high"])

    @cached_property
    def tasks(self) -> pd.DataFrame:
        """The plan as it is carried out at nominal times."""
        return task_frame(self._shop, self._replicator.forecast)

    def events(self, replication: int | None = None) -> pd.DataFrame:
        """The event log of one replication, or else of the nominal run."""
        return event_frame(self._replicator.log(self.seed, replication))

    def holds(self, replication: int | None = None) -> pd.DataFrame:
        """As `events`: when each machine had how much of which crew or tool."""
        return hold_frame(self._replicator.log(self.seed, replication))

    def stock(self, replication: int | None = None) -> pd.DataFrame:
        """By day and product made to stock, what is left at the day's end; below zero, the backlog."""
        levels = self._replicator.stock(self.seed, replication)
        return pd.DataFrame(levels, index=pd.Index(self._shop.days, name="day"), columns=list(self._shop.stocked))

    def to_dict(self) -> dict[str, Any]:
        orders = [_order_summary(name, row) for name, row in self.orders.to_dict("index").items()]
        return {
            "engine": self.engine,
            "execution": self.plan.execution.mode,
            "seed": self.seed,
            "replications": self.replications,
            "kpis": {name: _summary(row) for name, row in self.kpis.to_dict("index").items()},
            "nominal": self.nominal,
            "orders": orders,
            "notes": list(self.notes),
        }

    def __repr__(self) -> str:
        return f"<Simulation of {len(self.plan.tasks)} tasks: {self.replications} replications on {self.engine}>"


def replicator_of(simulation: Simulation) -> Replicator:
    """The simulation's replicator. It is for the twin's own use, and so no attribute of the public class."""
    return simulation._replicator


def simulate(
    scenario: Scenario,
    plan: Plan,
    *,
    replications: int | None = None,
    seed: int = 0,
    execution: str | None = None,
    engine: str | None = None,
    workers: int | None = None,
    cluster: str | None = None,
    precision: float | None = None,
    progress: Progress | None = None,
    cancel: threading.Event | None = None,
) -> Simulation:
    """Run a plan through 1,000 futures, or `replications`. The same seed gives every plan the same futures.

    `execution` overrides the plan's own: "strict", "flexible" or "live".
    """
    sampling = Sampling(replications, seed, engine, workers, cluster, precision, progress, cancel)
    checked_shop(scenario)
    scenario, [plan] = from_floor(scenario, [plan], execution=execution)
    return simulate_all([(scenario, plan)], sampling)[0]


def simulate_all(cases: Sequence[tuple[Scenario, Plan] | Replicator], sampling: Sampling) -> list[Simulation]:
    """Several plans under common random numbers. One that comes as a `Replicator` has been checked already."""
    replicators = []
    limits: list[list[str]] = []
    for case in cases:
        if isinstance(case, Replicator):
            replicators.append(case)
            limits.append([])
        else:
            plan, broken = forecast(*case)
            replicators.append(Replicator(case[0], plan))
            limits.append([str(problem) for problem in broken])
    return [
        Simulation(one, samples, sampling.engine_for(one), sampling.seed, broken + _notes(one, samples, sampling))
        for one, samples, broken in zip(replicators, sampling.run(replicators), limits, strict=True)
    ]


def _notes(replicator: Replicator, samples: Samples, sampling: Sampling) -> list[str]:
    notes = list(replicator.scenario.state.notes)
    execution = replicator.plan.execution
    if execution.mode == LIVE and not execution.rule and not execution.weights:
        notes.append(NO_RULE)
    if replicator.needs_simpy and sampling.engine is None:
        notes.append(f"SimPy ran this, since the kernel does not cover {replicator.needs_simpy}.")
    elif sampling.engine is None and sampling.engine_for(replicator) == "simpy":
        notes.append("SimPy ran this, since the kernel is not compiled yet. The results are the same.")
    if replicator.reaction and not (sampling.replications or sampling.precision):
        notes.append(f"Reactions are slow to simulate, so there are {len(samples.kpis)} replications. Ask for more.")
    if unserved := _unserved(replicator.shop, samples):
        last_day = max(replicator.shop.days)
        notes.append(
            f"Nothing is forecast beyond the horizon, {last_day:%a} {last_day.day} {last_day:%b}. Orders that are "
            f"still short then in over 1 of 10 futures count as served a day later: {listed(unserved)}."
        )
    if replicator.shop.keeps_waits and (chance := (samples.kpis[:, COLUMNS.index("overstays")] > 0).mean()):
        notes.append(f"Work waits between two steps for longer than its max_wait in {percent(chance)} of futures.")
    if len(samples.kpis) == 1:
        notes.append("One replication gives no interval.")
    if not sampling.is_precise(samples):
        notes.append(f"The cap of {len(samples.kpis):,} replications came before the precision asked for.")
    return notes


def _unserved(shop: Shop, samples: Samples) -> list[str]:
    if not shop.stocked:
        return []
    shares = (samples.completions > max(shop.days.values()) + ON_TIME).mean(axis=0)
    orders = zip(shop.orders.values(), shares, strict=True)
    return [row.order for row, share in orders if share > 0.1 and row.product in shop.stocked]


def _order_summary(name: object, row: Mapping[Any, Any]) -> dict[str, Any]:
    summary = {
        "order": name,
        "due": None if np.isnan(row["due"]) else row["due"],
        "on_time_probability": row["on_time_probability"],
        "on_time_ci95": [row["on_time_low"], row["on_time_high"]],
        "completion": _summary(row),
    }
    if "material" in row:
        summary["material"] = row["material"] or None
    if row.get("unserved"):
        summary["horizon"] = row["horizon"]
        summary["unserved"] = row["unserved"]
    return summary


def _summary(row: Mapping[Any, Any]) -> dict[str, Any]:
    percentiles = {name: row[name] for name in ("p10", "p50", "p90")}
    return {"mean": row["mean"], "ci95": [row["ci95_low"], row["ci95_high"]], **percentiles}
