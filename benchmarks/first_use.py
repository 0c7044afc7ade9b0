"""Commands with an empty cache of machine code, against the same with a full one."""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

import psutil

from benchmarks.report import heading, row

RULES = "--policy fifo --policy edd --policy spt --policy atcs"
COMMANDS = (
    "check {plant}",
    "plan {plant} --policy edd --out plan.csv",
    "simulate {plant} --plan plan.csv",
    "simulate {plant} --execution live --plan plan.csv",
    f"compare {{plant}} {RULES}",
)
PLANTS = ("polymer", "tobacco", "knitting")


def main(arguments: list[str]) -> None:
    heading("First use, in processor seconds", "Command", "Empty cache", "Full cache", "Ratio")
    with tempfile.TemporaryDirectory() as folder:
        _seconds("compile", folder)
        for number, line in enumerate(one.format(plant=plant) for plant in arguments or PLANTS for one in COMMANDS):
            cold = _seconds(line, folder, TWIN_CACHE=str(Path(folder, f"cache-{number}")))
            warm = _seconds(line, folder)
            row(
                " ".join(line.split()[:2]) + ", live" * ("live" in line),
                f"{cold:.1f}",
                f"{warm:.1f}",
                f"{cold / warm:.1f}",
            )


def _seconds(line: str, folder: str, **variables: str) -> float:
    """The background process is left out: it starts only when the command is over."""
    variables = os.environ | variables | {"TWIN_COMPILE": "foreground"}
    before = psutil.Process().cpu_times()
    command = [sys.executable, "-m", "dashboards", *line.split()]
    subprocess.run(command, cwd=folder, env=variables, check=True, capture_output=True)
    after = psutil.Process().cpu_times()
    return after.children_user + after.children_system - before.children_user - before.children_system


if __name__ == "__main__":
    main(sys.argv[1:])
