"""The search behind `robust-ga@flexible`: plans are priced as a floor that skips what is not ready would follow them.

New plans come from two sources. Live dispatching at mean or padded times gives lists that keep machines busy,
which pays in a congested shop. Annealing on sampled replications suits a plant whose sequence mostly holds. Most
children come from their parent's source, so the search settles on the one that pays.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache, partial

import numpy as np

from policies.dispatching.evolving import STEPS, archetypes, execution_of
from policies.dispatching.plan_evaluator import PlanEvaluator, costs_of, sample
from policies.genetic import Encoding, GeneticSettings, Halt, evolve
from policies.genetic.encoding import drawn
from policies.local_search.search_decoder import SearchDecoder
from policies.shared.padding import padded
from twin.engine.arrays import Array
from twin.engine.build.builder_arrays import AUTO, Genome
from twin.engine.priority_rules import usual_times
from twin.model.execution import FLEXIBLE, LIVE, Execution
from twin.model.plan import Plan
from twin.model.policy import Proposal, Search
from twin.model.shop import shop_of

PATIENCES = (None, 0.0, 0.15, 0.4, 1.0, 4.0, 30.0)  # in mean running times
USUAL_PATIENCE = 2  # among those
TASKS_PER_CHILD = 30_000  # over all its replications
REPLICATIONS = (4, 128)  # the fewest and the most for a child
TASKS_ANNEALED = 40_000
HEATS = (0.01, 1.0)
ANNEALING_REPLICATIONS = 16
KEEPS_SOURCE = 0.8
RULES_SCREENED = 8
RULE_STEP = 0.7
FINALISTS = 4
FINAL_FACTOR = 3
SETTINGS = GeneticSettings(population=6, children=8)


@dataclass(frozen=True, eq=False)
class FlexiblePlan:
    """A `genome` with the `patience` under which it is followed.

    `is_dispatched` says whether it came from a rule rather than from annealing, and `is_padded` whether that rule ran
    at padded times.
    """

    genome: Genome
    patience: int  # among PATIENCES
    rule: Array  # the genes of the rule that it, or its last dispatched ancestor, came from
    is_padded: bool
    is_dispatched: bool


class FlexibleEncoding(Encoding[FlexiblePlan]):
    """Plans for flexible execution. Children are compared on one sample, and the finalists out of sample."""

    def __init__(self, decoder: SearchDecoder, starts: Sequence[Genome], search: Search) -> None:
        self._decoder = decoder
        self._shop = decoder.shop
        self._search = search
        self._running = usual_times(decoder.plant)[0]
        self._count = int(np.clip(TASKS_PER_CHILD // len(decoder.operations), *REPLICATIONS))
        self._seeds = sample(self._shop, search.seed, 0, self._count)
        live = replace(decoder.plan(starts[0]), execution=Execution(LIVE))
        self._live = [PlanEvaluator(shop, live, "mean") for shop in (self._shop, shop_of(padded(self._shop.scenario)))]
        self._known_cost = cache(self._cost)
        self._starts = [self._dispatched(rule, is_padded) for rule in archetypes()[::4] for is_padded in (False, True)]
        self._starts.sort(key=self.cost)
        self.add(starts[:2])

    def add(self, genomes: Sequence[Genome]) -> bool:
        """Start from these too, with a short and a long patience. Returns whether one of them is now the best."""
        best = self._starts[0]
        for patience in (USUAL_PATIENCE, len(PATIENCES) - 1):
            self._starts += [replace(best, genome=one, patience=patience, is_dispatched=False) for one in genomes]
        self._starts = sorted(self._starts, key=self.cost)[: SETTINGS.population]
        return self._starts[0] is not best

    def propose(self, search: Search) -> Proposal:
        evolution = evolve(self, SETTINGS, search)
        held_out = sample(self._shop, search.seed, 1, FINAL_FACTOR * self._count)
        finalists = [self._evaluator(one.genome) for one in evolution.population[:FINALISTS]]
        best = finalists[int(np.argmin(costs_of([(one, one.plan.execution) for one in finalists], held_out, search)))]
        return Proposal(with_best_patience(best, held_out, search), convergence=evolution.history)

    def starts(self) -> Sequence[FlexiblePlan]:
        return self._starts

    def random(self, rng: np.random.Generator) -> FlexiblePlan:
        return self.breed(self._starts[0], self._starts[-1], rng)

    def breed(self, first: FlexiblePlan, second: FlexiblePlan, rng: np.random.Generator) -> FlexiblePlan:
        parent = min(first, second, key=self.cost)
        if parent.is_dispatched == (rng.random() < KEEPS_SOURCE):
            is_padded = parent.is_padded == (rng.random() < KEEPS_SOURCE)
            rules = (first.rule + second.rule) / 2 + RULE_STEP * STEPS * rng.normal(size=(RULES_SCREENED, STEPS.size))
            child = self._dispatched(min(rules, key=partial(self._live_cost, is_padded)), is_padded)
            if not parent.is_dispatched:
                return child
            return replace(child, patience=parent.patience)
        patience = int(np.clip(parent.patience + rng.choice((-1, 0, 0, 0, 1)), 0, len(PATIENCES) - 1))
        return replace(parent, patience=patience, is_dispatched=False)

    def improve(self, genome: FlexiblePlan, rng: np.random.Generator, halt: Halt) -> FlexiblePlan:
        if genome.is_dispatched or genome in self._starts:
            return genome
        decoder = self._decoder
        seed = int(rng.integers(2**31))
        evaluator = decoder.evaluator(sample(self._shop, seed, 2, ANNEALING_REPLICATIONS), self._search.risk)
        moves = max(int(rng.uniform(0.1, 1) * TASKS_ANNEALED / len(decoder.operations)), 4)
        annealed = decoder.anneal(
            decoder.with_fixed_machines(genome.genome), moves, drawn(HEATS, rng), seed, evaluator, halt=halt
        )[0]
        return replace(genome, genome=annealed)

    def cost(self, genome: FlexiblePlan) -> float:
        return self._known_cost(genome)

    def distance(self, first: FlexiblePlan, second: FlexiblePlan) -> float:
        differing = sum(np.count_nonzero(one != two) for one, two in zip(first.genome, second.genome, strict=True))
        return float(differing + (first.patience != second.patience))

    def _cost(self, genome: FlexiblePlan) -> float:
        if not self._decoder.is_feasible(genome.genome):
            return np.inf
        return self._evaluator(genome).cost(self._seeds)

    def _evaluator(self, candidate: FlexiblePlan) -> PlanEvaluator:
        execution = _execution(PATIENCES[candidate.patience], self._running)
        plan = replace(self._decoder.plan(candidate.genome), execution=execution)
        return PlanEvaluator(self._shop, plan, self._search.risk)

    def _live_cost(self, is_padded: bool, rule: Array) -> float:
        """The rule's nominal cost.

        It takes one run, and so screens rules far more cheaply than a child is evaluated.
        """
        return self._live[is_padded].nominal_cost(execution_of(rule, self._decoder.plant))

    def _dispatched(self, rule: Array, is_padded: bool) -> FlexiblePlan:
        """The operations in the order in which the rule starts them, each on the machine that takes it."""
        plant = self._decoder.plant
        tasks = self._live[is_padded].driver.nominal_tasks(execution_of(rule, plant))
        tasks = tasks[tasks["operation"] < len(self._decoder.operations)]
        operation = tasks["operation"]
        genome = self._decoder.plain()
        lots = np.bincount(operation, minlength=genome.lots.size)
        genome.choice[operation] = tasks["choice"]
        genome.choice[lots > 1] = AUTO
        genome.lots[:] = np.maximum(lots, 1)
        first_start = np.full(lots.size, np.inf)
        np.minimum.at(first_start, operation, tasks["start"])
        genome.sequence[:] = np.argsort(first_start, kind="stable")
        return FlexiblePlan(genome, USUAL_PATIENCE, rule, is_padded, is_dispatched=True)


def with_best_patience(evaluator: PlanEvaluator, seeds: Array, search: Search) -> Plan:
    """The evaluator's plan under flexible execution, with the one of `PATIENCES` that costs least."""
    running = usual_times(evaluator.driver.plant)[0]
    executions = [_execution(patience, running) for patience in PATIENCES]
    costs = costs_of([(evaluator, execution) for execution in executions], seeds, search)
    return replace(evaluator.plan, execution=executions[int(np.argmin(costs))])


def _execution(patience: float | None, running: float) -> Execution:
    if patience is None:
        return Execution(FLEXIBLE)
    return Execution(FLEXIBLE, patience=round(patience * running, 1))
