"""Runs and shipments for the products that are made to stock, by `rules`, by `searching` (the GAs) or by `solving`.

All three work on a `Mill`: the time left on the `floor`, the `books` of demand and stock, and `prices`.
"""

from policies.lot_sizing.mill import Mill
from policies.lot_sizing.needs import RULES
from policies.lot_sizing.plans import proposal_of
from policies.lot_sizing.rules import dispatch
from twin.model.plan import Plan
from twin.model.policy import Proposal, Search
from twin.model.scenario import Scenario
from twin.model.shop import shop_of

__all__ = ["add_runs"]


def add_runs(scenario: Scenario, base: Plan, method: str, search: Search) -> Proposal:
    """`base` plus runs and shipments, in the machine time that it leaves, by a rule, `ga` or `robust-ga`."""
    if not shop_of(scenario).stocked:
        return Proposal(base)
    mill = Mill(scenario, base)
    if method in RULES:
        return proposal_of(mill, dispatch(mill, RULES[method]))
    from policies.lot_sizing import searching  # the rules need neither HiGHS nor the kernel

    return {"ga": searching.ga, "robust-ga": searching.robust_ga}[method](mill, search)
