"""Policies by name: registered from Python, or installed under the entry point group `twin.policies`."""

import functools
import inspect
import sys
from importlib.metadata import EntryPoint, entry_points

from twin.model.errors import InputError, suggest
from twin.model.execution import CLASSIC_RULES, FLEXIBLE, LIVE, STRICT
from twin.model.policy import Policy
from twin.model.scenario import Scenario
from twin.studies.execution_choice import allowed_executions, execution_of, with_execution

FIRST = ("fifo", "edd", "spt", "atcs", "ga", "robust-ga", "dispatch-ga")
_registered: dict[str, Policy] = {}


def register_policy(name: str, policy: Policy) -> None:
    """Make a policy known by name for the rest of this program."""
    if name in _installed():
        raise InputError(f'There is a policy "{name}" already. Choose another name.')
    _registered[name] = policy


def policy_names() -> list[str]:
    """The names of all policies: the general ones first, then the others in alphabetical order."""
    names = {*_installed(), *_registered}
    return [name for name in FIRST if name in names] + sorted(names.difference(FIRST))


def resolve(policy: str | Policy) -> tuple[str, Policy]:
    """The name and the function of a policy that is given as either. Raises `InputError` for an unknown name."""
    if not isinstance(policy, str):
        return getattr(policy, "__name__", type(policy).__name__), policy
    if policy in _registered:
        return policy, _registered[policy]
    if "@" in policy and policy not in _installed():
        from twin.studies.reactive import reactive  # it plans, and planning resolves policies

        name, _, how = policy.partition("@")
        if how in (STRICT, FLEXIBLE, LIVE):
            return policy, with_execution(*resolve(name), how)
        return policy, reactive(*resolve(name), how)
    if policy not in _installed():
        raise InputError(f'"{policy}" is not a policy. {suggest(policy, policy_names())}')
    try:
        return policy, _installed()[policy].load()
    except Exception as error:  # another package's fault must not end ours with a traceback
        raise InputError(f'Policy "{policy}" cannot be loaded ({error}). Install its package again.') from error


def describe(name: str) -> str:
    """The first line of the policy's docstring, or why it cannot be loaded."""
    try:
        return (inspect.getdoc(resolve(name)[1]) or "").partition("\n")[0]
    except InputError as error:
        return str(error)


def default_policies(scenario: Scenario, execution: str | None = None) -> list[str]:
    """The policies that `compare` runs unless told otherwise.

    They are the best for each execution that the plant allows, or for this one, and the rules as baselines. A policy
    says that it suits the scenario with a function `applies`, on itself or in its module.
    """
    allowed = [execution] if execution else allowed_executions(scenario)
    suitable = [name for name in policy_names() if _applies(name, scenario)]
    live = [name for name in suitable if execution_of(resolve(name)[1]) == LIVE]
    names = [name for name in suitable if name not in live and (allowed[0] != LIVE or name in CLASSIC_RULES)]
    if FLEXIBLE in allowed[1:] and "robust-ga" in names:
        names.append(f"robust-ga@{FLEXIBLE}")
    return names + (live if LIVE in allowed else [])


def _applies(name: str, scenario: Scenario) -> bool:
    try:
        policy = resolve(name)[1]
    except InputError:
        return False
    applies = getattr(policy, "applies", None) or getattr(sys.modules.get(policy.__module__), "applies", None)
    return bool(applies and applies(scenario))


@functools.cache
def _installed() -> dict[str, EntryPoint]:
    return {point.name: point for point in entry_points(group="twin.policies")}
