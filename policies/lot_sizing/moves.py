"""Local search: small changes to which batches run where, guided by the linear programme's shadow prices."""

import math
import random
from collections.abc import Callable, Iterator, Sequence

from policies.genetic import Halt
from policies.lot_sizing.draft import Draft
from policies.lot_sizing.extruder import Batch
from policies.lot_sizing.mill import Run, Schedule
from policies.lot_sizing.sequences import Sequencer

Change = tuple[Sequence[Run], Sequence[Run]]  # runs to take out, runs to put in
NOTHING: Change = ((), ())
NEARBY = (0, 0, 0, -1, -1, 1, 1, -2, 2)  # periods
LOOKS_PER_SOLVE = 4  # many changes are ruled out without solving
SOLVES_PER_CHOICE = 10  # a tiny plant has few changes to try
HEAT = 0.4  # of a setup's price


class LocalSearch:
    def __init__(self, draft: Draft, sequencer: Sequencer, rng: random.Random) -> None:
        self.draft, self.mill, self.sequencer, self.rng = draft, draft.mill, sequencer, rng
        extruders = self.mill.extruders
        self.by_period = [[slot for slot in slots if extruders[slot].rates] for slots in self.mill.slots_by_period]
        self.slots = [slot for slots in self.by_period for slot in slots]
        self.runs = self.draft.runs()

    def improve(self, solves: int, halt: Halt) -> Schedule:
        """The best schedule met. Early on, a change for the worse by a fraction of a setup's price is let through."""
        heat = HEAT * sum(it.setup_price for it in self.mill.extruders) / max(len(self.mill.extruders), 1)
        best = self.draft.schedule()
        for change, share_left in self._changes(solves, halt):
            if self.apply(change, heat * share_left * self.rng.expovariate(1)) and self.draft.cost < best.cost:
                best = self.draft.schedule()
        return best

    def descend(self, solves: int, halt: Halt) -> None:
        """Keep only changes for the better."""
        for change, _ in self._changes(solves, halt):
            self.apply(change)

    def improve_for(self, judge: Callable[[Schedule], float], solves: int, halt: Halt) -> tuple[Schedule, float]:
        """Keep only the changes that a slower and truer judge prefers. The linear programme picks what it sees."""
        best = self.draft.schedule()
        least = judge(best)
        for change, _ in self._changes(solves, halt):
            if self.apply(change):
                if (cost := judge(schedule := self.draft.schedule())) < least:
                    best, least = schedule, cost
                else:
                    self.draft.attempt(dict(enumerate(best.layout)))
                    self.runs = self.draft.runs()
        return best, least

    def _changes(self, solves: int, halt: Halt) -> Iterator[tuple[Change, float]]:
        """Random changes, each with the share of the solves that is left."""
        moves = (self._add, self._drop, self._remix, self._shift, self._swap, self._merge, self._replace, self._trade)
        solves = min(solves, SOLVES_PER_CHOICE * sum(len(it.rates) for it in self.mill.extruders))
        last = self.draft.solves + solves
        for _ in range(LOOKS_PER_SOLVE * solves):
            if halt[0] or self.draft.solves >= last:
                return
            move = self.rng.choices(moves, (3, 1, 3, 2, 2, 2, 3, 1))[0] if self.runs else self._add
            yield move(), (last - self.draft.solves) / solves

    def apply(self, change: Change, allowed: float = 0.0) -> bool:
        """Keep the change if it adds less than `allowed` to the cost."""
        out, into = ([run for run in runs if run[1]] for runs in change)
        contents = {slot: set(self.draft.layout[slot]) for slot, _ in (*out, *into)}
        for slot, batch in out:
            contents[slot].discard(batch)
        for slot, batch in into:
            contents[slot].add(batch)
        if kept := self.draft.attempt(self.sequencer.arrange(self.draft, contents), self.draft.cost + allowed - 1e-6):
            self.runs = self.draft.runs()
        return kept

    def _add(self) -> Change:
        slot = self.rng.choice(self.slots)
        return (), [self._promising(slot)]

    def _drop(self) -> Change:
        return [self._short_run()], ()

    def _remix(self) -> Change:
        """Other companions for some of a batch's products."""
        slot, batch = run = self.rng.choice(self.runs)
        kept = self.rng.sample(batch, len(batch) - (self.rng.random() < 0.8))
        others = [it for it in self.mill.extruders[slot].companions[batch[0]] if it not in batch]
        self.rng.shuffle(others)
        if self.rng.random() < 0.3:
            return [run], [self._packed(slot, others[:1] + kept + others[1:])]
        return [run], [self._filled(slot, kept, others)]

    def _shift(self) -> Change:
        """To another day or machine."""
        run = self._short_run()
        return [run], [self._moved(run[1], self._near(run[0]))]

    def _swap(self) -> Change:
        first = self.rng.choice(self.runs)
        slot = self._near(first[0])
        if slot == first[0] or not self.draft.layout[slot]:
            return NOTHING
        second = (slot, self.rng.choice(self.draft.layout[slot]))
        return [first, second], [self._moved(first[1], slot), self._moved(second[1], first[0])]

    def _merge(self) -> Change:
        """One run in place of two of a family."""
        first = self._short_run()
        second = self._relative(first)
        products = list({*first[1], *second[1]})
        self.rng.shuffle(products)
        return [first, second], [self._filled(self.rng.choice((first, second))[0], products, ())]

    def _replace(self) -> Change:
        run = self._short_run()
        if self.rng.random() < 0.5:
            return [run], [self._promising(run[0])]
        return [run], [self._filled(self._near(run[0]), [self.rng.choice(run[1])], None)]

    def _trade(self) -> Change:
        """Two runs of a family exchange a product."""
        first = self.rng.choice(self.runs)
        second = self._relative(first)
        mine, theirs = (self.rng.sample(run[1], len(run[1])) for run in (first, second))
        mine[0], theirs[0] = theirs[0], mine[0]
        return [first, second], [self._filled(first[0], mine, ()), self._filled(second[0], theirs, ())]

    def _short_run(self) -> Run:
        return min(self.rng.choices(self.runs, k=2), key=self.draft.length)

    def _relative(self, run: Run) -> Run:
        """Another run of the same family, more likely one on a nearby day."""
        families, periods = self.mill.families, self.mill.periods
        others = [it for it in self.runs if families[it[1][0]] == families[run[1][0]] and it != run] or [run]
        return min(self.rng.choices(others, k=3), key=lambda it: abs(periods[it[0]] - periods[run[0]]))

    def _near(self, slot: int) -> int:
        period = min(max(self.mill.periods[slot] + self.rng.choice(NEARBY), 0), len(self.by_period) - 1)
        return self.rng.choice(self.by_period[period] or self.slots)

    def _moved(self, batch: Batch, slot: int) -> Run:
        """As much of the batch as the slot's machine takes, with more beside it if that is wider."""
        return self._filled(slot, self.rng.sample(batch, len(batch)), None if self.rng.random() < 0.7 else ())

    def _promising(self, slot: int) -> Run:
        products = self.rng.choices(list(self.mill.extruders[slot].rates), k=3)
        return self._filled(slot, [max(products, key=lambda it: self._worth(slot, it))], None)

    def _filled(self, slot: int, products: Sequence[int], others: Sequence[int] | None) -> Run:
        """These products, then those of the others (None: of all) that earn most for their width, roughly."""
        extruder = self.mill.extruders[slot]
        if others is None:
            others = extruder.companions.get(products[0], ())
        worths = [(self._worth(slot, it) * self.rng.lognormvariate(0, 0.4), it) for it in others]
        wanted = [it for worth, it in sorted(worths, reverse=True) if worth > 0 or self.rng.random() < 0.3]
        return self._packed(slot, [*products, *wanted])

    def _packed(self, slot: int, products: Sequence[int]) -> Run:
        batch: list[int] = []
        for product in products:
            if product not in batch and self.mill.extruders[slot].fits([*batch, product]):
                batch.append(product)
        return slot, tuple(sorted(batch))

    def _worth(self, slot: int, product: int) -> float:
        """What a centimetre of this product would earn in a minute."""
        extruder, draft = self.mill.extruders[slot], self.draft
        if product not in extruder.rates:
            return -math.inf
        price = (
            self.mill.prices.contribution[product] + draft.duals[draft.flows.balance[product][self.mill.periods[slot]]]
        )
        return price * extruder.rates[product] / extruder.widths[product]
