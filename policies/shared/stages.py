"""Sharing out the time of a search."""

from dataclasses import replace

from twin.model.policy import Search


def stage(search: Search, start: float, end: float, spent: float = 0.0) -> Search:
    """The part of a search between two shares of its time, less the seconds `spent`. Generations apply to each part."""
    seconds = None if search.seconds is None else max(search.seconds * (end - start) - spent, 0.0)
    return replace(search, seconds=seconds, progress=lambda share: search.progress(start + share * (end - start)))


class Stages:
    """Hands out a search's time, one stage after another."""

    def __init__(self, search: Search) -> None:
        self._search = search
        self._used = 0.0

    def take(self, share: float) -> Search:
        """The next stage, with this share of the time that is left."""
        start = self._used
        self._used += share * (1 - start)
        return stage(self._search, start, self._used)

    def charge(self, seconds: float) -> None:
        """For work between two stages."""
        if self._search.seconds:
            self._used = min(self._used + seconds / self._search.seconds, 1.0)
