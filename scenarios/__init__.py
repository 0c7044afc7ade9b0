"""Scenarios and plans in and out: workbooks, folders of CSV files and YAML."""

from scenarios.frames import write_frames
from scenarios.plans import load_plan, plan_from_rows, plan_to_rows, save_plan
from scenarios.reading import Inspection, Tables, from_tables, inspect, load, read_tables
from scenarios.results.workbook import export_results
from scenarios.sources import examples
from scenarios.writing import save, to_tables, write_tables

__all__ = [
    "Inspection",
    "Tables",
    "examples",
    "export_results",
    "from_tables",
    "inspect",
    "load",
    "load_plan",
    "plan_from_rows",
    "plan_to_rows",
    "read_tables",
    "save",
    "save_plan",
    "to_tables",
    "write_frames",
    "write_tables",
]
