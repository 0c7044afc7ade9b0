"""Simulated annealing on the engine's incremental evaluation: the general search at nominal times."""

from policies.local_search.incremental.annealing_search import Found, is_exact, prices_objective, search

__all__ = ["Found", "is_exact", "prices_objective", "search"]
