"""Choosing a plan's execution: as was asked, or else as the plan says, within what the plant allows."""

from dataclasses import dataclass, replace

from twin.model.errors import InputError, Problem, suggest
from twin.model.execution import CLASSIC_RULES, EXECUTIONS, LIVE, STRICT, check_execution
from twin.model.plan import Plan
from twin.model.policy import Policy, Proposal, Search
from twin.model.scenario import Scenario

NO_RULE = "The plan names no priority rule, so the machines dispatch by atcs."


@dataclass(frozen=True)
class WithExecution:
    """A `policy` whose plans are to be followed under this `execution`, such as `edd@live` or `ga@flexible`."""

    policy: Policy
    execution: str

    def __call__(self, scenario: Scenario, search: Search, /) -> Plan | Proposal:
        proposal = self.policy(scenario, replace(search, execution=self.execution))
        if isinstance(proposal, Proposal):
            return replace(proposal, plan=followed(scenario, proposal.plan, self.execution))
        if not isinstance(proposal, Plan):
            return proposal
        return followed(scenario, proposal, self.execution)


def with_execution(name: str, policy: Policy, execution: str) -> Policy:
    """The policy for `name@execution`. Raises if it is asked to dispatch live and has no priority rule."""
    if execution == LIVE and name not in CLASSIC_RULES and execution_of(policy) != LIVE:
        raise InputError(f'"{name}" is not a rule that can dispatch live. {suggest(name, CLASSIC_RULES)}')
    return WithExecution(policy, execution)


def execution_of(policy: Policy) -> str | None:
    """The execution that a policy stands for, if it stands for one."""
    return getattr(policy, "execution", None)


def asked_of(policy: Policy, asked: str | None) -> str | None:
    """The execution to plan for: that in the policy's name, or else the one asked for, or else the policy's own."""
    if isinstance(policy, WithExecution):
        return policy.execution
    return asked or execution_of(policy)


def allowed_executions(scenario: Scenario) -> list[str]:
    return [mode for mode in EXECUTIONS if mode in (scenario.settings.execution or EXECUTIONS)]


def choose_execution(scenario: Scenario, asked: str | None) -> str:
    """The execution that was asked for, or else the first that the plant allows. Raises if it is not allowed."""
    check_execution(asked)
    allowed = allowed_executions(scenario)
    if asked is not None and asked not in allowed:
        message = f"This plant allows {' or '.join(allowed)} execution, not {asked}."
        remedy = f"Ask for --execution {allowed[0]}, or add {asked} to this setting."
        raise InputError(Problem(f"{message} {remedy}", scenario.settings.origin, "execution"))
    return asked or allowed[0]


def followed(scenario: Scenario, plan: Plan, asked: str | None) -> Plan:
    """The plan under the execution that was asked for, or else under its own."""
    own = None if plan.execution.mode == STRICT else plan.execution.mode
    mode = choose_execution(scenario, asked or own)
    if mode == plan.execution.mode:
        return plan
    return replace(plan, execution=plan.execution.in_mode(mode))
