"""Local search: small changes to which batches run where, guided by the linear program's shadow prices."""

import math
import random
from collections.abc import Callable, Iterator, Sequence

from policies.genetic import Halt
from policies.lot_sizing.batch_sequencing import Sequencer
from policies.lot_sizing.extruder import Batch
from policies.lot_sizing.layout_solver import LayoutSolver
from policies.lot_sizing.lot_data import LotSchedule, Run

Change = tuple[Sequence[Run], Sequence[Run]]  # runs to take out, runs to put in
NOTHING: Change = ((), ())
NEARBY = (0, 0, 0, -1, -1, 1, 1, -2, 2)  # periods
LOOKS_PER_SOLVE = 4  # many changes are ruled out without solving
SOLVES_PER_CHOICE = 10  # a tiny plant has few changes to try
HEAT = 0.4  # of a setup's price


class LocalSearch:
    """Random moves on the layout of a `LayoutSolver`: add, drop, remix, shift, swap, merge, replace and trade."""

    def __init__(self, solver: LayoutSolver, sequencer: Sequencer, rng: random.Random) -> None:
        self.solver = solver
        self.data = solver.data
        self.sequencer = sequencer
        self.rng = rng
        extruders = self.data.extruders
        self.by_period = [[slot for slot in slots if extruders[slot].rates] for slots in self.data.slots_by_period]
        self.slots = [slot for slots in self.by_period for slot in slots]
        self.runs = self.solver.runs()

    def improve(self, solves: int, halt: Halt) -> LotSchedule:
        """Simulated annealing for so many solves, from a fraction of a setup's price. Returns the best schedule met."""
        heat = HEAT * sum(it.setup_price for it in self.data.extruders) / max(len(self.data.extruders), 1)
        best = self.solver.schedule()
        for change, share_left in self._changes(solves, halt):
            if self.apply(change, heat * share_left * self.rng.expovariate(1)) and self.solver.cost < best.cost:
                best = self.solver.schedule()
        return best

    def descend(self, solves: int, halt: Halt) -> None:
        """Keep only changes for the better."""
        for change, _ in self._changes(solves, halt):
            self.apply(change)

    def improve_for(
        self, evaluate: Callable[[LotSchedule], float], solves: int, halt: Halt
    ) -> tuple[LotSchedule, float]:
        """Descent on a costlier measure, `evaluate`, which sees only the changes that the linear program accepts."""
        best = self.solver.schedule()
        least = evaluate(best)
        for change, _ in self._changes(solves, halt):
            if self.apply(change):
                if (cost := evaluate(schedule := self.solver.schedule())) < least:
                    best = schedule
                    least = cost
                else:
                    self.solver.attempt(dict(enumerate(best.layout)))
                    self.runs = self.solver.runs()
        return best, least

    def _changes(self, solves: int, halt: Halt) -> Iterator[tuple[Change, float]]:
        """Random changes, each with the share of the solves that is left."""
        moves = (self._add, self._drop, self._remix, self._shift, self._swap, self._merge, self._replace, self._trade)
        solves = min(solves, SOLVES_PER_CHOICE * sum(len(it.rates) for it in self.data.extruders))
        last = self.solver.solves + solves
        for _ in range(LOOKS_PER_SOLVE * solves):
            if halt[0] or self.solver.solves >= last:
                return
            if self.runs:
                move = self.rng.choices(moves, (3, 1, 3, 2, 2, 2, 3, 1))[0]
            else:
                move = self._add
            yield move(), (last - self.solver.solves) / solves

    def apply(self, change: Change, allowed: float = 0.0) -> bool:
        """Keep the change if it adds less than `allowed` to the cost."""
        out, into = ([run for run in runs if run[1]] for runs in change)
        contents = {slot: set(self.solver.layout[slot]) for slot, _ in (*out, *into)}
        for slot, batch in out:
            contents[slot].discard(batch)
        for slot, batch in into:
            contents[slot].add(batch)
        if kept := self.solver.attempt(
            self.sequencer.arrange(self.solver, contents), self.solver.cost + allowed - 1e-6
        ):
            self.runs = self.solver.runs()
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
        others = [it for it in self.data.extruders[slot].companions[batch[0]] if it not in batch]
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
        if slot == first[0] or not self.solver.layout[slot]:
            return NOTHING
        second = (slot, self.rng.choice(self.solver.layout[slot]))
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
        return min(self.rng.choices(self.runs, k=2), key=self.solver.length)

    def _relative(self, run: Run) -> Run:
        """Another run of the same family, more likely one on a nearby day."""
        families = self.data.families
        periods = self.data.periods
        others = [it for it in self.runs if families[it[1][0]] == families[run[1][0]] and it != run] or [run]
        return min(self.rng.choices(others, k=3), key=lambda it: abs(periods[it[0]] - periods[run[0]]))

    def _near(self, slot: int) -> int:
        period = min(max(self.data.periods[slot] + self.rng.choice(NEARBY), 0), len(self.by_period) - 1)
        return self.rng.choice(self.by_period[period] or self.slots)

    def _moved(self, batch: Batch, slot: int) -> Run:
        """As much of the batch as the slot's machine takes, with more beside it if that is wider."""
        return self._filled(slot, self.rng.sample(batch, len(batch)), None if self.rng.random() < 0.7 else ())

    def _promising(self, slot: int) -> Run:
        """A new run for the slot, led by the most valuable of three random products."""
        products = self.rng.choices(list(self.data.extruders[slot].rates), k=3)
        return self._filled(slot, [max(products, key=lambda it: self._worth(slot, it))], None)

    def _filled(self, slot: int, products: Sequence[int], others: Sequence[int] | None) -> Run:
        """These products, then those of the others (None: of all) that earn most for their width, roughly."""
        extruder = self.data.extruders[slot]
        if others is None:
            others = extruder.companions.get(products[0], ())
        worths = [(self._worth(slot, it) * self.rng.lognormvariate(0, 0.4), it) for it in others]
        wanted = [it for worth, it in sorted(worths, reverse=True) if worth > 0 or self.rng.random() < 0.3]
        return self._packed(slot, [*products, *wanted])

    def _packed(self, slot: int, products: Sequence[int]) -> Run:
        """A run of as many of these products as fit the slot's machine, by first fit."""
        batch: list[int] = []
        for product in products:
            if product not in batch and self.data.extruders[slot].fits([*batch, product]):
                batch.append(product)
        return slot, tuple(sorted(batch))

    def _worth(self, slot: int, product: int) -> float:
        """What a centimetre of this product would earn in a minute."""
        extruder = self.data.extruders[slot]
        solver = self.solver
        if product not in extruder.rates:
            return -math.inf
        price = (
            self.data.prices.contribution[product]
            + solver.duals[solver.flows.balance[product][self.data.periods[slot]]]
        )
        return price * extruder.rates[product] / extruder.widths[product]
