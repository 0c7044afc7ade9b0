"""The index of every name in a shop, and arrays of records."""

import math
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from twin.kernel.arrays import Array
from twin.kernel.packing.laws import Laws
from twin.model.operations import Mode, Operation
from twin.model.rows import IDLE
from twin.model.shop import Shop

Fields = Mapping[str, Any]


class Numbering:
    def __init__(self, shop: Shop) -> None:
        self.shop, self.laws = shop, Laws()
        self.machines, self.bulkers = numbered(shop.machines), numbered(shop.bulkers)
        self.orders, self.products = numbered(shop.orders), numbered(shop.products)
        self.stocked, self.days = numbered(shop.stocked), numbered(shop.days)
        self.storages, self.sections = numbered(shop.by_storage), numbered(shop.sections.values())
        first = {row.first_family for row in shop.machines.values()}
        self.families = numbered(sorted({IDLE, *first, *(operation.family for operation in shop.operations)}))
        self.modes: list[Mode] = []
        self._first_modes: dict[int, int] = {}
        for operation in shop.operations:  # those of one step share their modes
            if id(operation.modes) not in self._first_modes:
                self._first_modes[id(operation.modes)] = len(self.modes)
                self.modes += operation.modes.values()

    def first_mode(self, operation: Operation) -> int:
        return self._first_modes[id(operation.modes)]

    def mode(self, operation: Operation, machine: str) -> int:
        return self.first_mode(operation) + list(operation.modes).index(machine)


def numbered(names: Iterable[Any]) -> dict[Any, int]:
    return {name: index for index, name in enumerate(dict.fromkeys(names))}


def records(dtype: Array, rows: Iterable[Fields]) -> Array:
    """Fields that a row leaves out are zero."""
    return np.array([tuple([row.get(name, 0) for name in dtype.names]) for row in rows], dtype)


def columns(dtype: Array, size: int, fields: Fields) -> Array:
    """As `records`, from one sequence per field, which is quicker for long tables."""
    table: Array = np.zeros(size, dtype)
    for name, values in fields.items():
        table[name][: len(values)] = values
    return table


def or_infinite(limit: float | None) -> float:
    return math.inf if limit is None else limit
