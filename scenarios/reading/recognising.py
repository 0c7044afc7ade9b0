"""Which table each sheet or file is: by a mapping, by its name, or else by its columns."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

from scenarios.cells.conventions import quoted
from scenarios.exports import vocabulary
from scenarios.exports.column_mapping import ColumnMapping
from scenarios.exports.headers import OPERATIONS
from scenarios.reading.locating import table_called
from scenarios.schema import PLAN, TABLES
from scenarios.tables.columns import Table, fold
from scenarios.tables.sheets import Sheet
from twin.model.errors import InputError, Origin, Problem

GUIDE = "about"  # the sheet that explains a workbook
ENOUGH_HEADERS = 0.7  # the share of a mapping's headers by which tomorrow's export is known
_CORE = ("machines", "routes", "orders")


@dataclass(frozen=True, eq=False)
class SourcePart:
    """A sheet, a file or a YAML key, which can be read once it is known which table it is."""

    name: str
    origin: Origin
    reader: Callable[[Table], Sheet]

    @property
    def is_marked(self) -> bool:
        """Whether its name says that it is not a table of the scenario."""
        return self.name.startswith("#") or self.name == GUIDE or PLAN.is_called(self.name)

    def read(self, table: Table) -> Sheet:
        """Read it as this table.

        An unreadable file gives a sheet with the error, so that other tables can still report theirs.
        """
        try:
            return self.reader(table)
        except InputError as error:
            sheet = Sheet(table, self.origin.file, unreadable=True)
            for problem in error.problems:
                sheet.add_error(problem.message, problem.origin.row)
            return sheet


def recognise(
    parts: Sequence[SourcePart], mapping: ColumnMapping, tables: Mapping[str, Table]
) -> dict[SourcePart, Sheet]:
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


def _filled(sheets: Mapping[SourcePart, Sheet]) -> dict[str, SourcePart]:
    found = {sheet.table.name: part for part, sheet in sheets.items() if sheet.rows or sheet.errors}
    if "demand" in found:
        found.setdefault("orders", found["demand"])
    return found


def _is_whole(sheet: Sheet) -> bool:
    needs_time = sheet.table.name in ("routes", OPERATIONS)
    has_time = any(map(sheet.reads, ("time", "time_per_unit", "rate")))
    return bool(sheet.rows) and sheet.is_complete and (has_time or not needs_time)


def _find_mapped(
    name: str, parts: Sequence[SourcePart], sheets: dict[SourcePart, Sheet], mapping: ColumnMapping
) -> None:
    if name in _filled(sheets):
        return
    for part in parts:
        is_free = not part.is_marked and (part not in sheets or sheets[part].table.name not in mapping.columns)
        if is_free or len(parts) == 1:
            sheet = part.read(TABLES[name])
            if mapping.share_found(name, sheet.header_rows) >= ENOUGH_HEADERS and _is_open(part, sheets, name):
                sheets[part] = sheet
                return


def _is_open(part: SourcePart, sheets: Mapping[SourcePart, Sheet], name: str) -> bool:
    """Whether a part may be taken for the table `name`.

    One that is valid under its own name can only be the flat sheet.
    """
    if part not in sheets or not _is_whole(sheets[part]):
        return True
    return name == OPERATIONS and not _filled(sheets).keys() >= {"routes", "orders"}


def _find_by_columns(parts: Sequence[SourcePart], sheets: dict[SourcePart, Sheet]) -> None:
    def unnamed() -> list[SourcePart]:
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


def _take(name: str, parts: Sequence[SourcePart], sheets: dict[SourcePart, Sheet]) -> bool:
    fitting = {part: sheet for part in parts if _is_whole(sheet := part.read(TABLES[name]))}
    if len(fitting) > 1:
        names = " and ".join(quoted(part.name) for part in fitting)
        message = f"{names} could each be the {name}. Name the right one {quoted(name)}, or put # before the others."
        raise InputError(Problem(message, next(iter(fitting)).origin))
    sheets |= fitting
    return bool(fitting)
