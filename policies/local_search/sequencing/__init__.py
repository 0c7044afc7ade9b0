"""Sequences for parallel lines with changeovers: annealing over exchanges of segments, inside the GA."""

from policies.local_search.sequencing.line_search import applies, nearly_applies, search

__all__ = ["applies", "nearly_applies", "search"]
