"""Packing a shop into a `Plant`: its calendars, machines and bulkers."""

import math
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from twin.engine import arrays as a
from twin.engine.arrays import NONE, Array, Plant
from twin.engine.packing.changeover_tables import PackedChangeovers
from twin.engine.packing.numbering import Fields, Numbering, numbered, or_infinite, records
from twin.engine.packing.order_tables import PackedNeeds, pack_operations, pack_orders, pack_stock
from twin.model import random_numbers
from twin.model.calendar import Calendar
from twin.model.rows import IDLE, Machine
from twin.model.shop import Shop


class PlantPacker:
    """Packs a shop into a `Plant`: the calendars as far as each call of `plant` asks, and all else once."""

    def __init__(self, shop: Shop) -> None:
        self.names = names = Numbering(shop)
        changeovers = PackedChangeovers(names)
        needs = PackedNeeds(names)
        self._arrays = changeovers.arrays | pack_operations(names, needs) | pack_bulkers(names)
        self._arrays |= pack_orders(names) | pack_stock(names)
        self._arrays["streams"] = records(a.STREAM, stop_streams(names)).reshape(-1, 2)
        self._machines = [
            machine_fields(names, row)
            | changeovers.machines[name]
            | {"changeover_portion": needs.one_of(row.changeover_crew)}
            for name, row in shop.machines.items()
        ]
        self._arrays |= needs.arrays()
        # Last, since all of the above add distributions.
        self._arrays |= {
            "distributions": records(a.DISTRIBUTION, names.distributions.rows),
            "tables": np.array(names.distributions.tables, float),
        }

    def plant(self, horizon: float) -> Plant:
        calendars = self.names.shop.calendars.values()
        crews = self.names.shop.crew_calendars
        hours = PackedCalendars(calendars, horizon, crews.values())
        sizes = [{"size": row.size} | hours.spans[crews[name]] for name, row in self.names.shop.crews.items()]
        machines = [row | hours.spans[calendar] for row, calendar in zip(self._machines, calendars, strict=True)]
        return Plant(
            terms=records(a.TERMS, [self._terms() | {"horizon": horizon, "shift_names": len(hours.shift_names)}]),
            machines=records(a.MACHINE, machines),
            crews=records(a.CREW, sizes),
            windows=records(a.WINDOW, hours.windows),
            shifts=records(a.SHIFT, hours.shifts),
            **self._arrays,
        )

    def _terms(self) -> dict[str, Any]:
        shop = self.names.shop
        settings = self.names.shop.settings
        modes = self._arrays["modes"]
        ordered = [row for row in shop.orders.values() if row.product not in shop.stocked]
        return {
            "sections": len(self.names.sections),
            "idle": self.names.families[IDLE],
            "now": shop.scenario.state.now,
            "stock_limit": or_infinite(settings.stock_limit),
            "contribution": sum(row.quantity * shop.products[row.product].contribution for row in ordered),
            "mean_weight": settings.satisfaction_mean_weight,
            "ranking": settings.fuzzy_maximum == "ranking",
            "has_waits": ((modes["storage"] != NONE) | (modes["max_wait"] < math.inf)).any(),
            "has_previous": shop.scenario.state.previous is not None,
        }


class PackedCalendars:
    """The `windows` and `shifts` of some calendars up to a horizon. `spans` says where each calendar's lie."""

    def __init__(self, calendars: Iterable[Calendar], horizon: float, of_crews: Iterable[Calendar]) -> None:
        distinct = dict.fromkeys(calendars)
        self.shift_names = numbered(name for calendar in distinct for name in calendar.shift_names)
        self.windows: list[Fields] = []
        self.shifts: list[Fields] = []
        self.spans: dict[Calendar, dict[str, int]] = {}
        for calendar in distinct | dict.fromkeys(of_crews):
            first = {"first_window": len(self.windows), "first_shift": len(self.shifts)}
            self.windows += _windows(calendar, horizon)
            if calendar in distinct and len(self.shift_names) > 1:
                self.shifts += _shifts(calendar, horizon, self.shift_names)
            self.spans[calendar] = first | {"last_window": len(self.windows)}


def _windows(calendar: Calendar, horizon: float) -> list[Fields]:
    spans = list(calendar.windows(0.0, horizon))
    if not spans or spans[-1][1] < math.inf:
        last_closing = spans[-1][1] if spans else 0.0
        spans.append((max(horizon, last_closing) + 1, math.inf))  # a sentinel, so that every search ends
    rows: list[Fields] = []
    open_before = 0.0
    for opens, closes in spans:
        rows.append({"opens": opens, "closes": closes, "open_before": open_before})
        open_before += closes - opens
    return rows


def _shifts(calendar: Calendar, horizon: float, names: Mapping[str, int]) -> list[Fields]:
    """Where two shifts overlap, the time belongs to the earlier one."""
    rows: list[Fields] = []
    covered = 0.0
    for begins, ends, name in calendar.shifts(horizon):
        begins = max(begins, covered)
        covered = max(ends, covered)
        for opens, closes in calendar.windows(begins, ends):
            rows.append({"name": names[name], "opens": max(opens, begins), "closes": min(closes, ends)})
    return [*rows, {"opens": math.inf, "closes": math.inf}]


def machine_fields(names: Numbering, row: Machine) -> dict[str, Any]:
    name = row.machine
    return {
        "family": names.families[row.first_family],
        "section": names.sections[names.shop.sections[name]],
        "setup": names.distributions.unless_zero(row.setup_time),
        "repair_crew": names.crews.get(row.repair_crew, NONE) if row.time_between_failures else NONE,
        "changeover_crew": names.crews.get(row.changeover_crew, NONE),
        "min_products": row.min_products,
        "free_from": names.shop.free_from(name),
        "worked": names.shop.machine_states[name].worked,
        "setup_cost": row.setup_cost,
        "running_cost": row.running_cost,
        "max_cycle": or_infinite(row.max_cycle),
        "load_size": row.load_size or 0.0,
        "always_open": names.shop.calendars[name].always_open,
        "finishes": row.at_shift_end == "finish",
        "has_stops": bool(row.stops),
        "unlimited": name in names.shop.slots,
        "idle_key": random_numbers.last_changeover_key(name),
    }


def stop_streams(names: Numbering) -> Iterable[Fields]:
    for name, row in names.shop.machines.items():
        for kind, gap, length in row.stops:
            gap_key, length_key = random_numbers.stop_keys(name, kind)
            distributions = {"gap": names.distributions.index(gap), "length": names.distributions.index(length)}
            yield distributions | {"gap_key": gap_key, "length_key": length_key}
        yield from [{"gap": NONE}] * (2 - len(row.stops))


def pack_bulkers(names: Numbering) -> dict[str, Array]:
    rows = names.shop.bulkers.values()

    def reach(lists: Iterable[tuple[str, ...]]) -> Array:
        matrix = [[not listed or machine in listed for machine in names.machines] for listed in lists]
        return np.array(matrix, bool).reshape(len(rows), len(names.machines))

    fields = [{"storage": names.storages[row.storage], "capacity": row.room} for row in rows]
    fed_by = reach(row.fed_by for row in rows)
    feeds = reach(row.feeds for row in rows)
    return {"bulkers": records(a.BULKER, fields), "fed_by": fed_by, "feeds": feeds}
