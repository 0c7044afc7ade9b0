"""A rolling horizon, for plants whose linear programme is too large to solve whole.

A window of a few days is searched, its first days are kept, and the next window starts from the stock that they leave.
"""

import copy
import math
import random
import time
from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from policies.lot_sizing.books import Amounts, Books
from policies.lot_sizing.draft import Draft
from policies.lot_sizing.extruder import Batch
from policies.lot_sizing.floor import Stretch
from policies.lot_sizing.flows import Caution, Flows
from policies.lot_sizing.mill import Mill, Schedule
from policies.lot_sizing.moves import LocalSearch
from policies.lot_sizing.sequences import Sequencer
from twin.model.policy import Search

CELLS = 1000  # products times periods in a window
FEWEST_KEPT, LOOK_AHEAD = 2, 2  # periods
SOLVES_AT_ONCE = 10  # between two looks at the clock
TIDYING = 0.15  # of a window's time, for dropping runs that earn nothing
NEVER = np.zeros(1, np.int8)


def roll(mill: Mill, start: Schedule, caution: Caution, search: Search) -> Schedule:
    """From the runs of `start`, which is also what a cancelled search returns."""
    products, periods = mill.books.demand.shape
    kept = max(CELLS // products - LOOK_AHEAD, FEWEST_KEPT)
    firsts = range(0, max(periods - LOOK_AHEAD, 1), kept)
    deadline, schedule = time.perf_counter() + (search.seconds or 0.0), start
    for done, first in enumerate(firsts):
        if search.cancel.is_set():
            return start
        search.progress(done / len(firsts))
        seconds = (deadline - time.perf_counter()) / (len(firsts) - done)
        window = Window(mill, start, schedule, range(first, min(first + kept + LOOK_AHEAD, periods)))
        schedule = window.merged(_improved(window, caution, search, seconds))
    return schedule


def _improved(window: "Window", caution: Caution, search: Search, seconds: float) -> Schedule:
    until = time.perf_counter() + (1 - TIDYING) * seconds
    draft = Draft(Flows(window, caution), window.layout)
    local, rounds = LocalSearch(draft, Sequencer(window), random.Random(search.seed)), 0
    while local.slots and not search.cancel.is_set():
        if time.perf_counter() > until if search.generations is None else rounds >= search.generations:
            break
        local.descend(SOLVES_AT_ONCE, NEVER)
        rounds += 1
    draft.drop_idle_runs(TIDYING * seconds if search.generations is None else math.inf)
    return draft.schedule()


class Window(Mill):
    """Some periods of a mill, after the earlier ones have gone as in `schedule`. `layout` is that schedule's here.

    Of what outlets and `max_cycle` still allow, it may use its share of the periods that are left. The periods after it
    are expected to go as in `start`.
    """

    def __init__(self, mill: Mill, start: Schedule, schedule: Schedule, periods: range) -> None:
        vars(self).update(vars(mill))
        self._schedule, self._cut = schedule, slice(periods.start, periods.stop)
        self._own = [slot for slot, period in enumerate(mill.periods) if period in periods]
        share = len(periods) / (len(mill.books.dates) - periods.start)
        self.books = self._books(mill, share)
        self.prices = copy.copy(mill.prices)
        self.prices.holding = mill.prices.holding[:, self._cut]
        self.prices.backlog = mill.prices.backlog[:, self._cut]
        if periods.stop < len(mill.books.dates):
            self._provide_for_later(mill.stock(start))
        self.cycles_left = {name: share * left for name, left in self._cycles_left(mill).items()}
        self.slots = [mill.slots[slot] for slot in self._own]
        self.stretches = self._stretches(mill)
        self._index_slots([mill.periods[slot] - periods.start for slot in self._own])
        self.layout = tuple(schedule.layout[slot] for slot in self._own)

    def variety_price(self, layout: Sequence[Sequence[Batch]]) -> float:
        """`min_products` is a limit on the whole plan."""
        return 0.0

    def merged(self, part: Schedule) -> Schedule:
        """The whole schedule, with `part` in place of these periods."""
        layout, own = list(self._schedule.layout), set(self._own)
        for slot, batches in zip(self._own, part.layout, strict=True):
            layout[slot] = batches
        lengths = {run: minutes for run, minutes in self._schedule.lengths.items() if run[0] not in own}
        lengths |= {(self._own[slot], batch): minutes for (slot, batch), minutes in part.lengths.items()}
        shipped = self._schedule.shipped.copy()
        shipped[:, :, self._cut] = part.shipped
        return Schedule(tuple(layout), lengths, shipped)

    def _books(self, mill: Mill, share: float) -> Books:
        books, cut = copy.copy(mill.books), self._cut
        books.dates = books.dates[cut]
        books.demand = books.demand[:, cut]
        books.committed = books.committed[:, cut]
        books.receives = books.receives[:, cut]
        if cut.start:
            books.opening = mill.stock(self._schedule)[:, cut.start - 1]
        sent = self._schedule.shipped[:, :, : cut.start].sum(axis=2)
        books.room = (books.room - sent).clip(0)
        books.outlet_room = share * (books.outlet_room - sent.sum(axis=1)).clip(0)
        return books

    def _provide_for_later(self, stock: Amounts) -> None:
        """The stock that later periods draw on becomes demand in the last one here. More than that earns nothing."""
        stock = stock[:, self._cut.stop - 1 :].clip(0)
        self.books.demand = self.books.demand.copy()
        self.books.demand[:, -1] += stock[:, 0] - stock.min(axis=1)
        self.prices.holding = self.prices.holding.copy()
        self.prices.holding[:, -1] += self.prices.contribution.clip(0)

    def _cycles_left(self, mill: Mill) -> dict[str, float]:
        left, schedule = dict(mill.cycles_left), self._schedule
        for stretch in mill.stretches:
            for slot, taken in zip(stretch.slots, mill.overheads(stretch, schedule.layout)[0], strict=True):
                if mill.periods[slot] < self._cut.start:
                    left[stretch.machine] -= taken + sum(schedule.lengths[slot, it] for it in schedule.layout[slot])
        return {name: max(minutes, 0.0) for name, minutes in left.items()}

    def _stretches(self, mill: Mill) -> list[Stretch]:
        """Each begins and ends with the families of the runs on either side of the window."""
        stretches, count = [], 0
        for stretch in mill.stretches:
            own = [slot for slot in stretch.slots if self._cut.start <= mill.periods[slot] < self._cut.stop]
            if own:
                before = [stretch.before, *self._families(range(stretch.slots.start, own[0]))][-1]
                after = [*self._families(range(own[-1] + 1, stretch.slots.stop)), stretch.after][0]
                stretches.append(replace(stretch, slots=range(count, count + len(own)), before=before, after=after))
                count += len(own)
        return stretches

    def _families(self, slots: Iterable[int]) -> list[str]:
        return [self.families[batch[0]] for slot in slots for batch in self._schedule.layout[slot]]
