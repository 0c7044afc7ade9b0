"""Results as a workbook."""

from dataclasses import replace
from datetime import datetime

import openpyxl
import pytest

import scenarios
import twin

# A runs 06:00-16:00 over the change of shift. After 30 minutes of changeover, =B runs 16:30-22:00 and 06:00-07:00.
SCENARIO = scenarios.from_tables(
    {
        "settings": {"start": "2027-01-04 06:00", "timezone": "Europe/Berlin"},
        "shifts": [
            {"calendar": "C", "days": "Mon-Fri", "start": "06:00", "end": "14:00", "shift": "Early"},
            {"calendar": "C", "days": "Mon-Fri", "start": "14:00", "end": "22:00", "shift": "Late"},
        ],
        "machines": [{"machine": "M", "calendar": "C"}, {"machine": "N"}],
        "routes": [
            {"product": "P", "step": 1, "machine": "M", "time": "10 h"},
            {"product": "P", "step": 2, "machine": "N", "time": "9 h"},
            {"product": "Q", "step": 1, "machine": "M", "time": "6.5 h"},
        ],
        "changeovers": [{"machine": "M", "from": "*", "to": "*", "time": 30}],
        "orders": [{"order": "A", "product": "P", "quantity": 5}, {"order": "=B", "product": "Q", "due": "2027-01-04"}],
    }
)
TASKS = (twin.Task("M", "A", 1), twin.Task("M", "=B", 1), twin.Task("N", "A", 2))


def rows(path, sheet):
    header, *body = openpyxl.load_workbook(path)[sheet].values
    return [dict(zip(header, row, strict=True)) for row in body]


@pytest.fixture(scope="module")
def exported(tmp_path_factory):
    simulation = twin.simulate(SCENARIO, twin.Plan(TASKS), replications=2, engine="simpy")
    scenarios.export_results(simulation, path := tmp_path_factory.mktemp("results") / "results.xlsx")
    return path


def test_the_dispatch_list_is_cut_by_machine_and_shift(exported):
    listed = [
        (
            row["machine"],
            row["day"].day,
            row["shift"],
            f"{row['from']:%H:%M}-{row['until']:%H:%M}",
            row["work"],
            row["order"],
        )
        for row in rows(exported, "dispatch")
    ]
    assert listed == [
        ("M", 4, "Early", "06:00-14:00", "run", "A"),
        ("M", 4, "Late", "14:00-16:00", "run", "A"),
        ("M", 4, "Late", "16:00-16:30", "changeover", "=B"),
        ("M", 4, "Late", "16:30-22:00", "run", "=B"),
        ("M", 5, "Early", "06:00-07:00", "run", "=B"),
        ("N", 4, "all day", "16:00-00:00", "run", "A"),
        ("N", 5, "all day", "00:00-01:00", "run", "A"),
    ]


def test_orders_at_risk_come_first_with_dates(exported):
    late = rows(exported, "orders")[0]
    assert (late["order"], late["chance on time"], late["p90"]) == ("=B", 0, datetime(2027, 1, 5, 7))
    assert {row["kpi"]: row["mean"] for row in rows(exported, "kpis")}["tardiness"] == 7 * 60


def test_no_cell_is_a_formula_and_the_plan_reads_back(exported):
    kinds = {cell.data_type for sheet in openpyxl.load_workbook(exported) for row in sheet for cell in row}
    assert kinds == {"s", "n", "d"}
    plan = scenarios.load_plan(exported, SCENARIO)
    assert [(task.order, task.start) for task in plan.tasks] == [("A", 0), ("A", 600), ("=B", 630)]


def test_a_comparison_exports_its_best_plan(tmp_path):
    plans = [twin.Plan(TASKS, name="usual"), twin.Plan((TASKS[1], TASKS[0], TASKS[2]), name="rush")]
    scenarios.export_results(
        twin.compare(SCENARIO, [], plans, replications=2, engine="simpy"), path := tmp_path / "r.xlsx"
    )
    assert rows(path, "plan")[0]["order"] == "=B"
    [lateness] = [row for row in rows(path, "differences") if row["kpi"] == "tardiness"]
    assert (abs(lateness["difference"]), lateness["better"]) == (420, "rush")


def test_the_dispatch_list_prints_in_columns_of_one_format_with_due_dates(exported):
    sheet = openpyxl.load_workbook(exported)["dispatch"]
    for header, *cells in (column for column in sheet.columns if column[0].value != "bulker"):
        assert len({(cell.number_format, cell.alignment.horizontal) for cell in cells}) == 1
        assert cells[0].alignment.horizontal == (header.alignment.horizontal or "left")
    dues = {row["order"]: row["due"] for row in rows(exported, "dispatch") if row["work"] == "run"}
    assert dues == {"A": None, "=B": datetime(2027, 1, 4, 23, 59)}


def test_the_dispatch_list_starts_now(tmp_path):
    floor = twin.snapshot(twin.simulate(SCENARIO, twin.Plan(TASKS), replications=1, engine="simpy"), 660)
    later = twin.simulate(replace(SCENARIO, floor=floor.rows), twin.Plan(TASKS), replications=1, engine="simpy")
    scenarios.export_results(later, path := tmp_path / "r.xlsx")
    first = rows(path, "dispatch")[0]
    assert (first["order"], first["from"], first["note"]) == ("=B", datetime(2027, 1, 4, 17), "continued, not finished")


def test_a_plans_times_are_date_cells_unless_the_clock_change_repeats_them(tmp_path):
    tables = {
        "settings": {"start": "2027-10-31 00:00", "timezone": "Europe/Berlin"},
        "machines": [{"machine": "M"}],
        "routes": [{"product": "P", "step": step, "machine": "M", "time": 150.5} for step in (1, 2)],
        "orders": [{"order": "A", "product": "P"}],
    }
    scenario = scenarios.from_tables(tables)
    plan = twin.Plan([twin.Task("M", "A", 1, start=0, end=150.5), twin.Task("M", "A", 2, start=150.5, end=301)])
    scenarios.save_plan(plan, path := tmp_path / "plan.xlsx", scenario)
    assert [row["start"] for row in rows(path, "plan")] == [datetime(2027, 10, 31), "2027-10-31T02:30:30+02:00"]
    assert [(task.start, task.end) for task in scenarios.load_plan(path, scenario).tasks] == [(0, 150.5), (150.5, 301)]


def test_a_dispatch_row_says_when_its_machine_stops_and_counts_whole_pieces(tmp_path):
    floor = [
        {"status": "paused", "order": "A", "share_done": 0.25},
        {"status": "down", "machine": "M", "start": "2027-01-04 09:00", "until": "2027-01-04 09:30"},
        {"status": "now", "start": "2027-01-04 06:00"},
    ]
    tables = {
        "settings": {"start": "2027-01-04 06:00"},
        "machines": [{"machine": "M"}],
        "closures": [{"machine": "M", "start": "2027-01-04 07:00", "end": "2027-01-04 08:00"}],
        "routes": [{"product": "P", "step": 1, "machine": "M", "time_per_unit": 20}],
        "orders": [{"order": "A", "product": "P", "quantity": 10}],
        "floor": floor,
    }
    simulation = twin.simulate(scenarios.from_tables(tables), twin.Plan([twin.Task("M", "A", 1)]), replications=1)
    scenarios.export_results(simulation, path := tmp_path / "r.xlsx")
    [row] = rows(path, "dispatch")  # 7.5 pieces take 150 minutes
    assert (f"{row['until']:%H:%M}", row["quantity"]) == ("10:00", 8)
    assert row["note"] == "stops 07:00-08:00, stops 09:00-09:30"
