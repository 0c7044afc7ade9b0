"""Possible futures of a fitted plant, each as a scenario and the plan that first come, first served gives in it.

A scenario's waits are fixed and a plan's sequence is rigid, whereas a job shop gets on with whatever has arrived. So
each future draws its own waits and times, and gets its own plan.
"""

import heapq
import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from twin.analysis.calibration.briefing import Outstanding
from twin.analysis.calibration.distributions import GRID, Sample
from twin.analysis.calibration.plant import FittedPlant
from twin.analysis.calibration.waits import RELEASE
from twin.model.calendar import Calendar
from twin.model.durations import Duration
from twin.model.plan import Plan, Task
from twin.model.rows import IDLE, Machine, Order, Route, Settings
from twin.model.scenario import Scenario


@dataclass(frozen=True, slots=True)
class _Step:
    waits: Sample  # before it, in order
    minutes: dict[str, Sample]  # by machine, in order


class Outlook:
    def __init__(self, plant: FittedPlant, orders: Sequence[Outstanding], cutoff: float) -> None:
        self._plant, self._orders, self._cutoff = plant, orders, cutoff
        self._eligible: dict[tuple[str | None, str], set[str]] = defaultdict(set)
        for visit in plant.visits:
            self._eligible[visit.product if visit.step.isdecimal() else None, visit.step].add(visit.machine)
        self._steps = [self._steps_of(order) for order in orders]
        names = sorted({machine for steps in self._steps for step in steps for machine in step.minutes})
        self._stations = {name: plant.machines(name) if name in plant.stations else [Machine(name)] for name in names}
        self._calendars = {name: plant.calendars.get(name) or Calendar(plant.log.clock) for name in names}
        self.calendars = {row.machine: self._calendars[name] for name in names for row in self._stations[name]}
        latest = sorted(plant.visits, key=lambda visit: visit.end)
        self._families = {visit.machine: visit.product for visit in latest}

    def future(self, random: np.random.Generator) -> tuple[Scenario, Plan]:
        """Each order is its own product. Setups are part of a task's time; failures are left to the twin."""
        waits = [self._draw_waits(steps, random) for steps in self._steps]
        releases = [max(order.release, self._cutoff) + own[0] for order, own in zip(self._orders, waits, strict=True)]
        free = {row.machine: self._cutoff for rows in self._stations.values() for row in rows}
        families = dict(self._families)
        arrivals = sorted((release, index, 0) for index, release in enumerate(releases))
        routes, tasks = [], []
        while arrivals:
            arrival, index, step = heapq.heappop(arrivals)
            order, shares = self._orders[index], random.random(2)
            options = []
            for machine, sample in self._steps[index][step].minutes.items():
                station = min((row.machine for row in self._stations[machine]), key=free.__getitem__)
                start = self._calendars[machine].next_start(max(arrival, free[station]))
                options.append((start, random.random(), machine, station, _at(sample, shares[0])))
            start, _, machine, station, minutes = min(options)
            minutes += self._setup(machine, families.get(station, IDLE), order.product, shares[1])
            free[station], families[station] = self._calendars[machine].advance(start, minutes), order.product
            wait = waits[index][step + 1] if step + 1 < len(order.steps) else 0.0
            routes.append(Route(str(index), step + 1, station, Duration.fixed(minutes), min_wait=wait))
            tasks.append(Task(station, str(index), step + 1))
            if step + 1 < len(order.steps):
                heapq.heappush(arrivals, (free[station] + wait, index, step + 1))
        return self._scenario(routes, releases), Plan(tuple(tasks))

    def _scenario(self, routes: Sequence[Route], releases: Sequence[float]) -> Scenario:
        clock, no_setup = self._plant.log.clock, Duration.fixed(0)
        return Scenario(
            tuple(replace(row, setup_time=no_setup) for rows in self._stations.values() for row in rows),
            tuple(routes),
            tuple(Order(str(index), str(index), release=release) for index, release in enumerate(releases)),
            Settings(start=clock.start, timezone=clock.timezone),
            self._plant.shifts,
        )

    def _draw_waits(self, steps: Sequence[_Step], random: np.random.Generator) -> list[float]:
        correlation = self._plant.waits.correlation
        scores = math.sqrt(correlation) * random.normal() + math.sqrt(1 - correlation) * random.normal(size=len(steps))
        return [_at(step.waits, share) for step, share in zip(steps, special.ndtr(scores), strict=True)]

    def _setup(self, machine: str, earlier: str, later: str, share: float) -> float:
        setups = self._plant.setups.get(machine)
        fits = (setups.every_task, setups.between(earlier, later)) if setups else ()
        return sum(float(fit.duration.quantile(share)) for fit in fits if fit)

    def _steps_of(self, order: Outstanding) -> list[_Step]:
        stages = order.past.stages if order.past else []
        over = [stage for stage in stages if stage.step not in order.steps]
        ready, earlier = max(((stage.end, stage.step) for stage in over), default=(order.release, RELEASE))
        steps: list[_Step] = []
        for step, logged in zip(order.steps, order.machines, strict=True):
            begun = [visit for stage in stages if stage.step == step for visit in stage.visits]
            machines = {visit.machine for visit in begun} or self._machines(order.product, step) or {logged}
            done = sum(visit.minutes or 0.0 for visit in begun)
            minutes = {}
            for machine in sorted(machines):
                time = self._plant.processing.get(order.product, step, machine).of(order.quantity)
                minutes[machine] = remaining(time.quantile(GRID), done)
            waited = self._cutoff - ready - done if order.past and not steps else 0.0
            waits = self._plant.waits.sample(order.product, earlier, step, waited)
            steps.append(_Step(waits, minutes))
            earlier = step
        return steps

    def _machines(self, product: str, step: str) -> set[str]:
        return self._eligible[product if step.isdecimal() else None, step]


def remaining(sample: Sample, elapsed: float) -> Sample:
    """What is left of the outcomes that last beyond `elapsed`. If none does, it starts afresh."""
    left = sample[sample > elapsed] - elapsed
    return left if elapsed > 0 and len(left) else sample


def _at(sample: Sample, share: float) -> float:
    return float(sample[min(int(share * len(sample)), len(sample) - 1)])
