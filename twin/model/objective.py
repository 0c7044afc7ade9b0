"""The KPIs by name, and weighted sums of them."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal

from twin.model.errors import InputError, suggest


@dataclass(frozen=True)
class Kpi:
    """How a key performance indicator is shown: its `label`, its `unit`, and whether `more_is_better`."""

    label: str
    unit: Literal["minutes", "count", "share", "money", "tonnes", "quantity", "score"]
    more_is_better: bool = False


KPIS = {
    "makespan": Kpi("Time to finish", "minutes"),
    "tardiness": Kpi("Total lateness", "minutes"),
    "late_orders": Kpi("Late orders", "count"),
    "on_time_share": Kpi("Orders on time", "share", more_is_better=True),
    "changeovers": Kpi("Changeovers", "count"),
    "changeover_time": Kpi("Changeover time", "minutes"),
    "changeover_cost": Kpi("Changeover cost", "money"),
    "off_grade": Kpi("Off-grade product", "tonnes"),
    "family_switches": Kpi("Switches of family", "count"),
    "utilisation": Kpi("Utilisation", "share", more_is_better=True),
    "overtime": Kpi("Overtime", "minutes"),
    "load_imbalance": Kpi("Load gap between lines", "minutes"),
    "shift_imbalance": Kpi("Load gap between shifts", "minutes"),
    "storage_time": Kpi("Time in storage", "minutes"),
    "overstays": Kpi("Waits over the limit", "count"),
    "spread": Kpi("Wait for matching parts", "minutes"),
    "satisfaction": Kpi("Delivery satisfaction", "share", more_is_better=True),
    "profit": Kpi("Profit", "money", more_is_better=True),
    "shortage": Kpi("Shortage", "quantity"),
    "fill_rate": Kpi("Demand met on the day", "share", more_is_better=True),
    "overstock": Kpi("Stock over its limits", "quantity"),
    "moves": Kpi("Tasks moved", "count"),
}
_TERM = re.compile(r"\s*([-+]?)\s*(?:((?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?)\s*[*×]?\s*)?([a-z_]+)\s*")


@dataclass(frozen=True)
class Objective:
    """A weighted sum of KPIs, to be minimised.

    `weights` pairs each KPI's name with a positive weight. A KPI of which more is better is subtracted.
    """

    weights: tuple[tuple[str, float], ...]

    @classmethod
    def parse(cls, text: str) -> "Objective":
        """Read `makespan`, or `tardiness + 0.5 changeover_time`."""
        objective = cls(())
        position = 0
        text = text.lower()
        while position < len(text) or position == 0:
            term = _TERM.match(text, position)
            if term is None or (position > 0 and not term[1]):
                raise InputError(f'"{text}" is not an objective. Write a KPI, or tardiness + 0.5 changeover_time.')
            sign, weight, name = term.groups()
            if name not in KPIS:
                raise InputError(f'"{name}" is not a KPI. {suggest(name, KPIS)}')
            if sign == "-" and not KPIS[name].more_is_better:
                raise InputError(f'"- {name}" would reward more {name}. Write it with a plus.')
            if not math.isfinite(float(weight or 1)):
                raise InputError(f"The weight {weight} of {name} is too large. Write a smaller one.")
            objective = objective.plus(name, float(weight or 1))
            position = term.end()
        if not objective.weights:
            raise InputError(f'"{text}" has only weights of zero. Give one KPI a weight above zero.')
        return objective

    def plus(self, name: str, weight: float) -> "Objective":
        """With `weight` added to that of the KPI."""
        weights = dict(self.weights)
        weights[name] = weights.get(name, 0.0) + weight
        return Objective(tuple((name, weight) for name, weight in weights.items() if weight))

    @property
    def signed(self) -> dict[str, float]:
        """By KPI, its coefficient in the cost."""
        return {name: -weight if KPIS[name].more_is_better else weight for name, weight in self.weights}

    def cost(self, kpis: Mapping[str, Any]) -> Any:
        """The objective's value, from one number per KPI or from one array per KPI."""
        return sum(weight * kpis[name] for name, weight in self.signed.items())

    def __str__(self) -> str:
        return " + ".join(name if weight == 1 else f"{weight:g} {name}" for name, weight in self.weights)
