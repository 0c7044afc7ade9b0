"""The cut tobacco plant's method: a candidate line and a priority for each batch in each section."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from policies.drivers.decoded import DecodedEncoding, Indices
from policies.genetic import GeneticSettings, roulette
from policies.shared.supported import BUILDER
from twin.model.features import supports, uses_only
from twin.model.policy import Proposal, Search
from twin.model.scenario import Scenario

SETTINGS = GeneticSettings(population=60, children=60, selection=roulette, elite=15, threaded=False)
CROSSOVER_RATE = 0.8
NEARBY_BATCHES = 4  # how far a priority usually moves


@supports(BUILDER)
def priority_ga(scenario: Scenario, search: Search) -> Proposal:
    """Genetic search over a line and a priority for each batch; made for plants with bulkers."""
    return PriorityEncoding.propose(scenario, SETTINGS, search)


def applies(scenario: Scenario) -> bool:
    return any(route.storage for route in scenario.routes) and uses_only(scenario, BUILDER)


class Genes(NamedTuple):
    """By operation: which of its candidate lines, from 0, and its priority. A line takes the highest first."""

    lines: Indices
    priorities: NDArray[np.float64]


class PriorityEncoding(DecodedEncoding[Genes]):
    """A random-key encoding, with a line for each operation. Crossover swaps a band of priorities."""

    def __init__(self, scenario: Scenario) -> None:
        super().__init__(scenario)
        self._candidates = np.array([len(operation.modes) for operation in self.operations])
        names, self._batch = np.unique([operation.key[0] for operation in self.operations], return_inverse=True)
        self._batches = len(names)
        sequence, lines = self.by_due_date()
        self._start = Genes(lines, 1 - (np.argsort(sequence) + 0.5) / len(sequence))

    def decode(self, chromosome: Genes) -> tuple[Indices, Indices]:
        return np.argsort(-chromosome.priorities, kind="stable").astype(np.int32), chromosome.lines

    def starts(self) -> list[Genes]:
        return [self._start]

    def random(self, rng: np.random.Generator) -> Genes:
        """Anything from close to the order of due dates to wholly random."""
        noise = rng.random() ** 3
        redrawn = rng.random(len(self._candidates)) < noise
        lines = np.where(redrawn, rng.integers(self._candidates), self._start.lines).astype(np.int32)
        return Genes(lines, (1 - noise) * self._start.priorities + noise * rng.random(len(lines)))

    def breed(self, first: Genes, second: Genes, rng: np.random.Generator) -> Genes:
        lines = first.lines.copy()
        priorities = first.priorities.copy()
        if rng.random() < CROSSOVER_RATE:
            # Two cuts in the order of priority, so that batches that run together are inherited together.
            low, high = np.sort(rng.random(2))
            taken = (low <= priorities) & (priorities < high)
            lines[taken] = second.lines[taken]
            priorities[taken] = second.priorities[taken]
        for _ in range(rng.geometric(0.6)):
            self._mutate(Genes(lines, priorities), rng)
        return Genes(lines, priorities)

    def distance(self, first: Genes, second: Genes) -> float:
        return float(np.abs(first.priorities - second.priorities).sum() + (first.lines != second.lines).sum())

    def _mutate(self, genes: Genes, rng: np.random.Generator) -> None:
        gene = rng.integers(len(genes.lines))
        kind = rng.random()
        if kind < 0.4 and (candidates := self._candidates[gene]) > 1:
            genes.lines[gene] = (genes.lines[gene] + rng.integers(1, candidates)) % candidates
        elif kind < 0.9:
            batch = self._batch == self._batch[gene]
            moved = genes.priorities[batch] + rng.normal(0, min(NEARBY_BATCHES / self._batches, 0.3))
            genes.priorities[batch] = 1 - np.abs(1 - np.abs(moved))  # reflected at 0 and at 1
        else:
            genes.priorities[gene] = rng.random()
