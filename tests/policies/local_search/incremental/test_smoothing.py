"""What smoothing takes off a late order's cost, by arithmetic. Shifts run from 06:00 to 22:00, Monday to Friday."""

import pytest

import scenarios
from policies.local_search.incremental.annealing_search import layout_of
from policies.local_search.incremental.timetable_annealing import anneal, new_chain
from policies.local_search.search_decoder import SearchDecoder
from twin.engine.compilation import full_speed

OPEN, NIGHT, WEEKEND = 960, 480, 3360


def smoothed(minutes, due, ramp, objective="tardiness"):
    tables = {
        "settings": {"start": "2026-01-05 06:00", "objective": objective},
        "shifts": [{"calendar": "two", "days": "Mon-Fri", "start": "06:00", "end": "22:00"}],
        "machines": [{"machine": "Saw", "calendar": "two"}],
        "routes": [{"product": "Bar", "step": 1, "machine": "Saw", "time": minutes}],
        "orders": [{"order": "A", "product": "Bar", "due": f"2026-01-{due}", "weight": 2}],
    }
    decoder = SearchDecoder(scenarios.from_tables(tables))
    layout = layout_of(decoder, decoder.plain())
    timetable = layout.timetable(layout.built)
    anneal(timetable, new_chain(timetable, 0), 0, 0.0, 0.0, float(ramp))
    return timetable.totals[0]["cost"], timetable.totals[0]["discount"]


@full_speed()
@pytest.mark.parametrize(
    ("minutes", "due", "ramp", "late", "discount"),
    [
        (OPEN, "05 22:00", 120, 0, 0),
        (OPEN + 30, "05 22:00", 120, NIGHT + 30, NIGHT * 3 / 4),
        (OPEN + 30, "05 22:00", 0, NIGHT + 30, 0),
        (OPEN + 120, "05 22:00", 120, NIGHT + 120, 0),
        (OPEN + 30, "06 00:00", 120, 360 + 30, 360 * 3 / 4),
        (OPEN + 30, "06 06:10", 120, 20, 0),
        (5 * OPEN + 30, "09 22:00", 60, WEEKEND + 30, WEEKEND / 2),
        (5 * OPEN + 40, "08 22:00", 2000, NIGHT + OPEN + WEEKEND + 40, NIGHT / 2 + WEEKEND * 0.98),
    ],
)
def test_closed_time_is_charged_in_full_only_a_ramp_after_it(minutes, due, ramp, late, discount):
    assert smoothed(minutes, due, ramp) == pytest.approx((2 * late, 2 * discount))


@full_speed()
def test_a_late_order_counts_in_full_only_a_ramp_after_its_due_date():
    assert smoothed(OPEN + 30, "05 21:30", 240, "late_orders") == pytest.approx((1, 1 - 60 / 240))
