"""Files of format 1 go on opening whole, and the reference describes all that they can hold."""

import re
from dataclasses import fields
from datetime import date
from pathlib import Path

import pytest

import scenarios
import twin
from scenarios.carriers import input_files
from scenarios.schema import FORMAT_1_TABLES, PLAN, ROW_TYPES, TABLES
from twin.model.rows import Settings

FIXTURES = Path(__file__).parents[2] / "fixtures" / "format1"
REFERENCE = Path(__file__).parents[3] / "docs" / "format.md"
OF_THE_WHOLE_PLAN = {"execution", "rule", "as_of"}
NEWER_IN_PLANS = OF_THE_WHOLE_PLAN | {"pinned", "load"}


@pytest.mark.parametrize("name", ["scenario.yaml", "scenario.xlsx", "scenario"])
def test_a_scenario_opens_whole(name):
    tables, found = scenarios.read_tables(FIXTURES / name), scenarios.inspect(FIXTURES / name)
    used = {name: set(rows) if name == "settings" else set().union(*rows) for name, rows in tables.items()}
    assert used == {name: set(table.by_name) for name, table in FORMAT_1_TABLES.items()}
    assert found.problems == ()
    assert found.scenario == scenarios.load(FIXTURES / "scenario.yaml")
    first, _, third, demanded = found.scenario.orders
    assert (first.order, first.quantity, first.release, third.order, demanded.product) == (
        "NO",
        1200.5,
        90,
        "0042",
        "Bag",
    )
    assert first.due == 8 * 1440 - 360 - 60  # the end of the eighth day, less the hour that the clocks skip


@pytest.mark.parametrize("name", ["plan.csv", "plan.xlsx"])
def test_a_plan_opens_whole(name):
    scenario = scenarios.load(FIXTURES / "scenario.yaml")
    plan = scenarios.load_plan(FIXTURES / name, scenario)
    assert set().union(*scenarios.plan_to_rows(plan, scenario)) == set(PLAN.by_name) - NEWER_IN_PLANS
    assert [task.order for task in plan.tasks] == ["=1+1", "=1+1", "Run 1", "=1+1", "NO", "0042", "NO"]
    assert (plan.tasks[4].start, plan.tasks[4].bulker, plan.tasks[5].not_before) == (90, "K1", 100.125)
    assert plan.shipments == (twin.Shipment("Depot", "Bag", date(2027, 3, 23), 30),)
    assert twin.check(scenario, plan) == []


def test_the_schema_has_a_column_for_each_field_of_the_model():
    rows = {**ROW_TYPES, "settings": Settings, "plan": twin.Task}
    for name, row in rows.items():
        columns = {column.field for column in (TABLES | {"plan": PLAN})[name].columns} - {"encoding"}
        columns -= OF_THE_WHOLE_PLAN if name == "plan" else set()
        assert columns == {field.name for field in fields(row)} - {"origin", "booking"}, name


@pytest.mark.parametrize("table", [*TABLES.values(), PLAN], ids=lambda table: table.name)
def test_the_reference_names_every_column(table):
    section = REFERENCE.read_text("utf-8").split(f"### {table.name}\n")[1].split("\n#")[0]
    listed = dict(re.findall(r"^\| (?:\*\*)?`(\w+)`(\*\*)? ", section, re.MULTILINE))
    borrowed = (
        {*TABLES["orders"].by_name, *TABLES["routes"].by_name} - listed.keys() if table.name == "operations" else ()
    )
    assert listed == {one.name: "**" if one.required else "" for one in table.columns if one.name not in borrowed}


def test_the_reference_states_the_limits():
    stated = REFERENCE.read_text("utf-8").split("## Limits")[1]
    for name, limit in vars(input_files).items():
        if name.startswith("MAX_"):
            assert (f"{limit // input_files.MEGABYTE} MB" if name.endswith("BYTES") else f"| {limit:,}") in stated, name
