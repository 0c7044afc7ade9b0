"""Priority rules evolved in the builder at nominal times, whose plans a local search starts from.

Local search seldom changes which orders are given up when not all can be on time. A rule decides that far better.
"""

from collections.abc import Sequence
from functools import cache

import numpy as np

from policies.dispatching.classic import RuleDecoder
from policies.dispatching.evolving import CHILDREN, PARENTS, STALLED, RuleBreeding, RuleGenes, archetypes, execution_of
from policies.genetic import GeneticSettings, evolve, tournament
from policies.local_search.search_decoder import SearchDecoder
from twin.engine.build.builder_arrays import Genome
from twin.model.policy import Search


def evolved_starts(decoder: SearchDecoder, search: Search) -> list[Genome]:
    """The plans of the last generation's rules, best first; no two cost the same."""
    encoding = _NominalRules(decoder)
    evolution = evolve(encoding, GeneticSettings(2 * PARENTS, CHILDREN, tournament(1), patience=STALLED), search)
    by_cost = {individual.cost: individual.genome for individual in evolution.population}
    return [encoding.genome(by_cost[cost]) for cost in sorted(by_cost)]


class _NominalRules(RuleBreeding):
    def __init__(self, decoder: SearchDecoder) -> None:
        self._decoder = decoder
        self._rules = RuleDecoder(decoder)
        self._known = cache(self._build)
        self._starts = [RuleGenes(archetypes()[0])]

    def starts(self) -> Sequence[RuleGenes]:
        return self._starts

    def cost(self, genome: RuleGenes) -> float:
        return self._known(genome)[0]

    def genome(self, genes: RuleGenes) -> Genome:
        return self._decoder.plain()._replace(sequence=self._known(genes)[1])

    def _build(self, genes: RuleGenes) -> tuple[float, np.ndarray]:
        execution = execution_of(genes.values, self._decoder.plant)
        genome = self._rules.genome(self._rules.rule(execution.rule or "", dict(execution.weights)), guards_waits=False)
        return self._decoder.cost(genome), genome.sequence
