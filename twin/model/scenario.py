"""A plant and its order book."""

from dataclasses import dataclass, field, fields
from functools import cached_property
from typing import Any

from twin.model import rows
from twin.model.clock import Clock
from twin.model.errors import Problem
from twin.model.plan import FloorState
from twin.model.reports import Report


@dataclass(frozen=True)
class Scenario:
    """A plant and its order book, as one immutable table of rows per field.

    `dataclasses.replace` makes a changed copy. `floor` holds the reports of work in progress.
    """

    machines: tuple[rows.Machine, ...]
    routes: tuple[rows.Route, ...]
    orders: tuple[rows.Order, ...]
    settings: rows.Settings = field(default_factory=rows.Settings)
    shifts: tuple[rows.Shift, ...] = ()
    closures: tuple[rows.Period, ...] = ()
    overtime: tuple[rows.Period, ...] = ()
    crews: tuple[rows.Crew, ...] = ()
    bulkers: tuple[rows.Bulker, ...] = ()
    products: tuple[rows.Product, ...] = ()
    components: tuple[rows.Component, ...] = ()
    changeovers: tuple[rows.Changeover, ...] = ()
    outlets: tuple[rows.Outlet, ...] = ()
    outlet_stock: tuple[rows.OutletStock, ...] = ()
    state: FloorState = field(default_factory=FloorState)  # what a study has made of `floor`
    tools: tuple[rows.Tool, ...] = ()
    receipts: tuple[rows.Receipt, ...] = ()
    floor: tuple[Report, ...] = field(default=(), kw_only=True)
    warnings: tuple[Problem, ...] = field(default=(), compare=False)  # of its files, where they may change results

    @cached_property
    def clock(self) -> Clock:
        return Clock(self.settings.start, self.settings.timezone)

    def __getstate__(self) -> dict[str, Any]:
        # What was derived and kept on the instance is cheaper to derive again than to send to a worker.
        return {table.name: getattr(self, table.name) for table in fields(self)}

    def __repr__(self) -> str:
        return f"<Scenario {self.settings.name!r}: {len(self.machines)} machines, {len(self.orders)} orders>"
