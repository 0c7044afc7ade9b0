"""The objective, split into terms that a change touches few of. Summed, they equal `kpis`, less a constant."""

import numpy as np

from twin.engine.arrays import NONE, Array
from twin.engine.build.builder_arrays import BREACH
from twin.engine.build.violations import cycle_breach
from twin.engine.compiler import inlined, outlined
from twin.engine.incremental.log import save
from twin.engine.incremental.smoothing import smooth
from twin.engine.incremental.timetable import Timetable
from twin.engine.kpis import ON_TIME
from twin.engine.linking import changeover_between
from twin.engine.step import changeover_minutes

LATE_GUIDE = 50.0  # task times: how much the guide makes of an order's being very late, rather than just late
DRIFT = 1e-6  # of a breach, from adding and taking away


@inlined
def total_cost(totals: Array) -> float:
    return totals.cost + (BREACH * totals.breaches if totals.breaches > DRIFT else 0.0)


@inlined
def price_node(timetable: Timetable, index: int) -> None:
    """Bring up to date what a saved node costs behind the one before it."""
    plant = timetable.plant
    prices = timetable.prices[0]
    node = timetable.nodes[index]
    machine = plant.machines[node.machine]
    lot = timetable.lots[index]
    before = timetable.lots[node.previous].family
    number = changeover_between(plant, node.machine, before, lot.family)
    rule = plant.changeovers[number]
    node.changeover = changeover_minutes(plant, node.machine, number)
    price = prices.changeover_time * node.changeover + prices.off_grade * rule.off_grade
    price += prices.changeover_cost * (rule.cost + machine.setup_cost)
    price += prices.running_cost * machine.running_cost * node.takes
    if rule.counts or machine.setup != NONE or machine.setup_cost > 0:
        price += prices.changeovers
    if before != lot.family and before != plant.terms[0].idle:
        price += prices.family_switches
    if node.follows:
        node.changeover = price = 0.0
    is_out_of_turn = node.turn == NONE or timetable.nodes[node.previous].turn > node.turn
    if prices.moves and is_out_of_turn and plant.operations[lot.operation].was_planned:
        price += prices.moves
    _charge(timetable, node, price, 1.0 if rule.forbidden and not node.follows else 0.0)


@inlined
def price_miss(timetable: Timetable, node: Array, missed: float) -> None:
    """Set by how much a saved node misses its pin or its max_wait."""
    timetable.totals[0].breaches += missed - node.missed
    node.missed = missed


@outlined
def price_machine(timetable: Timetable, index: int) -> None:
    """Bring up to date a machine's changeover to idle, and its limits. Its nodes have been priced."""
    plant = timetable.plant
    prices = timetable.prices[0]
    head = save(timetable, timetable.size + index)
    machine = plant.machines[index]
    number = 0
    if head.previous < timetable.size or timetable.committed[index].exists:
        number = changeover_between(plant, index, timetable.lots[head.previous].family, plant.terms[0].idle)
    rule = plant.changeovers[number]
    minutes = 0.0 if rule.time == NONE else plant.distributions[rule.time].mean
    price = prices.changeover_time * minutes + prices.changeover_cost * rule.cost + prices.off_grade * rule.off_grade
    if rule.counts:
        price += prices.changeovers
    breaches = 1.0 if rule.forbidden else 0.0
    if machine.min_products:
        breaches += _products_short(timetable, index)
    if machine.max_cycle < np.inf:
        cycle = timetable.committed[index].cycle + minutes
        other = head.next
        while other < timetable.size:
            cycle += timetable.nodes[other].changeover + timetable.nodes[other].takes
            other = timetable.nodes[other].next
        breaches += cycle_breach(machine, cycle)
    _charge(timetable, head, price, breaches)


@inlined
def _charge(timetable: Timetable, node: Array, price: float, breaches: float) -> None:
    timetable.totals[0].cost += price - node.price
    timetable.totals[0].breaches += breaches - node.breaches
    node.price = price
    node.breaches = breaches


@inlined
def _products_short(timetable: Timetable, machine: int) -> int:
    enough = timetable.plant.machines[machine].min_products
    seen = timetable.products[machine]
    count = timetable.committed[machine].products
    index = timetable.nodes[timetable.size + machine].next
    while index < timetable.size and count < enough:
        product = timetable.plant.operations[timetable.lots[index].operation].product
        is_new = True
        for earlier in range(count):
            is_new &= seen[earlier] != product
        if is_new:
            seen[count] = product
            count += 1
        index = timetable.nodes[index].next
    return enough - count


@outlined
def price_loads(timetable: Timetable) -> None:
    """Bring the load imbalance up to date."""
    plant = timetable.plant
    totals = timetable.totals[0]
    imbalance = 0.0
    for section in range(plant.terms[0].sections):
        most = 0.0
        least = np.inf
        for machine in range(plant.machines.size):
            if plant.machines[machine].section == section:
                most = max(most, timetable.load[machine])
                least = min(least, timetable.load[machine])
        imbalance += most - least
    totals.cost += timetable.prices[0].load_imbalance * (imbalance - totals.load_imbalance)
    totals.load_imbalance = imbalance


@outlined
def price_order(timetable: Timetable, index: int) -> None:
    """Bring up to date an order's completion and cost."""
    plant = timetable.plant
    prices = timetable.prices[0]
    totals = timetable.totals[0]
    edit = timetable.edit[0]
    delivery = timetable.deliveries[index]
    order = plant.orders[index]
    if delivery.saved_in != edit.number:
        timetable.saved_deliveries[edit.deliveries] = delivery
        edit.deliveries += 1
        delivery.saved_in = edit.number
    completion = 0.0
    cost = 0.0
    guide = 0.0
    for operation in range(timetable.problem.first_of_order[index], timetable.problem.first_of_order[index + 1]):
        if plant.operations[operation].first_successor == plant.operations[operation].last_successor:
            completion = max(completion, _rested(timetable, operation))
    lateness = completion - order.due
    totals.discount -= delivery.discount
    delivery.discount = delivery.steepness = 0.0
    delivery.completion = completion
    if lateness > ON_TIME:
        cost = prices.tardiness * order.weight * lateness + prices.late_orders
        if prices.late_orders:
            guide = LATE_GUIDE * prices.task_time * lateness / (lateness + 4 * prices.task_time)
        if totals.ramp:
            smooth(timetable, delivery)
            totals.discount += delivery.discount
    if prices.spread and order.last_part - order.first_part > 1:
        cost += prices.spread * _spread(timetable, order)
    totals.cost += cost - delivery.cost
    totals.guide += guide - delivery.guide
    delivery.cost = cost
    delivery.guide = guide


@inlined
def price_makespan(timetable: Timetable) -> None:
    """Once all times have spread. All orders are looked at only if the last one has become earlier."""
    totals = timetable.totals[0]
    edit = timetable.edit[0]
    makespan = totals.makespan
    has_fallen = False
    for entry in range(edit.deliveries):
        saved = timetable.saved_deliveries[entry]
        makespan = max(makespan, timetable.deliveries[saved.order].completion)
        has_fallen |= saved.completion >= totals.makespan
    if has_fallen and makespan <= totals.makespan:
        makespan = timetable.least_makespan
        for order in range(timetable.deliveries.size):
            makespan = max(makespan, timetable.deliveries[order].completion)
    totals.cost += timetable.prices[0].makespan * (makespan - totals.makespan)
    totals.makespan = makespan


@inlined
def _rested(timetable: Timetable, operation: int) -> float:
    """When the operation's last lot has ended and its `min_wait` is over."""
    time = timetable.problem.ready[operation].next_end
    for index in range(timetable.first_lot[operation], timetable.first_lot[operation + 1]):
        time = max(time, timetable.nodes[index].end + timetable.plant.modes[timetable.nodes[index].mode].min_wait)
    return time


@inlined
def _spread(timetable: Timetable, order: Array) -> float:
    plant = timetable.plant
    last = 0.0
    total = 0.0
    for part in range(order.first_part, order.last_part):
        complete = 0.0
        for ending in range(plant.parts[part].first, plant.parts[part].last):
            complete = max(complete, _rested(timetable, plant.part_ends[ending]))
        last = max(last, complete)
        total += complete
    return (order.last_part - order.first_part) * last - total
