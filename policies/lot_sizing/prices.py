"""The scenario's objective as a price on each thing that a plan for stock decides."""

import numpy as np

from policies.lot_sizing.ledger import Amounts, StockLedger
from policies.shared.shop_data import SUCCESSION_KPIS
from twin.model.clock import DAY
from twin.model.rows import IDLE, Changeover, Machine

SERVICE = ("shortage", "fill_rate", "tardiness", "late_orders", "on_time_share")
PRICED = ("profit", "overstock", *SERVICE, *SUCCESSION_KPIS)
NUDGE = 1e-5  # per minute of running, so that nothing is made without a reason
DEMAND_FIRST = 100  # how many times dearer backlog is than making it good, unless the objective prices it
PART_OF_AN_ORDER = 0.25  # an order is late however little is missing, so its price is spread over a part of it


class Prices:
    """The objective's linear coefficients: `contribution` by product, `holding` and `backlog` by product and period.

    `out_of_bounds` is a penalty above any of these. `ignored` names the KPIs of the objective that have no price here.
    """

    def __init__(self, ledger: StockLedger) -> None:
        self._weights = dict(ledger.shop.objective.weights)
        self._profit = self._weight("profit")
        self._money = self._profit + self._weight("changeover_cost")  # the price of what setups and changeovers cost
        self.contribution = self._profit * np.array([row.contribution for row in ledger.products])
        self.holding = self._profit * np.outer([row.holding_cost for row in ledger.products], ledger.spans)
        self.earning_surplus = np.zeros(len(ledger.products))  # closing stock that a rolling window does not charge for
        demand_first = self._demand_first(ledger)
        self.is_demand_first = not any(name in self._weights for name in SERVICE)
        self.backlog = demand_first if self.is_demand_first else self._service(ledger)
        self.out_of_bounds = float(((self.backlog + demand_first) * _usual_order(ledger)[:, None]).sum())
        self.ignored = [name for name in self._weights if name not in PRICED]

    def minute(self, machine: Machine) -> float:
        return self._profit * machine.running_cost + NUDGE

    def setup(self, machine: Machine) -> float:
        price = self._money * machine.setup_cost + self._weight("changeover_time") * machine.setup_time.mean
        return price + self._weight("changeovers") * has_setup(machine) + NUDGE

    def changeover(self, row: Changeover | None, before: str, after: str, with_setup: bool = False) -> float:
        """A changeover and the setup that follows it count as one of the `changeovers`."""
        price = self._weight("family_switches") * (before != after and IDLE not in (before, after))
        if row is None or row.time is None:
            return price
        counts = not with_setup and (row.time.mean > 0 or row.cost > 0 or row.off_grade > 0)
        price += self._weight("changeovers") * counts + self._weight("changeover_time") * row.time.mean
        return price + self._money * row.cost + self._weight("off_grade") * row.off_grade

    def _weight(self, kpi: str) -> float:
        return self._weights.get(kpi, 0.0)

    def _service(self, ledger: StockLedger) -> Amounts:
        """Per unit of backlog at a period's end."""
        demanded = sum(queue[-1].total for queue in ledger.orders if queue) or 1.0
        per_unit = self._weight("shortage") + self._weight("fill_rate") / demanded
        per_order = self._weight("late_orders") + self._weight("on_time_share") / max(len(ledger.shop.orders), 1)
        weights = [np.mean([it.order.weight for it in queue] or [1.0]) for queue in ledger.orders]
        late = per_order + self._weight("tardiness") * DAY * np.outer(weights, ledger.spans)
        return per_unit + late / (PART_OF_AN_ORDER * _usual_order(ledger)[:, None])

    def _demand_first(self, ledger: StockLedger) -> Amounts:
        """A price of backlog that is far above the cost of making it good."""
        shop = ledger.shop
        run = max(self.setup(row) + DAY * self.minute(row) for row in shop.machines.values())
        run += 2 * max((self.changeover(row, row.from_, row.to) for row in shop.scenario.changeovers), default=0.0)
        unit = np.abs(self.contribution) + self.holding.sum(axis=1) + (run + 1) / _usual_order(ledger)
        return DEMAND_FIRST * np.outer(unit, np.ones(len(ledger.spans)))


def has_setup(machine: Machine) -> bool:
    return machine.setup_time.mean > 0 or machine.setup_cost > 0


def _usual_order(ledger: StockLedger) -> Amounts:
    return np.array([queue[-1].total / len(queue) if queue and queue[-1].total else 1.0 for queue in ledger.orders])
