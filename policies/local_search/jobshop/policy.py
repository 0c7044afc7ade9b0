"""From a scenario to the job shop search, and back."""

import math
import sys
from collections.abc import Sequence

from policies.genetic import evolve, memetic
from policies.local_search.jobshop.encoding import JobShop
from policies.local_search.jobshop.shop import Genome, Shop, Step, build_shop
from policies.local_search.queueing import arrays_of, plan_of
from policies.shared.operations import wait_after
from twin.model import shop as model
from twin.model.features import Feature, uses_only
from twin.model.plan import Plan
from twin.model.policy import Proposal, Search
from twin.model.scenario import Scenario

FEATURES = {Feature.TO_ORDER, Feature.STEPS, Feature.FINISH}  # without shifts, any task fits
MOVES_PER_TASK = 25  # without a shorter plan, before a tabu search ends
MOST_PATIENCE = 8_000
TASKS_PER_CHILD = 50_000_000  # moves times tasks in one tabu search, when no clock ends it
SECONDS_PER_MOVE_AND_TASK = 3e-8  # roughly, counting the moves that do improve; it only sizes the population


def applies(scenario: Scenario) -> bool:
    shop = model.shop_of(scenario)
    return uses_only(scenario, FEATURES) and set(shop.objective.signed) == {"makespan"}


def search(scenario: Scenario, search: Search, starts: Sequence[Plan]) -> Proposal:
    """For a scenario to which it `applies`. The plan is no longer than the shortest of `starts`."""
    shop = model.shop_of(scenario)
    tasks = len(shop.operations)
    patience = min(MOVES_PER_TASK * tasks, MOST_PATIENCE)
    moves = TASKS_PER_CHILD // tasks if search.seconds is None else sys.maxsize
    encoding = JobShop(pack(shop), [Genome(*arrays_of(shop, plan)) for plan in starts], patience, moves)
    evolution = evolve(encoding, memetic(search, tasks, patience * tasks * SECONDS_PER_MOVE_AND_TASK), search)
    weight, proven = shop.objective.signed["makespan"], math.isclose(evolution.cost, encoding.lower_bound())
    return Proposal(
        plan_of(shop, evolution.best.sequence, evolution.best.machine),
        convergence=tuple((seconds, generation, weight * cost) for seconds, generation, cost in evolution.history),
        gap=0.0 if proven else None,  # short of that, the bound is too loose to tell a planner anything
    )


def pack(shop: model.Shop) -> Shop:
    numbers = {name: number for number, name in enumerate(shop.machines)}
    orders = [
        [
            Step(
                wait_after(operation.before[0]) if operation.before else shop.orders[name].release,
                {numbers[machine]: mode.nominal(operation.quantity) for machine, mode in operation.modes.items()},
            )
            for operation in operations
        ]
        for name, operations in shop.operations_by_order.items()
    ]
    return build_shop(orders, [machine.available_from for machine in shop.machines.values()])
