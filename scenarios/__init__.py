"""Scenarios and plans in and out: workbooks, folders of CSV files and YAML.

    file --carriers--> Grid --tables--> Sheet --cells--> ParsedRow --reading--> Scenario --writing--> file

`schema` declares the tables of a scenario, and `exports` fits the headers and layouts of ERP systems to it.
`plan_files`, `states` and `changes` are single tables that go with one.
`importers`, `generators` and `logs` are other ways to get one, and `results` reports on it.
"""

from scenarios.plan_files import load_plan, plan_from_rows, plan_to_rows, save_plan
from scenarios.reading.inspection import Inspection, from_tables, inspect, load
from scenarios.reading.locating import examples
from scenarios.reading.plain import read_tables
from scenarios.results.workbook import export_results
from scenarios.schema import Tables
from scenarios.writing.scenario_files import save, to_tables, write_tables
from scenarios.writing.table_files import write_frames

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
