"""Plants, uploads and runs, kept in one SQLite file."""

from dashboards.store.records import Outcome, Plant, Request, Run
from dashboards.store.store import Store, default_path

__all__ = ["Outcome", "Plant", "Request", "Run", "Store", "default_path"]
