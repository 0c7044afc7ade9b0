"""The cost of a layout of batches: a linear program sets the runs' lengths and the shipments."""

import math
import time
from collections.abc import Mapping

import numpy as np

from policies.lot_sizing.extruder import Batch
from policies.lot_sizing.flows import FlowModel
from policies.lot_sizing.highs import DEVEX, OPTIMAL, add_column
from policies.lot_sizing.lot_data import Layout, LotSchedule, Run
from twin.model.policy import Search

Edit = Mapping[int, tuple[Batch, ...]]
"""New contents for some slots."""

TINY = 1e-7
TIDYING = 0.1  # of a search's time, for the last checks and for dropping idle runs
LEAST_TIDYING = 0.5  # seconds


def tidying_seconds(search: Search) -> float:
    return math.inf if search.seconds is None else max(TIDYING * search.seconds, LEAST_TIDYING)


class LayoutSolver:
    """A `layout` that can be edited, with its optimal `cost` and the `duals` of its linear program.

    Each edit is solved by dual simplex from the last basis. It starts without runs, which is always feasible, and takes
    on the given layout if that is feasible too.
    """

    def __init__(self, flows: FlowModel, layout: Layout) -> None:
        self.flows = flows
        self.data = flows.data
        self.layout: list[tuple[Batch, ...]] = [() for _ in self.data.slots]
        self.cost = math.inf
        self._fixed = 0.0  # the part of it that the linear program does not see
        self.solves = 0
        self._highs = flows.model.solver(presolve="off", simplex_dual_edge_weight_strategy=DEVEX)
        self._columns: dict[Run, int] = {}
        self._minutes: dict[Run, tuple[float, list[tuple[int, float]]]] = {}
        self._taken = [0.0] * len(self.layout)
        self._prices = [self.data.unused_price(segment) for segment in self.data.segments]
        self._values: list[float] = []
        self.duals: list[float] = []
        if not self.attempt(dict(enumerate(layout))):
            self.attempt({})

    def attempt(self, edit: Edit, below: float = math.inf) -> bool:
        """Keep the edit if it is feasible and the cost is then below `below`. Returns whether it was kept."""
        edit = {slot: batches for slot, batches in edit.items() if batches != self.layout[slot]}
        layout = self.layout[:]
        prices = self._prices[:]
        taken = self._taken[:]
        for slot, batches in edit.items():
            layout[slot] = batches
        for index in {self.data.segment_of[slot] for slot in edit}:
            slots = self.data.segments[index].slots
            taken[slots.start : slots.stop], prices[index] = self.data.overheads(self.data.segments[index], layout)
        fixed = sum(prices) + self.data.variety_price(layout)
        changed = [slot for slot in range(len(layout)) if slot in edit or taken[slot] != self._taken[slot]]
        if fixed == math.inf or not all(self._has_room(slot, layout[slot], taken[slot]) for slot in changed):
            return False
        if below < math.inf and self._bound(changed, layout, taken) + fixed - self._fixed >= below:
            return False

        self._set(changed, self.layout, layout, taken)
        if (cost := self._solve(below - fixed) + fixed) < below:
            self.layout = layout
            self._prices = prices
            self._taken = taken
            self.cost = cost
            self._fixed = fixed
            return True
        self._set(changed, layout, self.layout, self._taken)
        return False

    def drop_idle_runs(self, seconds: float = math.inf) -> None:
        """Take out the runs of least length that earn nothing, as many as there is time for."""
        until = time.perf_counter() + seconds
        idle = set(filter(self._is_shortest, self.runs()))
        at_once = {slot: tuple(it for it in self.layout[slot] if (slot, it) not in idle) for slot, _ in sorted(idle)}
        if at_once:  # one solve may save hundreds
            self.attempt(at_once, self.cost + TINY)
        for slot, batch in self.runs():
            if time.perf_counter() > until:
                return
            if self._is_shortest((slot, batch)):
                self.attempt({slot: tuple(it for it in self.layout[slot] if it != batch)}, self.cost + TINY)

    def runs(self) -> list[Run]:
        return [(slot, batch) for slot, batches in enumerate(self.layout) for batch in batches]

    def length(self, run: Run) -> float:
        return self._values[self._columns[run]]

    def minute_cost(self, run: Run) -> float:
        """The run's reduced cost: what one more minute of it would add, at the present shadow prices."""
        cost, entries = self._minute(run)
        return cost - sum(self.duals[row] * value for row, value in entries)

    def schedule(self) -> LotSchedule:
        shipped = self.flows.shipped(np.array(self._values))
        lengths = {run: self.length(run) for run in self.runs()}
        return self.data.urgent_first(LotSchedule(tuple(self.layout), lengths, shipped, self.cost))

    def _minute(self, run: Run) -> tuple[float, list[tuple[int, float]]]:
        if run not in self._minutes:
            self._minutes[run] = self.flows.minute(*run)
        return self._minutes[run]

    def _bounds(self, slot: int, batch: Batch) -> tuple[float, float]:
        return self.data.extruders[slot].bounds(batch, self.data.slots[slot].minutes)

    def _is_shortest(self, run: Run) -> bool:
        return self.length(run) <= self._bounds(*run)[0] + TINY

    def _has_room(self, slot: int, batches: tuple[Batch, ...], taken: float) -> bool:
        return taken + sum(self._bounds(slot, batch)[0] for batch in batches) <= self.data.slots[slot].minutes + TINY

    def _bound(self, changed: list[int], layout: list[tuple[Batch, ...]], taken: list[float]) -> float:
        """By duality, the cost cannot fall below this, setups and changeovers aside."""
        bound = self.cost
        for slot in changed:
            bound -= sum(self.duals[row] * it for row, it in self.flows.time(slot, taken[slot] - self._taken[slot]))
            for batch in self.layout[slot]:
                if batch not in layout[slot]:
                    bound -= self.minute_cost((slot, batch)) * self.length((slot, batch))
            for batch in layout[slot]:
                if batch not in self.layout[slot]:
                    cost = self.minute_cost((slot, batch))
                    shortest, longest = self._bounds(slot, batch)
                    bound += cost * (longest if cost < 0 else shortest)
        return bound

    def _set(
        self, slots: list[int], old: list[tuple[Batch, ...]], new: list[tuple[Batch, ...]], taken: list[float]
    ) -> None:
        highs = self._highs
        flows = self.flows
        for slot in slots:
            highs.changeRowBounds(flows.capacity[slot], -math.inf, self.data.slots[slot].minutes - taken[slot])
            for batch in old[slot]:
                if batch not in new[slot]:
                    highs.changeColBounds(self._columns[slot, batch], 0.0, 0.0)
            for batch in new[slot]:
                if (slot, batch) not in self._columns:
                    self._columns[slot, batch] = add_column(highs, *self._minute((slot, batch)))
                if batch not in old[slot]:
                    highs.changeColBounds(self._columns[slot, batch], *self._bounds(slot, batch))
        for machine, row in flows.cycle.items():
            used = sum(it for slot, it in zip(self.data.slots, taken, strict=True) if slot.machine == machine)
            highs.changeRowBounds(row, -math.inf, self.data.cycles_left[machine] - used)

    def _solve(self, below: float) -> float:
        """The least cost, whose solution is kept; or infinity if it is not below `below`."""
        highs = self._highs
        closed = []
        highs.setOptionValue("objective_bound", below)
        while True:
            self.solves += 1
            highs.run()
            if highs.getModelStatus() != OPTIMAL or (cost := highs.getObjectiveValue()) >= below:
                cost = math.inf
                break
            solution = highs.getSolution()
            values = solution.col_value
            if not (ahead := self._ahead_of_demand(np.array(values))):
                self._values = values
                self.duals = solution.row_dual
                break
            for column in ahead:
                closed.append((column, highs.getCol(column)[3]))
                highs.changeColBounds(column, 0.0, 0.0)
        for column, upper in closed:
            highs.changeColBounds(column, 0.0, upper)
        return cost

    def _ahead_of_demand(self, values: np.ndarray) -> list[int]:
        """The columns of shipments of a product that is short that day. The twin serves demand first, at any price."""
        wrong = (self.flows.shipped(values) > TINY) & (values[self.flows.backlog] > TINY)
        return self.flows.shipments[wrong].tolist()
