"""The knitting section's method: transportation problems share each component out over intervals and machines."""

import math
import random
import time
from collections.abc import Iterator

from policies.network_flow.phases import plan_in_phases
from policies.shared.time_budget import cancelled_by_ctrl_c
from twin.model.features import Feature, supports, uses_only
from twin.model.plan import Plan
from twin.model.policy import Proposal, Search
from twin.model.scenario import Scenario
from twin.model.shop import Shop, shop_of

__all__ = ["applies", "network_flow"]

FEATURES = {
    Feature.TO_ORDER,
    Feature.STEPS,
    Feature.COMPONENTS,
    Feature.DELIVERIES,
    Feature.UNEVEN_WAITS,
    Feature.FINAL_WAITS,
    Feature.CHANGEOVERS,
    Feature.SETUPS,
    Feature.CALENDARS,
    Feature.CREWS,
    Feature.SPLITS,
    Feature.OVERLAP,
    Feature.FLOOR_STATE,
}
# One for each order of machines: the share of the time to each due date that is kept in hand for what flows cannot see.
MARGINS = (0.0, 0.1, 0.2, 0.0, 0.15, 0.05, 0.1, 0.0)


@supports(FEATURES)
def network_flow(scenario: Scenario, search: Search) -> Proposal:
    """Splits components into lots by two transportation problems, blind to changeovers; made for knitting."""
    with cancelled_by_ctrl_c(search):
        return _best_of_tries(scenario, search)


def _best_of_tries(scenario: Scenario, search: Search) -> Proposal:
    from twin.studies.replicating import nominal_run  # compiled, and listing the policies should not wait for that

    shop = shop_of(scenario)
    began = time.perf_counter()
    tries = len(MARGINS) if search.generations is None else max(search.generations, 1)
    margins = MARGINS[:tries]
    best = Plan(())
    least = math.inf
    history = []
    for tried, (margin, machines) in enumerate(zip(margins, _machine_orders(shop, search.seed), strict=False), start=1):
        plan = plan_in_phases(shop, machines, margin)
        if (cost := shop.objective.cost(nominal_run(scenario, plan)[1])) < least or tried == 1:
            best = plan
            least = cost
        seconds = time.perf_counter() - began
        history.append((seconds, tried, least))
        search.progress(tried / len(margins))
        if search.cancel.is_set() or (search.generations is None and seconds * (1 + 1 / tried) > (search.seconds or 0)):
            break
    notes = ("Lots were sized and ordered without regard to changeovers; the forecast includes them.",)
    return Proposal(best, notes if scenario.changeovers else (), tuple(history))


def applies(scenario: Scenario) -> bool:
    shop = shop_of(scenario)
    return any(operation.split for operation in shop.operations) and uses_only(scenario, FEATURES)


def _machine_orders(shop: Shop, seed: int) -> Iterator[list[str]]:
    """By release time; then those with the least work to choose from first; then at random."""
    machines = sorted(shop.machines, key=lambda name: shop.calendars[name].next_start(shop.free_from(name)))
    yield machines
    wanted = dict.fromkeys(machines, 0.0)
    for operation in shop.operations:
        for name, mode in operation.modes.items():
            wanted[name] += mode.nominal(operation.quantity) / len(operation.modes)
    yield sorted(machines, key=wanted.__getitem__)
    rng = random.Random(seed)
    while True:
        yield rng.sample(machines, len(machines))
