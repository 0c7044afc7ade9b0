"""The GA's loop: select parents, breed and improve children on threads, and keep the best that differ enough."""

import math
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import dataclass, field
from typing import Generic, NamedTuple

import numpy as np

from policies.genetic.encoding import Encoding, Genome, Halt, Individual
from policies.genetic.selection import Selection, mean_distance, survivors, tournament
from twin.engine.compilation import full_speed
from twin.model.policy import Search


@dataclass(frozen=True)
class GeneticSettings:
    """The parameters of one genetic algorithm. `population` is its size, and `selection` chooses the parents."""

    population: int = 80
    children: int = 80
    """Bred in each generation."""
    selection: Selection = field(default_factory=tournament)
    elite: int | None = None
    """How many of the best parents compete with the children for a place; None: all of them."""
    diversity: float = 0.0
    """Survivors keep this share of the first population's mean distance apart, shrinking to none as time runs out."""
    patience: int | None = None
    """End after this many generations without a better genome."""
    threaded: bool = True
    """False where the operators hold the GIL, so that more threads would only slow them."""


def memetic(search: Search, tasks: int, seconds_per_child: float) -> GeneticSettings:
    """For a costly local search: a population small enough to converge in the time, kept diverse until the end."""
    population = children = 8
    if search.seconds is not None:
        affordable = search.seconds * search.workers / seconds_per_child
        population = min(max(round(math.sqrt(affordable) / 2), 2), 60)
        children = search.workers * math.ceil(population / search.workers)
    return GeneticSettings(population, children, tournament(1), diversity=0.5, patience=20 + tasks**2 // 10)


TOLERANCE = 1e-9
REPORT_EVERY = 0.1  # seconds


class Stopping:
    """The clock and the stopping criteria of one search: time, generations, patience, a lower bound, or a cancel.

    The clock starts when it is made. `halt` tells the workers to stop.
    """

    def __init__(self, search: Search, lower_bound: float, patience: int | None) -> None:
        self.halt: Halt = np.zeros(1, np.int8)
        self.generation = 0
        self._search = search
        self._lower_bound = lower_bound
        self._patience = patience
        self._began = time.perf_counter()
        self._reported = -REPORT_EVERY

    @property
    def seconds(self) -> float:
        return time.perf_counter() - self._began

    @property
    def share_done(self) -> float:
        if self._search.generations is not None:
            return self.generation / max(self._search.generations, 1)
        if not self._search.seconds:
            return 1.0
        return min(self.seconds / self._search.seconds, 1.0)

    def watch(self) -> None:
        """Report progress, and halt the workers if time is up or the user has cancelled."""
        if self.seconds >= self._reported + REPORT_EVERY:
            self._reported = self.seconds
            self._search.progress(self.share_done)
        if self._search.cancel.is_set() or (self._search.generations is None and self.share_done >= 1):
            self.halt[0] = 1

    def is_unbeatable(self, cost: float) -> bool:
        return cost <= self._lower_bound + TOLERANCE

    def is_over(self, best_cost: float, found_in: int) -> bool:
        """Whether to breed no further generation, the best cost having been found in generation `found_in`."""
        self.watch()
        stalled = self._patience is not None and self.generation - found_in >= self._patience
        counted = self._search.generations is not None and self.generation >= self._search.generations
        return bool(self.halt[0]) or stalled or counted or self.is_unbeatable(best_cost)


WATCH_EVERY = 0.02  # seconds


class Milestone(NamedTuple):
    """A point of the convergence curve: the best `cost` after so many `seconds`, in this `generation`."""

    seconds: float
    generation: int
    cost: float


@dataclass(frozen=True)
class Evolution(Generic[Genome]):
    """The result of `evolve`: the `best` genome and its `cost`, with the last population and the history."""

    best: Genome
    cost: float
    population: tuple[Individual[Genome], ...]
    """The last one, best first."""
    history: tuple[Milestone, ...]
    """Each new best cost, then the end of the search."""


@full_speed()
def evolve(encoding: Encoding[Genome], settings: GeneticSettings, search: Search) -> Evolution[Genome]:
    """Search until a stopping rule holds. On Ctrl-C, set `search.cancel` and return the best so far.

    The same seed and number of generations give the same result on any number of workers.
    """
    run = _Evolver(encoding, settings, search)
    with ThreadPoolExecutor(run.threads, "genetic") as pool:
        try:
            run.breed_generations(pool)
        except KeyboardInterrupt:
            search.cancel.set()
        finally:
            run.stopping.halt[0] = 1
    return run.result()


class _Evolver(Generic[Genome]):
    def __init__(self, encoding: Encoding[Genome], settings: GeneticSettings, search: Search) -> None:
        self.encoding = encoding
        self.settings = settings
        self.search = search
        self.threads = max(search.workers, 1) if settings.threaded else 1
        starts = list(encoding.starts()) or [encoding.random(self._rng(0))]
        self.population = sorted(map(self._individual, starts), key=lambda start: start.cost)
        self.best = self.population[0]
        self.children: list[Individual[Genome] | None] = []
        self.history = [Milestone(0.0, 0, self.best.cost)]
        self.stopping = self._start_clock()

    def breed_generations(self, pool: ThreadPoolExecutor) -> None:
        if self.search.cancel.is_set() or self.stopping.is_unbeatable(self.best.cost):
            return
        self._warm_up()
        self.stopping = self._start_clock()
        self._make_children(pool, self.settings.population, self._founder)
        self._replace(self.population, spacing=0.0)
        diversity = self.settings.diversity
        if diversity:
            spacing = diversity * mean_distance(self.population, self.encoding.distance)
        else:
            spacing = 0.0
        while not self.stopping.is_over(self.best.cost, self.history[-1].generation):
            self.stopping.generation += 1
            self._breed(pool)
            self._replace(self.population[: self.settings.elite], spacing * (1 - self.stopping.share_done))

    def result(self) -> Evolution[Genome]:
        if self.children:  # interrupted within a generation
            self._replace(self.population, spacing=0.0)
        self.search.progress(1.0)
        end = Milestone(self.stopping.seconds, self.stopping.generation, self.best.cost)
        return Evolution(self.best.genome, self.best.cost, tuple(self.population), (*self.history, end))

    def _start_clock(self) -> Stopping:
        return Stopping(self.search, self.encoding.lower_bound(), self.settings.patience)

    def _warm_up(self) -> None:
        """Call each operator once, so that compiling it is not charged to the search."""
        rng = self._rng(0)
        child = self.encoding.breed(self.best.genome, self.encoding.random(rng), rng)
        self.encoding.distance(self.best.genome, self.encoding.improve(child, rng, np.ones(1, np.int8)))

    def _founder(self, index: int, rng: np.random.Generator) -> Genome:
        """A member of the first population: a start while there are any, then a random genome."""
        if index < len(self.population):
            return self.population[index].genome
        return self.encoding.random(rng)

    def _breed(self, pool: ThreadPoolExecutor) -> None:
        parents = self.population
        count = self.settings.children
        rng = self._rng(self.stopping.generation)
        costs = np.array([parent.cost for parent in parents])
        first, second = self.settings.selection(costs, 2 * count, rng).reshape(2, count)
        others = (first + rng.integers(1, max(len(parents), 2), count)) % len(parents)
        second = np.where(first == second, others, second)

        def child(index: int, rng: np.random.Generator) -> Genome:
            return self.encoding.breed(parents[first[index]].genome, parents[second[index]].genome, rng)

        self._make_children(pool, count, child)

    def _make_children(
        self, pool: ThreadPoolExecutor, count: int, make: Callable[[int, np.random.Generator], Genome]
    ) -> None:
        """Fill `children` with improved genomes, while this thread watches the clock."""
        self.children = [None] * count
        waiting = iter(range(count))
        halt = self.stopping.halt

        def work() -> None:
            for index in waiting:
                if halt[0]:
                    return
                rng = self._rng(self.stopping.generation, index + 1)
                self.children[index] = self._individual(self.encoding.improve(make(index, rng), rng, halt))

        self.stopping.watch()
        running = {pool.submit(work) for _ in range(min(self.threads, count))}
        while running:
            ended, running = wait(running, WATCH_EVERY)
            for worker in ended:
                worker.result()
            self.stopping.watch()

    def _replace(self, parents: list[Individual[Genome]], spacing: float) -> None:
        # Children come first and so win ties, which lets the population drift across a plateau.
        candidates = [child for child in self.children if child is not None] + parents
        if candidates:
            self.population = survivors(candidates, self.settings.population, self.encoding.distance, spacing)
        self.children = []
        if self.population[0].cost < self.best.cost:
            self.best = self.population[0]
            self.history.append(Milestone(self.stopping.seconds, self.stopping.generation, self.best.cost))

    def _individual(self, genome: Genome) -> Individual[Genome]:
        return Individual(genome, float(self.encoding.cost(genome)))

    def _rng(self, generation: int, child: int = 0) -> np.random.Generator:
        return np.random.default_rng((self.search.seed, generation, child))
