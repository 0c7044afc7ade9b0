"""Plants, uploads, runs and published plans, kept in one SQLite file."""

from dashboards.store.boards import Conflict
from dashboards.store.records import Board, Booked, Draft, Outcome, Request, StoredPlant, StoredRun, Version
from dashboards.store.store import Store, default_path

__all__ = [
    "Board",
    "Booked",
    "Conflict",
    "Draft",
    "Outcome",
    "Request",
    "Store",
    "StoredPlant",
    "StoredRun",
    "Version",
    "default_path",
]
