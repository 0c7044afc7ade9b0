"""Two lathes, open 06:00-14:00 on weekdays from a Friday, with three orders of 7 h and an hour's setup for each."""

from datetime import date

import pandas as pd
import pytest

import scenarios
import twin
from dashboards.findings import daily_loads
from dashboards.findings.loads import shared_load
from twin.model.shop import shop_of

FRIDAY, SATURDAY, SUNDAY, MONDAY = (date(2027, 1, day) for day in (8, 9, 10, 11))
TABLES = {
    "settings": {"start": "2027-01-08 06:00"},
    "shifts": [{"calendar": "C", "days": "Mon-Fri", "start": "06:00", "end": "14:00"}],
    "machines": [
        {"machine": "Lathe", "count": 2, "calendar": "C", "setup_time": 60},
        {"machine": "Plating", "count": "unlimited"},
    ],
    "routes": [
        {"product": "P", "step": 1, "machine": "Lathe", "time": "7 h"},
        {"product": "P", "step": 2, "machine": "Plating", "time": 30},
    ],
    "orders": [{"order": name, "product": "P"} for name in "ABC"],
}


def load_of(tables):
    scenario = scenarios.from_tables(tables)
    simulation = twin.simulate(scenario, twin.plan(scenario, "fifo").plan, replications=1)
    return daily_loads.daily_load(shop_of(scenario), simulation.events()) / 60


def test_a_work_centres_hours_fall_on_their_days_and_outside_work_has_no_capacity():
    load = load_of(TABLES)
    assert list(load.index) == [("Lathe", day) for day in (FRIDAY, SATURDAY, SUNDAY, MONDAY)]
    assert list(load["running"]) == [14, 0, 0, 7]
    assert list(load["changeover"]) == [2, 0, 0, 1]
    assert list(load["open"]) == [16, 0, 0, 16]
    assert list(daily_loads.load_shares(load)) == pytest.approx([1, float("nan"), float("nan"), 0.5], nan_ok=True)


def test_the_past_and_announced_outages_are_no_capacity():
    floor = [
        {"status": "now", "start": "2027-01-08 12:00"},
        {"status": "down", "machine": "Lathe 1", "start": "2027-01-11 07:00", "until": "2027-01-11 10:00"},
    ]
    load = load_of(TABLES | {"floor": floor}).loc["Lathe"]
    assert (load.loc[FRIDAY, "open"], load.loc[MONDAY, "open"]) == (2 * 2, 16 - 3)
    assert load["running"].sum() == 3 * 7


def test_the_load_of_a_tool_starts_from_the_floors_time():
    tables = TABLES | {"tools": [{"tool": "Jig"}], "floor": [{"status": "now", "start": "2027-01-11 12:00"}]}
    noon = 3 * 1440 + 360
    holds = pd.DataFrame([{"resource": "Jig", "amount": 1.0, "start": noon, "end": noon + 180}])
    assert shared_load(shop_of(scenarios.from_tables(tables)), holds, [MONDAY]).loc["Jig"].to_dict() == {MONDAY: 3 / 12}
