"""Evolving the weights of a priority rule: a (mu, lambda) evolution strategy on the shared GA loop."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np

from policies.dispatching.plan_evaluator import PlanEvaluator, sample
from policies.genetic import Encoding, Evolution, GeneticSettings, evolve, tournament
from twin.engine.arrays import Array, Plant
from twin.engine.priority_rules import usual_times
from twin.model.execution import EVOLVED, LIVE, Execution
from twin.model.policy import Search

# Each gene's usual value and the size of its steps. `execution_of` scales them to the plant.
GENES = {
    "log_time": (0.5, 0.35),
    "log_weight": (1.0, 0.3),
    "log_work_left": (0.0, 0.3),
    "slowness": (4.0, 1.8),
    "open_slack": (-1.1, 0.4),
    "work_allowance": (0.6, 0.4),
    "step_allowance": (0.4, 0.5),
    "changeover": (0.6, 0.5),
    "wait": (0.3, 0.5),
    "margin": (-1.5, 0.7),
    "patience": (0.0, 0.25),
}
USUAL, STEPS = np.array(list(GENES.values())).T
# The classic rules, and most work remaining, as near as the genes come to them.
_NEGLIGIBLE: dict[str, float] = {
    "log_time": 0,
    "log_weight": 0,
    "slowness": 0,
    "open_slack": -6,
    "changeover": -4,
    "wait": 2,
}
ARCHETYPES: tuple[Mapping[str, float], ...] = (
    {},
    {"log_time": 1, "slowness": 0, "open_slack": -1.8, "work_allowance": 0, "step_allowance": 0, "changeover": 0.2},
    _NEGLIGIBLE | {"open_slack": 0, "work_allowance": -1, "step_allowance": 0},
    _NEGLIGIBLE | {"log_time": 1},
    _NEGLIGIBLE | {"log_work_left": -2, "slowness": 3, "changeover": 0},
)
PARENTS = 5
CHILDREN = 20
NO_PATIENCE_BELOW = -0.3
COOLING = 0.96  # the factor by which steps shrink in each generation
SMALLEST_STEP = 0.3  # as a share of their first size
STALLED = 40  # generations without a better rule, where nothing is uncertain


@dataclass(frozen=True, eq=False)
class RuleGenes:
    """A rule's genes: `values` in the order of `GENES`, and the `generation` in which it was bred."""

    values: Array
    generation: int = 0


def archetypes() -> list[Array]:
    """The genes of the `ARCHETYPES`."""
    return [np.array([own.get(name, usual) for name, (usual, _) in GENES.items()]) for own in ARCHETYPES]


def execution_of(values: Array, plant: Plant) -> Execution:
    """Live execution by the rule with these genes.

    Weights that must stay positive are evolved as logarithms, and times in units of the mean running time.
    """
    running, changeover = usual_times(plant)
    weights = dict(zip(GENES, values.clip(-30, 30).tolist(), strict=True))
    for name, unit in (("open_slack", running), ("wait", running), ("changeover", changeover), ("margin", 1 / running)):
        weights[name] = math.exp(weights[name]) / unit
    weights["step_allowance"] *= running
    for name in ("slowness", "log_weight"):  # no planner would trust a rule that seeks the slow machine
        weights[name] = max(weights[name], 0.0)
    patience = weights.pop("patience")
    if patience < NO_PATIENCE_BELOW:
        minutes = None
    else:
        minutes = round(max(patience, 0.0) * running, 2)
    rounded = {name: float(f"{weight:.4g}") for name, weight in weights.items()}
    return Execution(LIVE, EVOLVED, patience=minutes).with_weights(rounded)


class RuleBreeding(Encoding[RuleGenes]):
    """The operators of the evolution strategy, whatever a rule is evaluated on."""

    def random(self, rng: np.random.Generator) -> RuleGenes:
        return RuleGenes(self.starts()[0].values + STEPS * rng.normal(size=STEPS.size))

    def breed(self, first: RuleGenes, second: RuleGenes, rng: np.random.Generator) -> RuleGenes:
        """The parents' mean, which averages out their noise, and a normal step."""
        generation = max(first.generation, second.generation) + 1
        step = max(COOLING**generation, SMALLEST_STEP) * STEPS * rng.normal(size=STEPS.size)
        return RuleGenes((first.values + second.values) / 2 + step, generation)

    def distance(self, first: RuleGenes, second: RuleGenes) -> float:
        return float(np.abs((first.values - second.values) / STEPS).sum())


class RuleEncoding(RuleBreeding):
    """An evolution strategy over a rule's weights, with intermediate recombination and Gaussian mutation.

    On an uncertain plant, each generation is evaluated on new replications and no parent survives, so that the search
    does not overfit one sample.
    """

    def __init__(self, evaluator: PlanEvaluator, seed: int, replications: int) -> None:
        self._evaluator = evaluator
        self._seed = seed
        self._replications = replications
        self._known_cost = cache(self._cost)
        self._starts = sorted(map(RuleGenes, archetypes()), key=self.cost)[:2]

    def evolve(self, search: Search) -> Evolution[RuleGenes]:
        if self._evaluator.shop.is_uncertain:
            return evolve(self, GeneticSettings(PARENTS, CHILDREN, tournament(1), elite=0), search)
        return evolve(self, GeneticSettings(2 * PARENTS, CHILDREN, tournament(1), patience=STALLED), search)

    def starts(self) -> Sequence[RuleGenes]:
        return self._starts

    def cost(self, genome: RuleGenes) -> float:
        return self._known_cost(genome)

    def _cost(self, genome: RuleGenes) -> float:
        seeds = sample(self._evaluator.shop, self._seed, 2 + genome.generation, self._replications)
        return self._evaluator.cost(seeds, execution_of(genome.values, self._evaluator.driver.plant))
