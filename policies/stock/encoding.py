"""`ga` for stock. A genome is the set of batches in each slot; a linear programme sets their lengths."""

import random
from collections.abc import Iterator, Sequence

import numpy as np

from policies.genetic import Encoding, Halt, Settings
from policies.stock.draft import Draft
from policies.stock.flows import Flows
from policies.stock.mill import Mill, Run, Schedule
from policies.stock.moves import LocalSearch
from policies.stock.sequences import Sequencer

SETTINGS = Settings(population=2, children=2)
SOLVES = 150
HEAT = 0.1


class Batches(Encoding[Schedule]):
    def __init__(self, mill: Mill, starts: Sequence[Schedule]) -> None:
        self.mill, self.flows, self.sequencer = mill, Flows(mill), Sequencer(mill)
        self._starts = sorted((Draft(self.flows, it.layout).schedule() for it in starts), key=lambda it: it.cost)
        self.heat = HEAT * np.mean([it.setup_price for it in mill.extruders] or [0.0])

    def starts(self) -> Sequence[Schedule]:
        return self._starts[:1]

    def random(self, rng: np.random.Generator) -> Schedule:
        return self._starts[0]

    def breed(self, first: Schedule, second: Schedule, rng: np.random.Generator) -> Schedule:
        """Take over from the second parent each group of its differences that helps the first."""
        search = self._search(first, rng)
        for part in self._differences(first, second, rng):
            out, into = ([run for run in part if run in parent.lengths] for parent in (first, second))
            search.apply((out, into), search.draft.cost - 1e-6)
        return search.draft.schedule()

    def improve(self, genome: Schedule, rng: np.random.Generator, halt: Halt) -> Schedule:
        return self._search(genome, rng).improve(SOLVES, self.heat, halt)

    def cost(self, genome: Schedule) -> float:
        return genome.cost

    def distance(self, first: Schedule, second: Schedule) -> float:
        return len(first.lengths.keys() ^ second.lengths.keys())

    def _search(self, genome: Schedule, rng: np.random.Generator) -> LocalSearch:
        return LocalSearch(Draft(self.flows, genome.layout), self.sequencer, random.Random(int(rng.integers(2**62))))

    def _differences(self, first: Schedule, second: Schedule, rng: np.random.Generator) -> Iterator[list[Run]]:
        """By family, then by period, then by slot."""
        runs = sorted(first.lengths.keys() ^ second.lengths.keys())
        for key in (lambda run: self.mill.families[run[1][0]], lambda run: self.mill.periods[run[0]]):
            groups = {}
            for run in runs:
                groups.setdefault(key(run), []).append(run)
            yield from groups.values()
