"""The two genetic methods for stock, from the rules' plans to the final pick."""

import math
import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from operator import itemgetter

from policies.genetic import evolve
from policies.lot_sizing.draft import Draft
from policies.lot_sizing.encoding import SETTINGS, Batches
from policies.lot_sizing.flows import NO_CAUTION, Caution, Flows
from policies.lot_sizing.mill import Mill, Schedule
from policies.lot_sizing.needs import RULES
from policies.lot_sizing.plans import plan_of, proposal_of
from policies.lot_sizing.robust import USUAL, HedgedBatches, Judge
from policies.lot_sizing.rolling import roll
from policies.lot_sizing.rules import dispatch
from policies.shared.time_budget import stage
from twin.model.policy import Proposal, Search
from twin.studies.checking import forecast
from twin.studies.replicating import Replicator

QUICK_SHARE = 0.5
# Solving a linear programme afresh takes about a second for this many products times days, and grows by this power.
CELLS_IN_A_SECOND, GROWTH = 2700, 2.4
FRESH_SOLVES = 8  # what a search of the whole cannot do without
COUNTED_SECONDS = 10.0  # how long they may take when generations are counted
TIDYING, LEAST_TIDYING = 0.1, 0.5  # for the last checks and for dropping idle runs: a share of the time, and seconds


def ga(mill: Mill, search: Search) -> Proposal:
    began = time.perf_counter()
    rules = [dispatch(mill, rule) for rule in RULES.values()]
    if _is_too_large(mill, search):
        return _in_windows(mill, rules, partial(_objective, mill), NO_CAUTION, search, began)
    encoding = Batches(Flows(mill), [it.layout for it in rules])
    evolution = evolve(encoding, SETTINGS, stage(search, 0.0, 1.0, time.perf_counter() - began))
    draft = Draft(encoding.flows, evolution.best.layout)
    draft.drop_idle_runs(math.inf if search.seconds is None else max(TIDYING * search.seconds, LEAST_TIDYING))
    return proposal_of(mill, min([draft.schedule(), *rules], key=partial(_objective, mill)), evolution.history)


def robust_ga(mill: Mill, search: Search) -> Proposal:
    """For an uncertain plant. A quick search at fixed prices for caution comes first, as the twin judges slowly."""
    began, judge = time.perf_counter(), Judge(mill, search)
    rules = [dispatch(mill, rule) for rule in RULES.values()]
    if _is_too_large(mill, search):
        return _in_windows(mill, rules, judge.risk, USUAL, search, began)
    encodings = [Batches(Flows(mill, caution), [it.layout for it in rules]) for caution in (USUAL, NO_CAUTION)]
    quick = min(encodings, key=lambda encoding: judge.risk(encoding.starts()[0]))
    first = evolve(quick, SETTINGS, stage(search, 0.0, QUICK_SHARE, time.perf_counter() - began))
    evolution = evolve(HedgedBatches(mill, first.best.layout, judge), SETTINGS, stage(search, QUICK_SHARE, 1.0))

    finalists = [it.genome.schedule for it in evolution.population]
    finalists += [first.best, Draft(Flows(mill), evolution.best.schedule.layout).schedule()]
    seconds, generations, _ = first.history[-1]
    history = [(it.seconds + seconds, it.generation + generations, it.cost) for it in evolution.history]
    return proposal_of(mill, min([*finalists, *rules], key=judge.fresh_risk), history)


def _is_too_large(mill: Mill, search: Search) -> bool:
    """Whether to search in windows. No clock can end a solve, so its time is estimated beforehand."""
    needs = FRESH_SOLVES * (mill.books.demand.size / CELLS_IN_A_SECOND) ** GROWTH
    return needs > (COUNTED_SECONDS if search.seconds is None else max(search.seconds / 2, 1.0))


def _in_windows(
    mill: Mill, rules: list[Schedule], cost: Callable[[Schedule], float], caution: Caution, search: Search, began: float
) -> Proposal:
    """Windows are short-sighted, so the best rule's plan stands unless theirs costs less and keeps every limit."""
    least, rule = min(((cost(rule), rule) for rule in rules), key=itemgetter(0))
    rolled = roll(mill, rule, caution, stage(search, 0.0, 1 - TIDYING, time.perf_counter() - began))
    broken = forecast(mill.scenario, plan_of(mill, rolled))[1]
    is_better = all(problem.severity == "warning" for problem in broken) and cost(rolled) < least
    proposal = proposal_of(mill, rolled if is_better else rule)
    products, days = mill.books.demand.shape
    note = f"Runs to stock for {products:,} products over {days} days were searched a few days at a time."
    outcome = "" if is_better else " That did not better the best rule's plan. Give it more seconds."
    return replace(proposal, notes=(note + outcome, *proposal.notes))


def _objective(mill: Mill, schedule: Schedule) -> float:
    """The twin's own, to which the search's prices are only close."""
    nominal = Replicator(mill.scenario, plan_of(mill, schedule)).nominal
    return round(float(nominal.objective[0]), 6) + mill.variety_price(schedule.layout)
