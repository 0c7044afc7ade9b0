"""Plan quality on synthetic shops with shifts, due dates and operators: python -m benchmarks.ordinary [SUITE ...].

- `fixed`: ordinary shops at fixed times. `operators`: the same, with too few operators.
- `shifts`: job shops whose machines all work two shifts, which changes no best sequence.
"""

import argparse
import statistics
from collections.abc import Sequence
from typing import Any

import scenarios
import twin
from benchmarks.report import heading, row, verified_plan
from scenarios.generators.jobshop import jobshop
from scenarios.generators.ordinary import ordinary
from scenarios.generators.sites import THREE_SHIFTS, shift_rows
from twin.model.shop import shop_of

Tables = dict[str, Any]
RULES = ("fifo", "edd", "spt", "atcs")
STAFFED = 0.8  # operators per machine


def fixed(options: argparse.Namespace) -> None:
    heading("Ordinary shops: tardiness and changeover time", "Tasks", "Best rule", "cpsat", "ga")
    for size in options.sizes:
        _compare(f"{size:,}", ordinary(size, uncertain=False), options)


def operators(options: argparse.Namespace) -> None:
    heading("Four operators to five machines", "Shop", "Best rule", "cpsat", "ga")
    shops = {f"ordinary, {size:,} tasks": ordinary(size, uncertain=False) for size in options.sizes}
    for name, tables in (shops | {"job shop, 100 tasks: makespan": job_shop(100)}).items():
        add_operators(tables, round(STAFFED * len(tables["machines"])))
        _compare(name, tables, options)


def shifts(options: argparse.Namespace) -> None:
    heading("Job shops: makespan in open minutes", "Tasks", "ga without shifts", "cpsat", "ga", "Lost to shifts")
    for size in (100, 200, 400):
        tables = job_shop(size)
        plain = _mean(scenarios.from_tables(tables), options)
        tables["shifts"] = shift_rows("Two shifts", "Mon-Fri", THREE_SHIFTS[:2])
        for machine in tables["machines"]:
            machine["calendar"] = "Two shifts"
        scenario = scenarios.from_tables(tables)
        calendar = next(iter(shop_of(scenario).calendars.values()))
        ends = [_objective(scenario, "ga", options.seconds, seed) for seed in range(options.seeds)]
        ours = statistics.fmean(calendar.open_time(0.0, end) for end in ends)
        peer = _peer(scenario, options)
        if peer is None:
            theirs = "no plan"
        else:
            theirs = f"{calendar.open_time(0.0, peer):,.0f}"
        row(f"{size:,}", f"{plain:,.0f}", theirs, f"{ours:,.0f}", f"{ours / plain - 1:.1%}")


def add_operators(tables: Tables, count: int | None = None) -> None:
    """Every machine needs one. Without a `count`, there are as many as machines."""
    tables["crews"] = [{"crew": "Operators", "size": count or len(tables["machines"])}]
    for machine in tables["machines"]:
        machine["needs"] = "Operators"


SUITES = {suite.__name__: suite for suite in (fixed, shifts, operators)}


def job_shop(size: int, seed: int = 0) -> Tables:
    """All orders are there from the start, and the objective is makespan."""
    tables = jobshop(size, seed)
    tables["settings"] |= {"format": 2, "objective": "makespan"}
    tables["orders"] = [{"order": order["order"], "product": order["product"]} for order in tables["orders"]]
    return tables


def _compare(name: str, tables: Tables, options: argparse.Namespace) -> None:
    scenario = scenarios.from_tables(tables)
    rule = min(verified_plan(scenario, policy).kpis["objective"] for policy in RULES)
    peer = _peer(scenario, options)
    row(name, f"{rule:,.0f}", "no plan" if peer is None else f"{peer:,.0f}", f"{_mean(scenario, options):,.0f}")


def _objective(scenario: twin.Scenario, policy: str, seconds: float, seed: int) -> float:
    return verified_plan(scenario, policy, seconds=seconds, seed=seed).kpis["objective"]


def _mean(scenario: twin.Scenario, options: argparse.Namespace) -> float:
    return statistics.fmean(_objective(scenario, "ga", options.seconds, seed) for seed in range(options.seeds))


def _peer(scenario: twin.Scenario, options: argparse.Namespace) -> float | None:
    try:
        return _objective(scenario, "cpsat", options.seconds, 0)
    except twin.Unsupported:
        return None


def main(arguments: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.ordinary", description=__doc__)
    parser.add_argument("suites", nargs="*", metavar="SUITE", help=f"any of {', '.join(SUITES)}; without one, all")
    parser.add_argument("--seconds", type=float, default=10)
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--sizes", type=int, nargs="+", default=[500, 2_000, 10_000])
    options = parser.parse_args(arguments)
    if unknown := set(options.suites) - set(SUITES):
        parser.error(f"no such suite: {', '.join(sorted(unknown))}")
    for name in options.suites or SUITES:
        SUITES[name](options)


if __name__ == "__main__":
    main()
