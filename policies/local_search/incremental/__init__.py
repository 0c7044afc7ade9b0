"""Simulated annealing on the engine's incremental evaluation: the general search at nominal times."""

from policies.local_search.incremental.annealing_search import (
    Found,
    has_holds,
    has_scarce_pools,
    is_exact,
    prices_objective,
    resume,
    search,
    warm_up,
)
from policies.local_search.incremental.pinned_starts import starts_around_pins

__all__ = [
    "Found",
    "has_holds",
    "has_scarce_pools",
    "is_exact",
    "prices_objective",
    "resume",
    "search",
    "starts_around_pins",
    "warm_up",
]
