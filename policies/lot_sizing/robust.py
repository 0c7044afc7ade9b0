"""`robust-ga` for stock: the search of `ga`, steered by a caution that evolves with it, and judged in the twin."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from policies.genetic import Encoding, Halt
from policies.lot_sizing.encoding import SOLVES, Batches
from policies.lot_sizing.flows import NO_CAUTION, Caution, Flows
from policies.lot_sizing.mill import Layout, Mill, Schedule
from policies.lot_sizing.plans import plan_of
from twin.analysis.statistics import risk_measure
from twin.model.policy import Search
from twin.model.random_numbers import SEARCH_FUTURES
from twin.studies.replicating import replicate

FUTURES, FRESH_FUTURES = 256, 1024
SLOWER_WITH_CREWS = 16  # the event driver is slower than the sweep, so they get fewer futures
USUAL = Caution(early=0.06, earlier=0.02, spare=0.1, haste=0.02)
GREATEST = Caution(early=0.9, earlier=0.5, spare=0.5, haste=0.9)  # stock must never earn more than backlog costs
RETUNINGS = 2
SPREAD = 0.6  # of the logarithm of the factor by which a retuning changes each figure


@dataclass(frozen=True, eq=False)
class Hedged:
    schedule: Schedule
    caution: Caution
    risk: float


class Judge:
    """Plans meet the same futures, none of which is ever reported on."""

    def __init__(self, mill: Mill, search: Search) -> None:
        self._mill, self._seed, self._measure = mill, search.seed, risk_measure(search.risk)
        self._fewer = SLOWER_WITH_CREWS if mill.shop.has_crews else 1

    def risk(self, schedule: Schedule) -> float:
        return self._risk(schedule, 0, FUTURES)

    def fresh_risk(self, schedule: Schedule) -> float:
        """On futures that the search has not been fitted to."""
        return self._risk(schedule, FUTURES, FRESH_FUTURES)

    def _risk(self, schedule: Schedule, first: int, count: int) -> float:
        mill = self._mill
        costs = replicate(
            mill.scenario, plan_of(mill, schedule), self._seed, SEARCH_FUTURES + first, count // self._fewer
        ).objective
        return self._measure(costs) + mill.variety_price(schedule.layout)


class HedgedBatches(Encoding[Hedged]):
    def __init__(self, mill: Mill, start: Layout, judge: Judge) -> None:
        self._mill, self._judge = mill, judge
        self._plain = Batches(Flows(mill), ())
        starts = (self._judged(self._under(caution).solved(start), caution) for caution in (USUAL, NO_CAUTION))
        self._start = min(starts, key=self.cost)

    def starts(self) -> Sequence[Hedged]:
        return [self._start]

    def random(self, rng: np.random.Generator) -> Hedged:
        return self._start

    def breed(self, first: Hedged, second: Hedged, rng: np.random.Generator) -> Hedged:
        child = self._under(first.caution).breed(first.schedule, second.schedule, rng)
        return (
            Hedged(child, first.caution, first.risk) if child is first.schedule else self._judged(child, first.caution)
        )

    def improve(self, genome: Hedged, rng: np.random.Generator, halt: Halt) -> Hedged:
        """See whether another caution sets better lengths for these batches, then search for better batches."""
        best = genome
        for _ in range(RETUNINGS):
            if not halt[0]:
                caution = _varied(best.caution, rng)
                best = min(
                    best, self._judged(self._under(caution).solved(best.schedule.layout), caution), key=self.cost
                )
        schedule, risk = (
            self._under(best.caution).search(best.schedule, rng).improve_for(self._judge.risk, SOLVES, halt)
        )
        return min(Hedged(schedule, best.caution, risk), best, key=self.cost)

    def cost(self, genome: Hedged) -> float:
        return genome.risk

    def distance(self, first: Hedged, second: Hedged) -> float:
        return self._plain.distance(first.schedule, second.schedule)

    def _under(self, caution: Caution) -> Batches:
        return Batches(Flows(self._mill, caution), (), self._plain.sequencer)

    def _judged(self, schedule: Schedule, caution: Caution) -> Hedged:
        return Hedged(schedule, caution, self._judge.risk(schedule))


def _varied(caution: Caution, rng: np.random.Generator) -> Caution:
    """Each figure times a random factor. Now and then, no caution becomes a little."""
    if caution == NO_CAUTION and rng.random() < SPREAD:
        caution = Caution(*(np.array(USUAL) * 10 ** rng.uniform(-2, 0)))._replace(spare=USUAL.spare)
    return Caution(*np.minimum(caution * rng.lognormal(0, SPREAD, len(caution)), GREATEST).tolist())
