"""The best strict, flexible and live plan of each plant, by a plain comparison: python -m benchmarks.ways."""

import argparse
from collections.abc import Sequence

import scenarios
import twin
from benchmarks.report import heading, row
from scenarios.generators import generate
from twin.analysis.ways import score

PLANTS = ("tobacco", "polymer", "extrusion", "knitting", "rolling")
SIZES = (500, 2000, 10_000)
REPLICATIONS = 300


def main(arguments: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.ways", description=__doc__)
    parser.add_argument("--seconds", type=float, default=10.0)
    parser.add_argument("plants", nargs="*", default=[*PLANTS, *map(str, SIZES)], help="examples, or sizes of shops")
    options = parser.parse_args(arguments)
    heading("Ways of working", "Plant", "Strict", "Flexible", "Live", "Best")
    for name in options.plants:
        is_size = name.isdecimal()
        if is_size:
            scenario = scenarios.from_tables(generate("ordinary", int(name)))
        else:
            scenario = scenarios.load(name)
        verdict = twin.compare(scenario, seconds=options.seconds, seed=1, replications=REPLICATIONS).verdict
        best = next(way.execution for way in verdict.ways if way.best == verdict.best)
        cells = (f"{score(way.objective)} (`{way.best}`)" for way in verdict.ways)
        row(
            f"ordinary, {int(name):,} tasks" if is_size else name,
            *cells,
            best if verdict.decisive else f"{best}, not clearly",
        )


if __name__ == "__main__":
    main()
