"""The two genetic methods for stock, from the rules' plans to the final pick."""

import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from operator import itemgetter

from policies.genetic import evolve
from policies.lot_sizing.batch_encoding import SETTINGS, BatchEncoding
from policies.lot_sizing.flows import NO_MARGINS, FlowModel, SafetyMargins
from policies.lot_sizing.layout_solver import TIDYING, LayoutSolver, tidying_seconds
from policies.lot_sizing.lot_data import LotSchedule, LotSizingData
from policies.lot_sizing.plan_rows import plan_of, proposal_of
from policies.lot_sizing.robust_encoding import USUAL, RiskEvaluator, RobustBatchEncoding
from policies.lot_sizing.rolling_horizon import roll
from policies.lot_sizing.stock_rules import RULES, dispatch
from policies.shared.time_budget import stage
from twin.model.policy import Proposal, Search
from twin.studies.checking import forecast
from twin.studies.replicating import Replicator

QUICK_SHARE = 0.5
# Solving a linear program afresh takes about a second for this many products times days, and grows by this power.
CELLS_IN_A_SECOND = 2700
GROWTH = 2.4
FRESH_SOLVES = 8  # what a search of the whole cannot do without
COUNTED_SECONDS = 10.0  # how long they may take when generations are counted


def ga(data: LotSizingData, search: Search) -> Proposal:
    """The memetic search from the best rule's plan, or a rolling horizon if the problem is too large for that."""
    began = time.perf_counter()
    rules = [dispatch(data, rule) for rule in RULES.values()]
    if _is_too_large(data, search):
        return _in_windows(data, rules, partial(_objective, data), NO_MARGINS, search, began)
    encoding = BatchEncoding(FlowModel(data), [it.layout for it in rules])
    evolution = evolve(encoding, SETTINGS, stage(search, 0.0, 1.0, time.perf_counter() - began))
    solver = LayoutSolver(encoding.flows, evolution.best.layout)
    solver.drop_idle_runs(tidying_seconds(search))
    return proposal_of(data, min([solver.schedule(), *rules], key=partial(_objective, data)), evolution.history)


def robust_ga(data: LotSizingData, search: Search) -> Proposal:
    """For an uncertain plant. A quick search at fixed safety margins comes first, since simulation is slow."""
    began = time.perf_counter()
    evaluator = RiskEvaluator(data, search)
    rules = [dispatch(data, rule) for rule in RULES.values()]
    if _is_too_large(data, search):
        return _in_windows(data, rules, evaluator.risk, USUAL, search, began)
    encodings = [
        BatchEncoding(FlowModel(data, margins), [it.layout for it in rules]) for margins in (USUAL, NO_MARGINS)
    ]
    quick = min(encodings, key=lambda encoding: evaluator.risk(encoding.starts()[0]))
    first = evolve(quick, SETTINGS, stage(search, 0.0, QUICK_SHARE, time.perf_counter() - began))
    evolution = evolve(
        RobustBatchEncoding(data, first.best.layout, evaluator), SETTINGS, stage(search, QUICK_SHARE, 1.0)
    )

    finalists = [it.genome.schedule for it in evolution.population]
    finalists += [first.best, LayoutSolver(FlowModel(data), evolution.best.schedule.layout).schedule()]
    seconds, generations, _ = first.history[-1]
    history = [(it.seconds + seconds, it.generation + generations, it.cost) for it in evolution.history]
    return proposal_of(data, min([*finalists, *rules], key=evaluator.fresh_risk), history)


def _is_too_large(data: LotSizingData, search: Search) -> bool:
    """Whether to search in windows. No clock can end a solve, so its time is estimated beforehand."""
    needs = FRESH_SOLVES * (data.ledger.demand.size / CELLS_IN_A_SECOND) ** GROWTH
    return needs > (COUNTED_SECONDS if search.seconds is None else max(search.seconds / 2, 1.0))


def _in_windows(
    data: LotSizingData,
    rules: list[LotSchedule],
    cost: Callable[[LotSchedule], float],
    margins: SafetyMargins,
    search: Search,
    began: float,
) -> Proposal:
    """Windows are short-sighted, so the best rule's plan stands unless theirs costs less and keeps every limit."""
    least, rule = min(((cost(rule), rule) for rule in rules), key=itemgetter(0))
    rolled = roll(data, rule, margins, stage(search, 0.0, 1 - TIDYING, time.perf_counter() - began))
    broken = forecast(data.scenario, plan_of(data, rolled))[1]
    is_better = all(problem.severity == "warning" for problem in broken) and cost(rolled) < least
    proposal = proposal_of(data, rolled if is_better else rule)
    products, days = data.ledger.demand.shape
    note = f"Runs to stock for {products:,} products over {days} days were searched a few days at a time."
    if is_better:
        outcome = ""
    else:
        outcome = " That did not better the best rule's plan. Give it more seconds."
    return replace(proposal, notes=(note + outcome, *proposal.notes))


def _objective(data: LotSizingData, schedule: LotSchedule) -> float:
    """The schedule's nominal objective in the twin, which the search's prices only approximate, and its penalty."""
    nominal = Replicator(data.scenario, plan_of(data, schedule)).nominal
    return round(float(nominal.objective[0]), 6) + data.penalty(schedule)
