"""A scenario's tables as text and numbers that mean the same in every carrier, for editing and converting."""

from typing import Any

from scenarios.carriers.paths import Location
from scenarios.cells.conventions import Conventions
from scenarios.cells.numbers import unmistakable
from scenarios.exports.mapping import MappingSource, load_mapping
from scenarios.reading.doubts import doubtful_cells
from scenarios.reading.forgiving import forgiven
from scenarios.reading.matrix import is_matrix, plain_matrix
from scenarios.reading.settings import conventions_of
from scenarios.reading.sources import Source, open_source
from scenarios.schema import TABLES, Tables
from scenarios.tables.columns import Table
from scenarios.tables.records import tidy_rows, with_points_kept
from twin.model.errors import Problem, refuse


def read_tables(source: Location, mapping: MappingSource = None) -> Tables:
    """The tables as text and numbers, with the user's own columns and sheets.

    Bad cells are kept as they are. It refuses only a faulty layout and ambiguous cells, which could not be kept.
    """
    tables, problems = plain_tables(open_source(source, load_mapping(mapping)))
    refuse(problems)
    return tables


def plain_tables(source: Source) -> tuple[Tables, list[Problem]]:
    source = forgiven(source)
    tables: Tables = {}
    problems, conventions = list(source.problems), conventions_of(source.sheets)
    for name in filter(source.sheets.__contains__, TABLES):
        rows, ambiguous = tidy_rows(source.sheets[name], conventions[name])
        rows = plain_matrix(source.sheets[name], rows) if source.sheets[name].matrix else rows
        tables[name] = {key: value for row in rows for key, value in row.items()} if name == "settings" else rows
        problems += source.sheets[name].problems + ambiguous + doubtful_cells(source.sheets[name], conventions[name])
    for part in source.others:
        if rows := tidy_rows(part.read(Table(part.name)), Conventions())[0]:
            tables[part.name] = rows
    return keep_points(tables), problems


def keep_points(tables: Tables) -> Tables:
    """Plain tables have decimal points, even where their settings say that the user types commas."""
    if tables.get("settings", {}).get("decimal") == "comma":
        for name in tables.keys() & TABLES.keys():
            has_matrix = name == "changeovers" and is_matrix(tables[name])
            for row in [tables[name]] if name == "settings" else tables[name]:
                row |= _matrix_points_kept(row) if has_matrix else with_points_kept(row, TABLES[name])
    return tables


def _matrix_points_kept(row: dict[str, Any]) -> dict[str, str]:
    cells = ((family, str(cell)) for family, cell in row.items() if family not in ("machine", "from"))
    return {family: unmistakable(text) for family, text in cells if "." in text and unmistakable(text) != text}
