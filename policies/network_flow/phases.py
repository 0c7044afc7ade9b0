"""The order of the transportation problems, and the plan that their flows add up to."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

from policies.network_flow.timeline import Item, Timeline
from policies.network_flow.transport import share_out
from policies.shared.shop_data import task_of, wait_after
from twin.model.operations import Operation
from twin.model.plan import Plan, Task
from twin.model.shop import Shop

SHORTEST = 0.01  # minutes; a step that takes none still needs a flow


@dataclass
class _Lot:
    """So many `pieces` of an `operation` on one `machine`, and the clock time of their `end`."""

    operation: Operation
    machine: str
    end: float
    pieces: float


def plan_in_phases(shop: Shop, machines: Sequence[str], margin: float) -> Plan:
    """Ribs; then each garment's longest component; then its siblings, to end with it.

    `margin` is the share of the time until each due date that is kept in hand.
    """
    chart = _Chart(shop, machines)
    levels: dict[Operation, int] = {}
    for operation in shop.ordered_operations:
        if operation.index in chart.quantity:
            levels[operation] = 1 + max((levels.get(earlier, 0) for earlier in operation.before), default=0)
    top = max(levels.values(), default=0)
    for level in range(1, top + 1):  # each gets an equal share of the time, so ribs are due half way
        chart.add({each: chart.due(each, level / top) for each in levels if each.after and levels[each] == level})
    parts = sorted((each for each in levels if not each.after), key=lambda each: min(chart.minutes(each).values()))
    longest = {part.key[0]: part for part in parts}
    chart.add({part: chart.due(part, 1 - margin) for part in longest.values()})
    chart.add({part: chart.end(longest[part.key[0]]) for part in parts if part.index not in chart.lots})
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

    def due(self, operation: Operation, share: float) -> float:
        """This share of the way from its order's release to its due date."""
        order = self._shop.orders[operation.key[0]]
        start = max(order.release, self._shop.scenario.state.now)
        due = self._undated if order.due is None else order.due
        return start + share * (due - wait_after(operation) - start)

    def end(self, operation: Operation) -> float:
        return max((lot.end for lot in self.lots.get(operation.index, ())), default=0.0)

    def release(self, operation: Operation) -> float:
        ready = [self.end(earlier) + wait_after(earlier) for earlier in operation.before]
        return max([operation.release, *ready])

    def add(self, dues: dict[Operation, float]) -> None:
        """One problem for each gauge."""
        problems = defaultdict(list)
        for operation, due in dues.items():
            item = Item(operation.index, self.release(operation), round(due, 3), self.minutes(operation))
            problems[self._gauges[next(iter(operation.modes))]].append(item)
        for gauge, items in problems.items():
            timelines = {name: line for name, line in self._timelines.items() if name in gauge}
            share_out(items, timelines)
            self._record({item.operation: item for item in items}, timelines)

    def tasks(self) -> list[Task]:
        """In order of end, which puts ribs before their parts. Lots that follow each other are joined."""
        whole = [lot for index, lots in self.lots.items() for lot in _whole_pieces(lots, self.quantity[index])]
        lots: list[_Lot] = []
        last: dict[str, _Lot] = {}
        for lot in sorted(whole, key=lambda lot: (lot.end, lot.operation.index)):
            if lot.machine in last and last[lot.machine].operation is lot.operation:
                last[lot.machine].pieces += lot.pieces
            else:
                lots.append(lot)
                last[lot.machine] = lot
        return [task_of(lot.operation, lot.machine, lot.pieces) for lot in lots]

    def _record(self, items: dict[int, Item], timelines: dict[str, Timeline]) -> None:
        for name, line in timelines.items():
            for start, end, index in line.placements:
                if index in items:
                    pieces = self.quantity[index] * (end - start) / items[index].minutes[name]
                    lot = _Lot(self._shop.operations[index], name, line.clock(end), pieces)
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


def _whole_pieces(lots: list[_Lot], quantity: float) -> list[_Lot]:
    """Round the lots so that they still add up. A step that may not be split goes to its largest lot."""
    if not lots[0].operation.split or quantity < 1:
        lots = [max(lots, key=lambda lot: lot.pieces)]
    given = made = 0.0
    for lot in lots:
        made += lot.pieces
        so_far = quantity if lot is lots[-1] else min(round(made), math.floor(quantity))
        lot.pieces = so_far - given
        given += lot.pieces
    return [lot for lot in lots if lot.pieces > 0] or lots[-1:]
