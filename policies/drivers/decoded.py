"""What the plants' own GAs share: their chromosomes are timed and priced by the general decoder."""

from __future__ import annotations

from abc import abstractmethod
from typing import TYPE_CHECKING, TypeVar

import numpy as np
from numpy.typing import NDArray

from policies.genetic import Encoding, GeneticSettings, evolve
from twin.model.plan import Plan
from twin.model.policy import Proposal, Search
from twin.model.scenario import Scenario
from twin.model.shop import shop_of

if TYPE_CHECKING:
    from twin.engine.build.builder_arrays import Genome

Chromosome = TypeVar("Chromosome")
Indices = NDArray[np.int32]


class DecodedEncoding(Encoding[Chromosome]):
    """The base of encodings whose chromosomes decode to a sequence of operations and a machine for each.

    The schedule builder times and prices them. It never splits an operation. `first_free` is the choice of machines
    that leaves each to the builder.
    """

    def __init__(self, scenario: Scenario) -> None:
        from policies.local_search.search_decoder import SearchDecoder  # listing the policies should not load Numba
        from twin.engine.build.builder_arrays import Genome

        self.shop = shop_of(scenario)
        self.operations = self.shop.ordered_operations
        self.first_free = np.full(len(self.operations), -1, np.int32)
        self._decoder = SearchDecoder(scenario)
        self._genome = Genome
        self._whole = np.ones(len(self.operations), np.int32)

    @classmethod
    def propose(cls, scenario: Scenario, settings: GeneticSettings, search: Search) -> Proposal:
        """Evolve this encoding for the scenario, and return its best plan."""
        if not shop_of(scenario).ordered_operations:
            return Proposal(Plan(()))
        encoding = cls(scenario)
        evolution = evolve(encoding, settings, search)
        best = encoding._general(*encoding.decode(evolution.best))
        return Proposal(encoding._decoder.plan(best), convergence=evolution.history)

    @abstractmethod
    def decode(self, chromosome: Chromosome) -> tuple[Indices, Indices]:
        """The operations in order, and by operation the position of its machine among its modes."""

    def cost(self, genome: Chromosome) -> float:
        return self._decoder.cost(self._general(*self.decode(genome)))

    def by_due_date(self) -> tuple[Indices, Indices]:
        """A starting solution: earliest due date first, each operation on the machine that finishes it first."""
        dues = [self.shop.due(self.shop.orders[operation.key[0]]) for operation in self.operations]
        sequence = np.argsort(dues, kind="stable").astype(np.int32)
        choice = np.zeros_like(self.first_free)
        for task in self._decoder.plan(self._general(sequence, self.first_free)).tasks:
            if operation := self.shop.operation_of(task):
                choice[operation.index] = list(operation.modes).index(task.machine)
        return sequence, choice

    def _general(self, sequence: Indices, choice: Indices) -> Genome:
        return self._genome(sequence, choice, self._whole)
