"""The flat sheet that ERP systems export: the columns of orders and routes, and how far each step has come."""

from dataclasses import replace

from scenarios.cells.kinds import AMOUNT, INSTANT, NAME
from scenarios.schema import common
from scenarios.schema.work import ORDERS, ROUTES
from scenarios.tables.columns import ANY_UNIT, Column, Table

_PROGRESS = (
    Column(
        "status",
        NAME,
        "How far the step has come (empty: as the other columns show).",
        choices=("open", "running", "paused", "done", "cancelled"),
    ),
    Column("quantity_done", AMOUNT, "Made so far at this step.", unit=ANY_UNIT),
    Column("quantity_left", AMOUNT, "Still to make at this step, in place of quantity_done.", unit=ANY_UNIT, rare=True),
    Column("percent_done", AMOUNT, "From 0 to 100, or yes or no, in place of quantity_done.", unit="%", rare=True),
    Column("actual_start", INSTANT, "When the step began.", rare=True),
    Column("actual_end", INSTANT, "When the step was finished.", rare=True),
)
_FIRST = (
    common.order("The order. It has a row for each step."),
    common.product("What is ordered (empty: the order's name).", required=False),
    common.step("The step's number (empty: steps run in the order of their rows).", required=False),
)

OPERATIONS = Table(
    "operations",
    "One row per order and step, beside or instead of orders and routes. Alone, it is a scenario.",
    (
        *_FIRST,
        *(
            replace(column, refers_to="")
            for column in (*ROUTES.columns, *ORDERS.columns)
            if column.name not in ("order", "product", "step")
        ),
        *_PROGRESS,
    ),
    synonyms=("open operations", "order operations", "job cards", "vorgänge", "operaciones", "工序"),
)
