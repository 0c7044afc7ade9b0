"""From a log's worker column: who can run which machine, when they are in, and how many a machine takes."""

import math
import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from itertools import pairwise

import numpy as np

from twin.analysis.calibration.production_log import Log, LogRow
from twin.analysis.calibration.shift_fit import CROWDED, RARE, SLOT, Week, named_shifts, weekly_cover, worked_week
from twin.model.calendar import merge
from twin.model.rows import Crew

ATTENDED = 0.5  # share of a machine's running time that must name a worker, or it runs without one
STAND_IN = 0.02  # whoever did less of a machine's work is not counted on for it


class Staffing:
    """Each worker is a crew of one, with a skill for each machine that they ran. `needs` is by machine.

    `open_weeks` are the machines' hours, in all of which somebody is taken to be in.
    """

    def __init__(self, log: Log, open_weeks: Mapping[str, Week]) -> None:
        runs = [report for report in log.reports if report.kind == "run" and report.measured]
        self._attended: dict[str, list[LogRow]] = {}
        for machine, own in _by_machine(runs).items():
            named = [report for report in own if report.workers]
            if named and _minutes(named) >= ATTENDED * _minutes(own):
                self._attended[machine] = named
        self._log = log
        self._teams = {machine: _team_size(own) for machine, own in self._attended.items()}
        self._qualified = self._who_can_run()
        tended = self._machines_tended()
        self.needs = {machine: _need(machine, team, tended[machine]) for machine, team in self._teams.items()}
        weeks = self._weeks(open_weeks)
        self.shifts, calendars = named_shifts(weeks, "staff hours")
        self.crews = tuple(
            Crew(worker, 1, calendar, tuple(_skill(name) for name, able in self._qualified.items() if worker in able))
            for worker, calendar in calendars.items()
        )

    def _who_can_run(self) -> dict[str, list[str]]:
        """By machine, its workers from the one who ran it most."""
        minutes: dict[str, dict[str, float]] = {}
        for machine, reports in self._attended.items():
            minutes[machine] = {worker: _minutes(own) for worker, own in _by_worker(reports).items()}
        qualified = {}
        for machine, by_worker in minutes.items():
            ranked = sorted(by_worker, key=by_worker.__getitem__, reverse=True)
            least = STAND_IN * sum(by_worker.values())
            qualified[machine] = [
                worker
                for rank, worker in enumerate(ranked)
                if rank < self._teams[machine] or by_worker[worker] >= least
            ]
        return qualified

    def _machines_tended(self) -> dict[str, int]:
        """By machine, how many tasks its worker can have running at once. Brief overlaps of rows do not count."""
        minutes: dict[str, dict[int, float]] = defaultdict(lambda: defaultdict(float))
        for reports in _by_worker(report for own in self._attended.values() for report in own).values():
            spans = defaultdict(list)
            for report in reports:
                spans[report.machine, report.order].append((report.start, report.end))
            changes = sorted(
                (time, step, machine)
                for (machine, _), own in spans.items()
                for span in merge(own)
                for time, step in zip(span, (1, -1), strict=True)
            )
            running: Counter[str] = Counter()
            for (time, step, machine), (until, _, _) in pairwise(changes):
                running[machine] += step
                for name, tasks in running.items():
                    minutes[name][running.total()] += tasks * (until - time)
        return {machine: _most_at_once(minutes[machine]) for machine in self._attended}

    def _weeks(self, open_weeks: Mapping[str, Week]) -> dict[str, Week]:
        """The hours that each worked. A machine's hours that this leaves short go to those who ran it most then."""
        work = _by_worker(report for report in self._log.reports if report.measured and report.is_work)
        workers = sorted({worker for able in self._qualified.values() for worker in able})
        weeks = {worker: worked_week(work[worker], self._log) for worker in workers}
        for machine, able in self._qualified.items():
            own = _by_worker(self._attended[machine])
            covers = [weekly_cover(((row.start, row.end) for row in own[name]), self._log.clock) for name in able]
            presence = np.array(covers).reshape(len(able), -1, SLOT).sum(axis=2).repeat(SLOT, axis=1)
            for _ in range(self._teams[machine]):
                is_in = np.array([weeks[name] for name in able])
                is_short = open_weeks[machine] & (is_in.sum(axis=0) < self._teams[machine])
                likeliest = np.where(is_in, -1, presence).argmax(axis=0)
                for index, name in enumerate(able):
                    weeks[name] = weeks[name] | (is_short & (likeliest == index))
        return weeks


def _by_machine(reports: Iterable[LogRow]) -> dict[str, list[LogRow]]:
    grouped = defaultdict(list)
    for report in reports:
        grouped[report.machine].append(report)
    return dict(sorted(grouped.items()))


def _by_worker(reports: Iterable[LogRow]) -> dict[str, list[LogRow]]:
    grouped = defaultdict(list)
    for report in reports:
        for worker in report.workers:
            grouped[worker].append(report)
    return dict(sorted(grouped.items()))


def _minutes(reports: Iterable[LogRow]) -> float:
    return sum(report.end - report.start for report in reports)


def _team_size(reports: Sequence[LogRow]) -> int:
    """The number of workers that its rows name for most of the time."""
    minutes: dict[int, float] = defaultdict(float)
    for report in reports:
        minutes[len(report.workers)] += report.end - report.start
    return max(sorted(minutes), key=minutes.__getitem__)


def _most_at_once(minutes: Mapping[int, float]) -> int:
    """From the minutes with each number of tasks in hand, by the same thresholds as a machine's stations."""

    def beyond(count: int) -> float:
        return sum(own for tasks, own in minutes.items() if tasks > count)

    if beyond(1) <= CROWDED * beyond(0):
        return 1
    return next(count for count in range(2, max(minutes) + 1) if beyond(count) <= RARE * beyond(0))


def _skill(machine: str) -> str:
    return "run " + " ".join(re.sub("[,;]", " ", machine).split())


def _need(machine: str, team: int, tended: int) -> str:
    common = math.gcd(team, tended)
    if common == tended:
        amount = f"{team // common}"
    else:
        amount = f"{team // common}/{tended // common}"
    if amount == "1":
        return _skill(machine)
    return f"{amount} {_skill(machine)}"
