"""Synthetic shops small enough to enumerate, and their optima by trying every plan on SimPy."""

import itertools
from random import Random

from twin.model import rows
from twin.model.checker import check_plan
from twin.model.durations import Duration
from twin.model.plan import Plan, Task
from twin.model.scenario import Scenario
from twin.model.shop import shop_of
from twin.studies.replicating import nominal_run

OBJECTIVES = (
    "makespan",
    "changeover_time",
    "tardiness",
    "late_orders",
    "tardiness + 0.5 changeover_time + 2 makespan + 7 late_orders",
    "3 changeovers + changeover_cost + off_grade + 2 family_switches + 20 on_time_share",
)


def job_shop(seed, orders, steps, machines):
    """With releases, waits, machines that open late, and times that are no whole numbers."""
    rng, names, routes = Random(seed), [f"M{number}" for number in range(machines)], []
    for product, step in itertools.product(range(orders), range(1, steps + 1)):
        wait = rng.choice((0, 0, 4)) if step < steps else 0
        for machine in rng.sample(names, rng.randint(1, min(machines, 2))):
            time = Duration.fixed(rng.randint(1, 40) / 2)
            routes.append(rows.Route(f"P{product}", step, machine, time, min_wait=wait))
    return Scenario(
        tuple(rows.Machine(name, available_from=rng.choice((0, 0, 9))) for name in names),
        tuple(routes),
        tuple(rows.Order(f"O{number}", f"P{number}", release=rng.choice((0, 0, 12))) for number in range(orders)),
        rows.Settings(objective="makespan"),
    )


def parallel_lines(seed, orders, machines, limits=True):
    """One-step orders with changeovers; with `limits`, forbidden successions and min_products too."""
    rng, names = Random(seed), [f"L{number}" for number in range(machines)]
    products, latest_release = [f"P{number}" for number in range(max(orders * 2 // 3, 2))], rng.choice((0, 30))

    def changeover(machine, before, after):
        time = None if limits and rng.random() < 0.1 else Duration.fixed(rng.choice((0, 1, 4, 9)))
        return rows.Changeover(before, after, time, machine, rng.choice((0, 3)), rng.choice((0, 0.5)))

    def machine(name):
        return rows.Machine(
            name,
            available_from=rng.choice((0, 0, 6)),
            initial_family=rng.choice((None, products[0])),
            setup_time=Duration.fixed(rng.choice((0, 0, 2))),
            setup_cost=rng.choice((0, 0, 5)),
            min_products=rng.choice((0, 0, 1, 2)) * limits,
        )

    def order(number):
        release, due = rng.randint(0, latest_release), rng.choice((None, *range(30, 35 + 12 * orders // machines, 5)))
        return rows.Order(f"O{number}", rng.choice(products), rng.randint(1, 2), release, due, None, rng.randint(1, 3))

    return Scenario(
        tuple(map(machine, names)),
        tuple(
            rows.Route(product, 1, name, time_per_unit=Duration.fixed(rng.randint(2, 24) / 2))
            for product in products
            for name in rng.sample(names, rng.randint(max(machines - 1, 1), machines))
        ),
        tuple(map(order, range(orders))),
        rows.Settings(objective=OBJECTIVES[seed % len(OBJECTIVES)]),
        changeovers=tuple(
            changeover(owner, *pair)
            for owner in (None, names[0])
            for pair in itertools.permutations(["idle", *products], 2)
            if owner is None or rng.random() < 0.3
        ),
    )


def cost_of(scenario, plan):
    """Infinite for a plan that the checker refuses."""
    if any(problem.severity != "warning" for problem in check_plan(scenario, plan)):
        return float("inf")
    return shop_of(scenario).objective.cost(nominal_run(scenario, plan)[1])


def optimum(scenario):
    operations = shop_of(scenario).operations
    return min(
        cost_of(scenario, Plan(sum(queues, ())))
        for choice in itertools.product(*(operation.modes for operation in operations))
        for queues in itertools.product(*_queues(operations, choice))
    )


def _queues(operations, choice):
    """For each machine used, its tasks in every order."""
    tasks = [Task(machine, it.key[0], it.step, it.product) for it, machine in zip(operations, choice, strict=True)]
    return [list(itertools.permutations([task for task in tasks if task.machine == name])) for name in set(choice)]
