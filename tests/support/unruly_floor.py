"""A floor and an order book that depart from the plan in every way that a planner meets."""

from dataclasses import replace

from twin.model.reports import Report, Snapshot
from twin.model.shop import shop_of


def deviate(scenario, snapshot, since, plan, rng):
    """The snapshot with the work that began after `since` disturbed, work begun ahead of the plan, and outages."""
    shop, reports = shop_of(scenario), []
    for report in snapshot.reports:
        is_new = report.status in ("done", "running") and report.start >= since
        reports += _disturbed(shop, report, rng) if is_new and rng.random() < 0.4 else [report]
    reports += _begun_early(shop, reports, plan, snapshot.now, rng)
    machine = rng.choice(scenario.machines).machine
    reports.append(Report("down", machine, until=snapshot.now + rng.uniform(10, 300)))
    start = snapshot.now + rng.uniform(10, 600)
    reports.append(Report("down", rng.choice(scenario.machines).machine, start=start, until=start + 60))
    return Snapshot(snapshot.now, tuple(reports))


def _disturbed(shop, report, rng):
    part = max(round(report.quantity * rng.uniform(0.2, 0.8)), 1) if report.quantity > 1 else report.quantity / 2
    is_run = report.product in shop.stocked
    elsewhere = replace(report, machine=rng.choice(shop.scenario.machines).machine)
    if report.status == "running":
        paused = replace(report, status="paused", quantity=None, quantity_done=part, share_done=None, end=None)
        return rng.choice([[paused], [replace(report, end=report.start + 3000)], [report if is_run else elsewhere]])
    middle = (report.start + report.end) / 2
    halves = [
        replace(report, quantity=part, end=middle),
        replace(report, quantity=report.quantity - part, start=middle),
    ]
    return rng.choice(
        [
            [replace(report, quantity_done=part)],
            [replace(report, quantity_done=part, status="closed")],
            [replace(report, quantity_done=part, status="paused")],
            [replace(report, quantity=report.quantity + 2)],
            [replace(report, start=None, end=None, bulker=None)],
            [report if is_run else elsewhere],
            halves,
        ]
    )


def _begun_early(shop, reports, plan, now, rng):
    """Any step of the book, whether or not its material is there, its machine is free or the plan knows its order."""
    reported = {(report.order, report.step) for report in reports}
    waiting = [one for one in shop.ordered_operations if (one.key[0], one.step) not in reported]
    for operation in rng.sample(waiting, min(len(waiting), 1 + len(plan.tasks) // 100)):
        order, product, step = operation.key
        machine = shop.listed_name(rng.choice(list(operation.modes)))
        made = operation.quantity // 3
        yield Report(
            rng.choice(("running", "paused", "done")), machine, order, step, product, None, made, start=now - 1
        )


def next_book(scenario, day, finished, now, rng):
    """A new order, another quantity for one, and one that is shipped, or else cancelled."""
    orders = list(scenario.orders)
    own_routes = {route.order for route in scenario.routes}
    usual = [row for row in orders if row.order not in own_routes]
    if usual:
        orders.append(replace(rng.choice(usual), order=f"New {day}", release=now, due=now + 2000, due_latest=None))
    at = rng.randrange(len(orders))
    has_room = not scenario.bulkers and all(row.at_shift_end == "pause" for row in scenario.machines)
    more = 1 if has_room and rng.random() < 0.5 else -1
    orders[at] = replace(orders[at], quantity=max(orders[at].quantity + more, 1))
    if len(usual) > 2:
        gone = rng.choice([row for row in usual if row.order in finished] or usual).order
        orders = [row for row in orders if row.order != gone]
    return replace(scenario, orders=tuple(orders))
