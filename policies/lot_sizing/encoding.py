"""`ga` for stock. A genome is the set of batches in each slot; a linear programme sets their lengths."""

import random
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import islice

import numpy as np

from policies.genetic import Encoding, GeneticSettings, Halt
from policies.lot_sizing.draft import Draft
from policies.lot_sizing.flows import Flows
from policies.lot_sizing.mill import Layout, Run, Schedule
from policies.lot_sizing.moves import LocalSearch
from policies.lot_sizing.sequences import Sequencer

# A child takes some hundred linear programmes, so few are kept; crossing them pools what each has found.
SETTINGS = GeneticSettings(population=2, children=2, patience=100)
SOLVES = 150
MOST_GROUPS = 40  # of differences that a child tries: each takes a solve, and no clock ends breeding


class Batches(Encoding[Schedule]):
    def __init__(self, flows: Flows, starts: Sequence[Layout], sequencer: Sequencer | None = None) -> None:
        self.flows, self.mill, self.sequencer = flows, flows.mill, sequencer or Sequencer(flows.mill)
        self._starts = sorted(map(self.solved, starts), key=self.cost)

    def starts(self) -> Sequence[Schedule]:
        return self._starts[:1]

    def random(self, rng: np.random.Generator) -> Schedule:
        return self._starts[0]

    def breed(self, first: Schedule, second: Schedule, rng: np.random.Generator) -> Schedule:
        """The first parent, with each group of the second's differences that helps it."""
        if not self.distance(first, second):
            return first
        search = self.search(first, rng)
        for group in islice(self._differences(first, second), MOST_GROUPS):
            out, into = ([run for run in group if run in parent.lengths] for parent in (first, second))
            search.apply((out, into))
        return search.draft.schedule()

    def improve(self, genome: Schedule, rng: np.random.Generator, halt: Halt) -> Schedule:
        return self.search(genome, rng).improve(SOLVES, halt)

    def cost(self, genome: Schedule) -> float:
        return genome.cost

    def distance(self, first: Schedule, second: Schedule) -> float:
        return len(first.lengths.keys() ^ second.lengths.keys())

    def solved(self, layout: Layout) -> Schedule:
        return Draft(self.flows, layout).schedule()

    def search(self, genome: Schedule, rng: np.random.Generator) -> LocalSearch:
        return LocalSearch(Draft(self.flows, genome.layout), self.sequencer, random.Random(int(rng.integers(2**62))))

    def _differences(self, first: Schedule, second: Schedule) -> Iterator[list[Run]]:
        """By family, then by period."""
        by_family, by_period = defaultdict(list), defaultdict(list)
        for slot, batch in sorted(first.lengths.keys() ^ second.lengths.keys()):
            by_family[self.mill.families[batch[0]]].append((slot, batch))
            by_period[self.mill.periods[slot]].append((slot, batch))
        yield from (*by_family.values(), *by_period.values())
