"""The memetic encoding for makespan."""

import sys
from collections.abc import Sequence

import numpy as np

from policies.genetic import Encoding, Halt
from policies.local_search.jobshop import breeding
from policies.local_search.jobshop.disjunctive_graph import build_graph
from policies.local_search.jobshop.jobshop_data import JobShopData, JobShopGenome, shortest_makespan
from policies.local_search.jobshop.tabu import Limits, tabu_search


class JobShop(Encoding[JobShopGenome]):
    """Path relinking between parents, and tabu search on each child. `patience` and `moves` limit that search."""

    def __init__(
        self, shop: JobShopData, starts: Sequence[JobShopGenome], patience: int, moves: int = sys.maxsize
    ) -> None:
        self._shop = shop
        self._starts = starts
        self._limits = Limits(patience, moves, shortest_makespan(shop))

    def starts(self) -> Sequence[JobShopGenome]:
        return self._starts

    def random(self, rng: np.random.Generator) -> JobShopGenome:
        return breeding.random_genome(self._shop, rng)

    def breed(self, first: JobShopGenome, second: JobShopGenome, rng: np.random.Generator) -> JobShopGenome:
        return breeding.relink(first, second, rng.uniform(0.3, 0.5), rng)

    def improve(self, genome: JobShopGenome, rng: np.random.Generator, halt: Halt) -> JobShopGenome:
        best = tabu_search(self._shop, genome, self._limits, rng, halt)
        ends = build_graph(self._shop, best).end[: len(best.sequence)]
        return JobShopGenome(np.argsort(ends).astype(np.uint32), best.machine, genome.thrift)

    def cost(self, genome: JobShopGenome) -> float:
        graph = build_graph(self._shop, genome)
        return graph.end[: len(genome.sequence)].max() / self._shop.ticks_per_minute

    def distance(self, first: JobShopGenome, second: JobShopGenome) -> float:
        return breeding.distance(first, second)

    def lower_bound(self) -> float:
        return self._limits.bound / self._shop.ticks_per_minute
