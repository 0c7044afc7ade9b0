"""How time and memory grow with the plant, with replications and with workers: python -m benchmarks.scale"""

import argparse
import multiprocessing
import sys
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager
from itertools import pairwise
from pathlib import Path
from statistics import median_low
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

import psutil
from plotly.io.json import to_json_plotly

import scenarios
import twin
from benchmarks.large_plants import PLANTS
from benchmarks.report import heading, row
from dashboards.jobs import JobQueue
from dashboards.store import Request, Store
from dashboards.web.app_factory import create_app
from dashboards.web.pages import PAGES
from dashboards.web.place import Place
from dashboards.work import perform
from dashboards.work.compare_job import outcome_of
from twin.studies.workers import cores

SIZES = (500, 5_000, 50_000)
RULES = ("edd", "atcs")
WITH_DASHBOARD = ("factory", "tobacco")  # its stages take longest
MEGABYTE = 2**20
Clock = Callable[[], float]


class Cost(NamedTuple):
    """What one stage took, in time and memory."""

    seconds: float
    megabytes: float  # the whole process at its peak


def main(arguments: Sequence[str]) -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.scale", description=__doc__)
    parser.add_argument("--plant", choices=PLANTS, nargs="+", default=list(PLANTS))
    parser.add_argument("--sizes", type=int, nargs="+", default=SIZES, metavar="TASKS")
    parser.add_argument("--cpu", action="store_true", help="count processor time, for a busy machine")
    parser.add_argument("--only", choices=("sizes", "replications", "workers"))
    options = parser.parse_args(arguments)
    if options.only in (None, "sizes"):
        for plant in options.plant:
            clock = time.process_time if options.cpu else time.perf_counter
            _by_size(plant, options.sizes, clock, with_dashboard=plant in WITH_DASHBOARD or len(options.plant) == 1)
    plant = options.plant[0] if len(options.plant) == 1 else "tobacco"
    if options.only in (None, "replications"):
        _by_replications(plant)
    if options.only in (None, "workers"):
        _by_workers(plant)


def _by_size(plant: str, sizes: Sequence[int], clock: Clock, with_dashboard: bool) -> None:
    shapes, costs = zip(*(_afresh(_one_size, plant, size, clock, with_dashboard) for size in sizes), strict=True)
    steps = [f"{larger:,} : {smaller:,}" for smaller, larger in pairwise(sizes)]
    heading(f"Scale: {plant}, synthetic", "Time, peak memory", *(f"{size:,} tasks" for size in sizes), *steps)
    row("Plant", *shapes, *[""] * len(steps))
    for stage in costs[0]:
        own = [cost[stage] for cost in costs]
        ratios = (f"{b.seconds / a.seconds:.1f}×, {b.megabytes / a.megabytes:.1f}×" for a, b in pairwise(own))
        row(stage, *(f"{cost.seconds:.2f} s, {cost.megabytes:,.0f} MB" for cost in own), *ratios)


def _one_size(plant: str, size: int, clock: Clock, with_dashboard: bool) -> tuple[str, dict[str, Cost]]:
    """Short runs are noisy, so theirs is the median of three."""
    _all_stages(plant, 100, clock, with_dashboard)  # imports and compiles
    rounds = [_all_stages(plant, size, clock, with_dashboard) for _ in range(3 if size <= SIZES[1] else 1)]
    shape, stages = rounds[0]
    return shape, {stage: median_low(costs[stage] for _, costs in rounds) for stage in stages}


def _all_stages(plant: str, size: int, clock: Clock, with_dashboard: bool) -> tuple[str, dict[str, Cost]]:
    costs: dict[str, Cost] = {}
    with TemporaryDirectory() as folder:
        workbook = Path(folder, "plant.xlsx")
        scenarios.write_tables(tables := PLANTS[plant](size), workbook)
        with _measured(costs, "Read and check a workbook", clock):
            scenario = scenarios.load(workbook)
        with _measured(costs, "Rules edd and atcs, checked and timed", clock):
            plans = {rule: twin.plan(scenario, rule).plan for rule in RULES}
        with _measured(costs, "ga: founding and one generation", clock):
            twin.plan(scenario, "ga", generations=1)
        with _measured(costs, "1,000 replications", clock):
            comparison = twin.compare(scenario, [], [plans["edd"]], replications=1000)
            days = comparison.best.simulation.kpis.loc["makespan", "mean"] / 1440
        if with_dashboard:
            store = Store(Path(folder, "runs.sqlite"))
            with _measured(costs, "Dashboard: keep a run", clock):
                run = store.add_run(Request("compare", "Scale", store.add_plant(tables, plant)))
                store.finish(run, outcome_of(comparison, (), lambda stage, share: None))
            server = create_app(store, JobQueue(store, perform, lanes=0))
            with server.test_request_context(), _measured(costs, "Dashboard: open every page", clock):
                for name, page in PAGES.items():
                    to_json_plotly(page.show(Place(f"/{name}?run={run}")))
    return f"{len(plans['edd'].tasks):,} tasks, {len(scenario.machines)} machines, {days:.0f} days", costs


def _by_replications(plant: str) -> None:
    heading("Memory against replications, 500 tasks", "Engine", "Replications", "Growth at the peak", "Of it, results")
    for engine, counts in (("kernel", (2_000, 20_000)), ("simpy", (20, 200))):
        for count in counts:
            growth, results = _afresh(_memory_of, plant, engine, count)
            row(engine, f"{count:,}", f"{growth:.1f} MB", f"{results:.1f} MB")


def _memory_of(plant: str, engine: str, count: int) -> tuple[float, float]:
    scenario, plan = _planned(plant)
    twin.simulate(scenario, plan, replications=2, engine=engine)
    costs: dict[str, Cost] = {}
    before = psutil.Process().memory_info().rss / MEGABYTE
    with _measured(costs, engine, time.perf_counter):
        simulation = twin.simulate(scenario, plan, replications=count, engine=engine)
    return costs[engine].megabytes - before, (simulation.samples.size + simulation.completions.size) * 8 / MEGABYTE


def _by_workers(plant: str, count: int = 400) -> None:
    scenario, plan = _planned(plant)
    twin.simulate(scenario, plan, replications=2, engine="simpy")
    heading(f"Workers: {count:,} SimPy replications of 500 tasks, {cores()} cores", "Workers", "Time", "Speed-up")
    runs = []
    for label, workers in (("1", 1), ("2, one still to start", 2), ("2, started", 2)):
        began = time.perf_counter()
        samples = twin.simulate(scenario, plan, replications=count, engine="simpy", workers=workers).samples
        runs.append((time.perf_counter() - began, samples))
        if not samples.equals(runs[0][1]):
            raise SystemExit("Two workers gave other results than one.")
        row(label, f"{runs[-1][0]:.1f} s", f"{runs[0][0] / runs[-1][0]:.2f}×")


def _planned(plant: str) -> tuple[twin.Scenario, twin.Plan]:
    scenario = scenarios.from_tables(PLANTS[plant](SIZES[0]))
    return scenario, twin.plan(scenario, "edd").plan


def _afresh(function: Callable[..., Any], *arguments: Any) -> Any:
    """In a process of its own, so that no measure inherits another's memory."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(function, *arguments).result()


@contextmanager
def _measured(costs: dict[str, Cost], stage: str, clock: Clock) -> Iterator[None]:
    process = psutil.Process()
    over = threading.Event()
    sizes = []

    def watch() -> None:
        while not over.wait(0.02):
            sizes.append(process.memory_info().rss)

    threading.Thread(target=watch, daemon=True).start()
    began = clock()
    yield
    over.set()
    costs[stage] = Cost(clock() - began, max([*sizes, process.memory_info().rss]) / MEGABYTE)


if __name__ == "__main__":
    main(sys.argv[1:])
