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
    from twin.studies.registry import policy_names, register_policy
    from twin.studies.simulating import Simulation, simulate
    from twin.studies.tradeoffs import Front, pareto

# These import Numba and pandas, so each is loaded when it is first used.
_STUDIES = {
    "backtest": ("Backtest", "backtest"),
    "checking": ("check",),
    "comparing": ("Comparison", "compare"),
    "planning": ("Planned", "plan"),
    "registry": ("policy_names", "register_policy"),
    "simulating": ("Simulation", "simulate"),
    "tradeoffs": ("Front", "pareto"),
}

__all__ = [
    "Backtest",
    "Cancelled",
    "Comparison",
    "Front",
    "InputError",
    "Plan",
    "Planned",
    "Policy",
    "Problem",
    "Proposal",
    "Scenario",
    "Search",
    "Shipment",
    "Simulation",
    "Task",
    "Unsupported",
    "backtest",
    "check",
    "compare",
    "pareto",
    "plan",
    "policy_names",
    "register_policy",
    "simulate",
]


def __getattr__(name: str) -> Any:
    for module, names in _STUDIES.items():
        if name in names:
            return getattr(import_module(f"twin.studies.{module}"), name)
    raise AttributeError(f"module 'twin' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
