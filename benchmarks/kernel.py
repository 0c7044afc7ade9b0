"""The kernel against SimPy, and SimPy against a bare model of the same shop: python -m benchmarks.kernel."""

import argparse
import math
import random
import statistics
import time
from collections.abc import Callable, Generator, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import simpy

import scenarios
import twin
from benchmarks.report import heading, row, verified_plan
from scenarios.generators import generate
from twin.model.graph import PlanGraph
from twin.model.rows import Crew
from twin.studies.replicating import Replicator
from twin.studies.sampling import Sampling

PLANTS = ("tobacco", "polymer", "extrusion", "knitting", "rolling")
SIMPY_REPLICATIONS = 64
KERNEL_REPLICATIONS = 6400
ROUNDS = 5


class BareShop:
    """A job shop with lognormal times and breakdowns, written straight in SimPy, with tardiness its only KPI."""

    def __init__(self, graph: PlanGraph) -> None:
        self.machines = []
        for name, works in graph.by_machine.items():
            machine = graph.shop.machines[name]
            tasks = []
            for work in works:
                operation = work.operation
                order = work.operation.order
                assert order and order.due is not None
                before = operation.before[0].index if operation.before else None
                due = math.inf if operation.after else order.due
                tasks.append((operation.index, before, order.release, due, *_log_scale(work.mode.time.parameters)))
            _, gap, repair = machine.stops[0]
            self.machines.append((tasks, 1 / gap.mean, _log_scale(repair.parameters)))
        self.size = len(graph.works)

    def tardiness(self, seed: int) -> float:
        env = simpy.Environment()
        rng = random.Random(seed)
        late = []
        done = [env.event() for _ in range(self.size)]

        def machine(tasks: list[Any], failure_rate: float, repair: tuple[float, float]) -> Generator[Any, Any, None]:
            until_failure = rng.expovariate(failure_rate)
            for index, before, release, due, mu, sigma in tasks:
                if before is not None:
                    yield done[before]
                elif release > env.now:
                    yield env.timeout(release - env.now)
                left = rng.lognormvariate(mu, sigma)
                while until_failure < left:
                    yield env.timeout(until_failure)
                    yield env.timeout(rng.lognormvariate(*repair))
                    left = left - until_failure
                    until_failure = rng.expovariate(failure_rate)
                yield env.timeout(left)
                until_failure -= left
                done[index].succeed()
                if env.now > due:
                    late.append(env.now - due)

        for arguments in self.machines:
            env.process(machine(*arguments))
        env.run()
        return sum(late)


def _log_scale(parameters: Sequence[float]) -> tuple[float, float]:
    variance = math.log1p((parameters[1] / parameters[0]) ** 2)
    return math.log(parameters[0]) - variance / 2, math.sqrt(variance)


def microseconds(*contestants: tuple[Callable[[], object], int]) -> list[float]:
    """Per replication on one core: the median of several rounds, in which the contestants take turns."""
    rounds = []
    for _ in range(ROUNDS):
        rounds.append([])
        for run, replications in contestants:
            began = time.process_time()
            run()
            rounds[-1].append(1e6 * (time.process_time() - began) / replications)
    return [statistics.median(times) for times in zip(*rounds, strict=True)]


def engine(replicator: Replicator, name: str, fewer: int = 1) -> tuple[Callable[[], object], int]:
    count = (SIMPY_REPLICATIONS if name == "simpy" else KERNEL_REPLICATIONS) // fewer
    return partial(replicator.replicate, 1, 0, count, name), count


def with_a_crew(scenario: twin.Scenario) -> twin.Scenario:
    """Two fitters do all repairs and changeovers."""
    machines = tuple(
        replace(row, changeover_crew="Fitters", repair_crew="Fitters" if row.time_between_failures else None)
        for row in scenario.machines
    )
    return replace(scenario, machines=machines, crews=(Crew("Fitters", 2),))


def in_order_of_time(plants: dict[str, twin.Scenario]) -> None:
    heading("The event driver", "Plant", "Strict with a crew", "Flexible", "Live", "Live, two threads")
    for name, scenario in plants.items():
        cells = []
        for plant, policy in ((with_a_crew(scenario), "edd"), (scenario, "edd@flexible"), (scenario, "atcs@live")):
            replicator = Replicator(plant, verified_plan(plant, policy).plan)
            replicator.replicate(1, 0, 1)
            simpy_time, kernel_time = microseconds(engine(replicator, "simpy", 16), engine(replicator, "kernel", 16))
            cells.append(f"{kernel_time:,.0f} µs, {simpy_time / kernel_time:.0f}×")
        elapsed = []
        for workers in (1, 2):
            began = time.perf_counter()
            Sampling(KERNEL_REPLICATIONS, workers=workers).run([replicator])
            elapsed.append(time.perf_counter() - began)
        row(name, *cells, f"{elapsed[0] / elapsed[1]:.2f}× one")


def main(arguments: Sequence[str] | None = None) -> None:
    argparse.ArgumentParser(prog="python -m benchmarks.kernel", description=__doc__).parse_args(arguments)
    plants = {name: scenarios.load(name) for name in PLANTS} | {
        "job shop": scenarios.from_tables(generate("jobshop", 500))
    }
    heading("Kernel", "Plant", "Tasks", "SimPy, µs", "Kernel, µs", "Ratio", "Largest difference, min")
    for name, scenario in plants.items():
        replicator = Replicator(scenario, verified_plan(scenario, "edd").plan)
        slow, fast = (replicator.replicate(1, 0, SIMPY_REPLICATIONS, one).completions for one in ("simpy", "kernel"))
        simpy_time, kernel_time = microseconds(engine(replicator, "simpy"), engine(replicator, "kernel"))
        times = f"{simpy_time:,.0f}", f"{kernel_time:.1f}", f"{simpy_time / kernel_time:.0f}"
        row(name, str(len(replicator.graph.works)), *times, f"{np.abs(slow - fast).max():.0e}")

    in_order_of_time(plants | {"ordinary": scenarios.from_tables(generate("ordinary", 500))})

    bare = BareShop(replicator.graph)
    by_hand = (lambda: [bare.tardiness(seed) for seed in range(SIMPY_REPLICATIONS)]), SIMPY_REPLICATIONS
    twin_time, bare_time = microseconds(engine(replicator, "simpy"), by_hand)
    ours = twin.simulate(scenario, replicator.plan, replications=500, engine="simpy").samples["tardiness"]
    theirs = np.array([bare.tardiness(seed) for seed in range(500)])
    heading("SimPy twin against a bare model", "Model", "µs", "Ratio", "Mean tardiness, min")
    for name, took, values in (("bare", bare_time, theirs), ("twin", twin_time, ours)):
        half = 1.96 * values.std() / math.sqrt(len(values))
        row(name, f"{took:,.0f}", f"{took / bare_time:.2f}", f"{values.mean():,.0f} ± {half:,.0f}")


if __name__ == "__main__":
    main()
