"""Job shops: `jsp` gives each step one machine, `fjsp` a choice."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from scenarios.importers.token_reader import Imported, TokenReader, numbered
from scenarios.schema import Tables

Job = Sequence[Mapping[int, float | str]]  # per step, the time on each machine


def read_jsp(path: Path) -> Imported:
    words = TokenReader(path, "jsp")
    count, machines = _size(words)
    jobs = []
    for _ in range(count):
        steps = [_option(words, 0, machines)]
        while words.line_goes_on():
            steps.append(_option(words, 0, machines))
        jobs.append([dict([step]) for step in steps])
    words.end()
    return Imported(shop_tables(path, jobs))


def read_fjsp(path: Path) -> Imported:
    words = TokenReader(path, "fjsp")
    count, machines = _size(words)
    jobs = []
    for _ in range(count):
        jobs.append([_options(words, machines) for _ in range(words.whole("a job's number of operations"))])
        words.end_line()
    words.end()
    return Imported(shop_tables(path, jobs))


def _size(words: TokenReader) -> tuple[int, int]:
    size = words.whole("the number of jobs"), words.whole("the number of machines")
    words.skip_line()
    return size


def shop_tables(path: Path, jobs: Sequence[Job]) -> Tables:
    """Jobs count from 1; machines keep the file's numbers."""
    machines = sorted({machine for job in jobs for step in job for machine in step})
    names = [numbered("J", number, len(jobs)) for number in range(1, len(jobs) + 1)]
    return {
        "settings": {"name": path.stem, "objective": "makespan"},
        "machines": [{"machine": numbered("M", machine, machines[-1])} for machine in machines],
        "routes": [
            {"product": name, "step": step, "machine": numbered("M", machine, machines[-1]), "time": time}
            for name, job in zip(names, jobs, strict=True)
            for step, times in enumerate(job, 1)
            for machine, time in times.items()
        ],
        "orders": [{"order": name, "product": name} for name in names],
    }


def _options(words: TokenReader, machines: int) -> dict[int, float]:
    count = words.whole("an operation's number of machines", 1, machines)
    times = dict(_option(words, 1, machines) for _ in range(count))
    if len(times) < count:
        raise words.error("An operation names one machine twice.")
    return times


def _option(words: TokenReader, first: int, machines: int) -> tuple[int, float]:
    machine = words.whole("a machine", first, first + machines - 1)
    if not words.line_goes_on():
        raise words.error(f"The line ends where the duration on machine {machine} should follow.")
    return machine, words.amount("a duration")
