"""The arrays of the general local search."""

from typing import NamedTuple

from twin.engine.arrays import Array, Run
from twin.engine.build.builder_arrays import Genome
from twin.engine.references import by_reference


@by_reference
class CostEvaluator(NamedTuple):
    """The objective, and the replications on which a plan is priced."""

    weights: Array  # by KPI
    wanted: Array
    risk: Array  # the weights of the lanes' costs in rising order; empty for their mean
    full: Run
    quick: Run  # a few of the same futures, on which most moves are turned down; no lanes if `full` is small
    corners: Run
    costs: Array  # by lane: of the plan in hand, and of the current plan on `quick`, and of the plan in hand on `quick`


@by_reference
class Walk(NamedTuple):
    """A local search. The arrays by operation describe the current plan."""

    current: Genome
    trial: Genome
    best: Genome
    position: Array  # in the trial's sequence
    mode: Array
    ahead: Array  # the operation before it on its machine
    behind: Array
    cause: Array  # the operation that held it up
    critical: Array  # operations that end late or break a constraint; the last element counts them
    record: Array  # by move: tries and gains
    breaches: Array  # one number: those of the best plan
    random: Array  # one number
