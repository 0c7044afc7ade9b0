"""Plant Twin's API. The names here are public and stay; everything in the modules below may change."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from twin.model.errors import Cancelled, InputError, Problem, Unsupported
from twin.model.plan import Plan, Shipment, Task
from twin.model.policy import Policy, Proposal, Search
from twin.model.scenario import Scenario

if TYPE_CHECKING:
    from twin.studies.backtest import Backtest, backtest
    from twin.studies.checking import check
    from twin.studies.comparing import Comparison, compare
    from twin.studies.planning import Planned, plan
    from twin.studies.questions.basis import Effect
    from twin.studies.questions.changes import (
        AddBulker,
        AddMachine,
        Cancel,
        RemoveBulker,
        RemoveMachine,
        Rush,
        Scale,
    )
    from twin.studies.questions.explain import Explanation, explain
    from twin.studies.questions.hours import Down, ExtraShift, Overtime
    from twin.studies.questions.promise import Promise, promise
    from twin.studies.questions.replan import Replan, replan
    from twin.studies.questions.snapshots import Report, Snapshot, snapshot
    from twin.studies.questions.stress import Stress, stress
    from twin.studies.questions.whatif import Sweep, WhatIf, whatif
    from twin.studies.registry import policy_names, register_policy
    from twin.studies.simulating import Simulation, simulate
    from twin.studies.tradeoffs import Front, pareto

# These import Numba and pandas, so each is loaded when it is first used.
_STUDIES = {
    "backtest": ("Backtest", "backtest"),
    "checking": ("check",),
    "comparing": ("Comparison", "compare"),
    "planning": ("Planned", "plan"),
    "questions.basis": ("Effect",),
    "questions.changes": (
        "AddBulker",
        "AddMachine",
        "Cancel",
        "RemoveBulker",
        "RemoveMachine",
        "Rush",
        "Scale",
    ),
    "questions.explain": ("Explanation", "explain"),
    "questions.hours": ("Down", "ExtraShift", "Overtime"),
    "questions.promise": ("Promise", "promise"),
    "questions.replan": ("Replan", "replan"),
    "questions.snapshots": ("Report", "Snapshot", "snapshot"),
    "questions.stress": ("Stress", "stress"),
    "questions.whatif": ("Sweep", "WhatIf", "whatif"),
    "registry": ("policy_names", "register_policy"),
    "simulating": ("Simulation", "simulate"),
    "tradeoffs": ("Front", "pareto"),
}

__all__ = [
    "AddBulker",
    "AddMachine",
    "Backtest",
    "Cancel",
    "Cancelled",
    "Comparison",
    "Down",
    "Effect",
    "Explanation",
    "ExtraShift",
    "Front",
    "InputError",
    "Overtime",
    "Plan",
    "Planned",
    "Policy",
    "Problem",
    "Promise",
    "Proposal",
    "RemoveBulker",
    "RemoveMachine",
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
    "Unsupported",
    "WhatIf",
    "backtest",
    "check",
    "compare",
    "explain",
    "pareto",
    "plan",
    "policy_names",
    "promise",
    "register_policy",
    "replan",
    "simulate",
    "snapshot",
    "stress",
    "whatif",
]


def __getattr__(name: str) -> Any:
    for module, names in _STUDIES.items():
        if name in names:
            return getattr(import_module(f"twin.studies.{module}"), name)
    raise AttributeError(f"module 'twin' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
