"""`milp` for stock: a first plan, then branch and bound for as long as is allowed."""

import time
from dataclasses import replace
from typing import Any

import numpy as np

from policies.genetic import evolve
from policies.lot_sizing.batch_encoding import SETTINGS, BatchEncoding
from policies.lot_sizing.flows import FlowModel
from policies.lot_sizing.layout_solver import LayoutSolver, tidying_seconds
from policies.lot_sizing.lot_data import Layout, LotSchedule, LotSizingData
from policies.lot_sizing.mip_formulation import MipFormulation, quick_bound
from policies.lot_sizing.plan_rows import proposal_of
from policies.lot_sizing.stock_rules import RULES, dispatch
from policies.shared.time_budget import stage
from twin.model.host_process import off_stdout
from twin.model.plan import Plan
from twin.model.policy import Proposal, Search
from twin.model.scenario import Scenario

FIRST_PLAN_SHARE = 0.2  # of the time
CLOSED = 1e-7  # a gap that counts as none


def solve(scenario: Scenario, search: Search) -> Proposal:
    began = time.perf_counter()
    data = LotSizingData(scenario, Plan(()))
    formulation = MipFormulation(data)
    flows = FlowModel(data)
    bound = quick_bound(data)
    start = _first_plan(flows, search, began)
    history = [(time.perf_counter() - began, 0, start.cost)]
    solvers = [LayoutSolver(flows, start.layout)]
    if not formulation.runs:
        bound = start.cost
    elif not search.cancel.is_set() and (search.seconds is None or time.perf_counter() - began < search.seconds):
        layout, proven = _branch_and_bound(formulation, start, search, began)
        if layout is not None:
            solvers.append(LayoutSolver(flows, layout))
        bound = max(bound, proven)
    best = min(solvers, key=lambda solver: solver.cost)
    best.drop_idle_runs(tidying_seconds(search))
    history.append((time.perf_counter() - began, search.generations or 0, best.cost))
    gap = (best.cost - bound) / max(abs(best.cost), 1.0)
    if gap < 10 * CLOSED:
        gap = 0.0
    proposal = proposal_of(data, best.schedule(), history)
    return replace(proposal, notes=(_verdict(gap, best.cost < start.cost - CLOSED), *proposal.notes), gap=gap)


def _first_plan(flows: FlowModel, search: Search, began: float) -> LotSchedule:
    """The best rule's plan after a short local search. At a real plant's size, HiGHS is slow to find a first one."""
    encoding = BatchEncoding(flows, [dispatch(flows.data, rule).layout for rule in RULES.values()])
    brief = replace(stage(search, 0.0, FIRST_PLAN_SHARE), generations=search.generations and 1)
    if search.seconds is not None:
        left = max(search.seconds - (time.perf_counter() - began), 0.0)
        brief = replace(brief, seconds=min(FIRST_PLAN_SHARE * search.seconds, left))
    return evolve(encoding, replace(SETTINGS, patience=1), brief).best


def _branch_and_bound(
    formulation: MipFormulation, start: LotSchedule, search: Search, began: float
) -> tuple[Layout | None, float]:
    """The best layout found, and a cost that none beats. A generation is one node of branch and bound."""
    highs = formulation.model.solver(mip_rel_gap=CLOSED, random_seed=search.seed % 2**31)
    if search.generations is not None:
        highs.setOptionValue("mip_max_nodes", min(search.generations, 2**31 - 1))
    else:
        highs.setOptionValue("time_limit", max((search.seconds or 0.0) - (time.perf_counter() - began), 0.0))
    chosen = np.array([float(run in start.lengths) for run in formulation.runs])
    highs.setSolution(len(chosen), np.array(list(formulation.runs.values()), np.int32), chosen)

    def watch(event: Any) -> None:
        if search.generations is None and search.seconds:
            search.progress(min(max((time.perf_counter() - began) / search.seconds, FIRST_PLAN_SHARE), 1.0))
        event.interrupt(search.cancel.is_set())

    highs.cbMipInterrupt.subscribe(watch)
    with off_stdout():
        highs.run()
    solution = highs.getSolution()
    layout = formulation.layout(solution.col_value) if solution.value_valid else None
    return layout, highs.getInfo().mip_dual_bound


def _verdict(gap: float, improved: bool) -> str:
    plans = "plans whose runs each stay within a day"
    if gap == 0:
        return f"Gap 0%: proven best among {plans}."
    if improved:
        advice = ""
    else:
        advice = " HiGHS did not better its starting plan. Allow more time, or use ga."
    return f"Stopped with a gap of {gap:.2%} to the bound on {plans}.{advice}"
