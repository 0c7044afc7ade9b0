"""What keeps a machine from processing: setups and changeovers, failures and samples."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from twin.analysis.calibration.distributions import ENOUGH, Fit, fit
from twin.analysis.calibration.production_log import Kind, LogRow
from twin.analysis.calibration.visits import Stopwatch, Visit
from twin.model.clock import SECOND
from twin.model.durations import ZERO, Duration
from twin.model.rows import ANY, IDLE

ENOUGH_FOR_A_PAIR = 5


@dataclass(frozen=True)
class FittedSetups:
    """A machine's fitted setup before every task, and its changeovers between families on top of that."""

    every_task: Fit | None = None
    changeovers: dict[tuple[str, str], Fit] = field(default_factory=dict)
    pairs: dict[tuple[str, str], Fit] = field(default_factory=dict)  # each change seen, however seldom

    def between(self, earlier: str, later: str) -> Fit | None:
        general = self.changeovers.get((IDLE if earlier == IDLE else ANY, ANY))
        if earlier == later:
            return None
        return self.changeovers.get((earlier, later), general)


@dataclass(frozen=True, slots=True)
class FittedStops:
    """Fitted failures or samples of one machine: the minutes of processing `between` them, and their `length`."""

    between: Fit
    length: Fit


def fit_setups(visits: Sequence[Visit], families: Mapping[str, str]) -> FittedSetups:
    """Fit setups and changeovers to one machine's visits.

    A product is its own family unless `families` says otherwise.
    """
    if not any(visit.setup for visit in visits):
        return FittedSetups()
    pairs = defaultdict(list)
    earlier = IDLE
    for visit in sorted(visits, key=lambda visit: visit.start):
        later = families.get(visit.product, visit.product)
        pairs[earlier, later].append(visit.setup)
        earlier = later
    staying = [minutes for (earlier, later), sample in pairs.items() if earlier == later for minutes in sample]
    changing = {pair: sample for pair, sample in pairs.items() if pair[0] != pair[1]}
    changes = [minutes for pair, sample in changing.items() if pair[0] != IDLE for minutes in sample]
    if any(staying) and not _longer(changes, staying):
        nothing = {pair: Fit(ZERO, len(sample)) for pair, sample in changing.items()}
        return FittedSetups(fit([visit.setup for visit in visits]), pairs=nothing)
    every_task = fit(staying) if any(staying) else None
    base = every_task.duration.mean if every_task else 0.0

    def extra(sample: Sequence[float]) -> Fit:
        mean = float(np.mean(sample))
        return fit(sample).scaled(max(mean - base, 0.0) / mean if mean else 1.0)

    first = next(iter(pairs.values()))
    rows = {(IDLE, ANY): extra(first)}
    if changes:
        rows[ANY, ANY] = extra(changes)
    seen = {pair: extra(sample) for pair, sample in sorted(changing.items())}
    if rows.get((ANY, ANY)) and rows[ANY, ANY].duration.varies:
        rows |= {pair: fit for pair, fit in seen.items() if _stands_alone(changing[pair])}
    return FittedSetups(every_task, rows, seen)


def fit_stops(by_machine: Mapping[str, Sequence[LogRow]], kind: Kind, stopwatch: Stopwatch) -> dict[str, FittedStops]:
    """Fit the stops of one kind for each machine that had any.

    With few stops, only a rate is fitted, and lengths come from the whole plant.
    """
    histories = {machine: _history(reports, kind, stopwatch) for machine, reports in by_machine.items()}
    every_length = [length for _, lengths in histories.values() for length in lengths]
    fitted = {}
    for machine, (gaps, lengths) in histories.items():
        complete = gaps[:-1]  # the last was cut short by the log's end
        if not complete or not sum(gaps) or not every_length:
            continue
        if len(complete) >= ENOUGH and min(complete) > 0:
            between = fit(complete, resolution=10 * SECOND)
        else:
            between = Fit(Duration("exponential", (sum(gaps) / len(complete),)), len(complete))
        if _stands_alone(lengths) or len(lengths) == len(every_length):
            length = fit(lengths)
        else:
            length = replace(fit(every_length), samples=len(lengths), pool="all machines", pooled=len(every_length))
        fitted[machine] = FittedStops(between, length)
    return fitted


def _history(reports: Sequence[LogRow], kind: Kind, stopwatch: Stopwatch) -> tuple[list[float], list[float]]:
    """Processing minutes before each stop and after the last, and the lengths of the stops that were measured."""
    stops: list[list[LogRow]] = []
    gaps = [0.0]
    counted = 0.0  # processing up to here is in `gaps`
    runs: list[LogRow] = []

    def count(until: float) -> float:
        parts = [replace(run, start=max(run.start, counted), end=min(run.end, until)) for run in runs]
        return stopwatch.minutes([part for part in parts if part.end > part.start])

    if not any(report.kind == kind for report in reports):
        return gaps, []
    for report in sorted(reports, key=lambda report: (report.start, report.end)):
        if report.kind == "run":
            runs.append(report)
        elif report.kind == kind:
            gaps[-1] += count(report.start)
            counted = max(counted, report.end)
            runs = [run for run in runs if run.end > counted]
            if gaps[-1] or not stops:  # without processing in between, it is the same stop going on
                stops.append([])
                gaps.append(0.0)
            stops[-1].append(report)
    gaps[-1] += count(float("inf"))
    return gaps, [minutes for rows in stops if (minutes := stopwatch.minutes(rows))]


def _stands_alone(sample: Sequence[float]) -> bool:
    return len(sample) >= ENOUGH_FOR_A_PAIR or (len(sample) > 1 and max(sample) - min(sample) <= 2 * SECOND)


def _longer(sample: Sequence[float], other: Sequence[float]) -> bool:
    """Whether the sample's mean exceeds the other's by more than two standard errors."""
    if not sample:
        return False
    error = np.sqrt(np.var(sample) / len(sample) + np.var(other) / len(other))
    return bool(np.mean(sample) - np.mean(other) > 2 * error + 2 * SECOND)
