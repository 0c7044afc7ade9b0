"""One line with changeovers: `atsp` tours, and `wtsds` weighted tardiness."""

from collections.abc import Sequence
from pathlib import Path

from scenarios.importers.token_reader import Imported, TokenReader, numbered
from scenarios.schema import Tables
from twin.model.rows import IDLE

LINE = "L1"


def read_atsp(path: Path) -> Imported:
    """The first node is the idle line, so a plan's changeover time is the length of a closed tour."""
    words = TokenReader(path, "atsp")
    words.skip_to("DIMENSION")
    size = words.whole("the number of nodes", 2)
    while (word := words.word('"EDGE_WEIGHT_SECTION"').upper()) != "EDGE_WEIGHT_SECTION":
        if word == "EDGE_WEIGHT_FORMAT" and words.word("the format").upper() != "FULL_MATRIX":
            raise words.error("Only EDGE_WEIGHT_FORMAT: FULL_MATRIX can be read.")
    matrix = [[words.amount("a distance") for _ in range(size)] for _ in range(size)]
    if words.peek() != "eof":
        words.end()
    names = [IDLE, *(numbered("N", node, size) for node in range(2, size + 1))]
    tables = _line_tables(path, "changeover_time", names[1:], [1] * (size - 1))
    tables["changeovers"] = [
        {"from": before, "to": after, "time": time}
        for before, row in zip(names, matrix, strict=True)
        for after, time in zip(names, row, strict=True)
        if before != after
    ]
    return Imported(tables)


def read_wtsds(path: Path) -> Imported:
    words = TokenReader(path, "wtsds")
    words.skip_to("Problem Size")
    size = words.whole("the number of jobs")
    times, weights, dues = (_block(words, label, size) for label in ("Process Times", "Weights", "Duedates"))
    names = [numbered("J", job, size - 1) for job in range(size)]
    tables = _line_tables(path, "tardiness", names, times)
    for order, weight, due in zip(tables["orders"], weights, dues, strict=True):
        order |= {"due": f"{due} min", "weight": weight}
    _label(words, "Setup Times")
    tables["changeovers"] = []
    while words.peek() != "end":
        before = words.whole("a job", -1, size - 1)
        after = words.whole("a job", 0, size - 1)
        row = {"from": IDLE if before < 0 else names[before], "to": names[after], "time": words.amount("a setup time")}
        tables["changeovers"].append(row)
        words.end_line()
    return Imported(tables)


def _block(words: TokenReader, label: str, size: int) -> list[float]:
    _label(words, label)
    return [words.amount(f'one of the {size} values under "{label}"') for _ in range(size)]


def _label(words: TokenReader, label: str) -> None:
    if words.peek()[:1].isdigit():
        words.end()
    words.skip_to(label)


def _line_tables(path: Path, objective: str, names: Sequence[str], times: Sequence[float]) -> Tables:
    return {
        "settings": {"name": path.stem, "objective": objective},
        "machines": [{"machine": LINE}],
        "routes": [
            {"product": name, "step": 1, "machine": LINE, "time": time} for name, time in zip(names, times, strict=True)
        ],
        "orders": [{"order": name, "product": name} for name in names],
    }
