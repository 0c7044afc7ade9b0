"""Format 1: every table and column. Reading, writing, workbook notes and the dashboard's grids all follow it."""

from typing import Any

from scenarios.schema import plant, work
from scenarios.schema.plan import PLAN
from scenarios.schema.settings import FORMAT, SETTINGS
from twin.model import rows

TABLES = {
    table.name: table
    for table in (
        SETTINGS,
        plant.MACHINES,
        work.ROUTES,
        work.ORDERS,
        work.PRODUCTS,
        work.CHANGEOVERS,
        plant.SHIFTS,
        plant.CLOSURES,
        plant.OVERTIME,
        plant.CREWS,
        plant.BULKERS,
        work.COMPONENTS,
        work.DEMAND,
        plant.OUTLETS,
        plant.OUTLET_STOCK,
    )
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
    "bulkers": rows.Bulker,
    "components": rows.Component,
    "outlets": rows.Outlet,
    "outlet_stock": rows.OutletStock,
}

Tables = dict[str, Any]  # a list of rows per table, each a dict by column; "settings" is one dict

__all__ = ["FORMAT", "PLAN", "ROW_TYPES", "SETTINGS", "TABLES", "Tables"]
