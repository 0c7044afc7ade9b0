"""Expected tardiness on fresh replications, `robust-ga` against its rivals at equal time.

Run it as python -m benchmarks.robust DATA. Every policy is asked to minimise tardiness alone.
"""

import argparse
import importlib.util
import random
import statistics
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

import scenarios
import twin
from benchmarks.report import heading, row, verified_plan
from policies.shared.padding import padded
from scenarios.generators import generate
from scenarios.importers import import_tables
from twin.analysis.statistics import mean_interval
from twin.model.durations import Duration
from twin.model.rows import Route

PLANTS = ("tobacco", "polymer", "extrusion", "knitting", "rolling")
PUBLIC = ("mk01", "mk02", "mk04", "mk06", "mk07")
GENERATED = ((100, 1), (200, 2))  # tasks and seed
REPLICATIONS = 4000


def instances(data: Path) -> Iterator[tuple[str, twin.Scenario]]:
    for plant in PLANTS:
        scenario = scenarios.load(plant)
        yield plant, replace(scenario, settings=replace(scenario.settings, objective="tardiness"))
    for size, seed in GENERATED:
        yield f"jobshop-{size}", scenarios.from_tables(generate("jobshop", size, seed))
    if data.is_dir():
        for name in PUBLIC:
            yield name, stochastic(scenarios.from_tables(import_tables("fjsp", data / "fjsp" / f"{name}.txt").tables))


def stochastic(scenario: twin.Scenario) -> twin.Scenario:
    """A public shop with lognormal times and breakdowns, and due dates at 60% to 110% of the makespan under `spt`."""
    rng = random.Random(0)
    span = twin.plan(scenario, "spt").kpis["makespan"]
    typical = statistics.fmean(route.time.mean for route in scenario.routes if route.time)
    variation = {
        key: rng.choice((0.1, 0.2, 0.5)) for key in sorted({(row.product, row.step) for row in scenario.routes})
    }

    def varied(route: Route) -> Route:
        mean = route.time.mean if route.time else 0.0
        return replace(route, time=Duration("lognormal", (mean, mean * variation[route.product, route.step])))

    repair = Duration("lognormal", (typical, typical * 2 / 3))
    gaps = [Duration("exponential", (typical * rng.choice((8, 25, 60)),)) for _ in scenario.machines]
    return replace(
        scenario,
        settings=replace(scenario.settings, objective="tardiness"),
        routes=tuple(map(varied, scenario.routes)),
        orders=tuple(replace(order, due=span * rng.uniform(0.6, 1.1)) for order in scenario.orders),
        machines=tuple(
            replace(machine, time_between_failures=gap, time_to_repair=repair)
            for machine, gap in zip(scenario.machines, gaps, strict=True)
        ),
    )


def tardiness(
    scenario: twin.Scenario, planned_for: twin.Scenario, policy: str, options: argparse.Namespace
) -> np.ndarray | None:
    """By future; with several seeds, each one's mean, so that intervals cover the luck of a search."""
    samples = []
    for seed in range(options.seed, options.seed + options.seeds):
        try:
            planned = verified_plan(planned_for, policy, seconds=options.seconds, seed=seed)
        except twin.Unsupported:
            return None
        simulated = twin.simulate(scenario, planned.plan, replications=REPLICATIONS, seed=seed)
        samples.append(simulated.samples["tardiness"].to_numpy())
    return samples[0] if options.seeds == 1 else np.mean(samples, axis=1)


def main(arguments: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.robust", description=__doc__)
    parser.add_argument("data", type=Path, help="a folder with the Brandimarte instances under fjsp")
    parser.add_argument("--seconds", type=float, default=10)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--seeds", type=int, default=1, help="how many, from --seed on")
    parser.add_argument("--only", nargs="+", help="instances by name")
    parser.add_argument("--no-peer", action="store_true", help="leave cpsat out")
    options = parser.parse_args(arguments)
    has_peer = not options.no_peer and importlib.util.find_spec("pyjobshop") is not None
    columns = ("Instance", "ga", "ga, padded", "cpsat", "robust-ga", "Lower than the best rival by", "95% interval")
    heading("Expected tardiness on fresh futures, min", *columns)
    gains = []
    losses = 0
    for name, scenario in instances(options.data):
        if options.only and name not in options.only:
            continue
        rivals = [tardiness(scenario, one, "ga", options) for one in (scenario, padded(scenario))]
        rivals.append(tardiness(scenario, scenario, "cpsat", options) if has_peer else None)
        ours = tardiness(scenario, scenario, "robust-ga", options)
        best = min(filter(np.ndim, rivals), key=np.mean)
        gain, low, high = (value / (best.mean() or 1.0) for value in mean_interval(best - ours))
        gains.append(gain)
        losses += high < 0
        means = ("no plan" if values is None else f"{values.mean():,.1f}" for values in (*rivals, ours))
        row(name, *means, f"{gain:.0%}", f"{low:.0%} to {high:.0%}")
    print(
        f"\nMean {statistics.fmean(gains):.0%}, median {statistics.median(gains):.0%}; significantly worse on {losses}."
    )


if __name__ == "__main__":
    main()
