"""`cpsat`: constraint programming with PyJobShop and OR-Tools, which are an optional extra."""

import importlib.util

from policies.shared.shop_data import SUCCESSION_KPIS
from twin.model.errors import Unsupported
from twin.model.features import Feature, supports
from twin.model.policy import Proposal, Search
from twin.model.scenario import Scenario
from twin.model.shop import shop_of

__all__ = ["cpsat"]

FEATURES = {
    Feature.TO_ORDER,
    Feature.STEPS,
    Feature.COMPONENTS,
    Feature.DELIVERIES,
    Feature.UNEVEN_WAITS,
    Feature.FINAL_WAITS,
    Feature.CHANGEOVERS,
    Feature.FORBIDDEN,
    Feature.SETUPS,
    Feature.CALENDARS,
    Feature.FINISH,
    Feature.OPERATORS,
    Feature.SKILLS,
    Feature.CREW_SHIFTS,
    Feature.TOOLS,
    Feature.MAX_WAIT,
    Feature.MIN_PRODUCTS,
    Feature.MAX_CYCLE,
}
KPIS = ("makespan", "tardiness", "late_orders", "on_time_share", *SUCCESSION_KPIS)


@supports(FEATURES)
def cpsat(scenario: Scenario, search: Search) -> Proposal:
    """Constraint programming (CP-SAT): proves small plans optimal. Needs the cpsat extra."""
    if obstacle := _obstacle(scenario):
        raise Unsupported(obstacle)
    from policies.cpsat.cp_solving import solve

    return solve(shop_of(scenario), search)


def _obstacle(scenario: Scenario) -> str | None:
    if importlib.util.find_spec("pyjobshop") is None:
        return 'cpsat needs PyJobShop. Install it with: pip install "plant-twin[cpsat]"'
    shop = shop_of(scenario)
    if kpis := sorted(set(shop.objective.signed) - set(KPIS)):
        return f"cpsat cannot optimise {', '.join(kpis)}. Use ga, or an objective of {', '.join(KPIS)}."
    return None
