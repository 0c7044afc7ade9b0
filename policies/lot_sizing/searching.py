"""The two genetic methods for stock, from the rules' plans to the final pick."""

import math
import time
from dataclasses import replace
from functools import partial

from policies.genetic import evolve
from policies.lot_sizing.draft import Draft
from policies.lot_sizing.encoding import SETTINGS, Batches
from policies.lot_sizing.flows import NO_CAUTION, Flows
from policies.lot_sizing.mill import Mill, Schedule
from policies.lot_sizing.needs import RULES
from policies.lot_sizing.plans import plan_of, proposal_of
from policies.lot_sizing.robust import USUAL, HedgedBatches, Judge
from policies.lot_sizing.rules import dispatch
from policies.shared.stages import stage
from twin.model.policy import Proposal, Search
from twin.studies.replicating import Replicator

QUICK_SHARE = 0.5
# Solving a linear programme afresh takes about a second for this many products times days, and grows by this power.
CELLS_IN_A_SECOND, GROWTH = 2700, 2.4
FRESH_SOLVES, SPARE_SECONDS = 8, 10.0  # what a search cannot do without, and by how much that may exceed its time


def ga(mill: Mill, search: Search) -> Proposal:
    began = time.perf_counter()
    rules = [dispatch(mill, rule) for rule in RULES.values()]
    if reason := _too_large(mill, search):
        return _by_rule(mill, min(rules, key=partial(_objective, mill)), reason)
    encoding = Batches(Flows(mill), [it.layout for it in rules])
    evolution = evolve(encoding, SETTINGS, stage(search, 0.0, 1.0, time.perf_counter() - began))
    draft = Draft(encoding.flows, evolution.best.layout)
    draft.drop_idle_runs(math.inf if search.seconds is None else SPARE_SECONDS)
    return proposal_of(mill, min([draft.schedule(), *rules], key=partial(_objective, mill)), evolution.history)


def robust_ga(mill: Mill, search: Search) -> Proposal:
    """For an uncertain plant. A quick search at fixed prices for caution comes first, as the twin judges slowly."""
    judge = Judge(mill, search)
    rules = [dispatch(mill, rule) for rule in RULES.values()]
    if reason := _too_large(mill, search):
        return _by_rule(mill, min(rules, key=judge.risk), reason)
    encodings = [Batches(Flows(mill, caution), [it.layout for it in rules]) for caution in (USUAL, NO_CAUTION)]
    quick = min(encodings, key=lambda encoding: judge.risk(encoding.starts()[0]))
    first = evolve(quick, SETTINGS, stage(search, 0.0, QUICK_SHARE))
    evolution = evolve(HedgedBatches(mill, first.best.layout, judge), SETTINGS, stage(search, QUICK_SHARE, 1.0))

    finalists = [it.genome.schedule for it in evolution.population]
    finalists += [first.best, Draft(Flows(mill), evolution.best.schedule.layout).schedule()]
    seconds, generations, _ = first.history[-1]
    history = [(it.seconds + seconds, it.generation + generations, it.cost) for it in evolution.history]
    return proposal_of(mill, min([*finalists, *rules], key=judge.fresh_risk), history)


def _too_large(mill: Mill, search: Search) -> str:
    """Why there is no search, if there is none. No clock can end a solve, so its time is estimated beforehand."""
    needs = FRESH_SOLVES * (mill.books.demand.size / CELLS_IN_A_SECOND) ** GROWTH
    if needs <= (search.seconds or 0.0) + SPARE_SECONDS:
        return ""
    products, days = mill.books.demand.shape
    return f"A search of {products:,} products over {days} days takes about {needs:,.0f} s to begin."


def _by_rule(mill: Mill, schedule: Schedule, reason: str) -> Proposal:
    proposal = proposal_of(mill, schedule)
    note = f"Runs to stock are those of the best rule. {reason} Give it more seconds, or plan fewer days."
    return replace(proposal, notes=(note, *proposal.notes))


def _objective(mill: Mill, schedule: Schedule) -> float:
    """The twin's own, to which the search's prices are only close."""
    nominal = Replicator(mill.scenario, plan_of(mill, schedule)).nominal
    return round(float(nominal.objective[0]), 6) + mill.variety_price(schedule.layout)
