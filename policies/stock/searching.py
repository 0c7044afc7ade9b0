"""The two genetic methods for stock, from the rules' plans to the final pick."""

import time
from dataclasses import replace

from policies.genetic import evolve
from policies.stock.draft import Draft
from policies.stock.encoding import SETTINGS, Batches
from policies.stock.flows import Flows
from policies.stock.mill import Mill, Schedule
from policies.stock.plans import plan_of, proposal_of
from policies.stock.robust import HedgedBatches, Judge
from policies.stock.rules import RULES, dispatch
from twin.model.policy import Proposal, Search
from twin.studies.replicating import Replicator


def ga(mill: Mill, search: Search) -> Proposal:
    began = time.perf_counter()
    rules = [dispatch(mill, rule) for rule in RULES.values()]
    encoding = Batches(Flows(mill), [it.layout for it in rules])
    evolution = evolve(encoding, SETTINGS, time_left(search, began))
    draft = Draft(encoding.flows, evolution.best.layout)
    draft.drop_idle_runs()

    def objective(schedule: Schedule) -> float:
        """The twin's own, to which the search's prices are only close."""
        nominal = Replicator(mill.scenario, plan_of(mill, schedule)).nominal
        return round(float(nominal.objective[0]), 6) + mill.variety_price(schedule.layout)

    return proposal_of(mill, min([draft.schedule(), *rules], key=objective), evolution.history)


def robust_ga(mill: Mill, search: Search) -> Proposal:
    if not _is_uncertain(mill):
        return ga(mill, search)
    began, judge = time.perf_counter(), Judge(mill, search)
    rules = [dispatch(mill, rule) for rule in RULES.values()]
    encoding = HedgedBatches(mill, [it.layout for it in rules], judge)
    evolution = evolve(encoding, SETTINGS, time_left(search, began))
    finalists = [it.genome.schedule for it in evolution.population]
    finalists.append(Draft(Flows(mill), evolution.best.schedule.layout).schedule())
    return proposal_of(mill, min([*finalists, *rules], key=judge.fresh_risk), evolution.history)


def time_left(search: Search, began: float) -> Search:
    """Getting ready counts against the limit, for up to half of it, as it may include compiling the kernel."""
    if not search.seconds:
        return search
    return replace(search, seconds=max(search.seconds - (time.perf_counter() - began), search.seconds / 2))


def _is_uncertain(mill: Mill) -> bool:
    shop = mill.shop
    times = [row.time for row in mill.scenario.changeovers] + [row.setup_time for row in shop.machines.values()]
    times += [it for op in shop.operations for mode in op.modes.values() for it in (mode.time, mode.time_per_unit)]
    stops = any(row.time_between_failures or row.time_between_samples for row in shop.machines.values())
    return stops or any(it and it.varies for it in times)
