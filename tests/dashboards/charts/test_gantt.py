from datetime import datetime, timedelta

import pandas as pd
import pytest

import scenarios
from dashboards.charts import gantt, style
from twin.model.shop import shop_of
from twin.studies.frames import EVENT_COLUMNS


def shop(start):
    tables = {
        "settings": {"start": start, "timezone": "Europe/Berlin"},
        "machines": [{"machine": "<b>M</b>"}],
        "routes": [{"product": "P", "step": 1, "machine": "<b>M</b>", "time": 1}],
        "orders": [{"order": "A", "product": "P"}],
    }
    return shop_of(scenarios.from_tables(tables))


def log(*spans, order="A"):
    rows = [
        ("<b>M</b>", "running", start, end, f"{order}{n}", "P", 1, 1.0, None) for n, (start, end) in enumerate(spans)
    ]
    return pd.DataFrame(rows, columns=EVENT_COLUMNS)


@pytest.mark.parametrize(("day", "ends"), [("2027-03-28", "06:00"), ("2027-10-31", "04:00"), ("2027-06-01", "05:00")])
def test_a_bar_ends_where_the_wall_clock_stands(day, ends):
    # Five hours from midnight: the clocks go forward in March and back in October.
    bar = gantt.gantt(shop(f"{day} 00:00"), log((0, 300))).data[1]
    assert f"{datetime.fromisoformat(bar.base[0]) + timedelta(milliseconds=bar.x[0]):%H:%M}" == ends


def test_names_never_reach_plotly_as_markup():
    drawn = gantt.gantt(shop("2027-01-04"), log((0, 60), order='<a href="x">'))
    assert drawn.layout.yaxis.ticktext == ("&lt;b&gt;M&lt;/b&gt;",)
    assert "<a" not in drawn.data[1].hovertext[0] + drawn.data[1].text[0]
    assert style.CONFIG["showSendToCloud"] is False


def test_of_a_huge_plan_the_first_period_is_drawn(monkeypatch):
    monkeypatch.setattr(gantt, "MOST_TASKS", 40)
    events = log(*((minute, minute + 1) for minute in range(100)))
    assert gantt.gantt(shop("2027-01-04"), events).data[1].text == tuple(f"A{n}" for n in range(34))
