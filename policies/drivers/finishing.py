"""For the rules, `ga` and `robust-ga`: orders are planned first, and runs to stock fill the time that is left."""

from collections.abc import Callable
from contextlib import nullcontext
from dataclasses import replace

from policies.drivers.picking import best_of
from policies.shared.time_budget import cancelled_by_ctrl_c, stage
from twin.engine.build.lots import lot_notes
from twin.model.plan import Plan
from twin.model.policy import Proposal, Search
from twin.model.scenario import Scenario
from twin.model.shop import shop_of

SEARCHES = ("ga", "robust-ga")


def finish(
    scenario: Scenario, method: str, search: Search, plan_orders: Callable[[Search], list[Proposal]]
) -> Proposal:
    """A whole plan: the orders by `plan_orders`, then any runs to stock by `method`.

    `plan_orders` may offer several plans, of which the twin picks one. With both kinds of work, each gets half the
    time.
    """
    with cancelled_by_ctrl_c(search) if method in SEARCHES else nullcontext():
        return _orders_then_stock(scenario, method, search, plan_orders)


def _orders_then_stock(
    scenario: Scenario, method: str, search: Search, plan_orders: Callable[[Search], list[Proposal]]
) -> Proposal:
    shop = shop_of(scenario)
    if not shop.ordered_operations:
        share = 0.0
    elif shop.stocked:
        share = 0.5
    else:
        share = 1.0
    proposal = Proposal(Plan(()))
    if share:
        proposal = best_of(scenario, plan_orders(stage(search, 0.0, share)))
        proposal = replace(proposal, notes=(*proposal.notes, *lot_notes(scenario)))
    if share < 1:
        from policies.lot_sizing import add_runs

        whole = add_runs(scenario, proposal.plan, method, stage(search, share, 1.0))
        plan = replace(whole.plan, execution=proposal.plan.execution)
        proposal = replace(whole, plan=plan, notes=(*proposal.notes, *whole.notes))
    return proposal
