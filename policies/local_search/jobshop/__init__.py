"""The shortest plan for a job shop, flexible or not: tabu search on the critical path, inside the GA."""

from policies.local_search.jobshop.jobshop_search import applies, nearly_applies, search

__all__ = ["applies", "nearly_applies", "search"]
