"""A rolling horizon, for plants whose linear program is too large to solve whole.

A window of a few days is searched, its first days are kept, and the next window starts from the stock that they leave.
"""

import copy
import math
import random
import time
from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from policies.lot_sizing.batch_moves import LocalSearch
from policies.lot_sizing.batch_sequencing import Sequencer
from policies.lot_sizing.extruder import Batch
from policies.lot_sizing.flows import FlowModel, SafetyMargins
from policies.lot_sizing.free_time import Segment
from policies.lot_sizing.layout_solver import LayoutSolver
from policies.lot_sizing.ledger import Amounts, StockLedger
from policies.lot_sizing.lot_data import LotSchedule, LotSizingData
from twin.model.policy import Search

CELLS = 1000  # products times periods in a window
FEWEST_KEPT = 2  # periods of each window
LOOK_AHEAD = 2  # further periods, which the next window plans again
SOLVES_AT_ONCE = 10  # between two looks at the clock
TIDYING = 0.15  # of a window's time, for dropping runs that earn nothing
NEVER = np.zeros(1, np.int8)


def roll(data: LotSizingData, start: LotSchedule, margins: SafetyMargins, search: Search) -> LotSchedule:
    """Improve `start` window by window. A cancelled search returns `start` itself."""
    products, periods = data.ledger.demand.shape
    kept = max(CELLS // products - LOOK_AHEAD, FEWEST_KEPT)
    firsts = range(0, max(periods - LOOK_AHEAD, 1), kept)
    deadline = time.perf_counter() + (search.seconds or 0.0)
    schedule = start
    for done, first in enumerate(firsts):
        if search.cancel.is_set():
            return start
        search.progress(done / len(firsts))
        seconds = (deadline - time.perf_counter()) / (len(firsts) - done)
        window = RollingWindow(data, start, schedule, range(first, min(first + kept + LOOK_AHEAD, periods)))
        schedule = window.merged(_improved(window, margins, search, seconds))
    return schedule


def _improved(window: "RollingWindow", margins: SafetyMargins, search: Search, seconds: float) -> LotSchedule:
    until = time.perf_counter() + (1 - TIDYING) * seconds
    solver = LayoutSolver(FlowModel(window, margins), window.layout)
    local = LocalSearch(solver, Sequencer(window), random.Random(search.seed))
    rounds = 0
    while local.slots and not search.cancel.is_set():
        if search.generations is None:
            is_over = time.perf_counter() > until
        else:
            is_over = rounds >= search.generations
        if is_over:
            break
        local.descend(SOLVES_AT_ONCE, NEVER)
        rounds += 1
    solver.drop_idle_runs(TIDYING * seconds if search.generations is None else math.inf)
    return solver.schedule()


class RollingWindow(LotSizingData):
    """The data of some periods, after the earlier ones have gone as in `schedule`. `layout` is that schedule's here.

    Of what outlets and `max_cycle` still allow, it may use its share of the periods that are left. The periods after it
    are expected to go as in `start`.
    """

    def __init__(self, data: LotSizingData, start: LotSchedule, schedule: LotSchedule, periods: range) -> None:
        vars(self).update(vars(data))
        self._schedule = schedule
        self._cut = slice(periods.start, periods.stop)
        self._own = [slot for slot, period in enumerate(data.periods) if period in periods]
        share = len(periods) / (len(data.ledger.dates) - periods.start)
        self.ledger = self._ledger(data, share)
        self.prices = copy.copy(data.prices)
        self.prices.holding = data.prices.holding[:, self._cut]
        self.prices.backlog = data.prices.backlog[:, self._cut]
        if periods.stop < len(data.ledger.dates):
            self._provide_for_later(data.stock(start))
        self.cycles_left = {name: share * left for name, left in self._cycles_left(data).items()}
        self.slots = [data.slots[slot] for slot in self._own]
        self.segments = self._segments(data)
        self._index_slots([data.periods[slot] - periods.start for slot in self._own])
        self.layout = tuple(schedule.layout[slot] for slot in self._own)

    def variety_price(self, layout: Sequence[Sequence[Batch]]) -> float:
        """`min_products` is a limit on the whole plan."""
        return 0.0

    def merged(self, part: LotSchedule) -> LotSchedule:
        """The whole schedule, with `part` in place of these periods."""
        layout = list(self._schedule.layout)
        own = set(self._own)
        for slot, batches in zip(self._own, part.layout, strict=True):
            layout[slot] = batches
        lengths = {run: minutes for run, minutes in self._schedule.lengths.items() if run[0] not in own}
        lengths |= {(self._own[slot], batch): minutes for (slot, batch), minutes in part.lengths.items()}
        shipped = self._schedule.shipped.copy()
        shipped[:, :, self._cut] = part.shipped
        return LotSchedule(tuple(layout), lengths, shipped)

    def _ledger(self, data: LotSizingData, share: float) -> StockLedger:
        ledger = copy.copy(data.ledger)
        cut = self._cut
        ledger.dates = ledger.dates[cut]
        ledger.demand = ledger.demand[:, cut]
        ledger.committed = ledger.committed[:, cut]
        ledger.receives = ledger.receives[:, cut]
        if cut.start:
            ledger.opening = data.stock(self._schedule)[:, cut.start - 1]
        sent = self._schedule.shipped[:, :, : cut.start].sum(axis=2)
        ledger.room = (ledger.room - sent).clip(0)
        ledger.outlet_room = share * (ledger.outlet_room - sent.sum(axis=1)).clip(0)
        return ledger

    def _provide_for_later(self, stock: Amounts) -> None:
        """The stock that later periods draw on becomes demand in the last one here.

        The rest of what they start from still earns, as they may have no time to make it. More than that earns nothing.
        """
        stock = stock[:, self._cut.stop - 1 :].clip(0)
        self.prices.earning_surplus = stock.min(axis=1)
        self.ledger.demand = self.ledger.demand.copy()
        self.ledger.demand[:, -1] += stock[:, 0] - stock.min(axis=1)
        self.prices.holding = self.prices.holding.copy()
        self.prices.holding[:, -1] += self.prices.contribution.clip(0)

    def _cycles_left(self, data: LotSizingData) -> dict[str, float]:
        left = dict(data.cycles_left)
        schedule = self._schedule
        for segment in data.segments:
            for slot, taken in zip(segment.slots, data.overheads(segment, schedule.layout)[0], strict=True):
                if data.periods[slot] < self._cut.start:
                    left[segment.machine] -= taken + sum(schedule.lengths[slot, it] for it in schedule.layout[slot])
        return {name: max(minutes, 0.0) for name, minutes in left.items()}

    def _segments(self, data: LotSizingData) -> list[Segment]:
        """Each begins and ends with the families of the runs on either side of the window."""
        segments = []
        count = 0
        for segment in data.segments:
            own = [slot for slot in segment.slots if self._cut.start <= data.periods[slot] < self._cut.stop]
            if own:
                before = [segment.before, *self._families(range(segment.slots.start, own[0]))][-1]
                after = [*self._families(range(own[-1] + 1, segment.slots.stop)), segment.after][0]
                segments.append(replace(segment, slots=range(count, count + len(own)), before=before, after=after))
                count += len(own)
        return segments

    def _families(self, slots: Iterable[int]) -> list[str]:
        return [self.families[batch[0]] for slot in slots for batch in self._schedule.layout[slot]]
