"""The stock ledger: at each day's end, serve demand, ship surplus, and pay for what is left."""

from twin.kernel import slots as k
from twin.kernel.arrays import NONE, Plant, Run, Schedule
from twin.kernel.compiler import inlined
from twin.kernel.draws import fill
from twin.model.clock import DAY

ROUNDING = 1e-6  # of a quantity


@inlined
def serve_demand(plant: Plant, schedule: Schedule, run: Run) -> None:
    _keep_ledger(plant, schedule, run)
    demand = 0.0
    for index in range(plant.orders.size):
        if plant.orders[index].stocked != NONE:
            demand += plant.orders[index].quantity
            _serve(plant, run, index)
    for lane in range(run.futures.size):
        run.kpis[k.FILL_RATE, lane] = 1 - run.kpis[k.SHORTAGE, lane] / demand if demand else 1.0


@inlined
def _keep_ledger(plant: Plant, schedule: Schedule, run: Run) -> None:
    """`run.backlog` becomes the demand still unserved after each day; below zero, it is stock."""
    total, profit, overstock = run.scratch[0], run.kpis[k.PROFIT], run.kpis[k.OVERSTOCK]
    for day in range(plant.day_ends.size):
        fill(total, 0.0)
        for index in range(plant.stocked.size):
            product, planned = plant.stocked[index], schedule.shipments[day, index]
            due = plant.demand[day, index] - (plant.demand[day - 1, index] if day else 0.0)
            for lane in range(total.size):
                made = run.made[day, index, lane]
                level = (-run.backlog[day - 1, index, lane] if day else product.stock) + made - due
                level -= min(planned, max(level, 0.0))
                run.backlog[day, index, lane] = -level
                total[lane] += max(level, 0.0)
                profit[lane] += product.contribution * made - product.holding_cost * max(level, 0.0)
                overstock[lane] += _excess(level, product.limit)
        for lane in range(total.size):
            overstock[lane] += _excess(total[lane], plant.terms[0].stock_limit)


@inlined
def _serve(plant: Plant, run: Run, index: int) -> None:
    """Earlier demand is served first. What is still short after the last day counts as complete a day later."""
    order, days = plant.orders[index], plant.day_ends.size
    slack = ROUNDING * max(order.served_by, 1.0)
    for lane in range(run.futures.size):
        day = order.day
        while day < days:
            short = run.backlog[day, order.stocked, lane] - (plant.demand[day, order.stocked] - order.served_by)
            if short <= slack:
                break
            if day == order.day:
                run.kpis[k.SHORTAGE, lane] += min(short, order.quantity)
            day += 1
        run.completion[index, lane] = plant.day_ends[day] if day < days else plant.day_ends[days - 1] + DAY


@inlined
def _excess(level: float, limit: float) -> float:
    return level - limit if level - limit > ROUNDING * max(limit, 1.0) else 0.0
