"""Plans in and out."""

import pytest

import scenarios
import twin
from scenarios.plan_files import read_plan
from tests.support import random_plan, random_scenario
from twin.studies.checking import forecast

PLANT = {
    "settings": {"start": "2027-10-31 02:30+02:00", "timezone": "Europe/Berlin"},
    "machines": [{"machine": "M"}],
    "routes": [{"product": "P", "step": 1, "machine": "M", "time": 60}],
    "orders": [{"order": "A", "product": "P"}, {"order": "-B", "product": "P"}],
    "outlets": [{"outlet": "Depot"}],
}


def test_a_plan_is_written_in_start_order_with_offsets(tmp_path):
    scenario = scenarios.from_tables(PLANT)
    plan = twin.Plan((twin.Task("M", "A", 1, start=60, end=120.01), twin.Task("M", "-B", 1, start=0, end=60)))
    scenarios.save_plan(plan, path := tmp_path / "plan.csv", scenario)
    assert path.read_text().splitlines() == [  # the clocks go back after half an hour
        "machine,order,step,start,end",
        "M,'-B,1,2027-10-31T02:30:00+02:00,2027-10-31T02:30:00+01:00",
        "M,A,1,2027-10-31T02:30:00+01:00,2027-10-31T03:30:01+01:00",
    ]
    assert [(task.order, task.start) for task in scenarios.load_plan(path, scenario).tasks] == [("-B", 0), ("A", 60)]


@pytest.mark.parametrize("seed", range(30))
def test_a_plan_that_is_read_back_replays_identically(tmp_path, seed):
    scenario, path = random_scenario(seed), tmp_path / ("plan.csv", "plan.xlsx", "plan.yaml")[seed % 3]
    plan = forecast(scenario, random_plan(scenario, seed))[0]
    scenarios.save_plan(plan, path, scenario)
    again = forecast(scenario, scenarios.load_plan(path, scenario))[0]
    assert (set(again.tasks), set(again.shipments)) == (set(plan.tasks), set(plan.shipments))


@pytest.mark.parametrize("decimal", ["point", "comma"])
def test_quantity_and_not_before_keep_every_digit(tmp_path, decimal):
    scenario = scenarios.from_tables(PLANT | {"settings": {"decimal": decimal}})
    tasks = [twin.Task("M", "A", 1, quantity=value, not_before=value) for value in (1.125, 0.1 + 0.2)]
    for task in tasks:
        for name in ("plan.csv", "plan.xlsx"):
            scenarios.save_plan(twin.Plan((task,)), tmp_path / name, scenario)
            assert scenarios.load_plan(tmp_path / name, scenario).tasks == (task,)


def test_a_planners_own_plan_needs_three_columns(tmp_path):
    (path := tmp_path / "monday.csv").write_text("Plan for Monday\n\nResource;Job;Op;Comment\nM;-B;1;rush\nM;A;1;\n")
    plan = scenarios.load_plan(path, scenarios.from_tables(PLANT))
    assert (plan.name, plan.tasks) == ("monday", (twin.Task("M", "-B", 1), twin.Task("M", "A", 1)))


def test_every_bad_cell_of_a_plan_is_located():
    rows = [{"machine": "M", "order": "A", "step": "1.5", "start": "soon"}, {"machine": "Depot", "product": "P"}]
    with pytest.raises(twin.InputError) as refusal:
        scenarios.plan_from_rows(rows, scenarios.from_tables(PLANT))
    places = [(problem.origin.row, problem.column) for problem in refusal.value.problems]
    assert places == [(1, "step"), (1, "start"), (2, "quantity"), (2, "start")]


@pytest.mark.parametrize(
    ("name", "text"),
    [("plan.csv", "machine,order,step\nM,Größe,1"), ("plan.yaml", "- {machine: M, order: Größe, step: 1}")],
)
def test_a_guessed_code_page_is_reported(tmp_path, name, text):
    (tmp_path / name).write_text(text, "cp1252")
    plan, warnings = read_plan(tmp_path / name, scenarios.from_tables(PLANT))
    assert plan.tasks[0].order == "Größe"
    assert ["read as cp1252" in warning.message for warning in warnings] == [True]
