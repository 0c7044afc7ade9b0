"""The exact method for products made to stock."""

from policies.shared.time_budget import cancelled_by_ctrl_c
from twin.model.errors import Unsupported
from twin.model.features import Feature, supports, uses_only
from twin.model.policy import Proposal, Search
from twin.model.scenario import Scenario
from twin.model.shop import shop_of

FEATURES = {
    Feature.STOCK,
    Feature.COMPONENTS,
    Feature.UNEVEN_WAITS,
    Feature.FINAL_WAITS,
    Feature.CHANGEOVERS,
    Feature.FORBIDDEN,
    Feature.SETUPS,
    Feature.CALENDARS,
    Feature.FINISH,
    Feature.BULKERS,
    Feature.SPLITS,
    Feature.OVERLAP,
    Feature.LOTS,
    Feature.MAX_CYCLE,
    Feature.FLOOR_STATE,
}


@supports(FEATURES, remedy="It plans products made to stock. Use ga.")
def milp(scenario: Scenario, search: Search) -> Proposal:
    """Runs and shipments for products made to stock by integer programming, with the gap to a proven bound."""
    if not shop_of(scenario).stocked:
        raise Unsupported("milp plans products made to stock, and this scenario has none. Use ga.")
    from policies.lot_sizing.branch_and_bound import solve  # listing the policies should not wait for HiGHS

    with cancelled_by_ctrl_c(search):
        return solve(scenario, search)


def applies(scenario: Scenario) -> bool:
    return bool(shop_of(scenario).stocked) and uses_only(scenario, FEATURES)
