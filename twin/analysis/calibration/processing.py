"""Processing times: (time + quantity x time_per_unit) x noise. Small samples borrow from pools of similar ones."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import optimize

from twin.analysis.calibration.distributions import ENOUGH, Fit, Sample, fit
from twin.analysis.calibration.visits import Visit
from twin.model.clock import SECOND
from twin.model.durations import Duration

Key = tuple[str | None, str | None, str | None]  # product, step, machine; None is any
FEWEST_REPEATS = 4  # degrees of freedom before a pool can tell noise from differences between its members


@dataclass(frozen=True, slots=True)
class Processing:
    """The fitted time of a step on a machine: minutes `fixed` and `per_unit`, both times a `noise` of mean about 1."""

    fixed: float
    per_unit: float
    noise: Fit
    saw_quantities: bool = False  # several, so that it could tell the two parts apart

    @property
    def time(self) -> Duration | None:
        if self.fixed or not self.per_unit:
            return self.noise.duration.scaled(self.fixed)
        return None

    @property
    def time_per_unit(self) -> Duration | None:
        if self.per_unit:
            return self.noise.duration.scaled(self.per_unit)
        return None

    def shared_like(self, fixed: float, per_unit: float, quantity: float) -> "Processing":
        """Split the time into the given proportions of fixed and per-unit time at this quantity, unless the log could
        tell the two apart.
        """
        if self.saw_quantities or not fixed + per_unit:
            return self
        factor = (self.fixed + quantity * self.per_unit) / (fixed + quantity * per_unit)
        return replace(self, fixed=fixed * factor, per_unit=per_unit * factor)

    def of(self, quantity: float) -> Duration:
        return self.noise.duration.scaled(self.fixed + quantity * self.per_unit)


class ProcessingTimes:
    """The fitted processing times of a log, by product, step and machine. Each is fitted when it is first asked for."""

    def __init__(self, visits: Sequence[Visit]) -> None:
        self._measured: dict[Key, list[Visit]] = defaultdict(list)
        self._stated: dict[str, list[float]] = defaultdict(list)
        self._pools: dict[Key, _Pool] = {}
        self._fitted: dict[Key, Processing] = {}
        for visit in visits:
            if visit.minutes:
                for key in dict.fromkeys([_key(visit), *_wider(*_key(visit))]):
                    self._measured[key].append(visit)
            else:
                if runs := [report.end - report.start for report in visit.reports if report.kind == "run"]:
                    self._stated[visit.machine].append(sum(runs))

    def get(self, product: str, step: str, machine: str) -> Processing:
        key = (product, step, machine)
        if key not in self._fitted:
            self._fitted[key] = self._fit(product, step, machine)
        return self._fitted[key]

    def _fit(self, product: str, step: str, machine: str) -> Processing:
        key = (product, step, machine)
        own = self._measured.get(key, [])
        if len(own) >= ENOUGH or _agree(own):
            return self._pool(key).whole()
        if (None, None, machine) not in self._measured and self._stated.get(machine):
            noise = Fit(Duration.fixed(1), 0, pool="times that were filled in", pooled=len(self._stated[machine]))
            return Processing(float(np.median(self._stated[machine])), 0.0, noise)
        for wider in _wider(*key):
            if len(self._measured.get(wider, [])) >= ENOUGH and (not own or self._pool(wider).has_repeats):
                return self._pool(wider).member(key)
        if own:
            return self._pool(key).whole()
        nearest = next((wider for wider in _wider(*key) if wider in self._measured), None)
        if nearest:
            return self._pool(nearest).member(key)
        return Processing(0.0, 0.0, Fit(Duration.fixed(1), 0))

    def _pool(self, key: Key) -> "_Pool":
        if key not in self._pools:
            self._pools[key] = _Pool(key, self._measured[key])
        return self._pools[key]


class _Pool:
    """Visits that share a line of time against quantity and a shape of noise. Each member has a level of its own."""

    def __init__(self, key: Key, visits: Sequence[Visit]) -> None:
        self._name = ", ".join(f"step {part}" if part == key[1] else part for part in key if part) or "the whole log"
        minutes, quantities = np.array([(visit.minutes, visit.quantity) for visit in visits], dtype=float).T
        members: dict[Key, list[int]] = defaultdict(list)
        for index, visit in enumerate(visits):
            members[_key(visit)].append(index)
        self._fixed, self._per_unit = fit_line(quantities, minutes, list(members.values()))
        self._saw_quantities = bool(np.ptp(quantities) > 0)
        expected = self._fixed + self._per_unit * quantities
        self._ratios = minutes / expected
        self._resolution = 2 * SECOND / float(expected.min())
        self._members = {member: self._ratios[indices] for member, indices in members.items()}
        self._levels = {member: minutes[own].sum() / expected[own].sum() for member, own in members.items()}
        self.has_repeats = len(visits) - len(members) >= FEWEST_REPEATS
        self._noises: dict[bool, Fit] = {}

    def whole(self) -> Processing:
        return Processing(self._fixed, self._per_unit, self._noise(within=False), self._saw_quantities)

    def member(self, key: Key) -> Processing:
        own = self._members.get(key)
        if own is None:
            level = 1.0
        else:
            level = 1 + self._trust(len(own)) * (float(self._levels[key]) - 1)
        noise = self._noise(within=own is not None)
        noise = replace(noise, samples=0 if own is None else len(own), pool=self._name, pooled=len(self._ratios))
        return Processing(self._fixed * level, self._per_unit * level, noise, self._saw_quantities)

    @cached_property
    def _residuals(self) -> Sample:
        """Log residuals about each member's own mean, corrected for the degree of freedom that the mean took."""
        repeated = [np.log(ratios) for ratios in self._members.values() if len(ratios) > 1]
        return np.concatenate([(logs - logs.mean()) * math.sqrt(len(logs) / (len(logs) - 1)) for logs in repeated])

    @cached_property
    def _variances(self) -> tuple[float, float]:
        """The variance of log times within members, and that between their true means."""
        within = float(np.mean(self._residuals**2))
        means, sizes = np.array([(np.log(ratios).mean(), len(ratios)) for ratios in self._members.values()]).T
        if len(means) > 1:
            between = max(float(means.var(ddof=1) - within * np.mean(1 / sizes)), 0.0)
        else:
            between = 0.0
        return within, between

    def _trust(self, samples: int) -> float:
        """The empirical Bayes weight of a member's own mean. It is high where members differ more than they scatter."""
        within, between = self._variances
        if between:
            return between / (between + within / samples)
        return 0.0

    def _noise(self, *, within: bool) -> Fit:
        if within not in self._noises:
            ratios = np.exp(self._residuals) if within else self._ratios
            self._noises[within] = fit(ratios / ratios.mean(), self._resolution)
        return self._noises[within]


def fit_line(quantities: Sample, minutes: Sample, members: Sequence[Sequence[int]] = ()) -> tuple[float, float]:
    """A time per task, per unit, or both: whichever has the lowest BIC, with errors in proportion to the time.

    Each of `members`, a list of positions, may have its own pace, if enough of them saw several quantities.
    """
    if sum(len(set(quantities[list(own)])) - 1 for own in members) < FEWEST_REPEATS:
        members = [range(len(minutes))]
    labels = np.zeros(len(minutes), dtype=int)
    for label, own in enumerate(members):
        labels[list(own)] = label

    def paces(expected: Sample) -> Sample:
        return (np.bincount(labels, minutes / expected) / np.bincount(labels))[labels]

    def bic(line: Sample) -> float:
        ratios = minutes / (design @ line) / paces(design @ line)
        deviance = max(float(np.mean(ratios - 1 - np.log(ratios))), (SECOND / float(minutes.min())) ** 2 / 4)
        freedom = len(minutes) - len(members) + 1
        return freedom * math.log(deviance) + np.count_nonzero(line) * math.log(freedom)

    design = np.column_stack([np.ones_like(quantities), quantities])
    lines = [np.array([1.0, 0.0])]
    if np.ptp(quantities) > 0:
        lines.append(np.array([0.0, 1.0]))
    if np.ptp(quantities) > 0 and len(minutes) > 2:
        expected = np.full_like(minutes, minutes.mean())
        for _ in range(30):
            line = optimize.nnls(design / expected[:, None], minutes / paces(expected) / expected)[0]
            expected = (expected + design @ line) / 2
        lines.append(line)
    best = min(lines, key=bic)
    fixed, per_unit = best * minutes.sum() / (design @ best).sum()  # so that the machine keeps its real load
    return float(fixed), float(per_unit)


def _agree(visits: Sequence[Visit]) -> bool:
    """Whether several visits all took the same time, or the same time per unit, and so need no pool."""
    if len(visits) < 2:
        return False
    minutes, quantities = np.array([(visit.minutes, visit.quantity) for visit in visits], dtype=float).T
    paced = quantities * minutes.sum() / quantities.sum()
    return bool(min(np.ptp(minutes), np.ptp(minutes - paced)) <= 2 * SECOND)


def _key(visit: Visit) -> tuple[str, str, str]:
    return visit.product, visit.step, visit.machine


def _wider(product: str, step: str, machine: str) -> list[Key]:
    """The pools that a step on a machine belongs to, nearest first.

    Only named steps are pooled across products and machines.
    """
    named: list[Key] = [] if step.isdecimal() else [(None, step, None)]
    return [(product, step, None), (None, step, machine), *named, (None, None, machine), (None, None, None)]
