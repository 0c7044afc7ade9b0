"""Running a checked plan, with its bulkers assigned, on either engine."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import numpy as np

from twin.analysis.statistics import Values
from twin.engine import arrays
from twin.engine.compilation import PATIENCE, mode
from twin.engine.events.event_driver import EventDriver
from twin.engine.events.event_loop import run_lanes
from twin.engine.events.network import DispatchOptions, PlanRanking
from twin.engine.kpis import NAMES, SATISFACTION, satisfaction
from twin.engine.sweep import replay as sweep
from twin.engine.sweep_driver import SweepDriver
from twin.model.errors import InputError
from twin.model.execution import STRICT
from twin.model.graph import PlanGraph
from twin.model.host_process import without_collecting
from twin.model.one_off_windows import naming_missed_windows
from twin.model.plan import Plan
from twin.model.random_numbers import replication_seeds
from twin.model.scenario import Scenario
from twin.model.shop import shop_of
from twin.simulation.dispatcher import run_dispatched
from twin.simulation.record import RunRecord
from twin.simulation.run import run, run_for_log
from twin.simulation.sampled_times import DurationSampler, NominalTimes, SampledTimes
from twin.studies.checking import forecast

COLUMNS = (*NAMES, "objective")
LANES = 64
INTERPRETED_LANES = 1024  # NumPy needs long rows to pay for its calls
SWEEP_SECONDS = 8e-6  # to interpret one task in one replication, roughly
EVENT_SECONDS = 1.5e-3  # the same in the event driver
SIMPY_SECONDS = 2e-4  # for a task in one replication, in order of time


@dataclass(frozen=True)
class Samples:
    """One row per replication: the KPIs in `COLUMNS`, and the completion of each order by name."""

    kpis: Values
    completions: Values

    @classmethod
    def join(cls, parts: Iterable["Samples"]) -> "Samples":
        kpis, completions = zip(*((part.kpis, part.completions) for part in parts), strict=True)
        return cls(np.concatenate(kpis), np.concatenate(completions))

    @property
    def objective(self) -> Values:
        return self.kpis[:, -1]


class Reaction(Protocol):
    """How a policy departs from its plan during a replication. A policy that does has one as its `reaction`."""

    def simulate(self, scenario: Scenario, plan: Plan, seed: int, replication: int, with_log: bool) -> "Trajectory": ...


Trajectory = tuple[PlanGraph, RunRecord]  # the plan as it was carried out, and its times


class Replicator:
    """Runs replications of one checked `plan` of a `scenario`, on the engine that is asked for.

    What the engines need is built on first use, and kept. Threads may share one. It is pickled as its scenario, plan
    and `reaction`.
    """

    def __init__(self, scenario: Scenario, plan: Plan, reaction: Reaction | None = None) -> None:
        self.scenario = scenario
        self.plan = plan
        self.reaction = reaction
        self.shop = shop_of(scenario)

    def __reduce__(self) -> tuple[type, tuple[Scenario, Plan, Reaction | None]]:
        return Replicator, (self.scenario, self.plan, self.reaction)

    @property
    def needs_simpy(self) -> str:
        """Why the kernel cannot run this, if it cannot."""
        return "reactions" if self.reaction else ""

    @property
    def is_strict(self) -> bool:
        return self.plan.execution.mode == STRICT

    @property
    def lanes(self) -> int:
        """How many replications go through the engine at a time."""
        is_wide = self._is_swept and not self.reaction and sweep.is_interpreted  # type: ignore[attr-defined]
        return INTERPRETED_LANES if is_wide else LANES

    def seconds_interpreted(self, count: int) -> float:
        """An estimate of the seconds that `count` replications take without machine code."""
        per_task = SWEEP_SECONDS if self._is_swept else EVENT_SECONDS
        return count * len(self.plan.tasks) * per_task

    def suits_simpy(self, count: int) -> bool:
        """Whether SimPy answers sooner than the event driver could be interpreted or compiled."""
        is_brief = count * len(self.plan.tasks) * SIMPY_SECONDS < 2 * PATIENCE
        return is_brief and self.seconds_interpreted(count) > PATIENCE and self._awaits_machine_code

    @cached_property
    def _awaits_machine_code(self) -> bool:
        """Whether the event driver is not compiled yet.

        Cached, so that the choice of engine holds for a whole study.
        """
        return not self._is_swept and run_lanes.is_interpreted and mode() != "never"  # type: ignore[attr-defined]

    @property
    def _is_swept(self) -> bool:
        return self.is_strict and not self.shop.has_crews

    def replicate(self, seed: int, first: int, count: int, engine: str | None = None) -> Samples:
        """The KPIs and completions of `count` replications, numbered from `first`."""
        if self.reaction or (engine == "simpy" and not self.is_strict):
            trajectories = (self.simulate(seed, replication) for replication in range(first, first + count))
            return Samples.join(self._measure(_measuring(graph), [record]) for graph, record in trajectories)
        width = LANES if engine == "simpy" else self.lanes
        blocks = np.split(replication_seeds(seed, first, count), range(width, count, width))
        if engine == "simpy":
            records = ([run(self.graph, SampledTimes(self._sampler, one)) for one in block] for block in blocks)
            return Samples.join(self._measure(self._sweep, block) for block in records)
        parts = []
        lanes = self.driver.new_run(arrays.SAMPLED, blocks[0].copy())
        for block in blocks:
            if block.size < lanes.seeds.size:
                lanes = self.driver.new_run(arrays.SAMPLED, block.copy())
            lanes.seeds[:] = block
            parts.append(self._samples(self._run(self.driver, lanes)))
        return Samples.join(parts)

    def simulate(self, seed: int, replication: int | None, with_log: bool = False) -> Trajectory:
        """One replication in the SimPy twin; with None for its number, the nominal run."""
        times = self._times(seed, replication)
        if self.reaction and replication is not None:
            return self.reaction.simulate(self.scenario, self.plan, seed, replication, with_log)
        if self.is_strict:
            return self.graph, run(self.graph, times, with_log)
        return run_dispatched(self.graph, times, self.ranking, with_log)

    def log(self, seed: int, replication: int | None) -> RunRecord:
        """One replication's record with its event log and holds. It may lack what the causes of delay need."""
        if self.is_strict and not self.reaction:
            return run_for_log(self.graph, self._times(seed, replication))
        return self.simulate(seed, replication, with_log=True)[1]

    def stock(self, seed: int, replication: int | None) -> Values:
        """By day and product, what is left at the day's end; below zero, the backlog."""
        graph, record = self.simulate(seed, replication)
        return 0.0 - _load(_measuring(graph), [record]).backlog[:, :, 0]

    @cached_property
    def graph(self) -> PlanGraph:
        return PlanGraph(self.shop, self.plan)

    @cached_property
    def nominal(self) -> Samples:
        return self._samples(self._run(self.driver, self.driver.new_run(arrays.NOMINAL)))

    @cached_property
    def forecast(self) -> Plan:
        """The plan as the floor would carry it out at nominal times: a strict one, with those machines and times."""
        if self.is_strict:
            return self.plan
        driver = self.driver
        assert isinstance(driver, EventDriver)
        return driver.carried_out()

    @cached_property
    def nominal_kpis(self) -> dict[str, float]:
        return dict(zip(COLUMNS, self.nominal.kpis[0].tolist(), strict=True))

    @cached_property
    def fuzzy_completions(self) -> Values:
        """By order: low, likely and high."""
        ranks = self.shop.settings.fuzzy_maximum == "ranking" and self.shop.is_fuzzy and self.shop.is_uncertain
        # Ranking is defined for a fixed sequence alone.
        driver = self._sweep if ranks and self.is_strict else self.driver
        return np.sort(self._run(driver, driver.new_run(arrays.CORNERS)).completion, axis=1)

    @cached_property
    def _satisfaction(self) -> float:
        return satisfaction(self.driver.plant, self.fuzzy_completions)

    @cached_property
    @without_collecting()
    def driver(self) -> SweepDriver | EventDriver:
        """The sweep where the plan alone decides who waits for whom, and otherwise the driver in order of time."""
        if self._is_swept:
            return self._sweep
        return EventDriver(self._choices)

    @cached_property
    @without_collecting()
    def _sweep(self) -> SweepDriver:
        return SweepDriver(self.graph)

    @cached_property
    def _choices(self) -> DispatchOptions:
        return DispatchOptions(self.graph)

    @cached_property
    def ranking(self) -> PlanRanking:
        return PlanRanking(self._choices)

    @cached_property
    def _sampler(self) -> DurationSampler:
        return DurationSampler(self.graph)

    def _times(self, seed: int, replication: int | None) -> NominalTimes:
        if replication is None:
            return NominalTimes()
        if replication < 0:
            raise InputError(f"replication is {replication}. Give zero or more: replications are numbered from 0.")
        return SampledTimes(self._sampler, replication_seeds(seed, replication, 1)[0])

    def _run(self, driver: SweepDriver | EventDriver, lanes: arrays.Run) -> arrays.Run:
        with naming_missed_windows(self.shop, self.graph.works):
            return driver.simulate(lanes)

    def _measure(self, replay: SweepDriver, records: Sequence[RunRecord]) -> Samples:
        return self._samples(_load(replay, records))

    def _samples(self, lanes: arrays.Run) -> Samples:
        lanes.kpis[SATISFACTION] = self._satisfaction
        objective = self.shop.objective.cost(dict(zip(NAMES, lanes.kpis, strict=True)))
        return Samples(np.vstack([lanes.kpis, objective]).T, lanes.completion.T.copy())


def replicate(scenario: Scenario, plan: Plan, seed: int, first: int, count: int) -> Samples:
    return Replicator(scenario, plan).replicate(seed, first, count)


def nominal_run(scenario: Scenario, plan: Plan) -> tuple[Plan, dict[str, float]]:
    """The plan with its bulkers and nominal times, and its KPIs at those. Raises if it cannot run."""
    plan = forecast(scenario, plan)[0]
    return plan, Replicator(scenario, plan).nominal_kpis


def _measuring(graph: PlanGraph) -> SweepDriver:
    """A driver that only measures KPIs, for which any order of the works will do that keeps each machine's."""
    return SweepDriver(graph, [work for works in graph.by_machine.values() for work in works])


def _load(replay: SweepDriver, records: Sequence[RunRecord]) -> arrays.Run:
    """Hand SimPy's times to the KPI code that the kernel uses."""
    lanes = replay.new_run(arrays.SAMPLED, np.zeros(len(records), np.uint64))
    order = np.array([work.index for work in replay.works], int)
    for lane, record in enumerate(records):
        lanes.start[:, lane] = np.take(record.start, order)
        lanes.end[:, lane] = np.take(record.end, order)
        lanes.worked[:, lane] = replay.plant.machines["worked"] + list(record.running.values())
        lanes.changeover_time[lane] = record.changeover_time
        lanes.overtime[lane] = record.overtime
        lanes.made[:, :, lane] = record.made
    lanes.free[:] = lanes.end.max(axis=0, initial=0.0)
    return replay.measure(lanes)
