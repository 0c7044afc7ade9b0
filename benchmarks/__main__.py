"""All benchmarks in one run: python -m benchmarks DATA [PART ...]. Nothing else should be running."""

import argparse
import importlib
import platform

from twin.model.host_process import claim
from twin.studies.workers import cores

# Each part, and whether it reads DATA.
PARTS = {
    "kernel": False,
    "plants": False,
    "ordinary": False,
    "cliffs": False,
    "ways": False,
    "robust": True,
    "search": True,
    "scale": False,
    "board": False,
    "first_use": False,
}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("data", help="the folder of public instances")
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"any of {', '.join(PARTS)}; without one, all")
    options = parser.parse_args()
    if unknown := set(options.parts) - set(PARTS):
        parser.error(f"no such part: {', '.join(sorted(unknown))}")
    claim()  # as the `twin` command does
    print(f"{cores()} cores, {platform.machine()}, {platform.system()}, Python {platform.python_version()}")
    for part in options.parts or PARTS:
        importlib.import_module(f"benchmarks.{part}").main([options.data] if PARTS[part] else [])
