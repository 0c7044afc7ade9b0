"""Running the sweep from Python: a plan in, KPIs and completions out."""

import threading

import numpy as np

from twin.engine.arrays import Array, Plant, Run
from twin.engine.kpis import ALL, measure
from twin.engine.packing import PlantPacker, new_run, schedule_of
from twin.engine.sweep import replay
from twin.model.calendar import too_long
from twin.model.clock import LONGEST_HORIZON, WEEK
from twin.model.derived import derived
from twin.model.graph import PlanGraph, Work
from twin.model.shop import Shop


class PackedShop:
    """A shop's arrays, with calendars that are unrolled further whenever a run outlasts them."""

    def __init__(self, shop: Shop) -> None:
        self._packer = PlantPacker(shop)
        self.names = self._packer.names
        self._lock = threading.Lock()
        self._plant = self._packer.plant(max([4 * WEEK, *shop.days.values()]))

    def plant(self, until: float = 0.0) -> Plant:
        """The arrays, with calendars that reach beyond `until`. Raises `too_long()` beyond the longest horizon."""
        if until >= LONGEST_HORIZON:
            raise too_long()
        with self._lock:
            if until >= horizon(self._plant):
                self._plant = self._packer.plant(min(2 * until, LONGEST_HORIZON))
            return self._plant


@derived
def packed(shop: Shop) -> PackedShop:
    """The shop's `PackedShop`, which is built once."""
    return PackedShop(shop)


def horizon(plant: Plant) -> float:
    return float(plant.terms[0]["horizon"])


class SweepDriver:
    """Simulates one plan, whose bulkers are assigned, under strict execution without crews.

    `works` are in topological order, and the rows of a run's times are in that order too. Threads may share one driver,
    each with its own run.
    """

    def __init__(self, graph: PlanGraph, works: list[Work] | None = None) -> None:
        self._shop = packed(graph.shop)
        self.works = graph.sequence() if works is None else works
        self._schedule = schedule_of(self._shop.names, self._shop.plant(), self.works, graph.plan.shipments)
        self._not_before = self._schedule.tasks["not_before"].copy()
        self._longest_rest = self.plant.modes["min_wait"].max(initial=0.0)

    @property
    def plant(self) -> Plant:
        return self._shop.plant()

    def new_run(self, lane_kind: int, seeds: Array = None) -> Run:
        return new_run(self.plant, len(self.works), lane_kind, seeds)

    def simulate(self, run: Run) -> Run:
        """Replay the plan in all of the run's lanes, and measure it."""
        while True:
            plant = self.plant
            replay(plant, self._schedule, run)
            if (end := run.free.max()) < horizon(plant):
                return self.measure(run)
            self._shop.plant(end)

    def hold_back(self, until: Array) -> None:
        """In later runs, none of `works` starts before its time in `until`. Not safe among threads."""
        self._schedule.tasks["not_before"] = np.maximum(self._not_before, until)

    def measure(self, run: Run) -> Run:
        """The KPIs of times that are in the run already."""
        measure(self._shop.plant(run.free.max() + self._longest_rest), self._schedule, run, ALL)
        return run
