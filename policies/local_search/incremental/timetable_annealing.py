"""Simulated annealing on a timetable."""

import math
from typing import NamedTuple

import numpy as np

from policies.local_search.genome_moves import chance
from policies.local_search.incremental.placement import below
from policies.local_search.incremental.timetable_moves import MOVES, REBALANCE, REGROUP, make_move
from twin.engine.arrays import Array, record
from twin.engine.compiler import inlined, jitted, outlined
from twin.engine.incremental.log import begin, roll_back
from twin.engine.incremental.pricing import total_cost
from twin.engine.incremental.propagation import evaluate, set_ramp
from twin.engine.incremental.sensitivity import survey
from twin.engine.incremental.timetable import Solution, Timetable
from twin.engine.incremental.timetable_edits import commit
from twin.engine.incremental.timetable_packing import solution_of
from twin.engine.references import by_reference

MOVE_WORK = 4  # what making a move takes, counted in nodes retimed
# How much of a move's work counts towards the next survey, which is due when that adds up to all nodes.
STALE_IF_REJECTED = 0.06
STALE_IF_ACCEPTED = 0.4
# The moves' weights, in the order of their numbers.
WITH_CHANGEOVERS = (1.5, 4.0, 0.4, 1.2, 0.6, 1.0, 0.5, 0.5, 0.0, 0.0)
WITHOUT_CHANGEOVERS = (3.0, 0.2, 2.0, 1.5, 0.3, 0.6, 0.3, 0.5, 0.0, 0.0)
FOCUS = 0.3
FOCUS_FOR_MAKESPAN = 0.85
MOST_FOCUS = 10.0  # a critical node is drawn at most this many times as often as another
TIE = 1e-9  # of a cost
REDRAWS = 4  # for a node next to a changeover
# `best` and `guide` are those of `Chain.best`. `stale` and `unsaved` count work since the last survey and saving.
PROGRESS = record(numbers="best guide stale unsaved")


@by_reference
class Chain(NamedTuple):
    """A Markov chain's state, besides its timetable."""

    best: Solution
    progress: Array  # one record
    shares: Array  # by move: of the draws
    focus: float  # the share of moves that are aimed at critical nodes
    random: Array  # one number


def new_chain(timetable: Timetable, seed: int) -> Chain:
    """A chain that starts at this timetable, with the mix of moves that suits the plant."""
    prices = timetable.prices[0]
    nodes = timetable.nodes[: timetable.size]
    has_changeovers = bool(nodes["changeover"].any() or nodes["price"].any() or nodes["breaches"].any())
    shares = np.array(WITH_CHANGEOVERS if has_changeovers else WITHOUT_CHANGEOVERS)
    shares[REBALANCE] = 4 * np.mean(np.diff(timetable.first_lot) > 1)
    shares[REGROUP] = 4 * np.mean(timetable.plant.machines["load_size"][nodes["machine"]] > 0)
    progress = np.zeros(1, PROGRESS)
    progress["best"] = np.inf
    if prices["makespan"] > prices["tardiness"]:
        focus = FOCUS_FOR_MAKESPAN
    else:
        focus = FOCUS
    return Chain(solution_of(timetable), progress, shares / shares.sum(), focus, np.array([seed], np.uint64))


@jitted
def anneal(timetable: Timetable, chain: Chain, work: int, temperature: float, slope: float, ramp: float) -> None:
    """Make moves at one temperature until about `work` nodes have been retimed.

    `slope` is the guide's weight. The cost's steps are smoothed over `ramp` open minutes.
    """
    progress = chain.progress[0]
    edit = timetable.edit[0]
    if ramp != timetable.totals[0].ramp:
        set_ramp(timetable, ramp)
    _keep_if_best(timetable, chain)
    while work > 0:
        move = _draw_move(chain)
        begin(timetable)
        allowance = -temperature * math.log(chance(chain.random))
        added = np.inf
        if make_move(timetable, chain.random, move, _draw_node(timetable, chain)):
            added = evaluate(timetable, allowance, slope)
        done = MOVE_WORK + edit.nodes
        work -= done
        progress.unsaved += done
        if added > allowance:
            roll_back(timetable)
            progress.stale += STALE_IF_REJECTED * done
        else:
            commit(timetable)
            progress.stale += STALE_IF_ACCEPTED * done
        if added <= allowance and 8 * progress.unsaved > timetable.size:  # saving takes a pass over all nodes
            _keep_if_best(timetable, chain)
        if progress.stale > timetable.size:
            survey(timetable)
            progress.stale = 0.0
            work -= timetable.size
    _keep_if_best(timetable, chain)


@inlined
def _draw_move(chain: Chain) -> int:
    left = chance(chain.random)
    for move in range(MOVES - 1):
        left -= chain.shares[move]
        if left < 0:
            return move
    return MOVES - 1


@inlined
def _draw_node(timetable: Timetable, chain: Chain) -> int:
    """A random node, by preference a critical one or one next to a changeover."""
    critical = timetable.critical[-1]
    if critical and chance(chain.random) < min(chain.focus, MOST_FOCUS * critical / timetable.size):
        return timetable.critical[below(chain.random, critical)]
    index = below(chain.random, timetable.size)
    for _ in range(REDRAWS):
        node = timetable.nodes[index]
        if node.price or timetable.nodes[node.next].price:
            break
        index = below(chain.random, timetable.size)
    return index


@outlined
def _keep_if_best(timetable: Timetable, chain: Chain) -> None:
    """Save the plan if it is the best so far. At equal cost, the one whose tasks end sooner is better."""
    totals = timetable.totals[0]
    progress = chain.progress[0]
    cost = total_cost(totals)
    tie = TIE * (abs(totals.cost) + 1)
    if cost < progress.best - tie or (cost <= progress.best + tie and totals.guide < progress.guide):
        progress.best = min(cost, progress.best)
        progress.guide = totals.guide
        progress.unsaved = 0.0
        for index in range(timetable.size):
            node = timetable.nodes[index]
            chain.best.mode[index] = node.mode
            chain.best.quantity[index] = node.quantity
            chain.best.rank[index] = node.rank
            chain.best.follows[index] = node.follows
            chain.best.gives_up[index] = node.missed > 0
