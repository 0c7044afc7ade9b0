"""Waits between steps that no machine explains: outside processing, transport, paperwork, other priorities."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Mapping, Sequence
from itertools import accumulate, pairwise

import numpy as np
from scipy import special, stats

from twin.analysis.calibration.distributions import ENOUGH, GRID, Sample
from twin.analysis.calibration.production_log import LogRow
from twin.analysis.calibration.visits import LoggedOrder, Stage, Visit
from twin.model.calendar import Calendar, Window, merge
from twin.model.clock import SECOND, WEEK, Clock

RELEASE = ""  # stands for the step before an order's first
LULL = 15.0  # minutes between two rows that do not make a machine idle
FEW = 5
HEAVIEST = 5  # weight of a wait almost as long as the log
Key = tuple[str | None, str | None, str | None]  # product, earlier step, later step; None is any


class Waits:
    """The unexplained waits of a log, pooled by product and pair of steps.

    A wait runs from the end of one step until the next machine was last seen idle before it took the order. What
    follows that instant is queueing or closed time, which the twin works out for itself.
    """

    def __init__(
        self,
        jobs: Sequence[LoggedOrder],
        reports: Mapping[str, Sequence[LogRow]],
        calendars: Mapping[str, Calendar],
        clock: Clock,
        stations: Mapping[str, Sequence[str]],
    ) -> None:
        self._calendars = calendars
        self._taken = {name: _taken(rows, calendars[name], len(stations[name])) for name, rows in reports.items()}
        self._samples: dict[Key, list[float]] = defaultdict(list)
        self._gaps: dict[Key, list[float]] = defaultdict(list)
        by_job = []
        for job in jobs:
            earlier = RELEASE
            ready = release_of(job.start, clock)
            waits = []
            for stage in sorted(job.stages, key=lambda stage: stage.end):
                wait = max(self._arrival(stage) - ready, 0.0)
                for key in _keys(job.product, earlier, stage.step):
                    self._samples[key].append(wait)
                waits.append((earlier, stage.step, wait))
                earlier = stage.step
                ready = stage.end
            by_job.append((job.product, waits))
            for first, second in pairwise(job.stages):
                self._gaps[job.product, first.step, second.step].append(second.start - first.end)
        for gaps in self._gaps.values():
            gaps.sort()
        span = max(1.0, *(job.end for job in jobs))
        self._sorted = {key: uncensored(sample, span) for key, sample in self._samples.items()}
        self.correlation = _correlation([[self._score(product, *wait) for wait in waits] for product, waits in by_job])

    def sample(self, product: str, earlier: str, later: str, waited: float = 0.0) -> Sample:
        """Quantiles of the wait still to come, from the nearest pool with enough that lasted as long already."""
        keys = [key for key in _keys(product, earlier, later) if key in self._sorted]
        if waited > 0:
            for key in (*keys, (None, None, None)):
                if sum(wait > waited for wait in self._samples.get(key, ())) >= FEW:
                    return self._sorted[key][self._sorted[key] > waited] - waited
            return 2 * waited * GRID  # longer than almost any before it: about as long again
        enough = (key for key in keys if len(self._samples[key]) >= ENOUGH)
        if keys:
            return self._sorted[next(enough, keys[-1])]
        return np.zeros(1)

    def usual(self, product: str, earlier: str, later: str) -> float:
        """For `min_wait`: a shortest gap that recurs to the second, or else the median wait, but at most any gap."""
        gaps = self._gaps.get((product, earlier, later), [])
        if gaps and (abs(gaps[0]) <= SECOND or (len(gaps) > 1 and 0 < gaps[0] >= gaps[1] - 1.5 * SECOND)):
            return max(gaps[0], 0.0)
        return max(min([float(np.median(self.sample(product, earlier, later))), *gaps[:1]]), 0.0)

    def of(self, job: LoggedOrder) -> list[float]:
        """The wait after each of an order's steps but the last. Work done in several sittings counts as one."""
        waits = []
        for earlier, later in pairwise(job.stages):
            first = min(later.visits, key=lambda visit: visit.start)
            ready = max(map(self._end_of_one_sitting, earlier.visits))
            waits.append(max(self._last_idle(first.machine, first.start) - ready, 0.0))
        return waits

    def _end_of_one_sitting(self, visit: Visit) -> float:
        if not visit.minutes:
            return visit.end
        return min(visit.end, self._calendars[visit.machine].advance(visit.start, visit.minutes + visit.stopped))

    def _score(self, product: str, earlier: str, later: str, wait: float) -> float:
        sample = self.sample(product, earlier, later)
        rank = (np.searchsorted(sample, wait, "left") + np.searchsorted(sample, wait, "right")) / 2
        return float(special.ndtri((rank + 0.5) / (len(sample) + 1)))

    def _arrival(self, stage: Stage) -> float:
        """When the order reached this step.

        Work done in several sittings counts as one sitting that ends with the last.
        """
        visit = max(stage.visits, key=lambda visit: visit.end)
        minutes = visit.minutes or visit.reports[-1].end - visit.reports[-1].start
        start = max(_retreat(self._calendars[visit.machine], visit.end, minutes), visit.start)
        return self._last_idle(visit.machine, start)

    def _last_idle(self, machine: str, start: float) -> float:
        taken = self._taken[machine]
        index = bisect_right(taken, (start, np.inf)) - 1
        if index >= 0 and start <= taken[index][1]:
            return taken[index][0]
        return start


def release_of(start: float, clock: Clock) -> float:
    """An order's assumed release, since a log has none: the midnight before its first work."""
    return clock.at(clock.moment(start).date())


def _keys(product: str, earlier: str, later: str) -> list[Key]:
    if earlier == RELEASE:
        return [(product, earlier, later), (None, earlier, later), (None, earlier, None)]
    return [(product, earlier, later), (None, earlier, later), (None, None, later), (None, None, None)]


def uncensored(waits: Sequence[float] | Sample, span: float) -> Sample:
    """Resample waits to correct for length bias: a wait shows in a log only if both its ends do, so long ones get more
    weight.
    """
    sample = np.sort(waits)
    weights = span / np.maximum(span - sample, span / HEAVIEST)
    shares = (np.arange(4 * len(sample)) + 0.5) / (4 * len(sample))
    return sample[np.searchsorted(np.cumsum(weights) / weights.sum(), shares)]


def _taken(reports: Sequence[LogRow], calendar: Calendar, stations: int) -> list[Window]:
    """When the machine was closed, or all its stations were busy."""
    windows = [(0.0, 0.0), *calendar.windows(0.0, max(report.end for report in reports) + WEEK)]
    closed = [(earlier[1], later[0]) for earlier, later in pairwise(windows)]
    busy = [(report.start, report.end) for report in reports if report.kind != "idle"]
    if stations > 1:
        changes = sorted([(start, 1) for start, _ in busy] + [(end, -1) for _, end in busy])
        in_hand = accumulate(step for _, step in changes)
        spans = pairwise(time for time, _ in changes)
        busy = [span for span, rows in zip(spans, in_hand, strict=False) if rows >= stations]
    return merge((start, end + LULL) for start, end in closed + busy if end > start)


def _retreat(calendar: Calendar, end: float, work: float) -> float:
    """The latest start from which `work` minutes of open time are over by `end`."""
    for opens, closes in reversed(list(calendar.windows(max(end - WEEK - 10 * work, 0.0), end))):
        if work <= min(closes, end) - opens:
            return min(closes, end) - work
        work -= min(closes, end) - opens
    return 0.0


def _correlation(scores: Sequence[Sequence[float]]) -> float:
    """The correlation between the normal scores of one order's waits. A rush order is quick at every step."""
    pairs = [(first, second) for job in scores for index, first in enumerate(job) for second in job[:index]]
    if len(pairs) < ENOUGH or not np.ptp(pairs, axis=0).all():
        return 0.0
    return float(np.clip(stats.pearsonr(*np.array(pairs).T).statistic, 0.0, 0.95))
