"""A table's rows under their proper column names, with the cells still as they were written."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from scenarios.carriers.grid import Grid
from scenarios.cells.conventions import quoted
from scenarios.cells.kinds import text_of
from scenarios.tables.columns import HeaderMatch, Table, fold
from twin.model.errors import Origin, Problem

MAX_TITLE_ROWS = 30
_REMARKS = {"note", "notes", "comment", "comments", "remark", "remarks", "description"}
_PADDING = " \t\r\n\xa0\u202f\u3000\u200b\ufeff"


class Header(NamedTuple):
    """A filled column as it was written, and what it was taken for."""

    text: str
    samples: tuple[str, ...]
    meaning: str  # as a mapping writes it; empty if it is unknown
    is_settled: bool  # by the format or by a mapping


@dataclass
class Sheet:
    """The rows of one table as read from a file, with their numbers, their headers, and the problems so far."""

    table: Table
    file: str = ""
    rows: list[dict[str, Any]] = field(default_factory=list)  # without empty cells; with unknown columns
    numbers: list[int | None] = field(default_factory=list)
    headers: dict[str, str] = field(default_factory=dict)  # each column found, and its header as written
    units: dict[str, str] = field(default_factory=dict)  # each column that is read, and its header's unit of time
    problems: list[Problem] = field(default_factory=list)
    delimiter: str = ""
    unreadable: bool = False
    is_grid: bool = False  # and not a list of rows, each with its own keys
    header_rows: dict[str, int | None] = field(default_factory=dict)  # where each header first stands
    layout: list[Header] = field(default_factory=list)
    matrix: Any = None  # of a large changeover matrix, whose `rows` are then only examples
    guessed: set[str] = field(default_factory=set)  # optional columns that were found by an ERP system's word for them

    @classmethod
    def of(cls, grid: Grid, table: Table) -> "Sheet":
        """An empty sheet for this grid, with any warning about its file."""
        sheet = cls(table, grid.file, delimiter=grid.delimiter, is_grid=True)
        if grid.doubt:
            sheet.remark(grid.doubt)
        return sheet

    @property
    def is_complete(self) -> bool:
        return not self.unreadable and all(map(self.reads, self.table.required_names))

    def reads(self, column: str) -> bool:
        """Whether the sheet has this column. A misspelt header does not count."""
        return column in self.units

    @property
    def errors(self) -> list[Problem]:
        return [problem for problem in self.problems if problem.severity == "error"]

    def numbered_rows(self) -> Iterator[tuple[int | None, dict[str, Any]]]:
        return zip(self.numbers, self.rows, strict=True)

    def origin(self, row: int | None = None) -> Origin:
        return Origin(self.file, self.table.name, row)

    def add(self, number: int | None, cells: Iterable[tuple[str, Any]]) -> None:
        if row := {name: value for name, cell in cells if (value := cleaned(cell)) is not None}:
            self.rows.append(row)
            self.numbers.append(number)

    def add_error(self, message: str, row: int | None = None, column: str = "") -> None:
        self.problems.append(Problem(message, self.origin(row), column))

    def warn(self, message: str, row: int | None = None, column: str = "") -> None:
        self.problems.append(Problem(message, self.origin(row), column, "warning"))

    def remark(self, message: str, row: int | None = None, column: str = "") -> None:
        """Add a warning about something that changes no result."""
        self.problems.append(Problem(message, self.origin(row), column, "warning", harmless=True))


def cleaned(cell: Any) -> Any:
    """The cell without surrounding white space, or None if it is empty."""
    if isinstance(cell, str):
        return cell.strip(_PADDING) or None
    return None if isinstance(cell, list) and not cell else cell


def is_remark(header: str) -> bool:
    """Whether a header marks a column of the user's own: it starts with #, or is a word such as Notes."""
    return header.startswith("#") or fold(header) in _REMARKS


def sheet_from_grid(grid: Grid, table: Table) -> Sheet:
    """Find the header under any title rows, and take the rows below it."""
    top = header_row(grid, lambda header: found.column.name if (found := table.match(header)) else None)
    if top is None:
        return Sheet.of(grid, table)
    return _below(grid, table, top, _name_grid_columns)


def sheet_as_written(grid: Grid, table: Table, top: int) -> Sheet:
    """The rows below this one, each cell under its header's own text."""
    return _below(grid, table, top, lambda sheet, headers, _, row: _keep_headers(sheet, headers, row))


def rows_as_written(rows: Any, table: Table, file: str = "", numbers: Sequence[int | None] = ()) -> Sheet:
    """Like `sheet_from_rows`, each cell under its own key."""
    return _listed(rows, Sheet(table, file), numbers, _keep_headers)


def _keep_headers(sheet: Sheet, headers: list[str], row: int | None) -> list[str]:
    names: list[str] = []
    for place, header in enumerate(headers, 1):
        names.append(f"{header} ({place})" if header in names else header or f"#{place}")
        if header:
            sheet.headers[names[-1]] = header
            sheet.header_rows.setdefault(names[-1], row)
    return names


def _below(grid: Grid, table: Table, top: int, name_columns: Callable[..., list[str]]) -> Sheet:
    sheet = Sheet.of(grid, table)
    headers = [text_of(cleaned(cell)) for cell in grid.rows[top]]
    while not headers[-1]:
        headers.pop()
    repeated = grid.rows[top] if len(headers) > 1 else None  # a report repeats its header on each page
    body = [(number, cells) for number, cells in enumerate(grid.rows[top + 1 :], top + 2) if cells != repeated]
    names = name_columns(sheet, headers, [cells for _, cells in body], top + 1)
    for number, cells in body:
        beyond = [(f"#{at}", cell) for at, cell in enumerate(cells[len(names) :], len(names) + 1) if cleaned(cell)]
        if beyond and grid.delimiter:
            sheet.add_error(
                f"This row has more cells than the header: {quoted(beyond[0][1])} has no column. "
                f'Put quotes around a value that holds "{grid.delimiter}", or add a header.',
                number,
            )
        sheet.add(number, [*zip(names, cells, strict=False), *beyond])
    _warn_of_unnamed(sheet, headers, top + 1)
    return sheet


def sheet_from_rows(rows: Any, table: Table, file: str = "", numbers: Sequence[int | None] = ()) -> Sheet:
    """From a list of mappings, counted from 1 unless `numbers` says where they stand."""
    sheet = _listed(rows, Sheet(table, file), numbers, _name_columns)
    if sheet.rows:
        require_columns(sheet, None)
    return sheet


def _listed(rows: Any, sheet: Sheet, numbers: Sequence[int | None], name_columns: Callable[..., list[str]]) -> Sheet:
    table = sheet.table
    if isinstance(rows, str | Mapping) or not isinstance(rows, Iterable):
        sheet.add_error(f"This is not a list of rows. Write each row as: - {_example_row(table)}")
        return sheet
    named: dict[tuple[Any, ...], list[str]] = {}
    for index, row in enumerate(rows):
        number = numbers[index] if numbers else index + 1
        if isinstance(row, Mapping):
            if (keys := tuple(row)) not in named:
                named[keys] = name_columns(sheet, [str(key).strip() for key in keys], number)
            sheet.add(number, zip(named[keys], row.values(), strict=True))
        elif row is not None:
            sheet.add_error(f"{quoted(row)} is not a row. Write it as: {_example_row(table)}", number)
    return sheet


def header_row(grid: Grid, column_of: Callable[[str], str | None]) -> int | None:
    """The index of the row that names most columns, or else of the fullest. None if the grid is empty."""
    scores: dict[int, tuple[int, int]] = {}
    for index, row in enumerate(grid.rows):
        if cells := [cell for cell in map(cleaned, row) if cell is not None]:
            known = {name for cell in cells if isinstance(cell, str) and (name := column_of(cell))}
            scores[index] = (len(known), 0 if known else len(cells))
            if len(cells) == 1 and known:  # a title such as "Machine" yields to a header just like it
                scores[index] = (1, -1)
            if len(scores) > MAX_TITLE_ROWS or (len(known) > 1 and len(known) == len(cells)):
                break
    return max(scores, key=scores.__getitem__, default=None)


def _name_grid_columns(sheet: Sheet, headers: list[str], body: list[Sequence[Any]], row: int) -> list[str]:
    """Match a grid's headers to columns.

    Empty columns do not compete, so a template's blank `due` cannot hide a `Due Date` pasted beside it.
    """
    filled = [any(at < len(cells) and cleaned(cells[at]) is not None for cells in body) for at in range(len(headers))]
    claiming = [header if header and filled[at] else f"#{at + 1}" for at, header in enumerate(headers)]
    names = _name_columns(sheet, claiming, row)
    for found in filter(None, map(sheet.table.match, headers)):
        if found.column.name not in sheet.headers:
            sheet.headers[found.column.name] = found.column.name
            sheet.units[found.column.name] = ""
    if any(filled) or not sheet.units:
        require_columns(sheet, row)
    return names


def _name_columns(sheet: Sheet, headers: list[str], row: int | None) -> list[str]:
    """The name under which each header's cells are kept: its column's, or its own."""
    claims: dict[str, list[tuple[int, HeaderMatch]]] = defaultdict(list)
    for index, header in enumerate(headers):
        if not header.startswith("#") and (found := sheet.table.match(header)):
            claims[found.column.name].append((index, found))
    chosen = {}
    for name, rivals in claims.items():
        (index, best), *others = sorted(rivals, key=lambda rival: rival[1].rank)
        if others and others[0][1].rank == best.rank:
            both = f"{quoted(headers[index])} and {quoted(headers[others[0][0]])}"
            sheet.add_error(f"Both {both} stand for {name}. Remove one, or put # before it.", row, name)
        if sheet.units.setdefault(name, best.unit) != best.unit:
            sheet.add_error(f"{quoted(headers[index])} has another unit above. Put the unit with the value.", row, name)
        sheet.headers[name] = headers[index]
        chosen[index] = name
    names = []
    taken = set(claims)
    for index, header in enumerate(headers):
        name = chosen.get(index, header)
        if index not in chosen:
            name = f"{header} ({index + 1})" if header in taken else header
            report_unknown(sheet, header, set(claims), row)
            sheet.headers[name] = header
        names.append(name)
        taken.add(name)
    return names


def report_unknown(sheet: Sheet, header: str, found: set[str], row: int | None) -> None:
    """Report an unknown header.

    A likely misspelling is an error, since the plan would silently change without the column; anything else is a
    warning.
    """
    if is_remark(header):
        return
    table = sheet.table
    what = "setting" if sheet.table.name == "settings" else "column"
    if (column := table.resembling(header, found)) is None:
        message = f"{quoted(header)} is not a {what} of {table.name}, so it has no effect. Put # before it to say so."
        if header not in sheet.headers:
            sheet.warn(message, row, header)
        return
    meaning = f" ({column.note.rstrip('.')})" if header.endswith((")", "]")) else ""
    sheet.headers.setdefault(column.name, header)
    message = f'{quoted(header)} is not a {what}. Did you mean "{column.name}"{meaning}? Rename it, or put # before it.'
    sheet.add_error(message, row, header)


def require_columns(sheet: Sheet, row: int | None, otherwise: str = "") -> None:
    found = ", ".join([header for header in sheet.headers.values() if not header.startswith("#")][:12])
    if found:
        remedy = f"Add it, or rename one of: {found}. {otherwise}".strip()
    else:
        remedy = "Add it."
    for name in sheet.table.required_names:
        if name not in sheet.headers:
            sheet.add_error(f'The column "{name}" is missing. {remedy}', row, name)


def _warn_of_unnamed(sheet: Sheet, headers: list[str], row: int) -> None:
    for name in sorted({name for cells in sheet.rows for name in cells if name[1:].isdigit() and name[0] == "#"}):
        if name not in headers and not (sheet.delimiter and int(name[1:]) > len(headers)):
            message = f"Column {name[1:]} has values but no header, so it is not used. Give it a header."
            sheet.warn(message, row)


def _example_row(table: Table) -> str:
    return "{" + ", ".join(f"{name}: ..." for name in table.required_names) + "}"
