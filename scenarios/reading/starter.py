"""The template's sample rows, where they were left behind in a plant of the user's own."""

from collections.abc import Mapping
from functools import cache
from typing import Any

from scenarios.carriers.yaml_files import read_yaml
from scenarios.cells.kinds import text_of
from scenarios.reading.locating import STARTER
from scenarios.tables.sheets import Sheet
from twin.model.sentences import listed

Row = Mapping[str, Any]
_IDENTIFYING = {  # a row is the template's if it has the same cells in these columns
    "orders": ("order", "product", "quantity"),
    "routes": ("product", "step", "machine", "time"),
    "machines": ("machine", "calendar", "initial_family"),
    "products": ("product", "family"),
    "changeovers": ("from", "to", "time"),
    "closures": ("machine", "reason"),
    "shifts": ("calendar", "days", "shift"),
}


def clear_samples(sheets: Mapping[str, Sheet]) -> None:
    """Drop the sample rows that nothing of the user's needs, and warn of those that still shape the plan.

    A template that makes only the sample products is still the sample plant, and is left alone.
    """
    samples = {name: _sample_rows(sheets[name]) for name in _IDENTIFYING if name in sheets}
    has_note = any(row.get("note") == _starter()["settings"]["note"] for row in _rows(sheets, "settings"))
    if not has_note and sum(map(bool, samples.values())) < 2:
        return
    products = _cells(sheets, ("routes",), "product")
    sample_products = {row["product"] for row in _starter()["orders"]}
    is_whole = all(len(samples.get(name, ())) == len(_starter()[name]) for name in ("orders", "routes", "machines"))
    if products <= sample_products and not _rows(sheets, "operations"):
        return
    if has_note:
        _drop(sheets["settings"], [row for row in sheets["settings"].rows if "note" in row])
        _warn_of_start(sheets["settings"])
    if is_whole and not has_note:
        return
    for name, sheet in ((name, sheets[name]) for name in samples):  # each table after those that refer to it
        needless = [row for row in samples[name] if not _is_needed(name, row, sheets)]
        if numbers := _drop(sheet, needless):
            sheet.remark(f"The template's sample rows are left out ({listed(numbers)}). Delete them.", numbers[0])
        kept = [number for number, row in sheet.numbered_rows() if any(row is sample for sample in samples[name])]
        if kept:
            message = f"The template's sample rows ({listed(kept)}) are planned with your own. Delete or change them."
            sheet.warn(message, kept[0])
    _warn_of_cells(sheets)


@cache
def _starter() -> dict[str, Any]:
    return read_yaml(STARTER)[0]


def _sample_rows(sheet: Sheet) -> list[Row]:
    columns = _IDENTIFYING[sheet.table.name]
    known = {_key(row, columns) for row in _starter()[sheet.table.name]}
    firsts = {key[0] for key in known}
    return [row for row in sheet.rows if text_of(row.get(columns[0])) in firsts and _key(row, columns) in known]


def _key(row: Row, columns: tuple[str, ...]) -> tuple[str, ...]:
    return tuple(text_of(row.get(column)) for column in columns)


def _rows(sheets: Mapping[str, Sheet], name: str) -> list[dict[str, Any]]:
    return sheets[name].rows if name in sheets else []


def _cells(sheets: Mapping[str, Sheet], tables: tuple[str, ...], column: str) -> set[str]:
    return {text_of(row[column]) for name in tables for row in _rows(sheets, name) if column in row}


def _is_needed(table: str, row: Row, sheets: Mapping[str, Sheet]) -> bool:
    machines = _cells(sheets, ("machines", "operations"), "machine")
    match table:
        case "orders":
            routes = [route for route in _rows(sheets, "routes") if route.get("product") == row["product"]]
            is_made = bool(routes) and all(text_of(route.get("machine")) in machines for route in routes)
            return is_made and not _rows(sheets, "operations")
        case "routes":
            wanted = _cells(sheets, ("orders", "demand"), "product") | _cells(sheets, ("components",), "component")
            return row["product"] in wanted
        case "machines":
            return row["machine"] in _cells(sheets, ("routes", "operations"), "machine")
        case "products":
            return row["product"] in _cells(sheets, ("routes", "operations"), "product")
        case "changeovers":
            return {row["from"], row["to"]} <= _cells(sheets, ("products", "routes", "operations"), "family")
        case "closures":
            return row["machine"] in machines
    return row["calendar"] in _cells(sheets, ("machines", "crews", "closures", "overtime"), "calendar")


def _drop(sheet: Sheet, rows: list[Any]) -> list[int | None]:
    """Remove these rows from the sheet, and return their row numbers."""
    gone = set(map(id, rows))
    numbers = [number for number, row in sheet.numbered_rows() if id(row) in gone]
    sheet.numbers = [number for number, row in sheet.numbered_rows() if id(row) not in gone]
    sheet.rows = [row for row in sheet.rows if id(row) not in gone]
    return numbers


def _warn_of_start(settings: Sheet) -> None:
    start = _starter()["settings"]["start"]
    for number, row in settings.numbered_rows():
        if text_of(row.get("start")) == start:
            settings.warn(
                f"The plan begins at the template's {start}. Write your own start, or today.", number, "start"
            )


def _warn_of_cells(sheets: Mapping[str, Sheet]) -> None:
    """Warn of sample distributions and waits that are left in a row whose first columns were overwritten."""
    for name in ("machines", "routes"):
        if name not in sheets:
            continue
        telling = {cell for row in _starter()[name] for cell in row.items() if "(" in cell[1] or cell[0] == "min_wait"}
        sample_names = {own[_IDENTIFYING[name][0]] for own in _starter()[name]}
        for number, row in sheets[name].numbered_rows():
            left = [column for column, cell in row.items() if (column, text_of(cell)) in telling]
            if left and _key(row, _IDENTIFYING[name])[0] not in sample_names:
                message = f"The template's sample value still holds for {listed(left)}. Clear it, or write your own."
                sheets[name].warn(message, number, left[0])
