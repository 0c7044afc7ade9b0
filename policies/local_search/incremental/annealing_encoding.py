"""A memetic algorithm on timetables: each child is a crossover of two plans, improved by simulated annealing."""

import math
import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from policies.genetic import Encoding, Evolution, GeneticSettings, Halt, evolve
from policies.genetic.encoding import drawn, drifted
from policies.local_search.evaluation import SOONER
from policies.local_search.incremental.temperatures import temperatures
from policies.local_search.incremental.timetable_annealing import Chain, anneal, new_chain
from twin.engine.incremental.timetable import Solution, Timetable
from twin.engine.incremental.timetable_packing import Layout, cost_of, solution_of
from twin.model.policy import Search

# Work is counted in nodes retimed.
WORK_PER_SECOND = 1e7  # roughly; it only sizes the population
COUNTED_WORK = 150_000  # of a child, when generations are counted
MOST_AT_ONCE = 100_000  # between two looks at the clock
FEWEST_STEPS = 12  # of temperature
HEATS = (0.15, 2.0)  # a child's first temperature, as a multiple of the usual one
LAST_MOMENT = 0.98  # of the time: all cooling is over by then


@dataclass(frozen=True)
class TimetableCandidate:
    """A plan with its cost, and the heat of the annealing that made it, which evolves with it."""

    solution: Solution
    cost: float
    heat: float


class Annealing(Encoding[TimetableCandidate]):
    """Anneals these `starts`, at first with this `heat`.

    `offset` is the part of the objective that no move changes. With `starts_soft`, pins and waits are fined at first.
    """

    def __init__(
        self, layout: Layout, offset: float, heat: float, starts: Sequence[Solution], starts_soft: bool
    ) -> None:
        self._layout = layout
        timetables = list(map(layout.timetable, starts))
        self._offset = offset
        self._starts_soft = starts_soft
        self._first_guide = timetables[0].totals[0]["guide"]
        self._starts = [self._candidate(one, heat) for one in timetables]
        self._temperatures = temperatures(layout, timetables[0])
        # Beyond this, a fresh start does more good. A cooler annealing has less to undo.
        self._work = 5_000 + int(150 * layout.size**2 * heat**1.5)
        self._seconds: float | None = None
        self._deadline: float | None = None

    def evolve(self, search: Search) -> Evolution[TimetableCandidate]:
        """On a large book there is time for one child on each core, which then cools by the clock."""
        population = children = 4
        self._seconds = search.seconds
        if search.seconds is None:
            self._work = min(self._work, COUNTED_WORK + 10 * self._layout.size)
        else:
            affordable = search.seconds * search.workers * WORK_PER_SECOND / self._work
            population = min(max(round(math.sqrt(affordable) / 2), search.workers), 16)
            children = search.workers * math.ceil(population / search.workers)
        patience = 10 + self._layout.size**2 // 10
        return evolve(self, GeneticSettings(population, children, diversity=0.3, patience=patience), search)

    def starts(self) -> Sequence[TimetableCandidate]:
        return self._starts

    def random(self, rng: np.random.Generator) -> TimetableCandidate:
        return self._starts[rng.integers(len(self._starts))]

    def breed(
        self, first: TimetableCandidate, second: TimetableCandidate, rng: np.random.Generator
    ) -> TimetableCandidate:
        """The better parent; or, half the time, the first up to some moment and the second from then on."""
        better = min(first, second, key=self.cost)
        if rng.random() < 0.3:
            heat = drawn(HEATS, rng)
        else:
            heat = drifted(better.heat, HEATS, rng)
        if rng.random() < 0.5:
            return TimetableCandidate(better.solution, better.cost, heat)
        one = first.solution
        two = second.solution
        is_later = one.rank >= rng.choice(one.rank)
        mode = np.where(is_later & (one.quantity == two.quantity), two.mode, one.mode)
        rank = np.where(is_later, one.rank.max() + 1 + two.rank, one.rank)
        follows = np.where(is_later, two.follows, one.follows)
        return TimetableCandidate(Solution(mode, one.quantity, rank, follows, np.zeros_like(follows)), math.inf, heat)

    def improve(self, candidate: TimetableCandidate, rng: np.random.Generator, halt: Halt) -> TimetableCandidate:
        timetable = self._layout.timetable(candidate.solution)
        chain = new_chain(timetable, int(rng.integers(2**63)))
        anneal(timetable, chain, 0, 0.0, 0.0, 0.0)  # compiles it, in the loop's warm-up
        best = self._candidate(timetable, candidate.heat)
        portion = min(self._work // FEWEST_STEPS, MOST_AT_ONCE)
        for cooled in self._cooling(portion, halt):
            if self._starts_soft:
                timetable = self._with_limits_priced(timetable, chain, cooled)
            anneal(timetable, chain, portion, *self._temperatures.at(cooled, candidate.heat))
            if self._layout.may_drift(timetable):  # so only new timetables are trusted
                timetable = self._layout.timetable(solution_of(timetable), timetable.fine_rate)
                if not timetable.fine_rate:
                    best = min(best, self._candidate(timetable, candidate.heat), key=self.cost)
        solution = self._layout.without_holds(chain.best) if timetable.fine_rate else chain.best
        return min(self._candidate(self._layout.timetable(solution), candidate.heat), best, key=self.cost)

    def _cooling(self, portion: int, halt: Halt) -> Iterator[float]:
        """Before each portion of work, the share of the schedule that is over: by work or by the clock."""
        began = time.perf_counter()
        seconds = math.inf if halt[0] else self._seconds_left(began)
        done = 0
        cooled = 0.0
        while cooled < 1 and not halt[0]:
            yield cooled
            done += portion
            cooled = max(done / self._work, (time.perf_counter() - began) / seconds)

    def _with_limits_priced(self, timetable: Timetable, chain: Chain, cooled: float) -> Timetable:
        """Mending a pin or a wait at any price wrecks a plan, so rising fines come first (a penalty method)."""
        fine_rate = self._temperatures.fine_rate_at(cooled)
        if fine_rate != timetable.fine_rate:
            timetable = self._layout.timetable(self._layout.without_holds(solution_of(timetable)), fine_rate)
            chain.progress["best"] = np.inf
        timetable.totals["bounty"] = self._temperatures.bounty_at(cooled)
        return timetable

    def _candidate(self, timetable: Timetable, heat: float) -> TimetableCandidate:
        sooner = SOONER * (timetable.totals[0]["guide"] - self._first_guide) / self._layout.size
        return TimetableCandidate(solution_of(timetable), float(self._offset + cost_of(timetable) + sooner), heat)

    def cost(self, candidate: TimetableCandidate) -> float:
        return candidate.cost

    def distance(self, first: TimetableCandidate, second: TimetableCandidate) -> float:
        one = first.solution
        two = second.solution
        apart = np.abs(one.rank - two.rank).mean() / self._layout.prices[0]["task_time"]
        return float(apart + np.mean(one.mode != two.mode))

    def _seconds_left(self, now: float) -> float:
        """The time to the deadline, which is set when the first child starts."""
        if self._seconds is None:
            return math.inf
        if self._deadline is None:
            self._deadline = now + LAST_MOMENT * self._seconds
        return max(self._deadline - now, 1e-3)
