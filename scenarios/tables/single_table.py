"""Files that hold one table: plans, floor states, changes and production logs."""

import logging
import threading
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

from scenarios.carriers.detection import open_grids
from scenarios.carriers.grid import Grid
from scenarios.carriers.input_files import YAML_SUFFIXES, Location, refusal
from scenarios.carriers.yaml_files import read_yaml
from scenarios.cells.conventions import Conventions
from scenarios.tables.columns import Table
from scenarios.tables.parsing import ParsedRow, infer_conventions, read_records
from scenarios.tables.sheets import Sheet, sheet_from_grid, sheet_from_rows
from twin.model.errors import Problem, suggest
from twin.model.scenario import Scenario

FILE_WARNINGS = logging.getLogger("scenarios.files")  # each record's `msg` is a Problem


def read_sheet(
    path: Location, table: Table, sheet: str | None = None, of_grid: Callable[[Grid, Table], Sheet] = sheet_from_grid
) -> Sheet:
    """The table from a CSV file, a YAML list, or a workbook: its sheet of that name, or else the one that fits."""
    path = Path(path)
    if path.suffix.lower() in YAML_SUFFIXES:
        return _yaml_sheet(path, table)
    grids = open_grids(path)
    if sheet is not None and sheet not in grids:
        raise refusal(path, f'There is no sheet "{sheet}". {suggest(sheet, grids)}')
    if sheet:
        names = [sheet]
    else:
        names = [name for name in grids if table.is_called(name)] or list(grids)
    found = {name: of_grid(grids[name](), table) for name in names}
    fitting = [name for name, candidate in found.items() if candidate.rows and candidate.is_complete]
    if len(fitting) > 1:
        message = f'Several sheets could be the {table.name}: {", ".join(fitting)}. Name the right one "{table.name}".'
        raise refusal(path, message)
    if fitting:
        return found[fitting[0]]
    return max(found.values(), key=lambda candidate: len(candidate.units), default=Sheet(table, str(path)))


def sheet_records(sheet: Sheet, scenario: Scenario) -> list[ParsedRow]:
    """The typed rows of a sheet that goes with this scenario, and follows its clock and its conventions.

    Its warnings are logged, since what is made of the rows has no place for them.
    """
    for problem in sheet.problems:
        if problem.severity == "warning":
            FILE_WARNINGS.warning(problem)
    settings = scenario.settings
    stated = Conventions(settings.decimal, settings.date_order, settings.start.year, start=settings.start.date())
    return read_records(sheet, scenario.clock, infer_conventions([sheet], stated)[0])


@contextmanager
def receiving_warnings(receive: Callable[[Problem], None]) -> Iterator[None]:
    """Send the warnings about single-table files that this thread reads to `receive`, instead of logging them."""
    thread = threading.get_ident()

    def divert(record: logging.LogRecord) -> bool:
        if is_ours := record.thread == thread and isinstance(record.msg, Problem):
            receive(record.msg)  # type: ignore[arg-type]
        return not is_ours

    FILE_WARNINGS.addFilter(divert)
    try:
        yield
    finally:
        FILE_WARNINGS.removeFilter(divert)


def _yaml_sheet(path: Path, table: Table) -> Sheet:
    rows, doubt = read_yaml(path)
    if rows and isinstance(rows, Mapping):
        rows = next((rows[name] or [] for name in rows if table.is_called(name)), rows)
    sheet = sheet_from_rows(rows or [], table, str(path), getattr(rows, "lines", ()))
    if doubt:
        sheet.warn(doubt)
    return sheet
