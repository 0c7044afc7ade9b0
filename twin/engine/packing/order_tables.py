"""Packing the order book: operations with their modes, orders with their components, and demand for stock."""

from collections import defaultdict
from typing import Any

import numpy as np

from twin.engine import arrays as a
from twin.engine.arrays import NONE, Array
from twin.engine.packing.numbering import Fields, Numbering, columns, numbered, or_infinite, records
from twin.model import random_numbers
from twin.model.clock import EPSILON
from twin.model.materials import Supply
from twin.model.needs import Needs, Portion
from twin.model.operations import Mode
from twin.model.shop import Shop


class PackedNeeds:
    """Collects the operators and tools of modes. Modes with the same needs share one slice of each array."""

    def __init__(self, names: Numbering) -> None:
        self._names = names
        self._tools = numbered(names.shop.tools)
        self._portions: list[Fields] = []
        self._crews: list[int] = []
        self._first_crew: dict[tuple[str, ...], int] = {}
        self._tool_needs: list[Fields] = []
        self._slices: dict[Needs, dict[str, int]] = {}

    def slices(self, needs: Needs) -> dict[str, int]:
        """The fields by which a MODE record points to these needs."""
        if needs not in self._slices:
            first = {"first_portion": len(self._portions), "first_tool": len(self._tool_needs)}
            for place, portion in enumerate(needs.portions):
                self._add(portion, repeats=place > 0 and needs.portions[place - 1] == portion)
            self._tool_needs += [{"tool": self._tools[tool], "count": count} for tool, count in needs.tools]
            self._slices[needs] = first | {"last_portion": len(self._portions), "last_tool": len(self._tool_needs)}
        return self._slices[needs]

    def one_of(self, crew: str | None) -> int:
        """The portion of one member of this crew."""
        if crew is None:
            return NONE
        return self.slices(Needs((Portion(crew, 1.0, (crew,)),)))["first_portion"]

    def arrays(self) -> dict[str, Array]:
        return {
            "portions": records(a.PORTION, self._portions),
            "portion_crews": np.array(self._crews, np.int32),
            "tool_needs": records(a.TOOL_NEED, self._tool_needs),
            "tools": np.array([row.count for row in self._names.shop.tools.values()], np.int32),
        }

    def _add(self, portion: Portion, repeats: bool) -> None:
        if portion.crews not in self._first_crew:
            self._first_crew[portion.crews] = len(self._crews)
            self._crews += [self._names.crews[crew] for crew in portion.crews]
        first = self._first_crew[portion.crews]
        crews = {"first_crew": first, "last_crew": first + len(portion.crews)}
        self._portions.append(crews | {"amount": portion.amount, "repeats": repeats})


def pack_operations(names: Numbering, packed_needs: PackedNeeds) -> dict[str, Array]:
    operations = names.shop.operations
    turns = _previous_turns(names.shop)
    modes = np.array([len(one.modes) for one in operations], int)
    needs = np.array([len(one.before) for one in operations], int)
    feeds = np.array([len(one.after) for one in operations], int)
    first_mode = np.array(list(map(names.first_mode, operations)), int)
    last_successor = (needs + feeds).cumsum()
    first_option = modes.cumsum() - modes
    keys = np.array([random_numbers.task_keys(one.key) for one in operations], np.uint64).reshape(-1, 2)
    uncertain = [[supply for supply in one.supplies if supply.delay.varies] for one in operations]
    deliveries = np.array(list(map(len, uncertain)), int)
    fields = {
        "order": [names.orders[one.order.order] if one.order else NONE for one in operations],
        "product": [names.products[one.product] for one in operations],
        "family": [names.families[one.family] for one in operations],
        "first_mode": first_mode,
        "last_mode": first_mode + modes,
        "first_option": first_option,
        "first_predecessor": last_successor - feeds - needs,
        "last_predecessor": last_successor - feeds,
        "first_successor": last_successor - feeds,
        "last_successor": last_successor,
        "quantity": [one.quantity for one in operations],
        "release": [one.release for one in operations],
        "earliest_release": [one.earliest_release if one.supplies else one.release for one in operations],
        "first_delivery": deliveries.cumsum() - deliveries,
        "last_delivery": deliveries.cumsum(),
        "split": [one.split for one in operations],
        "was_planned": [one.index in turns for one in operations],
        "duration_key": keys[:, 0],
        "changeover_key": keys[:, 1],
    }
    previous_turn = np.full(modes.sum(), NONE, np.int32)
    for index, own in turns.items():
        for option, machine in enumerate(operations[index].modes, first_option[index]):
            previous_turn[option] = own.get(machine, NONE)
    return {
        "operations": columns(a.OPERATION, len(operations), fields),
        "links": np.array([other.index for one in operations for other in (*one.before, *one.after)], np.int32),
        "modes": records(a.MODE, (_mode(names, mode) | packed_needs.slices(mode.needs) for mode in names.modes)),
        "deliveries": records(a.DELIVERY, (_delivery(names, supply) for own in uncertain for supply in own)),
        "previous_turn": previous_turn,
    }


def _delivery(names: Numbering, supply: Supply) -> Fields:
    return {"delay": names.distributions.index(supply.delay), "date": supply.date, "key": supply.key}


def _mode(names: Numbering, mode: Mode) -> dict[str, Any]:
    route = mode.route
    return {
        "machine": names.machines[route.machine],
        "time": names.distributions.index(mode.time),
        "per_unit": names.distributions.index(mode.time_per_unit),
        "storage": names.storages.get(route.storage, NONE),
        "nominal": mode.time.mean,
        "nominal_per_unit": mode.time_per_unit.mean,
        "min_wait": route.min_wait,
        "max_wait": or_infinite(route.max_wait),
        "overlap": route.overlap,
        "fifo": route.storage in names.shop.fifo_storages,
    }


def _previous_turns(shop: Shop) -> dict[int, dict[str, int]]:
    """By operation and machine, its place in the plan that moves are counted against."""
    turns: dict[int, dict[str, int]] = defaultdict(dict)
    previous = shop.scenario.state.previous
    if previous is None:
        return turns
    for turn, task in enumerate(previous.in_order()):
        if (operation := shop.operation_of(task)) and operation.order:
            turns[operation.index].setdefault(task.machine, turn)
    return turns


def pack_orders(names: Numbering) -> dict[str, Array]:
    orders: list[Fields] = []
    parts: list[Fields] = []
    part_ends: list[int] = []
    for name, order in names.shop.orders.items():
        endings = defaultdict(list)
        for operation in names.shop.operations_by_order.get(name, ()):
            for component in operation.completes:
                endings[component].append(operation.index)
        due = names.shop.due(order)
        row = {"due": due, "due_latest": max(due, order.due_latest or due), "first_part": len(parts)}
        for operations in endings.values():
            parts.append({"first": len(part_ends), "last": len(part_ends) + len(operations)})
            part_ends += operations
        row |= {"last_part": len(parts), "weight": order.weight, "quantity": order.quantity}
        orders.append(row | {"stocked": names.stocked.get(order.product, NONE)})
    packed = records(a.ORDER, orders)
    return {
        "orders": packed,
        "parts": records(a.PART, parts),
        "part_ends": np.array(part_ends, np.int32),
        "demand": _queue_demand(names, packed),
    }


def _queue_demand(names: Numbering, orders: Array) -> Array:
    """Give each order served from stock its day and its place in the queue: earliest day first, then by name."""
    day_ends = list(names.shop.days.values())
    demand = np.zeros((len(day_ends), len(names.stocked)))
    for index in np.flatnonzero(orders["stocked"] != NONE):
        order = orders[index]
        order["day"] = min(np.searchsorted(day_ends, order["due"] - EPSILON), len(day_ends) - 1)
        demand[order["day"], order["stocked"]] += order["quantity"]
        order["served_by"] = demand[order["day"], order["stocked"]]
    so_far = demand.cumsum(axis=0)
    served = orders["stocked"] != NONE
    orders["served_by"][served] += (so_far - demand)[orders["day"][served], orders["stocked"][served]]
    return so_far


def pack_stock(names: Numbering) -> dict[str, Array]:
    stocked = [
        {"stock": row.stock, "limit": or_infinite(row.stock_limit)}
        | {"contribution": row.contribution, "holding_cost": row.holding_cost}
        for row in names.shop.stocked.values()
    ]
    return {"stocked": records(a.STOCKED, stocked), "day_ends": np.array(list(names.shop.days.values()), float)}
