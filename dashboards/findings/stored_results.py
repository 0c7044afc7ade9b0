"""A recorded comparison. Tables are fetched when first needed."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import cache, cached_property
from typing import Any, NamedTuple

import pandas as pd

from dashboards import words
from dashboards.findings.bars import Bar, bars_of
from twin.model.errors import InputError
from twin.model.reports import Snapshot
from twin.model.scenario import Scenario
from twin.model.shop import shop_of
from twin.simulation.record import RUNNING

FUTURES = {"planned": "As planned", "typical": "Typical future", "bad": "Bad future"}
LEADERS = 4
USUAL_RULES = ("edd", "fifo")  # what a plant without a plan of its own most likely follows


class Difference(NamedTuple):
    """A paired difference between two plans, with its 95% interval. `better` is None if it is not significant."""

    mean: float
    low: float
    high: float
    better: bool | None


class PlanFindings:
    """One plan of a recorded comparison: its `summary` of KPIs, its `label` for a planner, and its tables."""

    def __init__(self, findings: Findings, index: int) -> None:
        self.scenario = findings.scenario
        self.shop = findings.shop
        self.index = index
        self.summary: Mapping[str, Any] = findings.result["policies"][index]
        self.name: str = self.summary["policy"]
        self.label = self.name if self.summary["own"] else words.policy(self.name)
        self._table = findings.table

    def table(self, name: str) -> pd.DataFrame:
        return self._table(f"{self.index}/{name}")

    def events(self, future: str) -> pd.DataFrame:
        return self.table(f"events/{future}")

    def completions(self, future: str) -> pd.Series:
        """By order. Where they were not recorded, an order that is made to order is complete when its work ends."""
        if future == "planned":
            return self.orders["planned"]
        if f"completion/{future}" in self.orders:
            return self.orders[f"completion/{future}"]
        events = self.events(future)
        return events[events["state"] == RUNNING].groupby("order")["end"].max()

    @property
    def now(self) -> float:
        """The time of the floor's state that the plan starts from."""
        return Snapshot.of(self.scenario.floor).now

    @cached_property
    def bars(self) -> list[Bar]:
        return bars_of(self.shop, self.table("tasks"))

    def nearest_bar(self, reference: Mapping[str, Any]) -> Bar:
        """The one that a `Bar.reference` means. After a move to another machine, a run may have another name."""
        is_run = reference["product"] in self.shop.stocked

        def distance(bar: Bar) -> tuple[bool, bool, float]:
            is_renamed = all(row.order != reference["order"] for row in bar.rows)
            return bar.machine != reference["machine"], is_renamed, abs(bar.start - reference["start"])

        alike = [
            bar
            for bar in self.bars
            for row in bar.rows
            if (row.product, row.step) == (reference["product"], reference["step"])
            and (is_run or row.order == reference["order"])
        ]
        if not alike:
            raise InputError(f"{reference['order']} step {reference['step']} is not in this plan. Reload the page.")
        return min(alike, key=distance)

    def mean(self, kpi: str) -> float:
        return self.summary["kpis"][kpi]["mean"]

    def shown(self, kpi: str, statistic: str = "mean") -> str:
        return words.kpi_value(self.scenario, kpi, self.summary["kpis"][kpi][statistic])

    @property
    def orders(self) -> pd.DataFrame:
        return self.table("orders")

    @cached_property
    def at_risk(self) -> pd.DataFrame:
        return words.at_risk(self.orders)

    @property
    def has_due_dates(self) -> bool:
        return bool(self.orders["due"].notna().any())


class Findings:
    """A recorded comparison.

    `result` is the JSON of `twin compare` with a few more keys, and `plans` are by name, the best first.
    """

    def __init__(self, scenario: Scenario, result: Mapping[str, Any], table: Callable[[str], pd.DataFrame]) -> None:
        self.scenario = scenario
        self.shop = shop_of(scenario)
        self.result = result
        self.table = cache(table)
        plans = [PlanFindings(self, index) for index in range(len(result["policies"]))]
        plans.sort(key=lambda plan: (plan.name != result["verdict"]["best"], plan.mean("objective")))
        self.plans = {plan.name: plan for plan in plans}
        self.best = plans[0]

    def plan(self, name: str | None) -> PlanFindings:
        return self.plans.get(name or "", self.best)

    @cached_property
    def current(self) -> PlanFindings | None:
        """What the best plan is measured against: the planner's own, else a usual rule, else the runner-up."""
        others = [plan for plan in self.plans.values() if plan is not self.best]
        own = sorted((plan for plan in others if plan.summary["own"]), key=lambda plan: plan.index)
        usual = [plan for name in USUAL_RULES for plan in others if plan.name == name]
        return next(iter(own or usual or others), None)

    @cached_property
    def leaders(self) -> list[PlanFindings]:
        """The best few plans and the current one.

        Charts show only these, since a very bad plan would stretch their axes.
        """
        return [plan for rank, plan in enumerate(self.plans.values()) if rank < LEADERS or plan is self.current]

    def difference(self, plan: PlanFindings, against: PlanFindings, kpi: str) -> Difference:
        if row := self._differences.get((plan.name, against.name, kpi)):
            mean = row["mean"]
            low, high = row["ci95"]
        else:
            row = self._differences[against.name, plan.name, kpi]
            mean = -row["mean"]
            low = -row["ci95"][1]
            high = -row["ci95"][0]
        return Difference(mean, low, high, row["better"] and row["better"] == plan.name)

    @cached_property
    def _differences(self) -> dict[tuple[str, str, str], Mapping[str, Any]]:
        return {(row["policy"], row["against"], row["kpi"]): row for row in self.result["differences"]}
