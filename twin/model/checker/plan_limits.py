"""Limits of lines and of rolling lots. A plan that breaks one still runs."""

import math
from collections import defaultdict
from collections.abc import Iterator

from twin.model.checker.findings import Finding, amount
from twin.model.clock import SECOND
from twin.model.graph import PlanGraph, Work
from twin.model.plan import Task
from twin.model.rows import Machine
from twin.model.sentences import listed
from twin.model.shop import Shop


def exceeded(graph: PlanGraph) -> Iterator[Finding]:
    for name, machine in graph.shop.machines.items():
        yield from _line(graph, machine)
        yield from _interrupted_lots(graph.by_machine[name])
    yield from _lots(graph.shop, [work.task for work in graph.works if work.operation.order])


def _line(graph: PlanGraph, machine: Machine) -> Iterator[Finding]:
    """A machine's `min_products`, `max_cycle` and `min_run`."""
    name = machine.machine
    works = graph.by_machine[machine.machine]
    products = {row.product or work.operation.product for work in works for row in work.rows}
    if len(products) < machine.min_products:
        message = f"{name} makes {len(products)} products, and its min_products is {machine.min_products}."
        blamed = works[-1].task if works else "plan"
        yield Finding(blamed, "machine", f"{message} Move more to it.", "limit")
    if machine.max_cycle is not None:
        cycle = graph.cycle(name)
        if cycle > machine.max_cycle + 1e-6:
            message = f"{name} has a cycle of {amount(cycle)} min, and its max_cycle is {amount(machine.max_cycle)}."
            yield Finding(works[-1].task, "machine", f"{message} Move work to another line.", "limit")
    for work in works:
        if work.operation.order is None and work.nominal < machine.min_run - SECOND and not work.has_begun:
            message = f"The run {work} takes {amount(work.nominal)} min, and min_run is {amount(machine.min_run)}."
            yield Finding(work.task, "quantity", f"{message} Make more, or drop the run.", "limit")


def _interrupted_lots(works: list[Work]) -> Iterator[Finding]:
    """A lot may come back to a machine for a later step, but not for the same one."""
    stretch = 0
    current = None
    last_stretch: dict[tuple[str, int], int] = {}
    for work in works:
        if work.task.lot != current:
            stretch += 1
            current = work.task.lot
            if work.has_begun:  # the floor has parted the lots before it, and no plan can join them again
                last_stretch.clear()
        if current:
            key = (current, work.operation.step)
            if last_stretch.get(key, stretch) != stretch and not work.has_begun:
                message = f"Other work parts {work} from the rest of lot {current}. Run a lot back to back."
                yield Finding(work.task, "lot", message, "limit")
            last_stretch[key] = stretch


def _lots(shop: Shop, tasks: list[Task]) -> Iterator[Finding]:
    """Each rolling lot has one family and a weight within the limits, and each order has one lot."""
    lots: dict[str, dict[str, Task]] = defaultdict(dict)
    lot_of: dict[str, str] = {}
    for task in tasks:
        if task.lot:
            lots[task.lot].setdefault(task.order, task)
            if lot_of.setdefault(task.order, task.lot) != task.lot:
                message = f"{task.order} is also in lot {lot_of[task.order]}. Keep an order in one lot."
                yield Finding(task, "lot", message, "limit")
    least = shop.settings.min_lot_weight or 0.0
    most = shop.settings.max_lot_weight or math.inf
    begun = {commitment.task.order for commitment in shop.scenario.state.commitments}
    for lot, members in lots.items():
        first = next(iter(members.values()))
        orders = [shop.orders[name] for name in members]
        families = sorted({shop.products[order.product].family_name for order in orders})
        if len(families) > 1:
            yield Finding(
                first, "lot", f'The lot "{lot}" mixes the families {listed(families)}. Make a lot of each.', "limit"
            )
        weight = math.fsum(order.quantity * (shop.products[order.product].unit_weight or 0.0) for order in orders)
        if weight > most * (1 + 1e-9) or (weight < least * (1 - 1e-9) and begun.isdisjoint(members)):
            if weight < least:
                limit = f"min_lot_weight is {amount(least)}"
            else:
                limit = f"max_lot_weight is {amount(most)}"
            message = f'The lot "{lot}" weighs {amount(weight)} kg, and {limit}. Move orders between lots.'
            yield Finding(first, "lot", message, "limit")
