"""Machines with their stops, and bulkers."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from twin.kernel import arrays as a
from twin.kernel.arrays import NONE, Array
from twin.kernel.packing.numbering import Fields, Numbering, or_infinite, records
from twin.model import futures
from twin.model.rows import Machine


def machine_fields(names: Numbering, row: Machine) -> dict[str, Any]:
    name = row.machine
    return {
        "family": names.families[row.first_family],
        "section": names.sections[names.shop.sections[name]],
        "setup": names.laws.unless_zero(row.setup_time),
        "min_products": row.min_products,
        "free_from": names.shop.free_from(name),
        "worked": names.shop.machine_states[name].worked,
        "setup_cost": row.setup_cost,
        "running_cost": row.running_cost,
        "max_cycle": or_infinite(row.max_cycle),
        "always_open": names.shop.calendars[name].always_open,
        "finishes": row.at_shift_end == "finish",
        "has_stops": bool(row.stops),
        "idle_key": futures.last_changeover_key(name),
    }


def stop_streams(names: Numbering) -> Iterable[Fields]:
    for name, row in names.shop.machines.items():
        for kind, gap, length in row.stops:
            gap_key, length_key = futures.stop_keys(name, kind)
            laws = {"gap": names.laws.index(gap), "length": names.laws.index(length)}
            yield laws | {"gap_key": gap_key, "length_key": length_key}
        yield from [{"gap": NONE}] * (2 - len(row.stops))


def pack_bulkers(names: Numbering) -> dict[str, Array]:
    rows = names.shop.bulkers.values()

    def reach(lists: Iterable[tuple[str, ...]]) -> Array:
        matrix = [[not listed or machine in listed for machine in names.machines] for listed in lists]
        return np.array(matrix, bool).reshape(len(rows), len(names.machines))

    fields = [{"storage": names.storages[row.storage], "capacity": row.room} for row in rows]
    fed_by, feeds = reach(row.fed_by for row in rows), reach(row.feeds for row in rows)
    return {"bulkers": records(a.BULKER, fields), "fed_by": fed_by, "feeds": feeds}
