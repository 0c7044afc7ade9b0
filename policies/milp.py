"""The exact method for products made to stock."""

import math
import time
from typing import Any

import numpy as np

from policies.stock.draft import Draft
from policies.stock.flows import Flows
from policies.stock.formulation import Formulation
from policies.stock.highs import MIP_INTERRUPT
from policies.stock.mill import Layout, Mill, Schedule
from policies.stock.rules import RULES, dispatch
from twin.model.errors import Unsupported
from twin.model.plan import Plan
from twin.model.policy import Proposal, Search
from twin.model.scenario import Scenario
from twin.model.shop import shop_of

CLOSED = 1e-7  # a gap that counts as none


def applies(scenario: Scenario) -> bool:
    return _obstacle(scenario) is None


def milp(scenario: Scenario, search: Search) -> Proposal:
    """Runs and shipments for products made to stock by integer programming, with the gap to a proven bound."""
    if obstacle := _obstacle(scenario):
        raise Unsupported(f"milp {obstacle}. Use ga.")
    began = time.perf_counter()
    mill = Mill(scenario, Plan(()))
    flows = Flows(mill)
    drafts = [Draft(flows, dispatch(mill, rule).layout) for rule in RULES.values()]
    history = [(0.0, 0, min(draft.cost for draft in drafts))]
    layout, bound = _solve(Formulation(mill), min(drafts, key=lambda draft: draft.cost).schedule(), search, began)
    if layout is not None:
        drafts.insert(0, Draft(flows, layout))
    best = min(drafts, key=lambda draft: draft.cost)
    best.drop_idle_runs()
    history.append((time.perf_counter() - began, search.generations or 0, best.cost))
    gap = max(best.cost - bound, 0.0) / max(abs(best.cost), 1.0) if math.isfinite(bound) else None
    gap = 0.0 if gap is not None and gap < 10 * CLOSED else gap
    schedule = best.schedule()
    return Proposal(mill.plan(schedule), (_verdict(gap), *mill.notes(schedule)), tuple(history), gap)


def _obstacle(scenario: Scenario) -> str | None:
    shop = shop_of(scenario)
    if not shop.stocked:
        return "plans products made to stock, and this scenario has none"
    if shop.ordered_operations:
        return f"plans only products made to stock, and {shop.ordered_operations[0].product} is made to order"
    for machine in shop.machines.values():
        if machine.changeover_crew or machine.min_products:
            return f"cannot honour the {'min_products' if machine.min_products else 'changeover_crew'} of {machine.machine}"
    return None


def _solve(formulation: Formulation, start: Schedule, search: Search, began: float) -> tuple[Layout | None, float]:
    """The best layout found, and a cost that none beats. A generation is one node of branch and bound."""
    if not formulation.runs:
        return None, start.cost
    highs = formulation.model.solver(mip_rel_gap=CLOSED, random_seed=search.seed % 2**31)
    if search.generations is not None:
        highs.setOptionValue("mip_max_nodes", min(search.generations, 2**31 - 1))
    else:
        highs.setOptionValue("time_limit", max((search.seconds or 0.0) - (time.perf_counter() - began), 0.0))
    chosen = np.array([float(run in start.lengths) for run in formulation.runs])
    highs.setSolution(len(chosen), np.array(list(formulation.runs.values()), np.int32), chosen)

    def watch(kind: int, message: str, state: Any, reply: Any, own: object) -> None:
        if search.generations is None and search.seconds:
            search.progress(min((time.perf_counter() - began) / search.seconds, 1.0))
        reply.user_interrupt = search.cancel.is_set()

    highs.setCallback(watch, None)
    highs.startCallback(MIP_INTERRUPT)
    highs.run()
    solution = highs.getSolution()
    return formulation.layout(solution.col_value) if solution.value_valid else None, highs.getInfo().mip_dual_bound


def _verdict(gap: float | None) -> str:
    if gap is None:
        return "The search ended before it had a bound, so how far this plan is from the best is unknown."
    if gap == 0:
        return "Proven optimal among plans whose runs each stay within a day."
    return f"The search ended with a gap of {gap:.2%} to the bound on plans whose runs each stay within a day."
