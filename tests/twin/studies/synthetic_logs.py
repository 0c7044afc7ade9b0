"""Synthetic logs of plants whose way of working is known."""

import random
from dataclasses import replace
from datetime import datetime

import twin
from twin.analysis.calibration.production_log import Log, LogRow
from twin.model.clock import DAY, Clock
from twin.model.durations import Duration
from twin.model.execution import Execution
from twin.model.rows import Machine, Order, Route
from twin.studies.replicating import Replicator

EXECUTIONS = {
    "strict": Execution(),
    "flexible": Execution("flexible"),
    **{rule: Execution(rule=rule).in_mode("live") for rule in ("fifo", "edd", "spt")},
}


def shop_log(execution, seed=0, days=40):
    """The SimPy twin writes it. Four orders a day take three of four machines, 75% loaded. Plans go by due date."""
    draw = random.Random(seed)
    routes, orders, tasks = [], [], []
    for number, (product, machines) in enumerate(zip("PQRS", ("ABC", "BDA", "CAD", "DCB"), strict=True)):
        for step, machine in enumerate(machines):
            mean = (180, 360, 540)[(number + step) % 3] * (0.7, 1.3, 0.9, 1.1)[number]
            routes.append(Route(product, step + 1, machine, Duration("gamma", (mean, 0.3 * mean))))
    for number in range(4 * days):
        release, product = draw.uniform(0, days * DAY), draw.choice("PQRS")
        orders.append(Order(str(number), product, release=release, due=release + draw.uniform(1, 6) * DAY))
        tasks += [twin.Task(row.machine, str(number), row.step) for row in routes if row.product == product]
    scenario = twin.Scenario(tuple(map(Machine, "ABCD")), tuple(routes), tuple(orders))
    plan = Replicator(scenario, twin.Plan(tasks, execution=EXECUTIONS["edd"])).forecast
    graph, record = Replicator(scenario, replace(plan, execution=EXECUTIONS[execution])).simulate(seed, 0)
    reports = []
    for work in graph.works:
        order, times = work.operation.order, (record.start[work.index], record.end[work.index])
        names = (order.order, order.product, str(work.task.step))
        reports.append(LogRow(len(reports), work.machine, *times, "run", *names, due=order.due))
    return Log(scenario.clock, tuple(reports)).before(days * DAY)


def coating_log():
    """Two orders a day are cut, wait for an outside coater, and are packed. No machine is ever busy."""
    draw, reports = random.Random(0), []
    for number in range(160):
        time, quantity = number // 2 * DAY + draw.uniform(0, DAY), draw.randint(5, 20)
        product, wait = draw.choice([("Quick", DAY), ("Slow", 6 * DAY)])
        for step in ("Cut", "Coat", "Pack"):
            end = time + quantity * draw.uniform(0.8, 1.2)
            reports.append(LogRow(len(reports), step + "er", time, end, "run", str(number), product, step, quantity))
            time = end + (wait * draw.uniform(0.5, 1.5) if step == "Cut" else 60)
    log = Log(Clock(datetime(2027, 1, 4)), tuple(reports))
    return log.before(80 * DAY)
