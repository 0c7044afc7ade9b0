"""Plant Twin's API. The names here are public and stay; everything in the modules below may change."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from twin.model.errors import Cancelled, InputError, Problem, Unsupported
from twin.model.features import Feature, supports
from twin.model.plan import Plan, Shipment, Task
from twin.model.policy import Policy, Proposal, Search
from twin.model.reports import Report, Snapshot
from twin.model.scenario import Scenario

if TYPE_CHECKING:
    from twin.studies.backtest import Backtest, backtest
    from twin.studies.changes import (
        Absence,
        AddBulker,
        AddMachine,
        AddOperator,
        AddTool,
        Cancel,
        Delivery,
        Down,
        ExtraShift,
        Overtime,
        RemoveBulker,
        RemoveMachine,
        Reopen,
        Rush,
        Scale,
    )
    from twin.studies.comparing import Comparison, compare
    from twin.studies.inspecting import check
    from twin.studies.planning import plan
    from twin.studies.proposals.one import Planned
    from twin.studies.questions.basis import Effect
    from twin.studies.questions.explanation import Explanation, explain
    from twin.studies.questions.next_up import NextUp, next_up
    from twin.studies.questions.order_promising import Promise, promise
    from twin.studies.questions.rescheduling import Replan, replan
    from twin.studies.questions.snapshots import snapshot
    from twin.studies.questions.stress_testing import Stress, stress
    from twin.studies.questions.tracking import Tracking, track
    from twin.studies.questions.what_if import Sweep, WhatIf, whatif
    from twin.studies.registry import policy_names, register_policy
    from twin.studies.simulating import Simulation, simulate
    from twin.studies.tradeoffs import Front, pareto

# These import Numba and pandas, so each is loaded when it is first used.
_STUDIES = {
    "backtest": "Backtest backtest",
    "changes": "Absence AddBulker AddMachine AddOperator AddTool Cancel Delivery Down ExtraShift Overtime "
    "RemoveBulker RemoveMachine Reopen Rush Scale",
    "comparing": "Comparison compare",
    "inspecting": "check",
    "planning": "plan",
    "proposals.one": "Planned",
    "registry": "policy_names register_policy",
    "questions.basis": "Effect",
    "questions.explanation": "Explanation explain",
    "questions.next_up": "NextUp next_up",
    "questions.order_promising": "Promise promise",
    "questions.rescheduling": "Replan replan",
    "questions.snapshots": "snapshot",
    "questions.stress_testing": "Stress stress",
    "questions.tracking": "Tracking track",
    "questions.what_if": "Sweep WhatIf whatif",
    "simulating": "Simulation simulate",
    "tradeoffs": "Front pareto",
}
__all__ = [
    "Absence",
    "AddBulker",
    "AddMachine",
    "AddOperator",
    "AddTool",
    "Backtest",
    "Cancel",
    "Cancelled",
    "Comparison",
    "Delivery",
    "Down",
    "Effect",
    "Explanation",
    "ExtraShift",
    "Feature",
    "Front",
    "InputError",
    "NextUp",
    "Overtime",
    "Plan",
    "Planned",
    "Policy",
    "Problem",
    "Promise",
    "Proposal",
    "RemoveBulker",
    "RemoveMachine",
    "Reopen",
    "Replan",
    "Report",
    "Rush",
    "Scale",
    "Scenario",
    "Search",
    "Shipment",
    "Simulation",
    "Snapshot",
    "Stress",
    "Sweep",
    "Task",
    "Tracking",
    "Unsupported",
    "WhatIf",
    "backtest",
    "check",
    "compare",
    "explain",
    "next_up",
    "pareto",
    "plan",
    "policy_names",
    "promise",
    "register_policy",
    "replan",
    "simulate",
    "snapshot",
    "stress",
    "supports",
    "track",
    "whatif",
]


def __getattr__(name: str) -> Any:
    for module, names in _STUDIES.items():
        if name in names.split():
            return getattr(import_module(f"twin.studies.{module}"), name)
    raise AttributeError(f"module 'twin' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
