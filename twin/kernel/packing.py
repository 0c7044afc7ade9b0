"""Packing a shop into a `Plant`."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from twin.kernel import arrays as a
from twin.kernel.arrays import NONE, Array, Plant
from twin.kernel.laws import Laws
from twin.model import futures
from twin.model.calendar import Calendar
from twin.model.operations import Mode, Operation
from twin.model.rows import IDLE, Changeover, Machine
from twin.model.shop import Shop

Fields = Mapping[str, Any]


def records(dtype: Array, rows: Iterable[Fields]) -> Array:
    """Fields that a row leaves out are zero."""
    return np.array([tuple([row.get(name, 0) for name in dtype.names]) for row in rows], dtype)


def numbered(names: Iterable[Any]) -> dict[Any, int]:
    return {name: index for index, name in enumerate(dict.fromkeys(names))}


def or_infinite(limit: float | None) -> float:
    return math.inf if limit is None else limit


class Packer:
    """Numbers everything in a shop. Calendars are packed as far as a horizon, and taken as open beyond it."""

    def __init__(self, shop: Shop) -> None:
        self.shop, self._laws = shop, Laws()
        self.machines, self.bulkers, self.orders = (
            numbered(shop.machines),
            numbered(shop.bulkers),
            numbered(shop.orders),
        )
        self.products, self.stocked, self.days = numbered(shop.products), numbered(shop.stocked), numbered(shop.days)
        self._storages = numbered(row.storage for row in shop.bulkers.values())
        self._sections = numbered(shop.sections.values())
        initial = {row.initial_family or IDLE for row in shop.machines.values()}
        self._families = numbered(sorted({IDLE, *initial, *(operation.family for operation in shop.operations)}))
        self._rule_sets = numbered([None, *sorted(shop.changeovers.named_machines)])
        self._arrays = self._changeovers() | self._operations() | self._bulkers() | self._orders() | self._stock()
        self._arrays["streams"] = records(a.STREAM, self._streams()).reshape(-1, 2)
        self._machine_rows = [self._machine(row) for row in shop.machines.values()]
        self._arrays |= {"laws": records(a.LAW, self._laws.rows), "tables": np.array(self._laws.tables, float)}

    def mode_index(self, operation: Operation, machine: str) -> int:
        return self._first_modes[id(operation.modes)] + list(operation.modes).index(machine)

    def plant(self, horizon: float) -> Plant:
        windows: list[Fields] = []
        shifts: list[Fields] = []
        names = numbered(name for calendar in self.shop.calendars.values() for name in calendar.shift_names)
        spans = {}
        for calendar in dict.fromkeys(self.shop.calendars.values()):
            spans[calendar] = {"first_window": len(windows), "first_shift": len(shifts)}
            windows += _windows(calendar, horizon)
            shifts += _shifts(calendar, horizon, names) if len(names) > 1 else []
            spans[calendar]["last_window"] = len(windows)
        calendars = zip(self._machine_rows, self.shop.calendars.values(), strict=True)
        return Plant(
            terms=records(a.TERMS, [self._terms() | {"horizon": horizon, "shift_names": len(names)}]),
            machines=records(a.MACHINE, [row | spans[calendar] for row, calendar in calendars]),
            windows=records(a.WINDOW, windows),
            shifts=records(a.SHIFT, shifts),
            **self._arrays,
        )

    def _terms(self) -> dict[str, Any]:
        shop, settings, modes = self.shop, self.shop.settings, self._arrays["modes"]
        ordered = [row for row in shop.orders.values() if row.product not in shop.stocked]
        return {
            "sections": len(self._sections),
            "idle": self._families[IDLE],
            "now": shop.scenario.state.now,
            "stock_limit": or_infinite(settings.stock_limit),
            "contribution": sum(row.quantity * shop.products[row.product].contribution for row in ordered),
            "mean_weight": settings.satisfaction_mean_weight,
            "ranking": settings.fuzzy_maximum == "ranking",
            "has_waits": ((modes["storage"] != NONE) | (modes["max_wait"] < math.inf)).any(),
            "has_previous": shop.scenario.state.previous is not None,
        }

    def _machine(self, row: Machine) -> dict[str, Any]:
        name = row.machine
        return {
            "family": self._families[row.initial_family or IDLE],
            "rules": self._rule_sets.get(name, 0),
            "section": self._sections[self.shop.sections[name]],
            "setup": self._laws.unless_zero(row.setup_time),
            "min_products": row.min_products,
            "free_from": self.shop.free_from(name),
            "worked": self.shop.machine_states[name].worked,
            "setup_cost": row.setup_cost,
            "running_cost": row.running_cost,
            "max_cycle": or_infinite(row.max_cycle),
            "always_open": self.shop.calendars[name].always_open,
            "finishes": row.at_shift_end == "finish",
            "has_stops": bool(row.stops),
            "idle_key": futures.last_changeover_key(name),
        }

    def _streams(self) -> Iterable[Fields]:
        for name, row in self.shop.machines.items():
            for kind, gap, length in row.stops:
                gap_key, length_key = futures.stop_keys(name, kind)
                laws = {"gap": self._laws.index(gap), "length": self._laws.index(length)}
                yield laws | {"gap_key": gap_key, "length_key": length_key}
            yield from [{"gap": NONE}] * (2 - len(row.stops))

    def _changeovers(self) -> dict[str, Array]:
        changeovers, kinds = self.shop.changeovers, defaultdict(list)
        named = {IDLE, *changeovers.named_families}
        for family in self._families:
            kinds[family if family in named else changeovers.grades.get(family)].append(family)
        kind_of = {family: index for index, members in enumerate(kinds.values()) for family in members}
        rules: dict[Changeover | None, int] = {None: 0}
        pairs = [(before[0], after[-1]) for before in kinds.values() for after in kinds.values()]
        between = [
            rules.setdefault(changeovers.between(machine, *pair), len(rules))
            for machine in self._rule_sets
            for pair in pairs
        ]
        return {
            "families": records(a.FAMILY, [{"kind": kind_of[name], "named": name in named} for name in self._families]),
            "rules": records(a.RULE, [{"time": NONE} if row is None else self._rule(row) for row in rules]),
            "rule_between": np.array(between, np.int32).reshape(-1, len(kinds), len(kinds)),
        }

    def _rule(self, row: Changeover) -> Fields:
        time = self._laws.unless_zero(row.time)
        counts = time != NONE or row.cost > 0 or row.off_grade > 0
        return {"time": time, "cost": row.cost, "off_grade": row.off_grade, "forbidden": not row.time, "counts": counts}

    def _operations(self) -> dict[str, Array]:
        self._first_modes: dict[int, int] = {}
        modes: list[Fields] = []
        operations: list[Fields] = []
        links: list[int] = []
        options: list[int] = []
        turns = self._previous_turns()
        for operation in self.shop.operations:
            if id(operation.modes) not in self._first_modes:
                self._first_modes[id(operation.modes)] = len(modes)
                modes += map(self._mode, operation.modes.values())
            row = self._operation(operation) | {"first_option": len(options), "first_need": len(links)}
            links += [before.index for before in operation.before]
            row["last_need"] = row["first_feed"] = len(links)
            links += [after.index for after in operation.after]
            options += [turns.get(operation.index, {}).get(machine, NONE) for machine in operation.modes]
            operations.append(row | {"last_feed": len(links), "was_planned": operation.index in turns})
        return {
            "operations": records(a.OPERATION, operations),
            "links": np.array(links, np.int32),
            "modes": records(a.MODE, modes),
            "previous_turn": np.array(options, np.int32),
        }

    def _operation(self, operation: Operation) -> dict[str, Any]:
        first_mode, order = self._first_modes[id(operation.modes)], operation.order
        duration_key, changeover_key = futures.task_keys(operation.key)
        return {
            "order": self.orders[order.order] if order else NONE,
            "product": self.products[operation.product],
            "family": self._families[operation.family],
            "first_mode": first_mode,
            "last_mode": first_mode + len(operation.modes),
            "quantity": operation.quantity,
            "release": order.release if order else 0.0,
            "split": operation.split,
            "duration_key": duration_key,
            "changeover_key": changeover_key,
        }

    def _mode(self, mode: Mode) -> Fields:
        route = mode.route
        return {
            "machine": self.machines[route.machine],
            "time": self._laws.index(mode.time),
            "per_unit": self._laws.index(mode.time_per_unit),
            "storage": self._storages.get(route.storage, NONE),
            "nominal": mode.time.mean,
            "nominal_per_unit": mode.time_per_unit.mean,
            "min_wait": route.min_wait,
            "max_wait": or_infinite(route.max_wait),
            "overlap": route.overlap,
            "fifo": route.storage in self.shop.fifo_storages,
        }

    def _previous_turns(self) -> dict[int, dict[str, int]]:
        turns: dict[int, dict[str, int]] = defaultdict(dict)
        previous = self.shop.scenario.state.previous
        for turn, task in enumerate(previous.in_order() if previous else ()):
            if (operation := self.shop.operation_of(task)) and operation.order:
                turns[operation.index].setdefault(task.machine, turn)
        return turns

    def _bulkers(self) -> dict[str, Array]:
        rows = self.shop.bulkers.values()

        def reach(lists: Iterable[tuple[str, ...]]) -> Array:
            matrix = [[not listed or machine in listed for machine in self.machines] for listed in lists]
            return np.array(matrix, bool).reshape(len(rows), len(self.machines))

        fields = [{"storage": self._storages[row.storage], "capacity": or_infinite(row.capacity)} for row in rows]
        fed_by, feeds = reach(row.fed_by for row in rows), reach(row.feeds for row in rows)
        return {"bulkers": records(a.BULKER, fields), "fed_by": fed_by, "feeds": feeds}

    def _orders(self) -> dict[str, Array]:
        orders: list[Fields] = []
        parts: list[Fields] = []
        part_ends: list[int] = []
        for name, order in self.shop.orders.items():
            endings = defaultdict(list)
            for operation in self.shop.operations_by_order.get(name, ()):
                for component in operation.completes:
                    endings[component].append(operation.index)
            due = self.shop.due(order)
            row = {"due": due, "due_latest": max(due, order.due_latest or due), "first_part": len(parts)}
            for operations in endings.values():
                parts.append({"first": len(part_ends), "last": len(part_ends) + len(operations)})
                part_ends += operations
            row |= {"last_part": len(parts), "weight": order.weight, "quantity": order.quantity}
            orders.append(row | {"stocked": self.stocked.get(order.product, NONE)})
        packed = records(a.ORDER, orders)
        return {
            "orders": packed,
            "parts": records(a.PART, parts),
            "part_ends": np.array(part_ends, np.int32),
            "demand": self._queue_demand(packed),
        }

    def _queue_demand(self, orders: Array) -> Array:
        """Give each order served from stock its day and its place in the queue: earliest day first, then by name."""
        day_ends = list(self.shop.days.values())
        demand = np.zeros((len(day_ends), len(self.stocked)))
        for index in np.flatnonzero(orders["stocked"] != NONE):
            order = orders[index]
            order["day"] = min(np.searchsorted(day_ends, order["due"] - a.EPSILON), len(day_ends) - 1)
            demand[order["day"], order["stocked"]] += order["quantity"]
            order["served_by"] = demand[order["day"], order["stocked"]]
        so_far, served = demand.cumsum(axis=0), orders["stocked"] != NONE
        orders["served_by"][served] += (so_far - demand)[orders["day"][served], orders["stocked"][served]]
        return so_far

    def _stock(self) -> dict[str, Array]:
        stocked = [
            {"stock": row.stock, "limit": or_infinite(row.stock_limit)}
            | {"contribution": row.contribution, "holding_cost": row.holding_cost}
            for row in self.shop.stocked.values()
        ]
        return {"stocked": records(a.STOCKED, stocked), "day_ends": np.array(list(self.shop.days.values()), float)}


def _windows(calendar: Calendar, horizon: float) -> list[Fields]:
    spans = list(calendar.windows(0.0, horizon))
    if not spans or spans[-1][1] < math.inf:
        spans.append((max(horizon, spans[-1][1] if spans else 0.0) + 1, math.inf))
    rows, open_before = [], 0.0
    for opens, closes in spans:
        rows.append({"opens": opens, "closes": closes, "open_before": open_before})
        open_before += closes - opens
    return list(rows)


def _shifts(calendar: Calendar, horizon: float, names: Mapping[str, int]) -> list[Fields]:
    """Where two shifts overlap, the time belongs to the earlier one."""
    rows: list[Fields] = []
    covered = 0.0
    for begins, ends, name in calendar.shifts(horizon):
        begins, covered = max(begins, covered), max(ends, covered)
        for opens, closes in calendar.windows(begins, ends):
            rows.append({"name": names[name], "opens": max(opens, begins), "closes": min(closes, ends)})
    return [*rows, {"opens": math.inf, "closes": math.inf}]
