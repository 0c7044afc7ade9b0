"""Logs as plants really keep them."""

from pathlib import Path

import pytest

from scenarios.logs import calibrate, read_log
from twin import InputError
from twin.model.checker import check_plan

PUBLIC = Path(__file__).parents[4] / "shared" / "data" / "logs"
public = pytest.mark.skipif(not PUBLIC.exists(), reason="the public logs are absent")
HEADER = "order,step,machine,start,end"


@pytest.fixture
def file(tmp_path):
    def write(*lines):
        path = tmp_path / "log.csv"
        path.write_text("\n".join(lines), encoding="utf-8")
        return path

    return write


def row(order, step, machine, start, end, *more):
    return ",".join(map(str, (order, step, machine, f"2027-01-04 {start}", f"2027-01-04 {end}", *more)))


def test_synonyms_title_rows_and_day_first_dates(file):
    log = read_log(
        file(
            "Week 2", "", "Case ID;Activity;Resource;Started;Finished", "007;Cut;Säge;13.01.2027 06:00;13.01.2027 07:30"
        )
    )
    (report,) = log.reports
    assert (report.row, report.order, report.step, report.machine, report.start, report.end) == (
        4,
        "007",
        "Cut",
        "Säge",
        360,
        450,
    )


def test_a_mapped_column_wins_over_a_recognised_one(file):
    path = file("Ticket,order,start,end,Really done", "T1,x,2027-01-04 06:00,2027-01-04 07:00,2027-01-04 08:00")
    (report,) = read_log(path, columns={"order": "ticket", "end": "Really done"}).reports
    assert (report.order, report.end) == ("T1", 480)


@pytest.mark.parametrize(
    ("lines", "options", "message"),
    [
        (["Ticket,start,end", "1,2027-01-04 06:00,2027-01-04 07:00"], {}, "--order HEADER.*Ticket"),
        ([HEADER, row(1, 1, "M", "06:00", "07:00")], {"columns": {"product": "Artcle"}}, 'no column "Artcle"'),
        ([HEADER, row(1, 1, "M", "06:00", "07:00")], {"columns": {"ordr": "x"}}, 'Did you mean "order"'),
        ([HEADER, row(1, 1, "M", "06:00", "07:00")], {"timezone": "Mars"}, "not a time zone"),
        ([HEADER, row(1, 1, "M", "06:00", "07:00")], {"timezone": "Berlin"}, 'Did you mean "Europe/Berlin"'),
        ([HEADER, row(1, 1, "M", "06:00", "07:00")], {"types": {"X": "lunch"}}, "cannot mean"),
        ([HEADER, "1,1,M,03/04/2027 06:00,03/04/2027 07:00"], {}, "ambiguous.*--date-order"),
        ([HEADER, "1,1,M,24:00.0,43:00.0", "2,1,M,07:00.0,15:00.0"], {}, "timestamps are destroyed"),
        ([HEADER, "1,1,M,06:00,07:00"], {}, "time of day with no date"),
        ([HEADER, "1,1,M,2027-01-04,2027-01-05"], {}, "no times of day"),
        ([HEADER, row(1, 1, "M", "07:00", "06:00")], {}, "ends before it starts"),
        ([HEADER], {}, "no rows"),
    ],
)
def test_refusals_name_cause_and_remedy(file, lines, options, message):
    with pytest.raises(InputError, match=message):
        read_log(file(*lines), **options)


def test_every_row_set_aside_is_listed_with_its_reason(file):
    good = [row(n, 1, "M", f"{n:02}:00", f"{n:02}:30", "run") for n in range(1, 9)]
    bad = [
        good[0],
        row("a", 1, "M", "12:00", "11:00", "run"),
        row("b", 1, "M", "12:00", "13:00", "R7"),
        row("", 1, "M", "12:00", "13:00", "run"),
        row("c", 1, "", "12:00", "13:00", "run"),
        "d,1,M,soon,2027-01-04 13:00,run",
        "e,1,M,1972-01-04 12:00,1972-01-04 13:00,run",
        row("f", 1, "M", "14:00", "14:00", "run"),
    ]
    path = file(HEADER + ",type", *good, *bad)
    fitted = calibrate(path)
    assert list(fitted.set_aside["row"]) == list(range(10, 18))
    causes = ("repeats", "ends before", "R7", "no order", "no machine", "soon", "years", "no duration")
    assert all(cause in reason for cause, reason in zip(causes, fitted.set_aside["reason"], strict=True))
    assert fitted.scenario.routes[0].time.mean == 30
    assert "repair" in {report.kind for report in read_log(path, types={"R7": "breakdown"}).reports}


def test_a_cell_that_only_says_ambiguous_costs_its_row_and_not_the_log(file):
    log = read_log(file(HEADER, row(1, 1, "M", "06:00", "07:00"), "2,1,M,ambiguous,2027-01-04 08:00"))
    assert ([report.order for report in log.reports], [aside.row for aside in log.set_aside]) == (["1"], [3])


def test_times_of_day_beside_a_date_pass_midnight(file):
    (report,) = read_log(file("Date,Batch,Start Time,End Time", "2027-01-04,1,10:55 PM,01:05")).reports
    assert (report.start, report.end - report.start) == (22 * 60 + 55, 130)


def test_rows_of_one_step_add_up_and_a_breakdown_within_is_taken_out(file):
    rows = [
        row("", "", "M", "05:40", "06:00", "setup"),
        row(1, "Cut", "M", "06:00", "07:00", "run"),
        row("", "", "M", "06:10", "06:25", "breakdown"),
        row(1, "Cut", "M", "08:00", "08:30", "run"),
    ]
    scenario = calibrate(file(HEADER + ",type", *rows)).scenario
    assert scenario.routes[0].time.mean == 60 - 15 + 30
    assert (scenario.machines[0].time_to_repair.mean, scenario.machines[0].time_between_failures.mean) == (15, 75)
    assert scenario.changeovers[0].time.mean == 20


def test_another_route_is_the_order_s_own_and_a_return_is_a_new_step(file):
    steps = {1: ["Cut", "Weld"], 2: ["Cut", "Weld"], 3: ["Cut", "Weld", "Cut"]}
    rows = [
        row(order, step, step[0], f"{4 * order + at:02}:00", f"{4 * order + at:02}:30", "Frame")
        for order, route in steps.items()
        for at, step in enumerate(route)
    ]
    scenario = calibrate(file(HEADER + ",product", *rows)).scenario
    assert [order.product for order in scenario.orders] == ["Frame"] * 3
    routes = [(route.order, route.machine) for route in scenario.routes]
    assert routes == [(None, "C"), (None, "W"), ("3", "C"), ("3", "W"), ("3", "C")]


def test_a_step_shared_between_machines_is_split(file):
    rows = [
        row(1, 1, "M", "06:00", "07:00", 30),
        row(1, 1, "N", "06:00", "06:20", 10),
        row(1, 2, "P", "07:00", "08:00", 40),
    ]
    fitted = calibrate(file(HEADER + ",quantity", *rows))
    assert fitted.scenario.orders[0].quantity == 40
    assert [(task.machine, task.quantity) for task in fitted.plan.tasks] == [("M", 30), ("N", 10), ("P", None)]
    assert check_plan(fitted.scenario, fitted.plan) == []


def test_a_resource_that_takes_two_orders_at_once_is_two_machines(file):
    rows = [row(f"{hour}{bench}", 1, "Lab", f"{hour}:00", f"{hour}:50") for hour in (10, 11, 12) for bench in "ab"]
    fitted = calibrate(file(HEADER, *rows))
    assert [task.machine for task in fitted.plan.tasks] == ["Lab", "Lab #2"] * 3


@public
def test_the_machine_shop_becomes_a_runnable_scenario():
    fitted = calibrate(PUBLIC / "Production_Data.xlsx")
    assert (fitted.log.rows, len(fitted.scenario.orders)) == (4543, 225)
    assert len({machine.machine.split(" #")[0] for machine in fitted.scenario.machines if machine.count}) == 31
    assert fitted.set_aside["reason"].str.contains("has no duration").sum() == 9
    assert check_plan(fitted.scenario, fitted.plan) == []


@public
def test_the_bottling_line_becomes_a_runnable_scenario():
    fitted = calibrate(PUBLIC / "Manufacturing_Line_Productivity.xlsx")
    assert (len(fitted.scenario.orders), len(fitted.scenario.routes)) == (38, 6)
    assert fitted.plan.tasks[-1].end - fitted.plan.tasks[-1].start == 130  # 22:55 to 01:05
    assert check_plan(fitted.scenario, fitted.plan) == []


@public
def test_the_csv_with_destroyed_timestamps_is_refused_for_that():
    with pytest.raises(InputError, match="timestamps are destroyed: 4,543 of 4,543"):
        read_log(PUBLIC / "Production_Data_damaged_timestamps.csv")
