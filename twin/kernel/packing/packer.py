"""Packing a shop into a `Plant`."""

import math
from typing import Any

import numpy as np

from twin.kernel import arrays as a
from twin.kernel.arrays import NONE, Plant
from twin.kernel.packing.calendars import PackedCalendars
from twin.kernel.packing.changeovers import PackedChangeovers
from twin.kernel.packing.equipment import machine_fields, pack_bulkers, stop_streams
from twin.kernel.packing.numbering import Numbering, or_infinite, records
from twin.kernel.packing.operations import pack_operations
from twin.kernel.packing.orders import pack_orders, pack_stock
from twin.model.rows import IDLE
from twin.model.shop import Shop


class Packer:
    """Packs all but the calendars once, and those as far as each `plant` asks."""

    def __init__(self, shop: Shop) -> None:
        self.names = names = Numbering(shop)
        changeovers = PackedChangeovers(names)
        self._arrays = changeovers.arrays | pack_operations(names) | pack_bulkers(names)
        self._arrays |= pack_orders(names) | pack_stock(names)
        self._arrays["streams"] = records(a.STREAM, stop_streams(names)).reshape(-1, 2)
        self._machines = [
            machine_fields(names, row) | changeovers.machines[name] for name, row in shop.machines.items()
        ]
        # Last, since all of the above add laws.
        self._arrays |= {"laws": records(a.LAW, names.laws.rows), "tables": np.array(names.laws.tables, float)}

    def plant(self, horizon: float) -> Plant:
        calendars = self.names.shop.calendars.values()
        hours = PackedCalendars(calendars, horizon)
        machines = [row | hours.spans[calendar] for row, calendar in zip(self._machines, calendars, strict=True)]
        return Plant(
            terms=records(a.TERMS, [self._terms() | {"horizon": horizon, "shift_names": len(hours.shift_names)}]),
            machines=records(a.MACHINE, machines),
            windows=records(a.WINDOW, hours.windows),
            shifts=records(a.SHIFT, hours.shifts),
            **self._arrays,
        )

    def _terms(self) -> dict[str, Any]:
        shop, settings, modes = self.names.shop, self.names.shop.settings, self._arrays["modes"]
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
