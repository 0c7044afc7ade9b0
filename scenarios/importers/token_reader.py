"""Reading a text file token by token, with errors that name the line."""

import math
import re
from collections import deque
from dataclasses import dataclass
from itertools import takewhile
from pathlib import Path

from scenarios.carriers.decoding import decode
from scenarios.carriers.input_files import read_bytes, refusal
from scenarios.cells.numbers import simplest
from scenarios.schema import Tables
from twin.model.errors import InputError, Problem


@dataclass(frozen=True)
class Imported:
    """The result of an import: a scenario's tables, and warnings about what was left out."""

    tables: Tables
    warnings: tuple[Problem, ...] = ()


class TokenReader:
    """A cursor over the words of a file. It skips `#` comments; brackets, commas and colons only separate words."""

    def __init__(self, path: Path, layout: str) -> None:
        self.path = path
        self._layout = layout
        self._line = 1
        lines = enumerate(decode(read_bytes(path), path)[0].splitlines(), 1)
        self._left = deque(
            (number, word) for number, text in lines for word in re.findall(r"[^\s(),:]+", text.partition("#")[0])
        )

    def __bool__(self) -> bool:
        return bool(self._left)

    def peek(self) -> str:
        return self._left[0][1].lower() if self else ""

    def line_goes_on(self) -> bool:
        return bool(self) and self._left[0][0] == self._line

    def left_on_next_line(self) -> int:
        """How many words the line of the next one still has."""
        return sum(1 for _ in takewhile(lambda entry: entry[0] == self._left[0][0], self._left))

    def word(self, what: str) -> str:
        if not self:
            raise self.error(f"The file ends where {what} should follow.")
        self._line, word = self._left.popleft()
        return word

    def amount(self, what: str) -> float:
        word = self.word(what)
        value = _number(word)
        if not 0 <= value < math.inf:
            raise self.error(f'"{word[:40]}" should be {what}: a number, zero or more.')
        return simplest(value)

    def whole(self, what: str, least: int = 1, most: float = math.inf) -> int:
        word = self.word(what)
        value = _number(word)
        if not (least <= value <= most and value.is_integer()):
            span = f"{least} or more" if most == math.inf else f"from {least} to {most}"
            raise self.error(f'"{word[:40]}" should be {what}: a whole number, {span}.')
        return int(value)

    def skip_to(self, label: str) -> None:
        """Go on until just after this label."""
        wanted = label.lower().split()
        seen: deque[str] = deque(maxlen=len(wanted))
        while list(seen) != wanted:
            seen.append(self.word(f'"{label}"').lower())

    def skip_label(self) -> None:
        while self and math.isnan(_number(self.peek())):
            self.word("a label")

    def skip_line(self) -> None:
        while self.line_goes_on():
            self.word("the rest of the line")

    def end_line(self) -> None:
        if self.line_goes_on():
            self.end()

    def end(self) -> None:
        if self:
            raise self.error(f'"{self.word("more")[:40]}" is more than the counts before it call for.')

    def error(self, message: str) -> InputError:
        remedy = f"Correct the file, or check that it has the {self._layout} layout."
        return refusal(self.path, f"{message} {remedy}", self._line)


def numbered(prefix: str, number: int, last: int) -> str:
    """A name such as J07, padded so that names sort as their numbers do."""
    return f"{prefix}{number:0{len(str(last))}}"


def _number(word: str) -> float:
    try:
        return float(word)
    except ValueError:
        return math.nan
