"""A log's worker column gives crews, skills, hours and needs. All logs here are synthetic."""

from datetime import datetime, timedelta

import pytest

import scenarios
import twin
from scenarios.logs import calibrate, read_log

MONDAY = datetime(2027, 1, 4)


@pytest.fixture
def fitted(tmp_path):
    """Each row is a machine, the hour from Monday 00:00 at which its task of one hour starts, and the worker."""

    def fit(rows, header="Worker ID", **options):
        lines = [f"order,product,machine,start,end,{header}"]
        for machine, hour, worker in rows:
            start = MONDAY + timedelta(hours=hour)
            lines.append(f"{machine}{hour},{machine} part,{machine},{start},{start + timedelta(hours=1)},{worker}")
        (tmp_path / "log.csv").write_text("\n".join(lines))
        return calibrate(read_log(tmp_path / "log.csv", **options))

    return fit


def needs(calibration):
    return {row.machine: row.needs for row in calibration.scenario.machines}


def hours_for_all_at_once(calibration):
    tables = scenarios.to_tables(calibration.scenario)
    tables["orders"] = [{"order": row["order"], "product": row["product"]} for row in tables["orders"]]
    return twin.plan(scenarios.from_tables(tables), "fifo").kpis["makespan"] / 60


def test_one_worker_for_two_machines_limits_a_new_plan(fitted):
    found = fitted([("A", 0, "Ann"), ("B", 1, "Ann"), ("A", 2, "Ann"), ("B", 3, "Ann"), ("C", 0, ""), ("C", 1, "")])
    assert [(row.crew, row.size, row.skills) for row in found.scenario.crews] == [("Ann", 1, ("run A", "run B"))]
    assert needs(found) == {"A": ("run A",), "B": ("run B",), "C": ()}
    assert hours_for_all_at_once(found) == 4


def test_a_worker_who_tends_three_machines_gives_each_a_third(fitted):
    found = fitted([(machine, hour, "7") for machine in "ABC" for hour in range(2)], "Who", columns={"worker": "Who"})
    assert needs(found)["A"] == ("1/3 run A",)
    assert hours_for_all_at_once(found) == 2


@pytest.mark.parametrize("workers", [["Ann", "Bob"], ["Ann; Bob"]])
def test_a_team_books_one_task(fitted, workers):
    found = fitted([("A", hour, worker) for hour in range(3) for worker in workers])
    assert (needs(found), len(found.log.reports), len(found.set_aside)) == ({"A": ("2 run A",)}, 3, 0)


def test_workers_get_the_shifts_that_they_worked(fitted):
    days = [day for day in range(14) if day % 7 < 5]
    rows = [("A", 24 * day + hour, "Ann" if hour < 14 else "Bob") for day in days for hour in range(6, 22)]
    scenario = fitted([*rows[1:], ("A", 6, "Stand-in")]).scenario
    hours = {row.calendar: (row.days, row.start / 60, row.end / 60) for row in scenario.shifts}
    weekdays = (0, 1, 2, 3, 4)
    assert {row.crew: hours[row.calendar] for row in scenario.crews} == {
        "Ann": (weekdays, 6, 14),
        "Bob": (weekdays, 14, 22),
    }
