"""`ga` for stock. A genome is the set of batches in each slot; a linear program sets their lengths."""

import random
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import islice

import numpy as np

from policies.genetic import Encoding, GeneticSettings, Halt
from policies.lot_sizing.batch_moves import LocalSearch
from policies.lot_sizing.batch_sequencing import Sequencer
from policies.lot_sizing.flows import FlowModel
from policies.lot_sizing.layout_solver import LayoutSolver
from policies.lot_sizing.lot_data import Layout, LotSchedule, Run

# A child takes some hundred linear programs, so few are kept; crossing them pools what each has found.
SETTINGS = GeneticSettings(population=2, children=2, patience=100)
SOLVES = 150
MOST_GROUPS = 40  # of differences that a child tries: each takes a solve, and no clock ends breeding


class BatchEncoding(Encoding[LotSchedule]):
    """Genomes are solved layouts. Crossover is path relinking, and improvement is `LocalSearch`."""

    def __init__(self, flows: FlowModel, starts: Sequence[Layout], sequencer: Sequencer | None = None) -> None:
        self.flows = flows
        self.data = flows.data
        self.sequencer = sequencer or Sequencer(flows.data)
        self._starts = sorted(map(self.solved, starts), key=self.cost)

    def starts(self) -> Sequence[LotSchedule]:
        return self._starts[:1]

    def random(self, rng: np.random.Generator) -> LotSchedule:
        return self._starts[0]

    def breed(self, first: LotSchedule, second: LotSchedule, rng: np.random.Generator) -> LotSchedule:
        """The first parent, with each group of the second's differences that helps it."""
        if not self.distance(first, second):
            return first
        search = self.search(first, rng)
        for group in islice(self._differences(first, second), MOST_GROUPS):
            out, into = ([run for run in group if run in parent.lengths] for parent in (first, second))
            search.apply((out, into))
        return search.solver.schedule()

    def improve(self, genome: LotSchedule, rng: np.random.Generator, halt: Halt) -> LotSchedule:
        return self.search(genome, rng).improve(SOLVES, halt)

    def cost(self, genome: LotSchedule) -> float:
        return genome.cost

    def distance(self, first: LotSchedule, second: LotSchedule) -> float:
        return len(first.lengths.keys() ^ second.lengths.keys())

    def solved(self, layout: Layout) -> LotSchedule:
        return LayoutSolver(self.flows, layout).schedule()

    def search(self, genome: LotSchedule, rng: np.random.Generator) -> LocalSearch:
        return LocalSearch(
            LayoutSolver(self.flows, genome.layout), self.sequencer, random.Random(int(rng.integers(2**62)))
        )

    def _differences(self, first: LotSchedule, second: LotSchedule) -> Iterator[list[Run]]:
        """By family, then by period."""
        by_family = defaultdict(list)
        by_period = defaultdict(list)
        for slot, batch in sorted(first.lengths.keys() ^ second.lengths.keys()):
            by_family[self.data.families[batch[0]]].append((slot, batch))
            by_period[self.data.periods[slot]].append((slot, batch))
        yield from (*by_family.values(), *by_period.values())
