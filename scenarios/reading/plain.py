"""A scenario's tables as text and numbers that mean the same in every carrier, for editing and converting."""

from typing import Any

from scenarios.carriers.input_files import Location
from scenarios.cells.conventions import Conventions
from scenarios.cells.numbers import padded_decimals
from scenarios.exports.column_mapping import MappingSource, load_mapping
from scenarios.reading.doubtful_cells import doubtful_cells
from scenarios.reading.legacy_files import with_legacy_errors_waived
from scenarios.reading.matrix_layout import is_matrix, plain_matrix
from scenarios.reading.settings_sheet import conventions_of
from scenarios.reading.sources import Source, open_source
from scenarios.schema import TABLES, Tables
from scenarios.tables.columns import Table
from scenarios.tables.parsing import tidy_rows, with_points_kept
from twin.model.errors import Problem, refuse


def read_tables(source: Location, mapping: MappingSource = None) -> Tables:
    """The tables as text and numbers, with the user's own columns and sheets.

    Bad cells are kept as they are. It refuses only a faulty layout and ambiguous cells, which could not be kept.
    """
    tables, problems = plain_tables(open_source(source, load_mapping(mapping)))
    refuse(problems)
    return tables


def plain_tables(source: Source) -> tuple[Tables, list[Problem]]:
    source = with_legacy_errors_waived(source)
    tables: Tables = {}
    problems = list(source.problems)
    conventions = conventions_of(source.sheets)
    for name in filter(source.sheets.__contains__, TABLES):
        rows, ambiguous = tidy_rows(source.sheets[name], conventions[name])
        if source.sheets[name].matrix:
            rows = plain_matrix(source.sheets[name], rows)
        if name == "settings":
            tables[name] = {key: value for row in rows for key, value in row.items()}
        else:
            tables[name] = rows
        problems += source.sheets[name].problems + ambiguous + doubtful_cells(source.sheets[name], conventions[name])
    for part in source.others:
        if rows := tidy_rows(part.read(Table(part.name)), Conventions())[0]:
            tables[part.name] = rows
    return keep_points(tables), problems


def keep_points(tables: Tables) -> Tables:
    """Protect the decimal points in plain tables whose settings say `decimal: comma`.

    Changes the tables, and returns them.
    """
    if tables.get("settings", {}).get("decimal") == "comma":
        for name in tables.keys() & TABLES.keys():
            has_matrix = name == "changeovers" and is_matrix(tables[name])
            rows = [tables[name]] if name == "settings" else tables[name]
            for row in rows:
                if has_matrix:
                    row |= _matrix_points_kept(row)
                else:
                    row |= with_points_kept(row, TABLES[name])
    return tables


def _matrix_points_kept(row: dict[str, Any]) -> dict[str, str]:
    cells = ((family, str(cell)) for family, cell in row.items() if family not in ("machine", "from"))
    return {family: padded_decimals(text) for family, text in cells if "." in text and padded_decimals(text) != text}
