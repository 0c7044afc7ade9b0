"""How a table is declared, and how a header as someone typed it finds its column."""

import difflib
import keyword
import re
import unicodedata
from collections.abc import Container, Iterable
from dataclasses import dataclass
from functools import cached_property

from scenarios.cells.kinds import CellType
from scenarios.cells.spans import is_time_unit

ANY_UNIT = "*"
_LONGEST_HEADER = 100
_BRACKETED = re.compile(r"(.*\S)\s*[(\[]([^()\[\]]*)[)\]]\W*", re.DOTALL)
_SUFFIXED = re.compile(r"(.*?)(?:[ _]in)?[ _/]+([a-z]+)", re.DOTALL)
_FORMAT_HINT = re.compile(r"required|optional|local|text|[hms]+(:[hms]+)+|yyyy.mm.dd.*")


@dataclass(frozen=True)
class Column:
    """A column of a table: its name and cell type, the note that explains it, and the headers and values it accepts."""

    name: str
    kind: CellType
    note: str = ""
    required: bool = False
    synonyms: tuple[str, ...] = ()
    choices: tuple[str, ...] = ()
    refers_to: str = ""  # "machines.machine": the column whose names this one takes
    unit: str = ""  # what a header may name in brackets
    rare: bool = False  # only some kinds of plant need it

    @cached_property
    def field(self) -> str:
        """The name of the model's attribute that holds this column."""
        if keyword.iskeyword(self.name):
            return f"{self.name}_"
        return self.name

    @property
    def help(self) -> str:
        choices = f"One of: {', '.join(self.choices)}." if self.choices else ""
        return " ".join(filter(None, ("Required." if self.required else "", self.note, choices, self.kind.hint)))


@dataclass(frozen=True)
class HeaderMatch:
    """The column that a header stands for, and how good the match is."""

    column: Column
    rank: int  # 0 for the column's own name, then its synonyms
    unit: str = ""  # of time, for bare numbers


@dataclass(frozen=True)
class Table:
    """The declaration of a table: its name and synonyms, its columns, and whether a scenario needs it."""

    name: str
    note: str = ""
    columns: tuple[Column, ...] = ()  # none for a table of the user's own
    required: bool = False
    synonyms: tuple[str, ...] = ()
    newer: tuple[str, ...] = ()  # the columns that it lacks because the file states an older format

    @cached_property
    def by_name(self) -> dict[str, Column]:
        return {column.name: column for column in self.columns}

    @cached_property
    def required_names(self) -> tuple[str, ...]:
        return tuple(column.name for column in self.columns if column.required)

    @cached_property
    def spellings(self) -> dict[str, HeaderMatch]:
        synonyms = {fold(name): HeaderMatch(column, 1) for column in self.columns for name in column.synonyms}
        return synonyms | {fold(column.name): HeaderMatch(column, 0) for column in self.columns}

    def match(self, header: str) -> HeaderMatch | None:
        """The column that a header stands for: `Due Date`, `QTY (kg)`, `time_h`."""
        if len(header) > _LONGEST_HEADER:
            return None
        if found := self.spellings.get(fold(header)):
            return found
        name, unit = _split_unit(header)
        if not unit or (found := self.spellings.get(fold(name))) is None:
            return None
        if found.column.kind.timed and is_time_unit(unit):
            return HeaderMatch(found.column, found.rank, unit)
        bracketed = _BRACKETED.fullmatch(header) is not None
        own_unit = fold(found.column.unit)
        if (own_unit and fold(unit) == own_unit) or (bracketed and found.column.unit == ANY_UNIT):
            return found
        if bracketed and _FORMAT_HINT.fullmatch(unit):
            return found
        return None

    def resembling(self, header: str, found: Container[str] = ()) -> Column | None:
        """The column, other than those found, that an unknown header was probably meant to be."""
        missing = {key: match.column for key, match in self.spellings.items() if match.column.name not in found}
        bare = fold(_split_unit(header[-_LONGEST_HEADER:])[0] if header.endswith((")", "]")) else header)
        return missing.get(bare) or missing.get(misspelling_of(bare, missing) or "")

    def names_in(self, rows: Iterable[Iterable[str]]) -> list[str]:
        """The header for these rows: required and used columns in their order, then the user's own."""
        used = dict.fromkeys(name for row in rows for name in row)
        own = [column.name for column in self.columns if column.required or column.name in used]
        return [*own, *(name for name in used if name not in self.by_name)]

    def is_called(self, name: str) -> bool:
        return fold(name).removesuffix("s") in {fold(own).removesuffix("s") for own in (self.name, *self.synonyms)}


def fold(name: str) -> str:
    """A name without its case, accents, spaces and punctuation."""
    return "".join(letter for letter in unicodedata.normalize("NFKD", name).casefold() if letter.isalnum())


def _split_unit(header: str) -> tuple[str, str]:
    found = _BRACKETED.fullmatch(header.lower()) or _SUFFIXED.fullmatch(header.lower())
    if found:
        return (found[1], found[2].strip().removeprefix("in ").removesuffix("."))
    return (header, "")


def misspelling_of(name: str, spellings: Iterable[str]) -> str | None:
    """The known spelling of which `name` is probably a typing error, or None."""
    typed = fold(name[:_LONGEST_HEADER])
    spellings = list(spellings)
    for spelling in spellings:
        same_length = len(typed) == len(spelling) > 2
        swapped = same_length and sorted(typed) == sorted(spelling)
        if swapped or (same_length and len(typed) > 3 and sum(map(str.__ne__, typed, spelling)) == 1):
            return spelling
    return next(iter(difflib.get_close_matches(typed, spellings, n=1, cutoff=0.8)), None)
