"""The polymer plant's method: a GA for the multiple travelling salesman problem, with one tour for each line."""

import itertools
from collections.abc import Callable
from random import Random

import numpy as np

from policies.drivers.decoded import DecodedEncoding, Indices
from policies.genetic import GeneticSettings, tournament
from policies.shared.supported import BUILDER
from twin.model.features import Feature, supports, uses_only
from twin.model.policy import Proposal, Search
from twin.model.scenario import Scenario

FEATURES = BUILDER - {Feature.STEPS}
SETTINGS = GeneticSettings(population=80, children=80, selection=tournament(4), threaded=False)

Cycles = list[list[int]]
"""By line, its operations from idle to idle."""


@supports(FEATURES)
def cycle_ga(scenario: Scenario, search: Search) -> Proposal:
    """Genetic search over one cycle of grades for each line; for products made in a single step."""
    return CycleEncoding.propose(scenario, SETTINGS, search)


def applies(scenario: Scenario) -> bool:
    return bool(scenario.changeovers) and uses_only(scenario, FEATURES - {Feature.SPLITS})


def swap(cycles: Cycles, rng: Random) -> None:
    """Exchange a stretch of one line with one of another; if one is empty, the other just moves."""
    if len(cycles) == 1:
        cycle = cycles[0]
        one = rng.randrange(len(cycle))
        other = rng.randrange(len(cycle))
        cycle[one], cycle[other] = cycle[other], cycle[one]
        return
    first, second = rng.sample(cycles, 2)
    here = _stretch(first, rng.random(), rng)
    there = _stretch(second, _across(here, first, rng), rng)
    first[here], second[there] = second[there], first[here]


def slide(cycles: Cycles, rng: Random) -> None:
    """The last grade of each line becomes the first of the next."""
    lasts = [[cycle.pop()] if cycle else [] for cycle in cycles]
    step = rng.randrange(1, max(len(cycles), 2))
    for line, cycle in enumerate(cycles):
        cycle[:0] = lasts[line - step]


def reverse(cycles: Cycles, rng: Random) -> None:
    """Reverse a short stretch of one line: a 2-opt move."""
    cycle = rng.choice(cycles)
    start = rng.randrange(max(len(cycle) - 1, 1))
    stretch = slice(start, start + 2 + int(rng.expovariate(0.5)))
    cycle[stretch] = cycle[stretch][::-1]


def insert(cycles: Cycles, rng: Random) -> None:
    """Move a grade, or a few, to another place in any line."""
    source = rng.choice([cycle for cycle in cycles if cycle])
    target = rng.choice(cycles)
    start = rng.randrange(len(source))
    stretch = slice(start, start + 1 + int(rng.expovariate(1.0)))
    share = _across(stretch, source, rng)
    moved = source[stretch]
    del source[stretch]
    place = int(share * (len(target) + 1))
    target[place:place] = moved


def _stretch(cycle: list[int], share: float, rng: Random) -> slice:
    start = int(share * len(cycle))
    return slice(start, start + rng.choice((0, 1, 1, 1, 2, 2, 3, len(cycle))))


def _across(stretch: slice, cycle: list[int], rng: Random) -> float:
    """A share of the way through a cycle: anywhere, or about as far as the stretch is, which keeps due dates."""
    if rng.random() < 0.4:
        return rng.random()
    return min(max((stretch.start + 0.5 + rng.gauss(0, 1.5)) / max(len(cycle), 1), 0.0), 0.999)


Operator = Callable[[Cycles, Random], None]
MUTATIONS: tuple[tuple[Operator, ...], ...] = (
    *[(swap,), (insert,)] * 3,
    (reverse,),
    (slide,),
    (slide, swap),
    (swap, insert),
    (swap, reverse),
    (insert, insert),
)


class CycleEncoding(DecodedEncoding[Cycles]):
    """A multi-chromosome encoding: one permutation of operations per line. It breeds by mutation alone."""

    def __init__(self, scenario: Scenario) -> None:
        super().__init__(scenario)
        names = sorted({name for operation in self.operations for name in operation.modes})
        number = {name: line for line, name in enumerate(names)}
        self._lines = len(names)
        # By operation: the lines that can make it, each with its position among the operation's modes.
        self._modes = [{number[name]: mode for mode, name in enumerate(each.modes)} for each in self.operations]
        self._by_due_date = self.by_due_date()
        if any(order.due is not None for order in scenario.orders):
            self._closeness = 3
        else:
            self._closeness = 0

    def decode(self, chromosome: Cycles) -> tuple[Indices, Indices]:
        sequence = np.fromiter(itertools.chain.from_iterable(chromosome), np.int32)
        choice = np.empty_like(sequence)
        choice[sequence] = [self._modes[gene][line] for line, cycle in enumerate(chromosome) for gene in cycle]
        return sequence, choice

    def starts(self) -> list[Cycles]:
        return [self._as_cycles(*self._by_due_date)]

    def random(self, rng: np.random.Generator) -> Cycles:
        """Anything from close to the order of due dates to wholly random."""
        sequence, choice = self._by_due_date
        noise = rng.random() ** self._closeness
        places = (1 - noise) * np.linspace(0, 1, len(sequence)) + noise * rng.random(len(sequence))
        anywhere = rng.integers([len(modes) for modes in self._modes])
        return self._as_cycles(
            sequence[np.argsort(places)], np.where(rng.random(len(choice)) < noise, anywhere, choice)
        )

    def breed(self, first: Cycles, second: Cycles, rng: np.random.Generator) -> Cycles:
        """The operators recombine the lines of one parent, so the second is not needed."""
        child = [cycle[:] for cycle in first]
        quick = Random(rng.random())
        for mutate in quick.choice(MUTATIONS):
            mutate(child, quick)
        self._repair(child, quick)
        return child

    def distance(self, first: Cycles, second: Cycles) -> float:
        return sum(one != other for one, other in zip(first, second, strict=True))

    def _as_cycles(self, sequence: Indices, choice: Indices) -> Cycles:
        cycles: Cycles = [[] for _ in range(self._lines)]
        for gene in sequence.tolist():
            cycles[list(self._modes[gene])[choice[gene]]].append(gene)
        return cycles

    def _repair(self, cycles: Cycles, rng: Random) -> None:
        """Move each grade that its line cannot make to one that can, as far through its cycle."""
        for line, cycle in enumerate(cycles):
            for gene in [gene for gene in cycle if line not in self._modes[gene]]:
                target = cycles[rng.choice(list(self._modes[gene]))]
                target.insert(round(cycle.index(gene) / len(cycle) * len(target)), gene)
                cycle.remove(gene)
