"""The durations and stops of one replication, by inverse transform sampling from common random numbers."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import count

import numpy as np
from numpy.typing import NDArray

from twin.model import random_numbers
from twin.model.durations import ZERO, Duration, quantiles
from twin.model.graph import PlanGraph, Work
from twin.model.materials import Supply

STOPS_AT_A_TIME = 32


class NominalTimes:
    """The times of the nominal run: mean durations and no stops.

    With a `corner` of 0, 1 or 2, every fuzzy duration is at its low, likely or high value instead.
    """

    def __init__(self, corner: int | None = None) -> None:
        self._corner = corner

    def duration(self, work: Work) -> float:
        return self._value(work.mode.time) + work.quantity * self._value(work.mode.time_per_unit)

    def changeover(self, time: Duration, machine: str, work: Work | None) -> float:
        return self._value(time)

    def stops(self, machine: str, kind: str, gap: Duration, length: Duration) -> Iterator[tuple[float, float]]:
        return iter(())

    def delay(self, supply: Supply) -> float:
        return self._value(supply.delay)

    def _value(self, time: Duration) -> float:
        if self._corner is None:
            return time.mean
        return time.corners[self._corner]


class DurationSampler:
    """What all replications of a plan share: its durations and their random number keys, by the index of the work."""

    def __init__(self, graph: PlanGraph) -> None:
        self.works = graph.works
        keys = np.array([random_numbers.task_keys(work.operation.key) for work in self.works], np.uint64).reshape(-1, 2)
        self.duration_keys = keys[:, 0].copy()
        self.changeover_keys = keys[:, 1].copy()
        self.times = _Durations([work.mode.time for work in self.works])
        self.times_per_unit = _Durations([work.mode.time_per_unit for work in self.works])
        self.quantities = np.array([work.quantity for work in self.works])
        self.planned_changeovers = _planned_changeovers(graph)
        self.changeovers = _Durations(self.planned_changeovers)


class SampledTimes(NominalTimes):
    """The times of the replication that has this seed."""

    def __init__(self, sampler: DurationSampler, seed: np.uint64) -> None:
        self._sampler = sampler
        self._seed = seed
        self._uniforms = uniforms = random_numbers.uniforms(seed, sampler.duration_keys)
        self._durations = (
            sampler.times.at(uniforms) + sampler.quantities * sampler.times_per_unit.at(uniforms)
        ).tolist()
        self._changeover_uniforms = random_numbers.uniforms(seed, sampler.changeover_keys)
        self._changeovers = sampler.changeovers.at(self._changeover_uniforms).tolist()

    def duration(self, work: Work) -> float:
        if work is self._sampler.works[work.index]:
            return self._durations[work.index]
        share = self._uniforms[work.index]  # the same work, moved to another machine during the run
        return float(work.mode.time.quantile(share) + work.quantity * work.mode.time_per_unit.quantile(share))

    def changeover(self, time: Duration, machine: str, work: Work | None) -> float:
        if not time.varies:
            return time.mean
        if work is None:
            return float(time.quantile(self._series(random_numbers.last_changeover_key(machine), 0)[0]))
        if time is self._sampler.planned_changeovers[work.index]:
            return self._changeovers[work.index]
        return float(time.quantile(self._changeover_uniforms[work.index]))

    def stops(self, machine: str, kind: str, gap: Duration, length: Duration) -> Iterator[tuple[float, float]]:
        """Endless pairs of processing time since the last stop, and the length of this one."""
        gap_key, length_key = random_numbers.stop_keys(machine, kind)
        for first in count(0, STOPS_AT_A_TIME):
            gaps = gap.quantile(self._series(gap_key, first))
            lengths = length.quantile(self._series(length_key, first))
            yield from zip(gaps.tolist(), lengths.tolist(), strict=True)

    def delay(self, supply: Supply) -> float:
        return float(supply.delay.quantile(random_numbers.uniforms(self._seed, np.array([supply.key], np.uint64))[0]))

    def _series(self, key: int, first: int) -> NDArray[np.float64]:
        return random_numbers.uniforms(self._seed, random_numbers.series(key, first, STOPS_AT_A_TIME))


def _planned_changeovers(graph: PlanGraph) -> list[Duration]:
    """By work, the time of the changeover before it if its machine keeps to the plan."""
    times = [ZERO] * len(graph.works)
    for machine in graph.by_machine:
        for work, _, row in graph.successions(machine):
            if work and row and row.time:
                times[work.index] = row.time
    return times


class _Durations:
    """A list of distributions, grouped by kind so that each kind is sampled in one array operation."""

    def __init__(self, durations: Sequence[Duration]) -> None:
        self._means = np.array([duration.mean for duration in durations])
        groups: dict[str | Duration, list[int]] = defaultdict(list)
        for index, duration in enumerate(durations):
            if duration.varies:
                groups[duration if duration.kind == "empirical" else duration.kind].append(index)
        self._groups = [
            (kind, np.array(indices), np.array([durations[index].parameters for index in indices]).T)
            for kind, indices in groups.items()
        ]

    def at(self, uniforms: NDArray[np.float64]) -> NDArray[np.float64]:
        values = self._means.copy()
        for kind, indices, parameters in self._groups:
            own = uniforms[indices]
            values[indices] = quantiles(kind, parameters, own) if isinstance(kind, str) else kind.quantile(own)
        return values
