"""Shops of a few lines, small enough to work on paper. They start on Monday 4 January 2027 at midnight."""

import scenarios
from twin.model.plan import Plan, Task


def shop(steps, dues=None, machines=None, objective=None, **tables):
    """`steps` gives each order's route as [(machines, time, further columns?), ...]. An order is its own product."""
    routes = [
        {"product": order, "step": step, "machine": machine, "time": time, **dict(*more)}
        for order, route in steps.items()
        for step, (names, time, *more) in enumerate(route, 1)
        for machine in names.split()
    ]
    rows = [{"machine": name, **(machines or {}).get(name, {})} for name in sorted({row["machine"] for row in routes})]
    orders = [{"order": name, "product": name} for name in steps]
    for order in orders:
        if order["order"] in (dues or {}):
            order["due"] = f"{dues[order['order']]} min"
    settings = {"start": "2027-01-04 00:00"} | ({"objective": objective} if objective else {})
    return scenarios.from_tables({"settings": settings, "machines": rows, "routes": routes, "orders": orders, **tables})


def plan_of(**machines):
    """`M="A1 B1"` is step 1 of A and then step 1 of B on M."""
    return Plan([Task(name, task[:-1], int(task[-1])) for name, tasks in machines.items() for task in tasks.split()])
