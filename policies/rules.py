"""Dispatching rules: a free machine calls for the first waiting operation, which goes where it ends soonest."""

from dataclasses import replace

from policies.drivers.finishing import finish
from policies.shared.supported import GENERAL
from twin.model.execution import Execution
from twin.model.features import supports
from twin.model.policy import Proposal, Search
from twin.model.scenario import Scenario


@supports(GENERAL, remedy="")
def fifo(scenario: Scenario, search: Search) -> Proposal:
    """First in, first out: orders as they are released, then by name."""
    return _follow("fifo", scenario, search)


@supports(GENERAL, remedy="")
def edd(scenario: Scenario, search: Search) -> Proposal:
    """Earliest due date first."""
    return _follow("edd", scenario, search)


@supports(GENERAL, remedy="")
def spt(scenario: Scenario, search: Search) -> Proposal:
    """Shortest processing time first."""
    return _follow("spt", scenario, search)


@supports(GENERAL, remedy="")
def atcs(scenario: Scenario, search: Search) -> Proposal:
    """Apparent tardiness cost with setups: weighs slack, length and changeover."""
    return _follow("atcs", scenario, search)


def applies(scenario: Scenario) -> bool:
    return True


def _follow(rule: str, scenario: Scenario, search: Search) -> Proposal:
    def plan_orders(search: Search) -> list[Proposal]:
        from policies.dispatching.classic import follow
        from policies.local_search.search_decoder import SearchDecoder  # listing the policies should not load Numba

        decoder = SearchDecoder(scenario)
        genome, execution = follow(decoder, rule, workers=search.workers)
        return [Proposal(replace(decoder.plan(genome), execution=execution))]

    proposal = finish(scenario, rule, search, plan_orders)
    if proposal.plan.execution.rule:
        return proposal
    execution = Execution(rule=rule, tolerance=1.0)  # all is made to stock
    return replace(proposal, plan=replace(proposal.plan, execution=execution))
