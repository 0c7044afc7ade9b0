"""`ga` beside `cpsat` on public instances: python -m benchmarks.search DATA. Every plan goes through the checker."""

import argparse
import csv
import importlib.util
import platform
import statistics
import time
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import scenarios
import twin
from benchmarks.report import heading, row, verified_plan
from scenarios.importers import import_tables
from twin.model import fuzzy
from twin.model.errors import Unsupported
from twin.model.scenario import Scenario
from twin.model.shop import shop_of
from twin.studies.proposals.one import Planned
from twin.studies.workers import cores


@dataclass(frozen=True)
class Group:
    """A set of public instances, and the layout of their files."""

    layout: str
    instances: Sequence[str]


GROUPS = {
    "brandimarte": Group("fjsp", [f"mk{number:02}" for number in range(1, 16)]),
    "jsp": Group("jsp", ["ft10", "la21", "la29", "la38", "abz7", "ta01", "ta21", "ta41", "ta71"]),
    "large-fjsp": Group("fjsp", ["behnke16", "behnke56", "dpp07a", "dpp18a"]),
    "atsp": Group("atsp", ["br17", "ft53", "ftv33", "ftv170", "kro124p"]),
    "wtsds": Group("wtsds", [f"wt_sds_{number}" for number in (1, 11, 41, 61, 120)]),
    "fuzzy": Group("fuzzy", ["FT06_F", "FT10_F", "LA11_F", "LA12_F", "LA21_F", "lei2010_instance1"]),
}
SETS = [*GROUPS, "order_book"]


class Bench:
    """Runs the policies on instances. `bounds` has the best known values, `longest` each policy's longest run."""

    def __init__(self, options: argparse.Namespace) -> None:
        self.options = options
        self.data = options.data
        with (self.data / "bounds.csv").open(encoding="utf-8") as file:
            self.bounds = {row["instance"]: row for row in csv.DictReader(file)}
        self.longest = {"ga": 0.0, "cpsat": 0.0}

    def group(self, name: str) -> list[str]:
        """Print the group's table, and return its row of the summary."""
        group = GROUPS[name]
        ours = []
        theirs = []
        heading(name, "Instance", "Reference", "ga, each seed", "ga gap", "cpsat, each seed", "cpsat gap")
        for instance in group.instances:
            bounds = self.bounds[instance]
            scenario = self.load(group.layout, instance)
            reference = float(bounds["best_known"] or bounds["lower"])
            cells = [instance, f"{reference:g}" + ("" if bounds["best_known"] else " (lower bound)")]
            for policy, gaps in (("ga", ours), ("cpsat", theirs)):
                values = [None if planned is None else value_of(planned) for planned in self.runs(scenario, policy)]
                found = [100 * (value / reference - 1) for value in values if value is not None]
                gaps.append(statistics.fmean(found) if found else None)
                cells += [
                    ", ".join("no plan" if value is None else f"{value:.8g}" for value in values),
                    mean(gaps[-1:]),
                ]
            row(*cells)
        return [name, str(len(group.instances)), mean(ours), mean(theirs)]

    def order_book(self) -> None:
        scenario = scenarios.from_tables(import_tables("order_book", self.data / "order_book").tables)
        heading("order_book", "Policy", f"Orders on time of {len(scenario.orders):,}, each seed")
        for policy in ("edd", "ga", "cpsat"):
            late = [planned and planned.kpis["late_orders"] for planned in self.runs(scenario, policy)]
            row(policy, ", ".join("no plan" if it is None else f"{len(scenario.orders) - it:.0f}" for it in late))

    def load(self, layout: str, instance: str) -> Scenario:
        path = next(path for path in (self.data / layout).iterdir() if path.stem == instance)
        return scenarios.from_tables(import_tables(layout, path).tables)

    def runs(self, scenario: Scenario, policy: str) -> list[Planned | None]:
        seeds = {"ga": self.options.seeds, "cpsat": self.options.peer_seeds}.get(policy, 1)
        return [self.run(scenario, policy, seed) for seed in range(seeds)]

    def run(self, scenario: Scenario, policy: str, seed: int) -> Planned | None:
        began = time.perf_counter()
        seconds = self.options.seconds
        workers = self.options.workers
        try:
            planned = verified_plan(scenario, policy, seed=seed, seconds=seconds, workers=workers)
        except Unsupported:
            return None
        self.longest[policy] = max(self.longest.get(policy, 0.0), time.perf_counter() - began)
        return planned


def value_of(planned: Planned) -> float:
    """The objective; with fuzzy times, (low + 2 mode + high) / 4 of the fuzzy makespan, as the literature has it."""
    shop = shop_of(planned.scenario)
    if not shop.is_fuzzy:
        return round(shop.objective.cost(planned.kpis), 6)
    ends = twin.simulate(planned.scenario, planned.plan, replications=1).fuzzy_completions
    if shop.settings.fuzzy_maximum == "ranking":
        return max(map(fuzzy.rank, ends.to_numpy()))[0]
    return fuzzy.rank(tuple(ends.max()))[0]


def mean(gaps: Sequence[float | None]) -> str:
    found = [gap for gap in gaps if gap is not None]
    if len(found) < len(gaps):
        missing = f" (no plan for {len(gaps) - len(found)})"
    else:
        missing = ""
    if not found:
        return "–"
    return f"{statistics.fmean(found):.2f}%{missing}"


def main(arguments: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.search", description=__doc__)
    parser.add_argument("data", type=Path, help="a folder with bounds.csv, and a folder of instances per layout")
    parser.add_argument("--seconds", type=float, default=10)
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--peer-seeds", type=int, default=1, help="0 leaves cpsat out")
    parser.add_argument("--workers", type=int, default=cores())
    parser.add_argument("--sets", nargs="+", choices=SETS, default=SETS)
    options = parser.parse_args(arguments)
    if not (options.data / "bounds.csv").is_file():
        parser.error(f"{options.data} has no bounds.csv")
    if options.peer_seeds and importlib.util.find_spec("pyjobshop") is None:
        parser.error("install the cpsat extra, or pass --peer-seeds 0")
    print(f"{options.seconds:g} s per run on {options.workers} cores, {platform.platform()}.")
    bench = Bench(options)
    for layout, instance in (("fjsp", "mk01"), ("atsp", "br17")):
        twin.plan(bench.load(layout, instance), "ga", generations=1)  # compile before any clock runs
    summary = [bench.group(name) for name in options.sets if name in GROUPS]
    if "order_book" in options.sets:
        bench.order_book()
    heading("Mean gaps", "Set", "Instances", "ga", "cpsat")
    for cells in summary:
        row(*cells)
    print(f"\nLongest run, all included: ga {bench.longest['ga']:.1f} s, cpsat {bench.longest['cpsat']:.1f} s.")


if __name__ == "__main__":
    main()
