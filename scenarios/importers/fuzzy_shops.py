"""Job shops with triangular fuzzy durations, in two layouts: labelled blocks, or a line per operation."""

from pathlib import Path

from scenarios.importers.jobshops import shop_tables
from scenarios.importers.token_reader import Imported, TokenReader
from scenarios.schema import Tables


def read_fuzzy(path: Path) -> Imported:
    words = TokenReader(path, "fuzzy")
    tables = _flexible(words) if words.peek().isdigit() else _labelled(words)
    words.end()
    return Imported(tables)


def _flexible(words: TokenReader) -> Tables:
    count = words.whole("the number of jobs")
    machines = words.whole("the number of machines")
    steps = words.whole("the number of operations per job")

    def operation(step: int) -> dict[int, str]:
        words.whole("the operation's number", step, step)
        return {machine: _duration(words) for machine in range(1, machines + 1)}

    tables = shop_tables(words.path, [[operation(step) for step in range(1, steps + 1)] for _ in range(count)])
    tables["settings"]["fuzzy_maximum"] = "ranking"  # as in the published results for this layout
    return tables


def _labelled(words: TokenReader) -> Tables:
    words.skip_label()
    count = words.whole("the number of jobs")
    words.skip_label()
    machines = words.whole("the number of machines")
    words.skip_label()
    routes = [[words.whole("a machine", 0, machines - 1) for _ in range(machines)] for _ in range(count)]
    words.skip_label()
    tables = shop_tables(words.path, [[{machine: _duration(words)} for machine in route] for route in routes])
    if words and words.peek() != "desv":
        words.skip_label()
        for order in tables["orders"]:
            due = words.amount("a due date")
            latest = words.amount("a latest due date")
            if latest < due:
                raise words.error(f"The due date ({due},{latest}) ends before it begins.")
            order |= {"due": f"{due} min", "due_latest": f"{latest} min"}
    if words.peek() == "desv":  # a statistic of the instance's generator
        words.word("DESV")
        words.skip_line()
    return tables


def _duration(words: TokenReader) -> str:
    low, mode, high = (words.amount(f"a duration's {part} value") for part in ("low", "likely", "high"))
    if not low <= mode <= high:
        raise words.error(f"The duration ({low},{mode},{high}) is not in the order low, likely, high.")
    return f"fuzzy({low}, {mode}, {high})"
