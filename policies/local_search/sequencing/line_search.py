"""From a scenario to the sequencing search, and back."""

from collections.abc import Sequence

from policies.genetic import evolve, memetic
from policies.local_search.queueing import arrays_of, plan_of
from policies.local_search.sequencing.line_encoding import Sequencing
from policies.local_search.sequencing.line_packing import number_families, number_tables, pack
from policies.local_search.sequencing.lines import LineGenome
from policies.shared.shop_data import SUCCESSION_KPIS
from twin.model.features import Feature, uses_only
from twin.model.plan import Plan
from twin.model.policy import Proposal, Search
from twin.model.scenario import Scenario
from twin.model.shop import shop_of

FEATURES = {
    Feature.TO_ORDER,
    Feature.CHANGEOVERS,
    Feature.FORBIDDEN,
    Feature.SETUPS,
    Feature.MIN_PRODUCTS,
    Feature.FINISH,  # without shifts, any task fits
}
# What the search can leave out, and still give a plan for the builder to time.
IGNORED = {
    Feature.CALENDARS,
    Feature.CREWS,
    Feature.OPERATORS,
    Feature.TOOLS,
    Feature.LOADS,
    Feature.MAX_WAIT,
    Feature.SPLITS,
    Feature.OVERLAP,
    Feature.MAX_CYCLE,
    Feature.FLOOR_STATE,
}
KPIS = {"makespan", "tardiness", "late_orders", "on_time_share", *SUCCESSION_KPIS}
MOST_SUCCESSIONS = 2_000_000  # beyond this, filling the tables takes longer than a search
MOVES_PER_ORDER = 2_000
SECONDS_PER_MOVE = 3e-7  # roughly; it only fits the search to its time
FEWEST_RUNS = 4  # per worker
# When no clock ends an annealing: a move takes about as long as reading its queue and this many slots more.
SLOTS_PER_MOVE = 100
SLOTS_PER_CHILD = 100_000_000


def applies(scenario: Scenario) -> bool:
    return uses_only(scenario, FEATURES) and nearly_applies(scenario)


def nearly_applies(scenario: Scenario) -> bool:
    """Whether it applies once features are left out that may not bind."""
    shop = shop_of(scenario)
    if scenario.state.commitments or not uses_only(scenario, FEATURES | IGNORED):
        return False
    if not set(shop.objective.signed) <= KPIS:
        return False
    families = max(number_families(shop).values()) + 1
    tables = max(number_tables(shop).values()) + 1
    return tables * families**2 <= MOST_SUCCESSIONS


def search(scenario: Scenario, search: Search, starts: Sequence[Plan]) -> Proposal:
    """For a scenario to which it `nearly_applies`. If it `applies`, the plan is no worse than the best of `starts`."""
    shop = shop_of(scenario)
    orders = len(shop.operations)
    if search.seconds is None:
        affordable = SLOTS_PER_CHILD // (SLOTS_PER_MOVE + orders // len(shop.machines))
    else:
        affordable = int(search.seconds / FEWEST_RUNS / SECONDS_PER_MOVE)
    moves = min(MOVES_PER_ORDER * orders, 1 + affordable)
    encoding = Sequencing(pack(shop), [LineGenome(*arrays_of(shop, plan)) for plan in starts], moves)
    evolution = evolve(encoding, memetic(search, orders, moves * SECONDS_PER_MOVE), search)
    offset = shop.objective.signed.get("on_time_share", 0.0)  # the encoding counts the share that is late
    return Proposal(
        plan_of(shop, evolution.best.sequence, evolution.best.line),
        convergence=tuple((seconds, generation, cost + offset) for seconds, generation, cost in evolution.history),
    )
