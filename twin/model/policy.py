"""What a policy is given and what it returns."""

import threading
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Protocol

from twin.model.plan import Plan
from twin.model.scenario import Scenario


def ignore_progress(share_done: float) -> None:
    """For callers that show no progress."""


@dataclass(frozen=True)
class Search:
    """The budget and options of a search, which every policy is given.

    One of `seconds` and `generations` is set; with `generations`, the `seed` fixes the plan. `workers` is the number of
    threads, and `progress` takes the share of the search that is done.
    """

    seed: int = 0
    seconds: float | None = None
    generations: int | None = None
    workers: int = 1
    risk: str = "mean"  # what a robust policy minimises: "mean", a percentile such as "p90", or "cvar90"
    cancel: threading.Event = field(default_factory=threading.Event)  # once set, return the best plan so far
    progress: Callable[[float], None] = ignore_progress
    execution: str | None = None  # how the plan will be followed, if that is settled: "strict", "flexible" or "live"


@dataclass(frozen=True)
class Proposal:
    """A policy's `plan`, with `notes` for the planner, the search's `convergence`, and any optimality `gap`."""

    plan: Plan
    notes: tuple[str, ...] = ()
    convergence: tuple[tuple[float, int, float], ...] = ()  # seconds, generation, best cost
    gap: float | None = None  # to a proven bound, as a share


class Policy(Protocol):
    """A function that plans a scenario. It raises `Unsupported` rather than ignore a constraint."""

    def __call__(self, scenario: Scenario, search: Search, /) -> Plan | Proposal: ...
