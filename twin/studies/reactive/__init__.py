"""Policies that plan again as a future unfolds: `ga@every=8h`, `ga@breakdown`."""

import math
import re
from dataclasses import dataclass

from twin.model.durations import parse_minutes
from twin.model.errors import InputError, Unsupported, suggest
from twin.model.execution import EXECUTIONS, STRICT
from twin.model.plan import Plan
from twin.model.policy import Policy, Proposal, Search
from twin.model.scenario import Scenario
from twin.studies.reactive.replanning import Replanning
from twin.studies.replicating import Reaction

SHORTEST_PERIOD = 1.0


@dataclass(frozen=True)
class Reactive:
    """A policy with a `reaction`. Called, it returns its policy's plan; only `compare` simulates the reaction."""

    policy: Policy
    reaction: Reaction

    def __call__(self, scenario: Scenario, search: Search, /) -> Plan | Proposal:
        if search.execution not in (None, STRICT):
            raise Unsupported(
                f"A policy that plans again is followed strictly, not under {search.execution} execution."
            )
        return self.policy(scenario, search)


def reactive(name: str, policy: Policy, how: str) -> Reactive:
    """`how` is `every=TIME`, `breakdown`, or both with a plus between them."""
    every = math.inf
    on_breakdown = False
    for part in re.split("[+@]", how):
        if part in EXECUTIONS:
            raise InputError(f'"{part}" cannot be combined with anything else. Write {name}@{part}, or leave it out.')
        if part == "breakdown":
            on_breakdown = True
        elif part.startswith("every="):
            every = _period(part.removeprefix("every="))
        else:
            raise InputError(
                f'"{part}" is not a reaction. {suggest(part, ("flexible", "live", "every=8h", "breakdown"))}'
            )
    return Reactive(policy, Replanning(policy, every, on_breakdown))


def _period(text: str) -> float:
    try:
        minutes = parse_minutes(text)
    except ValueError as error:
        raise InputError(str(error)) from None
    if not SHORTEST_PERIOD <= minutes < math.inf:
        raise InputError(f'A policy cannot plan again every "{text}". Give a minute or more, such as every=8h.')
    return minutes
