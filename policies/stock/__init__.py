"""Runs and shipments for the products that are made to stock."""

from policies.genetic import evolve
from policies.stock.encoding import SETTINGS, Batches
from policies.stock.mill import Mill
from policies.stock.rules import RULES, dispatch
from twin.model.plan import Plan
from twin.model.policy import Proposal, Search
from twin.model.scenario import Scenario

__all__ = ["add_runs"]


def add_runs(scenario: Scenario, base: Plan, method: str, search: Search) -> Proposal:
    """`base` plus runs and shipments, in the machine time that it leaves, by a rule, `ga` or `robust-ga`."""
    mill = Mill(scenario, base)
    if method in RULES:
        schedule = dispatch(mill, RULES[method])
    else:
        schedule = evolve(Batches(mill, [dispatch(mill, rule) for rule in RULES.values()]), SETTINGS, search).best
    return Proposal(mill.plan(schedule), tuple(mill.notes(schedule)))
