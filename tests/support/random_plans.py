"""Random plans that can run, and floor states part of the way through them."""

from dataclasses import replace
from itertools import pairwise
from random import Random

from tests.support.random_scenarios import FORBIDDEN
from twin.model.checker import check_plan
from twin.model.plan import Commitment, FloorState, MachineState, Plan, Shipment, Task
from twin.model.shop import shop_of

ATTEMPTS = 200


def random_plan(scenario, seed):
    """An untimed plan without errors, with its bulkers named. It may break limits, such as those on stock."""
    rng, shop = Random(seed), shop_of(scenario)
    for attempt in range(ATTEMPTS):
        tasks = _tasks(shop, rng, cautious=attempt >= 5)
        plan = Plan(tasks, _shipments(shop, rng))
        errors = [problem for problem in check_plan(scenario, plan) if problem.severity == "error"]
        if not errors:
            return plan
        # Nothing else may be drawn again, lest that hide a fault of the checker.
        assert all("forbidden" in error.message or "cannot finish" in error.message for error in errors), errors
    raise AssertionError(errors)


def tangled_plan(scenario, seed):
    """As `random_plan`, but orders that use bulkers are shuffled into each other too, so it may well deadlock."""
    rng, plan = Random(seed), random_plan(scenario, seed)
    tasks = list(plan.tasks)
    for _ in range(rng.randint(1, 8) * len(tasks) if len(tasks) > 1 else 0):
        at = rng.randrange(len(tasks) - 1)
        if tasks[at].order != tasks[at + 1].order:
            tasks[at : at + 2] = tasks[at + 1], tasks[at]
    return replace(plan, tasks=tasks)


def random_floor(scenario, timed_plan, seed):
    """The scenario at a moment of this timed plan, with what has begun committed; and the plan, without its times."""
    rng, shop = Random(seed), shop_of(scenario)
    now = rng.uniform(0, max(task.end for task in timed_plan.tasks))
    frozen_until = now + rng.choice((0, 100))
    tasks, commitments = timed_plan.in_order(), []
    for task in tasks:
        if task.end <= now:
            commitments.append(Commitment(task, "done", 1.0))
        elif task.start <= now:
            share = (now - task.start) / (task.end - task.start)
            commitments.append(Commitment(replace(task, end=None), "running", share))
        elif task.start <= frozen_until:
            commitments.append(Commitment(replace(task, start=None, end=None), "frozen"))
    machines = [MachineState(name, rng.choice((0, now + 45)), rng.choice((0, 130))) for name in shop.machines]
    state = FloorState(now, tuple(commitments), tuple(machines), timed_plan, rng.choice((0, 5)))
    untimed = tuple(replace(task, start=None, end=None) for task in tasks)
    return replace(scenario, state=state), replace(timed_plan, tasks=untimed)


def _tasks(shop, rng, cautious):
    """Orders are shuffled into each other, but one that uses bulkers stays in one piece."""
    queues = [_order(shop, operations, rng, cautious) for operations in shop.operations_by_order.values()]
    queues += [_run(shop, f"run{number}", rng) for number in range(rng.randint(0, 4) if shop.stocked else 0)]
    rng.shuffle(queues)
    if cautious:
        queues.sort(key=lambda queue: shop.operation_of(queue[0]).family == FORBIDDEN[0])
        return [task for queue in queues for task in queue]
    tasks = []
    while queues := [queue for queue in queues if queue]:
        queue = rng.choice(queues)
        whole = queue[0].product in shop.stocked or any(task.bulker for task in queue)
        tasks += [queue.pop(0) for _ in range(len(queue) if whole else 1)]
    return tasks


def _order(shop, operations, rng, cautious):
    lots = {operation: _lots(operation, rng, cautious) for operation in operations}
    holding, tasks = {}, []
    for operation in operations:
        lines = {machine for later in operation.after for machine, _ in lots[later]}
        for machine, quantity in lots[operation]:
            mode, bulker = operation.modes[machine], None
            if mode.route.storage:
                suitable = [row.bulker for row in shop.bulkers_for(mode, quantity, lines)]
                bulker = rng.choice([name for name in suitable if name not in holding] or suitable)
                holding[bulker] = operation
            part = operation.product if operation.product != operation.order.product else None
            held = rng.randrange(0, 600, 10) if rng.random() < 0.1 else None
            given = quantity if len(lots[operation]) > 1 else None
            tasks.append(Task(machine, operation.order.order, operation.step, part, given, None, None, bulker, held))
        holding = {name: filler for name, filler in holding.items() if filler not in operation.before}
    return tasks


def _lots(operation, rng, cautious):
    stored = any(mode.route.storage for mode in operation.modes.values())
    pieces = int(operation.quantity)
    count = rng.randint(1, min(3, pieces)) if operation.split and not (cautious and stored) else 1
    cuts = [0, *sorted(rng.sample(range(1, pieces), count - 1)), operation.quantity]
    return [(rng.choice(list(operation.modes)), high - low) for low, high in pairwise(cuts)]


def _run(shop, name, rng):
    films = rng.sample(list(shop.stocked.values()), len(shop.stocked))
    operation = shop.operation_of(Task("", name, 1, films[0].product))
    machine = rng.choice(list(operation.modes))
    quantity = rng.randrange(10, 400, 10) / operation.modes[machine].time_per_unit.mean
    held = rng.choice((None, 1000, rng.uniform(0, 3000)))
    rows, width = [Task(machine, name, 1, films[0].product, quantity, not_before=held)], films[0].width
    for film in films[1:]:
        if film.family == films[0].family and width + film.width <= shop.machines[machine].width:
            rows.append(Task(machine, name, 1, film.product))
            width += film.width
    return rows


def _shipments(shop, rng):
    return [
        Shipment(outlet.outlet, rng.choice(list(shop.stocked)), day, rng.randint(10, 60))
        for outlet in shop.scenario.outlets
        for day in shop.days
        if day.weekday() in outlet.days and rng.random() < 0.5
    ]
