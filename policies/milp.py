"""The exact method for products made to stock."""

from twin.model.errors import Unsupported
from twin.model.policy import Proposal, Search
from twin.model.scenario import Scenario
from twin.model.shop import shop_of


def milp(scenario: Scenario, search: Search) -> Proposal:
    """Runs and shipments for products made to stock by integer programming, with the gap to a proven bound."""
    if obstacle := _obstacle(scenario):
        raise Unsupported(f"milp {obstacle}. Use ga.")
    from policies.lot_sizing.solving import solve  # listing the policies should not wait for HiGHS

    return solve(scenario, search)


def applies(scenario: Scenario) -> bool:
    return _obstacle(scenario) is None


def _obstacle(scenario: Scenario) -> str | None:
    shop = shop_of(scenario)
    if not shop.stocked:
        return "plans products made to stock, and this scenario has none"
    if shop.ordered_operations:
        return f"plans only products made to stock, and {shop.ordered_operations[0].product} is made to order"
    for machine in shop.machines.values():
        for column in ("changeover_crew", "min_products"):
            if getattr(machine, column):
                return f"cannot honour the {column} of {machine.machine}"
    return None
