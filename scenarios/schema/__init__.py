"""Format 1: every table and column. Reading, writing, workbook notes and the dashboard's grids all follow it."""

from scenarios.schema import plant, work
from scenarios.schema.plan import PLAN
from scenarios.schema.settings import FORMAT, SETTINGS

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

__all__ = ["FORMAT", "PLAN", "SETTINGS", "TABLES"]
