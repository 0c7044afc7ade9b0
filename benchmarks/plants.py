"""`ga` against each plant's own method and the best rule, at equal time: python -m benchmarks.plants."""

import argparse
import statistics
from collections.abc import Sequence

import scenarios
from benchmarks.report import heading, row, verified_plan

METHODS = {
    "tobacco": "priority-ga",
    "polymer": "cycle-ga",
    "extrusion": "milp",
    "knitting": "network-flow",
    "rolling": "fuzzy-ga",
}
RULES = ("fifo", "edd", "spt", "atcs")


def main(arguments: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.plants", description=__doc__)
    parser.add_argument("--seconds", type=float, default=10)
    parser.add_argument("--seeds", type=int, default=1)
    parser.add_argument("--plants", nargs="+", choices=METHODS, default=list(METHODS))
    options = parser.parse_args(arguments)
    heading("Objective at mean times, lower is better", "Plant", "Best rule", "Own method", "Its objective", "ga")
    for plant in options.plants:
        scenario = scenarios.load(plant)
        seeds = range(options.seeds)
        rule = min(verified_plan(scenario, name).kpis["objective"] for name in RULES)
        own, ours = (
            statistics.fmean(
                verified_plan(scenario, policy, seconds=options.seconds, seed=seed).kpis["objective"] for seed in seeds
            )
            for policy in (METHODS[plant], "ga")
        )
        figures = [f"{value:,.{3 if abs(value) < 10 else 0}f}" for value in (rule, own, ours)]
        row(plant, figures[0], METHODS[plant], *figures[1:])


if __name__ == "__main__":
    main()
