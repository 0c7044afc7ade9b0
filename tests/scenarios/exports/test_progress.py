"""Progress columns are the floor's state. 100 shafts take 15 + 100 minutes to saw and 45 + 600 to turn."""

import pytest

import scenarios
import twin
from twin.analysis.workload import workload_of
from twin.studies.floor.starting import from_floor

HEADER = "Order,Op,Machine,Setup,Cycle Time,Qty"


def sheet(columns, saw, lathe, more=""):
    return f"{HEADER},{columns}\nA,10,Saw,15,1,100,{saw}\nA,20,Lathe,45,6,100,{lathe}\n{more}"


def makespan(read):
    assert read.scenario, read.said
    return twin.plan(read.scenario, "edd").kpis["makespan"]


@pytest.mark.parametrize(
    ("text", "minutes"),
    [
        (sheet("Status", "Released", "Released"), 760),
        (sheet("Status", "Finished", "Planned"), 645),
        (sheet("System Status,Confirmed yield", "CNF REL,97", "REL,0"), 645),  # closed short
        (sheet("Qty Done", "100", "0"), 645),
        (sheet("Restmenge", "0", "100"), 645),
        (sheet("Actual End", "2027-01-01 12:00", ""), 645),
        (sheet("Status,Qty Done", "Done,100", "In Progress,40"), 360),
        (sheet("Estado,Cantidad pendiente", "Terminado,0", "En curso,60"), 360),
        (sheet("Status,Actual Start", "Done,2027-01-03 08:00", "Started,2027-01-04 05:00"), 645),
        (sheet("Qty Done", "100", "40"), 45 + 360),  # set aside, so it is set up again
        (sheet("Status,Qty Done", "Done,100", "On Hold,40"), 45 + 360),
        (sheet("Qty Done", "60", "0"), 15 + 40 + 645),
        (sheet("Status", "Open", "Done"), 115),
        (sheet("Status", "", "Running"), 645),
    ],
)
def test_only_what_is_left_is_planned(export, text, minutes):
    assert makespan(export(text)) == pytest.approx(minutes)


def test_only_as_many_steps_run_as_there_are_machines(export):
    text = sheet("Status,Qty Done", "Done,100", "In Progress,40", "B,20,Lathe,45,6,50,In Progress,20")
    read = export(text)
    assert makespan(read) == pytest.approx(360 + 45 + 180)
    assert "B step 20 count as set aside" in read.said
    assert makespan(export(text, machines="machine,count\nSaw,1\nLathe,2")) == pytest.approx(360)


def test_a_start_shows_progress_once_the_floor_says_what_time_it_is(export):
    text = sheet("Status,Actual Start", "Done,2027-01-04 06:00", "Started,2027-01-04 08:00")
    assert "Nothing says how far A step 20 has come" in export(text).said
    assert makespan(export(text, floor="status,start\nnow,2027-01-04 10:00")) == pytest.approx(120 + 645)


def test_the_workload_is_what_is_left(export):
    scenario = export(sheet("Qty Done", "100", "40")).scenario
    for plant in (scenario, from_floor(scenario)[0]):
        assert [(one.centre, one.work) for one in workload_of(plant).centres] == [("Lathe", pytest.approx(45 + 360))]


def test_an_export_of_finished_work_says_so(export):
    assert "No row is left to plan" in export(sheet("Status", "Done", "Cancelled")).said


def test_a_mapping_explains_a_status(export):
    text = sheet("Status", "Z9", "Z1")
    assert (makespan(read := export(text)), "2 of the rows count as open" in read.said) == (760, True)
    assert makespan(export(text, {"statuses": {"Z9": "done", "Z1": "open"}})) == 645


def test_the_floor_table_wins_and_saving_keeps_the_progress(export, tmp_path):
    read = export(sheet("Qty Done", "100", "40"), floor="status,order,step,Qty Completed\nrunning,A,20,90")
    assert makespan(read) == pytest.approx(60)
    scenarios.save(read.scenario, tmp_path / "saved.xlsx")
    assert scenarios.load(tmp_path / "saved.xlsx") == read.scenario
