"""The whole problem as a mixed-integer program, with one variable for each product set in each slot."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import islice

from policies.lot_sizing.extruder import Batch, Extruder
from policies.lot_sizing.flows import FlowModel
from policies.lot_sizing.free_time import Segment
from policies.lot_sizing.highs import DEVEX
from policies.lot_sizing.lot_data import Layout, LotSizingData, Run
from twin.model.errors import Unsupported

MOST_RUNS = 100_000


class MipFormulation:
    """Big-bucket lot sizing with sequence-dependent setups and setup carry-over.

    A slot runs each family in one block, and a path of changeovers leads through the blocks from slot to slot. `runs`
    and `changes` are the binary columns.
    """

    def __init__(self, data: LotSizingData) -> None:
        self.data = data
        self.flows = FlowModel(data)
        self.model = self.flows.model
        self.runs: dict[Run, int] = {}
        self.changes: dict[tuple[int, str, str], int] = {}
        self._sellable = self._most_sellable()
        sets = {name: list(islice(product_sets(it), MOST_RUNS + 1)) for name, it in data.machines.items()}
        if sum(len(sets[slot.machine]) for slot in data.slots) > MOST_RUNS:
            raise Unsupported(
                f"milp would need over {MOST_RUNS:,} variables, one per product set, machine and day. "
                "Use ga, or plan fewer days."
            )
        for segment in data.segments:
            self._add_segment(segment, sets[segment.machine])

    def layout(self, values: Sequence[float]) -> Layout:
        """The layout of a solution."""
        chosen = defaultdict(list)
        for (slot, batch), column in self.runs.items():
            if values[column] > 0.5:
                chosen[slot].append(batch)
        following = {(slot, before): after for (slot, before, after), it in self.changes.items() if values[it] > 0.5}
        layout = []
        for segment in self.data.segments:
            path = [segment.before]
            for slot in segment.slots:
                path = path[-1:]
                while (slot, path[-1]) in following:
                    path.append(following.pop((slot, path[-1])))
                place = {family: at for at, family in enumerate(path)}
                layout.append(tuple(sorted(chosen[slot], key=lambda it: place.get(self.data.families[it[0]], 0))))
        return tuple(layout)

    def _add_segment(self, segment: Segment, sets: list[Batch]) -> None:
        extruder = self.data.machines[segment.machine]
        model = self.model
        by_family = defaultdict(list)
        for batch in sets:
            by_family[self.data.families[batch[0]]].append(batch)
        states = sorted({*by_family, segment.before})
        if not any(any(extruder.changeover(old, new)) for old in states for new in (*by_family, segment.after)):
            for slot in segment.slots:
                for batch in sets:
                    self._add_run(slot, batch, (0.0, 0.0), (), ())
            return

        # Rows that balance the ways into a family with the ways out of it, in each slot.
        paths = [{family: model.row(0, 0) for family in states} for _ in segment.slots]
        held: dict[str, list[tuple[int, float]]] = {segment.before: []}
        for slot, path in zip(segment.slots, paths, strict=True):
            entered = self._add_slot(slot, by_family, path)
            for family, out in held.items():
                entries = [*out, (path[family], 1.0), *entered.get(family, ())]
                model.column(0.0, entries, upper=1, lower=slot == segment.slots[0])
            held = {family: [(path[family], -1.0)] for family in states}
        for family, out in held.items():
            price = extruder.changeover(family, segment.after)[1]
            if family == segment.before and (family not in by_family or price == math.inf):
                price = self.data.unused_price(segment)
            if price < math.inf:
                model.column(price, out, upper=1)

    def _add_slot(
        self, slot: int, by_family: dict[str, list[Batch]], path: dict[str, int]
    ) -> dict[str, list[tuple[int, float]]]:
        """Add runs and changeovers. Returns, by family, the entries of being set up for it."""
        extruder = self.data.extruders[slot]
        model = self.model
        count = len(by_family)
        entered = {}
        has_run = {}
        repeats = {}
        for family, sets in by_family.items():
            once = model.row(upper=1)
            allowed = model.row(upper=0)
            running = model.row(upper=0)
            entered[family] = [(once, 1.0), (allowed, -len(sets)), (running, -self.data.slots[slot].minutes)]
            repeats[family] = extruder.changeover(family, family)
            has_run[family] = model.row(lower=0)
            if repeats[family][1] == math.inf:  # then its only run is the one that follows a changeover
                repeats[family] = (0.0, 0.0)
                has_run[family] = model.row(0, 0)
            for batch in sets:
                self._add_run(slot, batch, repeats[family], (allowed, has_run[family]), (running,))

        places = defaultdict(list)  # Miller, Tucker and Zemlin's, against cycles apart from the path
        for before in path:
            for after in by_family:
                minutes, price = extruder.changeover(before, after)
                if before == after or price == math.inf:
                    continue
                later = model.row(upper=count)
                places[before].append((later, 1.0))
                places[after].append((later, -1.0))
                entries = [(path[before], -1.0), (path[after], 1.0), (has_run[after], -1.0), (later, count + 1.0)]
                entries += entered[after] + self.flows.time(slot, minutes - repeats[after][0])
                self.changes[slot, before, after] = model.column(price - repeats[after][1], entries, 1, whole=True)
        for entries in places.values():
            model.column(0.0, entries, upper=count)
        return entered

    def _add_run(
        self, slot: int, batch: Batch, repeat: tuple[float, float], counted: Sequence[int], timed: Sequence[int]
    ) -> None:
        """A choice, which brings the shortest run with it, and the minutes beyond that. Both enter the rows given."""
        extruder = self.data.extruders[slot]
        model = self.model
        period = self.data.periods[slot]
        least, most = extruder.bounds(batch, self.data.slots[slot].minutes)
        most = min(most, *(self._sellable[it][period] / extruder.rates[it] for it in batch))
        if most < least:
            return
        longest = model.row(upper=0)
        (minutes, price) = extruder.overhead(batch)
        cost, per_minute = self.flows.minute(slot, batch)
        per_minute += [(row, 1.0) for row in timed]
        entries = {row: least * value for row, value in per_minute} | dict.fromkeys(counted, 1.0)
        for row, value in (*self.flows.time(slot, minutes + repeat[0]), *((row, minutes) for row in timed)):
            entries[row] += value
        entries[longest] = least - most
        self.runs[slot, batch] = model.column(price + repeat[1] + least * cost, entries.items(), upper=1, whole=True)
        model.column(cost, [*per_minute, (longest, 1.0)], upper=most - least)

    def _most_sellable(self) -> list[list[float]]:
        """The most of each product that could be made in each period without breaking a limit."""
        ledger = self.data.ledger
        most = ledger.limit.clip(max=ledger.total_limit)[:, None] - ledger.untouched()
        for room, total, receives in zip(ledger.room, ledger.outlet_room, ledger.receives, strict=True):
            most[:, receives.cumsum() > 0] += room.clip(max=total)[:, None]
        return most.tolist()


def quick_bound(data: LotSizingData) -> float:
    """A lower bound on any layout's cost, by a relaxation: each slot's width and time are shared without setups."""
    flows = FlowModel(data)
    for slot, extruder in enumerate(data.extruders):
        for product, width in extruder.widths.items():
            cost, (made, *_) = flows.minute(slot, (product,))
            share = width / extruder.width
            cost -= (1 - share) * extruder.minute_price
            longest = max(extruder.bounds((product,), data.slots[slot].minutes)[1], 0.0)
            flows.model.column(cost, [made, *flows.time(slot, share)], upper=longest)
    highs = flows.model.solver(presolve="off", simplex_dual_edge_weight_strategy=DEVEX)
    highs.run()
    return highs.getObjectiveValue()


def product_sets(extruder: Extruder, batch: Batch = ()) -> Iterator[Batch]:
    """Every set of products that can run side by side on the machine, and that begins with `batch`."""
    for product in extruder.companions[batch[0]] if batch else extruder.rates:
        if (not batch or product > batch[-1]) and extruder.fits(wider := (*batch, product)):
            yield wider
            yield from product_sets(extruder, wider)
