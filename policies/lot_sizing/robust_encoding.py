"""`robust-ga` for stock: the search of `ga` with self-adapting safety margins, evaluated by simulation."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from policies.genetic import Encoding, Halt
from policies.lot_sizing.batch_encoding import SOLVES, BatchEncoding
from policies.lot_sizing.flows import NO_MARGINS, FlowModel, SafetyMargins
from policies.lot_sizing.lot_data import Layout, LotSchedule, LotSizingData
from policies.lot_sizing.plan_rows import plan_of
from twin.analysis.statistics import risk_measure
from twin.model.policy import Search
from twin.model.random_numbers import SEARCH_FUTURES
from twin.studies.replicating import replicate

REPLICATIONS = 256
FRESH_REPLICATIONS = 1024
SLOWER_WITH_CREWS = 16  # the event driver is slower than the sweep, so they get fewer replications
USUAL = SafetyMargins(early=0.06, earlier=0.02, spare=0.1, haste=0.02)
GREATEST = SafetyMargins(early=0.9, earlier=0.5, spare=0.5, haste=0.9)  # stock must never earn more than backlog costs
RETUNINGS = 2
SPREAD = 0.6  # of the logarithm of the factor by which a retuning changes each figure


@dataclass(frozen=True, eq=False)
class HedgedSchedule:
    """A `schedule`, the safety `margins` under which it was solved, and its simulated `risk`."""

    schedule: LotSchedule
    margins: SafetyMargins
    risk: float


class RiskEvaluator:
    """The risk measure of a schedule's objective, under common random numbers that no result is reported on."""

    def __init__(self, data: LotSizingData, search: Search) -> None:
        self._data = data
        self._seed = search.seed
        self._measure = risk_measure(search.risk)
        self._fewer = SLOWER_WITH_CREWS if data.shop.has_crews else 1

    def risk(self, schedule: LotSchedule) -> float:
        return self._risk(schedule, 0, REPLICATIONS)

    def fresh_risk(self, schedule: LotSchedule) -> float:
        """The risk out of sample, on replications that the search has not seen."""
        return self._risk(schedule, REPLICATIONS, FRESH_REPLICATIONS)

    def _risk(self, schedule: LotSchedule, first: int, count: int) -> float:
        data = self._data
        costs = replicate(
            data.scenario, plan_of(data, schedule), self._seed, SEARCH_FUTURES + first, count // self._fewer
        ).objective
        return self._measure(costs) + data.penalty(schedule)


class RobustBatchEncoding(Encoding[HedgedSchedule]):
    """As `BatchEncoding`, but each genome carries its own safety margins, and its cost is its simulated risk."""

    def __init__(self, data: LotSizingData, start: Layout, evaluator: RiskEvaluator) -> None:
        self._data = data
        self._evaluator = evaluator
        self._plain = BatchEncoding(FlowModel(data), ())
        starts = (self._evaluated(self._under(margins).solved(start), margins) for margins in (USUAL, NO_MARGINS))
        self._start = min(starts, key=self.cost)

    def starts(self) -> Sequence[HedgedSchedule]:
        return [self._start]

    def random(self, rng: np.random.Generator) -> HedgedSchedule:
        return self._start

    def breed(self, first: HedgedSchedule, second: HedgedSchedule, rng: np.random.Generator) -> HedgedSchedule:
        child = self._under(first.margins).breed(first.schedule, second.schedule, rng)
        if child is first.schedule:
            return HedgedSchedule(child, first.margins, first.risk)
        return self._evaluated(child, first.margins)

    def improve(self, genome: HedgedSchedule, rng: np.random.Generator, halt: Halt) -> HedgedSchedule:
        """Try other margins on these batches, then search for better batches under the best margins."""
        best = genome
        for _ in range(RETUNINGS):
            if not halt[0]:
                margins = _varied(best.margins, rng)
                best = min(
                    best, self._evaluated(self._under(margins).solved(best.schedule.layout), margins), key=self.cost
                )
        schedule, risk = (
            self._under(best.margins).search(best.schedule, rng).improve_for(self._evaluator.risk, SOLVES, halt)
        )
        return min(HedgedSchedule(schedule, best.margins, risk), best, key=self.cost)

    def cost(self, genome: HedgedSchedule) -> float:
        return genome.risk

    def distance(self, first: HedgedSchedule, second: HedgedSchedule) -> float:
        return self._plain.distance(first.schedule, second.schedule)

    def _under(self, margins: SafetyMargins) -> BatchEncoding:
        return BatchEncoding(FlowModel(self._data, margins), (), self._plain.sequencer)

    def _evaluated(self, schedule: LotSchedule, margins: SafetyMargins) -> HedgedSchedule:
        return HedgedSchedule(schedule, margins, self._evaluator.risk(schedule))


def _varied(margins: SafetyMargins, rng: np.random.Generator) -> SafetyMargins:
    """Each margin times a lognormal factor. Margins of zero sometimes become small ones first."""
    if margins == NO_MARGINS and rng.random() < SPREAD:
        margins = SafetyMargins(*(np.array(USUAL) * 10 ** rng.uniform(-2, 0)))._replace(spare=USUAL.spare)
    return SafetyMargins(*np.minimum(margins * rng.lognormal(0, SPREAD, len(margins)), GREATEST).tolist())
