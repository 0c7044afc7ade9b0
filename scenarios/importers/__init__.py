"""Public benchmark layouts, turned into ordinary tables."""

from collections.abc import Callable
from pathlib import Path

from scenarios.carriers.input_files import Location
from scenarios.importers.fuzzy_shops import read_fuzzy
from scenarios.importers.jobshops import read_fjsp, read_jsp
from scenarios.importers.parallel_lines import read_order_book
from scenarios.importers.single_line import read_atsp, read_wtsds
from scenarios.importers.token_reader import Imported
from twin.model.errors import InputError, suggest

__all__ = ["LAYOUTS", "Imported", "import_tables"]

LAYOUTS: dict[str, Callable[[Path], Imported]] = {
    "fjsp": read_fjsp,
    "jsp": read_jsp,
    "fuzzy": read_fuzzy,
    "atsp": read_atsp,
    "wtsds": read_wtsds,
    "order_book": read_order_book,
}


def import_tables(layout: str, path: Location) -> Imported:
    """The tables of a scenario, for `from_tables` or `write_tables`, and warnings about what was left out."""
    if layout not in LAYOUTS:
        raise InputError(f'"{layout}" is not a layout. {suggest(layout, LAYOUTS)}')
    return LAYOUTS[layout](Path(path))
