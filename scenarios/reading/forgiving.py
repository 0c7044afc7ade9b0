"""A column that was only recognised by an ERP system's word for it does not stop a file that is otherwise sound.

Such a file opened while the word was unknown, and it must go on opening. The same goes for a header such as `Rate`,
which a later format took, unless it is spelt exactly as that format writes it.
"""

from copy import deepcopy
from dataclasses import replace

from scenarios.cells.compound import DayAndTime, Sum
from scenarios.cells.kinds import text_of
from scenarios.reading.building import build
from scenarios.reading.sources import Source


def forgiven(source: Source) -> Source:
    """A copy with those bad cells set aside and warned of; or the source itself, if it has other errors too."""
    _keep_own_order_column(source)
    guessing = {name for name, sheet in source.sheets.items() if sheet.guessed}
    errors = [one for one in build(source.sheets, source.file)[1] if one.severity == "error"] if guessing else []
    if not errors or any(problem.origin.table not in guessing for problem in errors):
        return source
    sheets = source.sheets | {name: deepcopy(source.sheets[name]) for name in guessing}
    rows = {(name, number): row for name in guessing for number, row in sheets[name].numbered_rows()}
    for problem in errors:
        sheet, column = sheets[problem.origin.table], problem.column
        row = rows.get((problem.origin.table, problem.origin.row), {})
        if column not in sheet.guessed or column not in row:
            return source
        cell = row.pop(column)
        row[f"#{column}"] = text_of(cell)
        if isinstance(cell, Sum | DayAndTime):  # what the format's own column held is kept
            row[column] = cell.day if isinstance(cell, DayAndTime) else cell.parts[0]
        effect = "Only its first part is read" if column in row else f"The row is read without its {column}"
        sheet.warn(f"{problem.message} {effect}.", problem.origin.row, column)
    return source if build(sheets, source.file)[0] is None else replace(source, sheets=sheets)


def _keep_own_order_column(source: Source) -> None:
    """In routes, `Order` may be the user's word for the sequence. Then it names no order."""
    routes, orders = source.sheets.get("routes"), source.sheets.get("orders")
    if routes is None or orders is None or "order" not in routes.guessed:
        return
    names = {text_of(row.get("order")) for row in orders.rows}
    if not any(text_of(row["order"]) in names for row in routes.rows if "order" in row):
        routes.guessed.remove("order")
        routes.rows = [{"#order" if key == "order" else key: cell for key, cell in row.items()} for row in routes.rows]
        routes.warn("This column names no order, so it has no effect: the routes hold for all.", column="order")
