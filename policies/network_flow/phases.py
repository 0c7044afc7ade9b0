"""The order of the transportation problems, and the plan that their flows add up to."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

from policies.network_flow.timeline import Item, Timeline
from policies.network_flow.transport import share_out
from twin.model.operations import Operation
from twin.model.plan import Plan, Task
from twin.model.shop import Shop

SHORTEST = 0.01  # minutes; a step that takes none still needs a flow


@dataclass
class _Lot:
    operation: Operation
    machine: str
    start: float
    end: float
    pieces: float


def plan_in_phases(shop: Shop, machines: Sequence[str]) -> Plan:
    """Each garment's longest component; then its siblings, to end with it; then ribs, to end before their parts."""
    chart = _Chart(shop, machines)
    left = [operation for operation in shop.ordered_operations if operation.index in chart.quantity]
    longest: dict[str, Operation] = {}
    for operation in sorted(left, key=lambda operation: -min(chart.minutes(operation).values())):
        if not operation.after:
            longest.setdefault(operation.key[0], operation)
    chart.add({operation: chart.due(operation) for operation in longest.values()})
    ends = {order: max(lot.end for lot in chart.lots[operation.index]) for order, operation in longest.items()}
    chart.add({each: ends[each.key[0]] for each in left if not each.after and each.index not in chart.lots})
    while left := [operation for operation in left if operation.index not in chart.lots]:
        waiting = set(left)
        chart.add({each: chart.needed_by(each) for each in left if waiting.isdisjoint(each.after)})
    return Plan((*(commitment.task for commitment in shop.scenario.state.commitments), *chart.tasks()))


class _Chart:
    """The Gantt chart as it fills up."""

    def __init__(self, shop: Shop, machines: Sequence[str]) -> None:
        self._shop = shop
        self.lots: dict[int, list[_Lot]] = {}
        self.quantity = {operation.index: operation.quantity for operation in shop.ordered_operations}
        free = {name: shop.free_from(name) for name in machines}
        for commitment in shop.scenario.state.commitments:
            task = commitment.task
            if operation := shop.operation_of(task):
                made = operation.quantity if task.quantity is None else task.quantity
                if (left := self.quantity.pop(operation.index, 0.0) - made) > 1e-6:
                    self.quantity[operation.index] = left
                share = {"done": 0.0, "running": 1 - commitment.share_done, "frozen": 1.0}[commitment.status]
                work = share * operation.modes[task.machine].nominal(made)
                free[task.machine] = shop.calendars[task.machine].advance(free[task.machine], work)
        self._timelines = {name: Timeline(shop.calendars[name], free[name]) for name in machines}
        self._gauges = _gauges(shop)
        self._undated = self._even_finish()

    def minutes(self, operation: Operation) -> dict[str, float]:
        quantity = self.quantity[operation.index]
        return {name: max(mode.nominal(quantity), SHORTEST) for name, mode in operation.modes.items()}

    def due(self, operation: Operation) -> float:
        due = self._shop.due(self._shop.orders[operation.key[0]])
        return self._undated if math.isinf(due) else due - _wait(operation)

    def needed_by(self, operation: Operation) -> float:
        starts = [lot.start for later in operation.after for lot in self.lots.get(later.index, ())]
        return min(starts, default=self.due(operation)) - _wait(operation)

    def add(self, dues: dict[Operation, float]) -> None:
        """One problem for each gauge."""
        problems = defaultdict(list)
        for operation, due in dues.items():
            release = self._shop.orders[operation.key[0]].release
            item = Item(operation.index, release, round(due, 3), self.minutes(operation))
            problems[self._gauges[next(iter(operation.modes))]].append(item)
        for gauge, items in problems.items():
            timelines = {name: line for name, line in self._timelines.items() if name in gauge}
            share_out(items, timelines)
            self._record({item.operation: item for item in items}, timelines)

    def tasks(self) -> list[Task]:
        """In order of start, but ribs always before their parts. Lots that follow each other are joined."""
        turns: list[tuple[float, int, _Lot]] = []
        first: dict[int, float] = {}
        for index in sorted(self.lots, reverse=True):
            after = self._shop.operations[index].after
            latest = min((first.get(later.index, math.inf) for later in after), default=math.inf)
            whole = _whole_pieces(self.lots[index], self.quantity[index])
            turns += [(min(lot.start, latest), index, lot) for lot in whole]
            first[index] = min(latest, *(lot.start for lot in whole))
        lots: list[_Lot] = []
        last: dict[str, _Lot] = {}
        for _, _, lot in sorted(turns, key=lambda turn: turn[:2]):
            if lot.machine in last and last[lot.machine].operation is lot.operation:
                last[lot.machine].pieces += lot.pieces
            else:
                lots.append(lot)
                last[lot.machine] = lot
        return [_task(lot) for lot in lots]

    def _record(self, items: dict[int, Item], timelines: dict[str, Timeline]) -> None:
        for name, line in timelines.items():
            for start, end, index in line.stretches:
                if index in items:
                    pieces = self.quantity[index] * (end - start) / items[index].minutes[name]
                    lot = _Lot(self._shop.operations[index], name, line.clock(start), line.clock(end), pieces)
                    self.lots.setdefault(index, []).append(lot)

    def _even_finish(self) -> float:
        """What stands in for a missing due date: the end of all work, were it shared out evenly."""
        work = dict.fromkeys(self._timelines, 0.0)
        for index in self.quantity:
            for name, minutes in (each := self.minutes(self._shop.operations[index])).items():
                work[name] += minutes / len(each)
        return max(
            self._shop.calendars[name].advance(line.free_from, work[name]) for name, line in self._timelines.items()
        )


def _gauges(shop: Shop) -> dict[str, frozenset[str]]:
    """By machine, all those that it shares work with, directly or not."""
    gauges = {name: frozenset([name]) for name in shop.machines}
    for machines in {tuple(operation.modes) for operation in shop.operations}:
        joined = frozenset().union(*(gauges[name] for name in machines))
        gauges.update(dict.fromkeys(joined, joined))
    return gauges


def _wait(operation: Operation) -> float:
    return max(mode.route.min_wait for mode in operation.modes.values())


def _whole_pieces(lots: list[_Lot], quantity: float) -> list[_Lot]:
    """Round the lots so that they still add up. A step that may not be split goes to its largest lot."""
    if not lots[0].operation.split or quantity < 1:
        lots = [max(lots, key=lambda lot: lot.pieces)]
    given = made = 0.0
    for lot in lots:
        made += lot.pieces
        lot.pieces = (quantity if lot is lots[-1] else min(round(made), math.floor(quantity))) - given
        given += lot.pieces
    return [lot for lot in lots if lot.pieces > 0] or lots[-1:]


def _task(lot: _Lot) -> Task:
    order, product, step = lot.operation.key
    is_component = lot.operation.order is not None and product != lot.operation.order.product
    return Task(lot.machine, order, step, product if is_component else None, lot.pieces)
