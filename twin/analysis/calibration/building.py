"""A fitted plant as a scenario, with the log's orders and the plan that was actually run."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise

from twin.analysis.calibration.distributions import Sample, observed, rounded
from twin.analysis.calibration.fitted_plant import FittedPlant
from twin.analysis.calibration.processing import Processing
from twin.analysis.calibration.visits import LoggedOrder, Stage, Visit
from twin.model.clock import SECOND
from twin.model.durations import Duration
from twin.model.plan import Plan, Task
from twin.model.rows import Changeover, Machine, Order, Route, Settings
from twin.model.scenario import Scenario


class ScenarioBuilder:
    """A product gets its commonest route, and an order that took another gets its own.

    With `random_waits`, a product's route has a step on an unlimited machine for each wait that no machine explains.
    The log's orders then all have their own routes, with the waits that they had.
    """

    def __init__(self, plant: FittedPlant, random_waits: bool = False) -> None:
        self.plant = plant
        self.random_waits = random_waits
        shared = Counter(job.order for job in plant.jobs)
        self.orders = {
            job: f"{job.order} ({job.product})" if shared[job.order] > 1 else job.order for job in plant.jobs
        }
        self._alike: dict[tuple[str, tuple[str, ...]], list[LoggedOrder]] = defaultdict(list)
        for job in plant.jobs:
            self._alike[job.product, _steps(job)].append(job)
        self._commonest: dict[str, list[LoggedOrder]] = {}
        for jobs in sorted(self._alike.values(), key=lambda jobs: (jobs[0].product, -len(jobs))):
            self._commonest.setdefault(jobs[0].product, jobs)
        self.eligible: dict[tuple[str, str], set[str]] = defaultdict(set)
        for visit in plant.visits:
            self.eligible[visit.product, visit.step].add(visit.machine)
        self._handovers: dict[tuple[LoggedOrder, int], tuple[bool, bool]] = {}
        self.waiting = Machine("Waiting", count=None)
        while self.waiting.machine in plant.stations:
            self.waiting = replace(self.waiting, machine=self.waiting.machine + " time")

    def scenario(self) -> Scenario:
        routes = [route for jobs in self._commonest.values() for route in self._product_route(jobs)]
        for job in self.plant.jobs:
            if self.random_waits or _steps(job) != _steps(self._commonest[job.product][0]):
                routes += self._own_route(job)
        return self._scenario(routes)

    def trace(self, logged_times: bool = True) -> Scenario:
        """A scenario for trace-driven replay: on each order's own route, each task takes as long as it did."""
        routes = []
        for job in self.plant.jobs:
            stages = dict(zip(_numbers(job), job.stages, strict=True))
            for route in self._own_route(job):
                visits = stages[route.step].visits
                visit = next((one for one in visits if route.machine in self.plant.stations[one.machine]), None)
                if logged_times and visit and visit.minutes:
                    pace = (visit.minutes + visit.stopped) / (visit.quantity if visits[1:] else job.quantity)
                    route = replace(route, time=None, time_per_unit=Duration.fixed(pace))
                routes.append(route)
        return self._scenario(routes)

    def plan(self) -> Plan:
        """The plan as run. Each visit is one task, at the station that was free longest."""
        visits = sorted((row for job in self.plant.jobs for row in _timed_lots(job)), key=lambda row: row[0])
        free: dict[str, float] = defaultdict(float)
        tasks = []
        for start, job, step, visit, quantity in visits:
            station = min(self.plant.stations[visit.machine], key=free.__getitem__)
            free[station] = end = max(visit.end, start)
            tasks.append(Task(station, self.orders[job], step, quantity=quantity, start=start, end=end))
        return Plan(tuple(tasks), name="as run")

    def step(self, product: str, number: int, step: str, machine: str) -> list[Route]:
        """A row for each of the machine's stations."""
        time, per_unit = times_of(self.plant.processing.get(product, step, machine))
        stations = self.plant.stations.get(machine, [machine])
        return [Route(product, number, station, time, per_unit) for station in stations]

    def wait_step(self, product: str, number: int, waits: Sample) -> Route:
        return Route(product, number, self.waiting.machine, rounded(observed(waits)))

    def _scenario(self, routes: Sequence[Route]) -> Scenario:
        plant = self.plant
        log = self.plant.log
        machines = [row for machine in plant.stations for row in plant.machines(machine)]
        if any(route.machine == self.waiting.machine for route in routes):
            machines.append(self.waiting)
        return Scenario(
            machines=tuple(machines),
            routes=tuple(routes),
            orders=tuple(Order(self.orders[job], job.product, job.quantity, job.start, job.due) for job in plant.jobs),
            settings=Settings(name=log.name, start=log.clock.start, timezone=log.clock.timezone),
            shifts=(*plant.shifts, *plant.staffing.shifts),
            crews=plant.staffing.crews,
            changeovers=tuple(
                Changeover(earlier, later, rounded(fit.duration), station)
                for machine, setups in plant.setups.items()
                for station in plant.stations[machine]
                for (earlier, later), fit in setups.changeovers.items()
            ),
        )

    def _product_route(self, jobs: Sequence[LoggedOrder]) -> Iterator[Route]:
        product = jobs[0].product
        steps = _steps(jobs[0])
        numbers = _numbers(jobs[0])
        if not self.random_waits:
            yield from self._route(jobs, numbers, self._usual_waits(jobs[0]))
            return
        if any(later == earlier + 1 for earlier, later in pairwise(numbers)):
            numbers = [10 * number for number in numbers]  # room for the waits
        yield from self._route(jobs, numbers, [0.0] * len(numbers))
        for number, (earlier, later) in zip(numbers, pairwise(steps), strict=False):
            if (waits := self.plant.waits.sample(product, earlier, later)).any():
                yield self.wait_step(product, number + 1, waits)

    def _own_route(self, job: LoggedOrder) -> list[Route]:
        jobs = self._alike[job.product, _steps(job)]
        waits = self.plant.waits.of(job) if self.random_waits else self._usual_waits(job)
        return [replace(route, order=self.orders[job]) for route in self._route(jobs, _numbers(job), waits)]

    def _route(self, jobs: Sequence[LoggedOrder], numbers: Sequence[int], waits: Sequence[float]) -> Iterator[Route]:
        product = jobs[0].product
        steps = _steps(jobs[0])
        for index, (number, step) in enumerate(zip(numbers, steps, strict=True)):
            split, overlap = self._handover(jobs, index)
            wait = round(waits[index], 1) if index + 1 < len(steps) and not overlap else 0.0
            for machine in sorted(self.eligible[product, step]):
                for route in self.step(product, number, step, machine):
                    yield replace(route, min_wait=wait, split=split, overlap=overlap)

    def _handover(self, jobs: Sequence[LoggedOrder], index: int) -> tuple[bool, bool]:
        """Whether a step is split, and whether it overlaps the next."""
        key = (jobs[0], index)
        if key not in self._handovers:
            split = any(len(_lots(job, job.stages[index])) > 1 for job in jobs)
            has_next = index + 1 < len(jobs[0].stages)
            overlap = has_next and jobs[0].stages[index].step.isdecimal() and _overlaps(jobs, index)
            self._handovers[key] = split, overlap
        return self._handovers[key]

    def _usual_waits(self, job: LoggedOrder) -> list[float]:
        return [self.plant.waits.usual(job.product, earlier, later) for earlier, later in pairwise(_steps(job))]


def times_of(processing: Processing) -> tuple[Duration | None, Duration | None]:
    time = processing.time
    per_unit = processing.time_per_unit
    return time and rounded(time), per_unit and rounded(per_unit)


def _steps(job: LoggedOrder) -> tuple[str, ...]:
    return tuple(stage.step for stage in job.stages)


def _numbers(job: LoggedOrder) -> list[int]:
    """An order's step numbers: the log's own if the order followed them, otherwise from 1."""
    numbers = [int(stage.step) for stage in job.stages if stage.step.isdecimal() and len(stage.step) < 10]
    followed = len(numbers) == len(job.stages) and numbers == sorted(set(numbers))
    if followed:
        return numbers
    return list(range(1, len(job.stages) + 1))


def _overlaps(jobs: Sequence[LoggedOrder], index: int) -> bool:
    """Whether, in at least a quarter of the orders, the next step began before this one had ended."""
    return sum(job.stages[index + 1].start < job.stages[index].end - 1 for job in jobs) >= len(jobs) / 4


def _lots(job: LoggedOrder, stage: Stage) -> list[tuple[Visit, float | None]]:
    """Whole pieces for each machine that shared a step; if there are too few, the machine that did most takes all."""
    visits = sorted(stage.visits, key=lambda visit: -visit.quantity)
    others = [float(max(round(visit.quantity), 1)) for visit in visits[1:]]
    if not others or job.quantity % 1 or job.quantity <= sum(others):
        return [(visits[0], None)]
    return list(zip(visits, [job.quantity - sum(others), *others], strict=True))


def _timed_lots(job: LoggedOrder) -> Iterator[tuple[float, LoggedOrder, int, Visit, float | None]]:
    """An order's lots with their starts.

    Each starts after all lots of the step before, by a second if need be, so that the plan cannot deadlock.
    """
    earliest = 0.0
    for number, stage in zip(_numbers(job), job.stages, strict=True):
        lots = [(max(visit.start, earliest), job, number, visit, quantity) for visit, quantity in _lots(job, stage)]
        yield from lots
        earliest = max(lot[0] for lot in lots) + SECOND
