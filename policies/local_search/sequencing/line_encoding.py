"""The memetic encoding for parallel lines."""

from collections.abc import Sequence

import numpy as np

from policies.genetic import Encoding, Halt
from policies.genetic.encoding import drawn, drifted
from policies.local_search.sequencing.exchange_annealing import anneal
from policies.local_search.sequencing.line_queues import build_queues, plan_cost
from policies.local_search.sequencing.lines import Indices, LineGenome, Lines

HEAT = (0.002, 0.2)
MOST_ORDERS_HEATED = 200  # larger plans run cooler, as a short run could not mend what the heat undoes
LONGEST_GIFT = 100  # orders that a child takes from its second parent


class Sequencing(Encoding[LineGenome]):
    """Segment crossover between parents, and this many `moves` of simulated annealing on each child."""

    def __init__(self, lines: Lines, starts: Sequence[LineGenome], moves: int) -> None:
        self._lines = lines
        self._starts = starts
        self._moves = moves

    def starts(self) -> Sequence[LineGenome]:
        return self._starts

    def random(self, rng: np.random.Generator) -> LineGenome:
        """By due date and otherwise at random, mostly on fast lines."""
        orders = self._lines.orders
        duration = self._lines.duration
        sequence = np.lexsort((rng.random(len(orders)), orders["due"]))
        line = ((duration + 1e-9) * rng.uniform(1, 2, duration.shape)).argmin(axis=0)
        return LineGenome(sequence.astype(np.uint32), line.astype(np.uint32), drawn(HEAT, rng))

    def breed(self, first: LineGenome, second: LineGenome, rng: np.random.Generator) -> LineGenome:
        """The first parent, but for one segment that keeps the lines, order and place it has in the second."""
        count = len(first.sequence)
        length = rng.integers(1, min(count // 2, LONGEST_GIFT) + 2)
        start = rng.integers(count - length + 1)
        gift = second.sequence[start : start + length]
        given = np.zeros(count, np.bool_)
        given[gift] = True
        sequence = np.insert(first.sequence[~given[first.sequence]], start, gift)
        return LineGenome(sequence, np.where(given, second.line, first.line), drifted(first.heat, HEAT, rng))

    def improve(self, genome: LineGenome, rng: np.random.Generator, halt: Halt) -> LineGenome:
        heat = genome.heat * min((MOST_ORDERS_HEATED / len(genome.sequence)) ** 2, 1.0)
        return anneal(self._lines, genome._replace(heat=heat), self._moves, rng, halt)._replace(heat=genome.heat)

    def cost(self, genome: LineGenome) -> float:
        return plan_cost(self._lines, build_queues(self._lines, genome))

    def distance(self, first: LineGenome, second: LineGenome) -> float:
        """How many orders have another line, or another order before them."""
        return float(np.count_nonzero((first.line != second.line) | (_before(first) != _before(second))))

    def lower_bound(self) -> float:
        return 0.0


def _before(genome: LineGenome) -> Indices:
    before = genome.sequence[:1].repeat(len(genome.sequence))
    before[genome.sequence[1:]] = genome.sequence[:-1]
    return before
