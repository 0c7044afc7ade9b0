"""A fitted plant as a scenario, with the log's orders and the plan that was actually run."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence

from twin.analysis.calibration.distributions import rounded
from twin.analysis.calibration.plant import FittedPlant
from twin.analysis.calibration.processing import Processing
from twin.analysis.calibration.visits import Job, Stage, Visit
from twin.model.clock import SECOND
from twin.model.durations import Duration
from twin.model.plan import Plan, Task
from twin.model.rows import Changeover, Order, Product, Route, Settings
from twin.model.scenario import Scenario


class Builder:
    """Orders of one product that took different steps become variants of it, in one family."""

    def __init__(self, plant: FittedPlant) -> None:
        self._plant = plant
        self.variants = _variants(plant.jobs)
        shared = Counter(job.order for job in plant.jobs)
        self.orders = {
            job: f"{job.order} ({job.product})" if shared[job.order] > 1 else job.order for job in plant.jobs
        }
        self._eligible: dict[tuple[str, str], set[str]] = defaultdict(set)
        for visit in plant.visits:
            self._eligible[visit.product, visit.step].add(visit.machine)

    def scenario(self) -> Scenario:
        plant, log = self._plant, self._plant.log
        products = {job: name for name, jobs in self.variants.items() for job in jobs}
        return Scenario(
            machines=tuple(row for machine in plant.stations for row in plant.machines(machine)),
            routes=tuple(route for name, jobs in self.variants.items() for route in self._routes(name, jobs)),
            orders=tuple(
                Order(self.orders[job], products[job], job.quantity, job.start, job.due) for job in plant.jobs
            ),
            settings=Settings(name=log.name, start=log.clock.start, timezone=log.clock.timezone),
            shifts=plant.shifts,
            products=tuple(Product(name, jobs[0].product) for name, jobs in self.variants.items()),
            changeovers=tuple(
                Changeover(earlier, later, rounded(fit.duration), station)
                for machine, setups in plant.setups.items()
                for station in plant.stations[machine]
                for (earlier, later), fit in setups.changeovers.items()
            ),
        )

    def plan(self) -> Plan:
        """Each visit is one task, at the station that was free longest."""
        visits = sorted((row for job in self._plant.jobs for row in _timed_lots(job)), key=lambda row: row[0])
        free: dict[str, float] = defaultdict(float)
        tasks = []
        for start, job, step, visit, quantity in visits:
            station = min(self._plant.stations[visit.machine], key=free.__getitem__)
            free[station] = end = max(visit.end, start)
            tasks.append(Task(station, self.orders[job], step, quantity=quantity, start=start, end=end))
        return Plan(tuple(tasks), name="as run")

    def _routes(self, name: str, jobs: Sequence[Job]) -> Iterator[Route]:
        plant, product, steps = self._plant, jobs[0].product, [stage.step for stage in jobs[0].stages]
        for index, (number, step) in enumerate(zip(_numbers(jobs[0]), steps, strict=True)):
            split = any(len(_lots(job, job.stages[index])) > 1 for job in jobs)
            has_next = index + 1 < len(steps)
            overlap = has_next and step.isdecimal() and _overlaps(jobs, index)
            wait = self._wait(jobs, index) if has_next and not overlap else 0.0
            for machine in sorted(self._eligible[product, step]):
                time, per_unit = times_of(plant.processing.get(product, step, machine))
                for station in plant.stations[machine]:
                    yield Route(name, number, station, time, per_unit, wait, split=split, overlap=overlap)

    def _wait(self, jobs: Sequence[Job], index: int) -> float:
        """The usual wait after a step, but no longer than any of these orders really waited."""
        shortest = min(job.stages[index + 1].start - job.stages[index].end for job in jobs)
        earlier, later = jobs[0].stages[index : index + 2]
        return round(max(min(self._plant.waits.usual(jobs[0].product, earlier.step, later.step), shortest), 0.0), 1)


def times_of(processing: Processing) -> tuple[Duration | None, Duration | None]:
    time, per_unit = processing.time, processing.time_per_unit
    return time and rounded(time), per_unit and rounded(per_unit)


def _variants(jobs: Sequence[Job]) -> dict[str, list[Job]]:
    """A product's commonest route keeps its name."""
    routes = defaultdict(list)
    for job in jobs:
        routes[job.product, tuple(stage.step for stage in job.stages)].append(job)
    counts: Counter[str] = Counter()
    variants = {}
    for (product, _), alike in sorted(routes.items(), key=lambda route: (route[0][0], -len(route[1]))):
        counts[product] += 1
        variants[product if counts[product] == 1 else f"{product} (route {counts[product]})"] = alike
    return variants


def _numbers(job: Job) -> list[int]:
    """The log's own step numbers if the order followed them."""
    numbers = [int(stage.step) for stage in job.stages if stage.step.isdecimal() and len(stage.step) < 10]
    followed = len(numbers) == len(job.stages) and numbers == sorted(set(numbers))
    return numbers if followed else list(range(1, len(job.stages) + 1))


def _overlaps(jobs: Sequence[Job], index: int) -> bool:
    """In a quarter of the orders or more, the next step began before this one had ended."""
    return sum(job.stages[index + 1].start < job.stages[index].end - 1 for job in jobs) >= len(jobs) / 4


def _lots(job: Job, stage: Stage) -> list[tuple[Visit, float | None]]:
    """Whole pieces for each machine that shared a step; if there are too few, the machine that did most takes all."""
    visits = sorted(stage.visits, key=lambda visit: -visit.quantity)
    others = [float(max(round(visit.quantity), 1)) for visit in visits[1:]]
    if not others or job.quantity % 1 or job.quantity <= sum(others):
        return [(visits[0], None)]
    return list(zip(visits, [job.quantity - sum(others), *others], strict=True))


def _timed_lots(job: Job) -> Iterator[tuple[float, Job, int, Visit, float | None]]:
    """Each starts after all lots of the step before, by a second if need be, so that the plan cannot deadlock."""
    earliest = 0.0
    for number, stage in zip(_numbers(job), job.stages, strict=True):
        lots = [(max(visit.start, earliest), job, number, visit, quantity) for visit, quantity in _lots(job, stage)]
        yield from lots
        earliest = max(lot[0] for lot in lots) + SECOND
