"""All that a log says about its plant."""

from collections import defaultdict
from collections.abc import Mapping

from twin.analysis.calibration.distributions import rounded
from twin.analysis.calibration.processing import ProcessingTimes
from twin.analysis.calibration.production_log import Log, LogRow
from twin.analysis.calibration.shift_fit import count_stations, named_shifts, open_weeks
from twin.analysis.calibration.staffing_fit import Staffing
from twin.analysis.calibration.stops import fit_setups, fit_stops
from twin.analysis.calibration.visits import Stopwatch, Visit, jobs_of
from twin.analysis.calibration.waits import Waits
from twin.model.calendar import Calendar, Window
from twin.model.durations import ZERO
from twin.model.rows import Machine


class FittedPlant:
    """Everything that is fitted from a log: hours, stations, processing times, setups, stops and waits.

    Its mappings are keyed by the log's machine names. `families` groups products for changeovers.
    """

    def __init__(self, log: Log, families: Mapping[str, str] | None = None) -> None:
        self.log = log
        reports: dict[str, list[LogRow]] = defaultdict(list)
        for report in log.reports:
            reports[report.machine].append(report)
        weeks = open_weeks(log)
        self.shifts, self.calendar_names = named_shifts(weeks, "hours")
        self.staffing = Staffing(log, weeks)
        self.calendars = {
            machine: Calendar(log.clock, [shift for shift in self.shifts if shift.calendar == name])
            for machine, name in self.calendar_names.items()
        }
        stopwatch = Stopwatch(log.reports, self.calendars)
        self.jobs = jobs_of(log.reports, stopwatch)
        self.visits = [visit for job in self.jobs for stage in job.stages for visit in stage.visits]
        visits: dict[str, list[Visit]] = {machine: [] for machine in sorted(reports)}
        for visit in self.visits:
            visits[visit.machine].append(visit)
        self.stations = {machine: _stations(machine, own) for machine, own in visits.items()}
        self.processing = ProcessingTimes(self.visits)
        self.setups = {machine: fit_setups(own, families or {}) for machine, own in visits.items()}
        self.failures = fit_stops(reports, "repair", stopwatch)
        self.samples = fit_stops(reports, "sample", stopwatch)
        self.waits = Waits(self.jobs, reports, self.calendars, log.clock, self.stations)

    def machines(self, name: str) -> list[Machine]:
        """A row for each of a machine's stations."""
        failures = self.failures.get(name)
        samples = self.samples.get(name)
        setup = self.setups[name].every_task
        return [
            Machine(
                station,
                calendar=self.calendar_names[name],
                time_between_failures=rounded(failures.between.duration) if failures else None,
                time_to_repair=rounded(failures.length.duration) if failures else None,
                time_between_samples=rounded(samples.between.duration) if samples else None,
                sample_time=rounded(samples.length.duration) if samples else None,
                setup_time=rounded(setup.duration) if setup else ZERO,
                needs=(self.staffing.needs[name],) if name in self.staffing.needs else (),
            )
            for station in self.stations[name]
        ]


def _stations(machine: str, visits: list[Visit]) -> list[str]:
    spans: dict[str, list[Window]] = defaultdict(list)
    for visit in visits:
        spans[visit.order] += [(row.start, row.end) for row in visit.reports if row.measured and row.kind == "run"]
    return [machine, *(f"{machine} #{number}" for number in range(2, count_stations(spans.values()) + 1))]
