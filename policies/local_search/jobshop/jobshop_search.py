"""From a scenario to the job shop search, and back."""

import math
import sys
from collections.abc import Callable, Sequence
from functools import partial

from policies.genetic import evolve, memetic
from policies.local_search.jobshop.jobshop_data import JobShopData, JobShopGenome, StepData, build_shop
from policies.local_search.jobshop.jobshop_encoding import JobShop
from policies.local_search.queueing import arrays_of, plan_of
from policies.shared.shop_data import wait_after
from twin.model import shop as model
from twin.model.features import Feature, features_of, uses_only
from twin.model.plan import Plan
from twin.model.policy import Proposal, Search
from twin.model.scenario import Scenario

FEATURES = {Feature.TO_ORDER, Feature.STEPS, Feature.FINISH}  # without shifts, any task fits
# What the search can leave out or approximate, and still give a plan for the builder to time.
IGNORED = {
    Feature.CALENDARS,
    Feature.DELIVERIES,
    Feature.UNEVEN_WAITS,
    Feature.FINAL_WAITS,
    Feature.CHANGEOVERS,
    Feature.SETUPS,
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
MOVES_PER_TASK = 25  # without a shorter plan, before a tabu search ends
MOST_PATIENCE = 8_000
TASKS_PER_CHILD = 50_000_000  # moves times tasks in one tabu search, when no clock ends it
SECONDS_PER_MOVE_AND_TASK = 3e-8  # roughly, counting the moves that do improve; it only sizes the population


def applies(scenario: Scenario) -> bool:
    return uses_only(scenario, FEATURES) and nearly_applies(scenario)


def nearly_applies(scenario: Scenario) -> bool:
    """Whether it applies once features are left out that may not bind."""
    is_plain = uses_only(scenario, FEATURES | IGNORED) and not scenario.state.commitments
    return is_plain and set(model.shop_of(scenario).objective.signed) == {"makespan"}


def search(scenario: Scenario, search: Search, starts: Sequence[Plan]) -> Proposal:
    """For a scenario to which it `nearly_applies`. If it `applies`, the plan is no longer than the shortest start."""
    shop = model.shop_of(scenario)
    tasks = len(shop.operations)
    patience = min(MOVES_PER_TASK * tasks, MOST_PATIENCE)
    moves = TASKS_PER_CHILD // tasks if search.seconds is None else sys.maxsize
    encoding = JobShop(pack(shop), [JobShopGenome(*arrays_of(shop, plan)) for plan in starts], patience, moves)
    evolution = evolve(encoding, memetic(search, tasks, patience * tasks * SECONDS_PER_MOVE_AND_TASK), search)
    weight = shop.objective.signed["makespan"]
    proven = math.isclose(evolution.cost, encoding.lower_bound())
    return Proposal(
        plan_of(shop, evolution.best.sequence, evolution.best.machine),
        convergence=tuple((seconds, generation, weight * cost) for seconds, generation, cost in evolution.history),
        gap=0.0 if proven else None,  # short of that, the bound is too loose to tell a planner anything
    )


def pack(shop: model.Shop) -> JobShopData:
    """Time counts the open minutes of the calendar that is open most. Machines that are open less are slower for it."""
    opens = {name: max(row.available_from, shop.free_from(name)) for name, row in shop.machines.items()}
    clock: Callable[[float], float] = float
    slowness = dict.fromkeys(shop.machines, 1.0)
    if Feature.CALENDARS in features_of(shop):
        until = _least_length(shop)
        fullest = max(dict.fromkeys(shop.calendars.values()), key=lambda calendar: calendar.open_time(0.0, until))
        clock = partial(fullest.open_time, 0.0)
        for name, calendar in shop.calendars.items():
            slowness[name] = max(fullest.open_time(opens[name], until) / calendar.open_time(opens[name], until), 1.0)
    numbers = {name: number for number, name in enumerate(shop.machines)}
    orders = [
        [
            StepData(
                wait_after(operation.before[0]) if operation.before else clock(operation.release),
                {
                    numbers[name]: slowness[name] * mode.nominal(operation.quantity)
                    for name, mode in operation.modes.items()
                },
            )
            for operation in operations
        ]
        for operations in shop.operations_by_order.values()
    ]
    return build_shop(orders, [clock(opens[name]) for name in shop.machines])


def _least_length(shop: model.Shop) -> float:
    """Roughly, the time by which every machine can have done its share of the work."""
    loads = dict.fromkeys(shop.machines, 1.0)
    for operation in shop.operations:
        for name, mode in operation.modes.items():
            loads[name] += mode.nominal(operation.quantity) / len(operation.modes)
    return max(shop.calendars[name].advance(max(shop.free_from(name), 0.0), load) for name, load in loads.items())
