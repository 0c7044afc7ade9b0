"""Which table each sheet or file is: by a mapping, by its name, or else by its columns."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

from scenarios.cells.conventions import quoted
from scenarios.exports import vocabulary
from scenarios.exports.headers import OPERATIONS
from scenarios.exports.mapping import ColumnMapping
from scenarios.reading.locating import table_called
from scenarios.schema import PLAN, TABLES
from scenarios.tables.columns import Table, fold
from scenarios.tables.sheets import Sheet
from twin.model.errors import InputError, Origin, Problem

GUIDE = "about"  # the sheet that explains a workbook
ENOUGH_HEADERS = 0.7  # the share of a mapping's headers by which tomorrow's export is known
_CORE = ("machines", "routes", "orders")


@dataclass(frozen=True, eq=False)
class Part:
    """A sheet, a file or a YAML key, which can be read once it is known which table it is."""

    name: str
    origin: Origin
    reader: Callable[[Table], Sheet]

    @property
    def is_marked(self) -> bool:
        """As no table of the scenario."""
        return self.name.startswith("#") or self.name == GUIDE or PLAN.is_called(self.name)

    def read(self, table: Table) -> Sheet:
        """A file that cannot be read gives a sheet with that error, since the other tables may have theirs too."""
        try:
            return self.reader(table)
        except InputError as error:
            sheet = Sheet(table, self.origin.file, unreadable=True)
            for problem in error.problems:
                sheet.complain(problem.message, problem.origin.row)
            return sheet


def recognise(parts: Sequence[Part], mapping: ColumnMapping, tables: Mapping[str, Table]) -> dict[Part, Sheet]:
    """The parts that are tables, read as such. Columns decide only where the names leave a required table missing."""
    sheets = {part: part.read(tables[table.name]) for part in parts if (table := table_called(part.name))}
    for name in mapping.columns:
        _find_mapped(name, parts, sheets, mapping)
    filled = _filled(sheets)
    if OPERATIONS in filled:
        part = filled[OPERATIONS]
        if filled.keys() >= set(_CORE) and not _is_whole(sheets[part]) and OPERATIONS not in mapping.columns:
            del sheets[part]  # the user's own sheet of that name
    elif not filled.keys() >= set(_CORE):
        _find_by_columns(parts, sheets)
    return sheets


def _filled(sheets: Mapping[Part, Sheet]) -> dict[str, Part]:
    found = {sheet.table.name: part for part, sheet in sheets.items() if sheet.rows or sheet.errors}
    return found | ({"orders": found["demand"]} if "demand" in found and "orders" not in found else {})


def _is_whole(sheet: Sheet) -> bool:
    needs_time = sheet.table.name in ("routes", OPERATIONS)
    has_time = any(map(sheet.reads, ("time", "time_per_unit", "rate")))
    return bool(sheet.rows) and sheet.is_complete and (has_time or not needs_time)


def _find_mapped(name: str, parts: Sequence[Part], sheets: dict[Part, Sheet], mapping: ColumnMapping) -> None:
    if name in _filled(sheets):
        return
    for part in parts:
        is_free = not part.is_marked and (part not in sheets or sheets[part].table.name not in mapping.columns)
        if is_free or len(parts) == 1:
            sheet = part.read(TABLES[name])
            if mapping.share_found(name, sheet.header_rows) >= ENOUGH_HEADERS and _is_open(part, sheets, name):
                sheets[part] = sheet
                return


def _is_open(part: Part, sheets: Mapping[Part, Sheet], name: str) -> bool:
    """A sheet that is sound under its own name is not another table, though it may be the flat one."""
    if part not in sheets or not _is_whole(sheets[part]):
        return True
    return name == OPERATIONS and not _filled(sheets).keys() >= {"routes", "orders"}


def _find_by_columns(parts: Sequence[Part], sheets: dict[Part, Sheet]) -> None:
    def unnamed() -> list[Part]:
        return [part for part in parts if part not in sheets and (not part.is_marked or len(parts) == 1)]

    for name, spellings in vocabulary.TABLE_NAMES.items():
        for part in unnamed():
            if fold(part.name) in vocabulary.folded(spellings) and name not in _filled(sheets):
                sheets[part] = part.read(TABLES[name])
    filled = _filled(sheets)
    if not filled.keys() >= {"routes", "orders"}:
        halves = [filled[name] for name in ("routes", "orders") if name in filled]
        if _take(OPERATIONS, [*halves, *unnamed()], sheets):
            return
    if filled.keys().isdisjoint(_CORE) and len(lone := unnamed()) == 1:
        sheet = lone[0].read(TABLES[OPERATIONS])
        if any(map(sheet.reads, ("machine", "step", "time", "time_per_unit"))):  # a flat sheet that lacks a column
            sheets[lone[0]] = sheet
            return
    for name in ("routes", "orders"):
        if name not in _filled(sheets) and (name == "orders" or len(parts) > 1):  # routes alone lack their orders
            _take(name, unnamed(), sheets)
    if _filled(sheets).keys().isdisjoint(("routes", "orders")):
        flat = {part: sheet for part in unnamed() if (sheet := part.read(TABLES[OPERATIONS])).rows or sheet.unreadable}
        if len(flat) == 1:  # its errors then say which columns are missing
            sheets |= flat


def _take(name: str, parts: Sequence[Part], sheets: dict[Part, Sheet]) -> bool:
    fitting = {part: sheet for part in parts if _is_whole(sheet := part.read(TABLES[name]))}
    if len(fitting) > 1:
        names = " and ".join(quoted(part.name) for part in fitting)
        message = f"{names} could each be the {name}. Name the right one {quoted(name)}, or put # before the others."
        raise InputError(Problem(message, next(iter(fitting)).origin))
    sheets |= fitting
    return bool(fitting)
