"""What one header can stand for, before its neighbours and its cells are looked at."""

import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache, lru_cache

from scenarios.cells import kinds, unit_names
from scenarios.exports import vocabulary
from scenarios.exports.vocabulary import IGNORE, LENGTH, LOT, RUN, STEP_NAME, TOTAL
from scenarios.schema import TABLES
from scenarios.tables.columns import ANY_UNIT, Column, fold

OPERATIONS = "operations"
ROUTED = ("routes", OPERATIONS)
OWN, SYNONYM, FOREIGN = range(3)  # a column's own name, a synonym in the schema, a word of the vocabulary
ADDED_TO = {"setup": "time", "teardown": "time", "move_time": "min_wait"}
UNIT_COLUMNS = {  # each with the meanings that it gives a unit; time_unit is for all
    "setup_unit": ("setup", "teardown"),
    "run_unit": ("time", "time_per_unit", RUN, LENGTH, TOTAL),
    "wait_unit": ("min_wait",),
    "move_unit": ("move_time",),
}
TIME_UNIT = "time_unit"
_UNLISTED = 10_000
_LONGEST_HEADER = 100
_BRACKETED = re.compile(r"(.*?)\s*[(\[]((?:[^()\[\]]|\(s\))*)[)\]][\s.:*]*", re.DOTALL)
_QUALIFIED = re.compile(r"(?:est|estimated|std|standard|planned|plan|expected|soll)[\s._-]+(.+)", re.IGNORECASE)
_WHOLE_RUN = re.compile(  # a run time that is said to be for the task
    r"total[\s_]+(.+)|(.+?)[\s_]+total\b(.*)|(.+?)(?: per |\s*/\s*)(?:lot|batch|order|job|op|operation|task)\b(.*)",
    re.I,
)
_ROMAN_BASE = re.compile(r"(?:/ ?| per | PER )([CM])(?=[)\]]?$)")
_BREAK = re.compile(r"[\s_,]+|(?=[/%])|(?<=/)|(?<=[a-z])(?=[A-Z])")


@dataclass(frozen=True)
class Meaning:
    """A column of the table, or a part of one such as `setup` or `due_time`, with the unit of its bare numbers."""

    name: str
    unit: str = ""
    source: int = OWN
    place: int = 0  # among the vocabulary's spellings of this name
    is_guess: bool = False
    is_stated: bool = False  # by the planner's mapping

    @property
    def is_listed(self) -> bool:
        return self.place < _UNLISTED

    def __str__(self) -> str:
        if self.unit:
            return f"{self.name} ({self.unit})"
        return self.name


@cache
def parts_of(table: str) -> dict[str, Column]:
    """The extra columns that an export may have and that are folded into the table's own, such as `setup` or
    `due_time`.
    """
    columns = TABLES[table].by_name
    parts = [
        Column(f"{name}_time", kinds.TIME_OF_DAY, f"The time of day of {name}.")
        for name, column in columns.items()
        if column.kind.dated
    ]
    if table in ("orders", OPERATIONS):
        parts.append(Column("line", kinds.NAME, "The order's line. Each line is an order of its own."))
    if table in ROUTED:
        parts += [
            Column("setup", kinds.DURATION, "Added to time."),
            Column("teardown", kinds.DURATION, "Added to time."),
            Column("move_time", kinds.MINUTES, "Added to min_wait."),
            Column("scrap", kinds.SHARE, "The percentage that is lost. It gives the yield."),
            Column(STEP_NAME, kinds.NAME, "The step's name. It tells apart steps that have the same number."),
            *(Column(name, kinds.NAME, f"The unit of {own[0]}.") for name, own in UNIT_COLUMNS.items()),
        ]
    if any(is_length(column) for column in columns.values()):
        parts.append(Column(TIME_UNIT, kinds.NAME, "The unit of all times in the row."))
    return {column.name: column for column in parts if column.name not in columns}


def is_length(column: Column) -> bool:
    return column.kind.timed and not column.kind.dated


def column_of(table: str, name: str) -> Column:
    """The column that describes the cells under a meaning."""
    if name in (RUN, LENGTH, TOTAL):
        return TABLES[table].by_name["time"]
    if name in (LOT, "quantity_left") and name not in TABLES[table].by_name:
        return Column(name, kinds.AMOUNT, unit=ANY_UNIT)
    return TABLES[table].by_name.get(name) or parts_of(table).get(name) or Column(name, kinds.TEXT)


@lru_cache(4096)
def candidates(table: str, header: str) -> tuple[Meaning, ...]:
    """The meanings that a header can have in this table, the likeliest first."""
    if len(header) > _LONGEST_HEADER or header.startswith("#"):
        return ()
    for name, unit in _splits(header):
        found = [fitted for meaning in _named(table, name, unit) if (fitted := with_unit(table, meaning, unit))]
        if found:
            break
    known = TABLES[table].match(header)
    if known is None and table in ROUTED:
        found = _per_roman_base(table, header) or found or _whole_run(table, header)
    if known is None:
        return tuple(replace(meaning, source=FOREIGN) for meaning in found)
    unit = unit_names.time_unit(known.unit) or ""
    same = next((one for one in found if column_of(table, one.name) is known.column), None)
    if known.rank == OWN or same is None:
        same = Meaning(known.column.name, unit, place=0 if known.rank == OWN else _UNLISTED)
    others = (replace(one, source=FOREIGN) for one in found if one.name != same.name and known.rank != OWN)
    return (replace(same, source=known.rank, is_guess=False), *others)


def _per_roman_base(table: str, header: str) -> list[Meaning]:
    """Hrs/C is per hundred, and Hrs/M per thousand, unless it is per metre."""
    spelt_out = _ROMAN_BASE.sub(lambda found: "/100" if found[1] == "C" else "/1000", header)
    if spelt_out != header:
        return [replace(one, is_guess=True) for one in candidates(table, spelt_out)]
    return []


def _whole_run(table: str, header: str) -> list[Meaning]:
    found = _WHOLE_RUN.fullmatch(header)
    plain = candidates(table, "".join(found.groups(""))) if found else ()
    return [replace(one, name=TOTAL, place=_UNLISTED - 1) for one in plain if one.name in (RUN, LENGTH)]


def is_whole_run(table: str, header: str) -> bool:
    """Whether the header is like Total Run Time, which leaves out the setup, whereas Total Time includes it."""
    found = _WHOLE_RUN.fullmatch(header)
    return bool(found and any(one.name == RUN for one in candidates(table, "".join(found.groups("")))))


def with_unit(table: str, meaning: Meaning, text: str) -> Meaning | None:
    """The meaning with this unit applied, or None if such a column cannot have the unit."""
    column = column_of(table, meaning.name)
    unit = unit_names.read_unit(text) or ""
    if meaning.name == "scrap":
        return replace(meaning, unit=unit_names.PERCENT)
    if not text or meaning.name == IGNORE:
        return meaning
    if meaning.name == "rate":
        if unit_names.is_rate(unit):
            return replace(meaning, unit=unit)
        if unit_names.is_per_piece(unit):
            return replace(meaning, name="time_per_unit", unit=unit)
        return None
    if unit_names.is_per_piece(unit) and meaning.name in UNIT_COLUMNS["run_unit"] and table in ROUTED:
        return replace(meaning, name="rate" if unit_names.is_rate(unit) else "time_per_unit", unit=unit)
    if is_length(column) and (unit_names.time_unit(unit) or unit == unit_names.STOPWATCH):
        return replace(meaning, unit=unit)
    if (column.kind.dated and unit == unit_names.WEEK) or (column.kind is kinds.SHARE and unit == unit_names.PERCENT):
        return replace(meaning, unit=unit)
    if column.kind.dated and meaning.is_stated and unit_names.time_unit(unit):
        return replace(meaning, unit=unit)
    is_remark = unit == "" and (column.unit == ANY_UNIT or not column.kind.numeric or column.kind.dated)
    is_own = fold(text) in (fold(column.unit), "operations", "workorders") or (
        column.unit == ANY_UNIT and unit == "min"
    )
    if is_remark or is_own or fold(text) in ("hhmm", "hmm", "hhmmss"):
        return meaning
    return None


def unit_column(table: str, header: str) -> str | None:
    """The kind of unit column that a header such as `Setup Time Unit` names.

    Returns "" if it does not say whose unit it holds, and None if it is no unit column.
    """
    typed = fold(header)
    if found := re.fullmatch(r"(?:vge0|st(?:an)?d(?:ard)?valueunit)([12])", typed):
        return "setup_unit" if found[1] == "1" else "run_unit"
    if typed in ("hourstime", "tohours", "factorunit", "stdformat"):
        return TIME_UNIT if "hours" in typed else "run_unit"
    if typed.startswith("time") and typed.removeprefix("time") in vocabulary.folded(vocabulary.UNIT_WORDS) - {"unit"}:
        return TIME_UNIT
    for word in sorted(vocabulary.folded(vocabulary.UNIT_WORDS), key=len, reverse=True):
        if typed.startswith(word) or typed.endswith(word):
            if typed.startswith(word):
                rest = typed.removeprefix(word).removeprefix("of")
            else:
                rest = typed.removesuffix(word)
            names = {one.name for spelling in (rest, f"{rest}time") for one in _named(table, spelling, "") if rest}
            return next((name for name, own in UNIT_COLUMNS.items() if names & set(own) and table in ROUTED), "")
    return None


def _splits(header: str) -> Iterator[tuple[str, str]]:
    """The ways to split a header into a name and a unit.

    A child table's name, as Odoo and ERPNext add it, is dropped.
    """
    header = re.sub(r"^tps\b\.?", "temps", unicodedata.normalize("NFKC", header).strip(), flags=re.IGNORECASE)
    header = re.sub(r" \(VGW?E?0\d\)$", "", header)  # SAP adds the field that holds the unit
    if not header.endswith(("%", "%)")):
        yield header, ""
    if found := _BRACKETED.fullmatch(header):
        for name, unit in _splits(found[1]):
            both = f"{found[2]} {unit}"  # as in Time per 100 (h)
            yield name, both.strip() if unit_names.read_unit(both) else unit or found[2]
        return
    breaks = [found.span() for found in _BREAK.finditer(header)]
    for start, end in [*reversed(breaks), (0, 0)]:
        if unit_names.read_unit(header[end:]):
            yield header[:start], header[end:]
    if (found := re.fullmatch(r"(\w+) de (.+)", header)) and unit_names.time_unit(found[1]):  # Horas de preparación
        yield found[2], found[1]
    if found := re.fullmatch(r"(?:work ?orders?|operations?|[a-z_]+_ids?)/(.+)", header, re.IGNORECASE):
        yield from _splits(found[1])
    if found := _QUALIFIED.fullmatch(header):
        yield from _splits(found[1])
    yield "\0", ""


def _named(table: str, name: str, unit: str) -> list[Meaning]:
    typed = fold(name)
    if not typed and not name and (read := unit_names.read_unit(unit)):  # the unit alone says what it is
        alone = "due" if read == unit_names.WEEK else LENGTH
        if alone in _names(table):
            return [Meaning(alone, place=_UNLISTED - 1, is_guess=alone == "due")]
        return []
    found = [
        Meaning(meaning, place=word.place, is_guess=word.is_guess)
        for meaning in _names(table)
        if (word := vocabulary.words_for(table, meaning).get(typed))
    ]
    if not found and typed in (spellings := TABLES[table].spellings):
        found = [Meaning(spellings[typed].column.name, place=_UNLISTED)]
    if not found and (part := next((own for own in parts_of(table) if fold(own) == typed), None)) and "_" not in part:
        found = [Meaning(part)]
    return sorted(found, key=lambda meaning: meaning.is_guess)


@cache
def _names(table: str) -> tuple[str, ...]:
    names = [*TABLES[table].by_name, *parts_of(table)]
    if table in ROUTED:
        names += [RUN, LENGTH, TOTAL, LOT, IGNORE]
    if table == "orders":
        return (*names, "quantity_left")
    return tuple(names)
