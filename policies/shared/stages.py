"""Sharing out the time of a search."""

from dataclasses import replace

from twin.model.policy import Search


def stage(search: Search, start: float, end: float, spent: float = 0.0) -> Search:
    """The part of a search between two shares of its time, less the seconds `spent`. Generations apply to each part."""
    seconds = None if search.seconds is None else max(search.seconds * (end - start) - spent, 0.0)
    return replace(search, seconds=seconds, progress=lambda share: search.progress(start + share * (end - start)))
