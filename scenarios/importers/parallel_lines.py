"""An order book for parallel lines: a folder of three tab-separated files, in hours."""

from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from scenarios.carriers.input_files import refusal
from scenarios.importers.token_reader import Imported, TokenReader
from twin.model.errors import Origin, Problem

Rows = list[dict[str, Any]]


def read_order_book(path: Path) -> Imported:
    """Orders for a product that no line makes are left out, with a warning."""
    if not path.is_dir():
        message = "This is not a folder. Name the folder that holds order.tsv, production.tsv and transition.tsv."
        raise refusal(path, message)
    routes = _routes(path / "production.tsv")
    orders = _orders(path / "order.tsv")
    made = {route["product"] for route in routes}
    unmade = Counter(order["product"] for order in orders if order["product"] not in made)
    tables = {
        "settings": {"name": path.resolve().name, "objective": "late_orders"},
        "machines": [{"machine": name} for name in dict.fromkeys(route["machine"] for route in routes)],
        "routes": routes,
        "changeovers": _changeovers(path / "transition.tsv"),
        "orders": [order for order in orders if order["product"] in made],
    }
    warnings = (
        Problem(
            f'No line makes product "{product}", so its {count} orders are left out. Add it to production.tsv.',
            Origin(str(path / "order.tsv")),
            severity="warning",
        )
        for product, count in unmade.items()
    )
    return Imported(tables, tuple(warnings))


def _routes(path: Path) -> Rows:
    routes = []
    for words in _rows(path, "ProductionLine Product ProductionRate"):
        machine = words.word("a line")
        product = words.word("a product")
        rate = words.amount("a rate per hour")
        if rate:
            routes.append({"product": product, "step": 1, "machine": machine, "time_per_unit": 60 / rate})
    return routes


def _orders(path: Path) -> Rows:
    return [
        {
            "order": words.word("an order"),
            "product": words.word("a product"),
            "quantity": words.amount("a quantity"),
            "due": f"{words.amount('a deadline')} h",
        }
        for words in _rows(path, "Order Product Quantity Deadline")
    ]


def _changeovers(path: Path) -> Rows:
    return [
        {
            "machine": words.word("a line"),
            "from": words.word("a product"),
            "to": words.word("a product"),
            "time": words.word("a time").lower() if words.peek() == "forbidden" else f"{words.amount('a time')} h",
        }
        for words in _rows(path, "ProductionLine SourceProduct DestinationProduct TransitionTime")
    ]


def _rows(path: Path, header: str) -> Iterator[TokenReader]:
    """Check the header, then yield the cursor once per row, for the caller to read that row."""
    words = TokenReader(path, "order_book")
    if any(words.word("the header").lower() != name for name in header.lower().split()):
        raise words.error(f"The header should be: {header}.")
    while words:
        words.end_line()
        if (size := words.left_on_next_line()) != len(header.split()):
            words.word("a row")
            raise words.error(f"This row has {size} values for the columns {header}.")
        yield words
