"""Capacitated lot sizing with setups: runs and shipments for the products that are made to stock.

- `stock_rules`: dispatching rules. `searching`: `ga` and `robust-ga`. `branch_and_bound`: `milp`.
- `lot_data`: their input, of the machines' `free_time`, the `ledger` of demand and stock, and `prices`.
- `layout_solver`: run lengths and shipments for given batches, by the linear program in `flows`.
- `plan_rows`: from their result to a plan.
"""

from policies.lot_sizing.lot_data import LotSizingData
from policies.lot_sizing.plan_rows import proposal_of
from policies.lot_sizing.stock_rules import RULES, dispatch
from twin.model.plan import Plan
from twin.model.policy import Proposal, Search
from twin.model.scenario import Scenario
from twin.model.shop import shop_of

__all__ = ["add_runs"]


def add_runs(scenario: Scenario, base: Plan, method: str, search: Search) -> Proposal:
    """`base` plus runs and shipments, in the machine time that it leaves, by a rule, `ga` or `robust-ga`."""
    if not shop_of(scenario).stocked:
        return Proposal(base)
    data = LotSizingData(scenario, base)
    if method in RULES:
        return proposal_of(data, dispatch(data, RULES[method]))
    from policies.lot_sizing import searching  # the rules need neither HiGHS nor the kernel

    return {"ga": searching.ga, "robust-ga": searching.robust_ga}[method](data, search)
