"""Every table and column. Reading, writing, workbook notes and the dashboard's grids all follow it."""

from dataclasses import replace
from typing import Any

from scenarios.schema import resource_tables, work
from scenarios.schema.settings import FORMAT, SETTINGS
from scenarios.schema.task_tables import FLOOR, OPERATIONS, PLAN
from scenarios.tables.columns import Table
from twin.model import rows
from twin.model.formats import ADDED_IN_FORMAT_2, TABLES_OF_FORMAT_2
from twin.model.reports import Report

TABLES = {
    table.name: table
    for table in (
        SETTINGS,
        resource_tables.MACHINES,
        work.ROUTES,
        work.ORDERS,
        OPERATIONS,
        work.PRODUCTS,
        work.CHANGEOVERS,
        resource_tables.SHIFTS,
        resource_tables.CLOSURES,
        resource_tables.OVERTIME,
        resource_tables.CREWS,
        resource_tables.TOOLS,
        resource_tables.BULKERS,
        work.COMPONENTS,
        work.RECEIPTS,
        work.DEMAND,
        resource_tables.OUTLETS,
        resource_tables.OUTLET_STOCK,
        FLOOR,
    )
}


def _in_format_1(table: Table) -> Table:
    added = ADDED_IN_FORMAT_2.get(table.name, ())
    if not added:
        return table
    columns = tuple(column for column in table.columns if column.field not in added)
    return replace(
        table, columns=columns, newer=tuple(column.name for column in table.columns if column.field in added)
    )


FORMAT_1_TABLES = {
    name: _in_format_1(table)
    for name, table in TABLES.items()
    if name not in (OPERATIONS.name, FLOOR.name, *TABLES_OF_FORMAT_2)
}
ROW_TYPES: dict[str, Any] = {
    "machines": rows.Machine,
    "routes": rows.Route,
    "orders": rows.Order,
    "products": rows.Product,
    "changeovers": rows.Changeover,
    "shifts": rows.Shift,
    "closures": rows.Period,
    "overtime": rows.Period,
    "crews": rows.Crew,
    "tools": rows.Tool,
    "bulkers": rows.Bulker,
    "components": rows.Component,
    "receipts": rows.Receipt,
    "outlets": rows.Outlet,
    "outlet_stock": rows.OutletStock,
    "floor": Report,
}

Tables = dict[str, Any]  # a list of rows per table, each a dict by column; "settings" is one dict

__all__ = ["FORMAT", "FORMAT_1_TABLES", "PLAN", "ROW_TYPES", "SETTINGS", "TABLES", "Tables"]
