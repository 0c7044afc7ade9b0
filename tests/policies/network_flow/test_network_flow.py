import numpy as np
import pytest

import scenarios
import twin
from policies.network_flow.timeline import Interval, Item, Timeline
from policies.network_flow.transport import arc_costs
from twin.model.calendar import Calendar


def section(orders, machines=("M1", "M2"), components=(), **tables):
    """Every part takes a minute a piece on any machine."""
    parts = {row[1] for row in components} | {row[0] for row in components if row[0] != "Jumper"} or {"Back"}
    return scenarios.from_tables(
        {
            "settings": {"start": "2027-01-11 00:00"},
            "machines": [{"machine": name, **({"calendar": "Day"} if tables else {})} for name in machines],
            "components": [dict(zip(("product", "component", "quantity"), row, strict=True)) for row in components],
            "routes": [
                {"product": part, "step": 1, "machine": name, "time_per_unit": 1, "split": True}
                for part in sorted(parts)
                for name in machines
            ],
            "orders": [dict(zip(("order", "product", "quantity", "due"), row, strict=True)) for row in orders],
        }
        | tables
    )


def lots(scenario):
    plan = twin.plan(scenario, "network-flow", generations=1).plan
    return sorted((task.machine, task.start, task.product or task.order, task.quantity) for task in plan.tasks)


def test_arc_costs():
    # Due at 20 h, on the second of five machines: 18 h early, just in time, and 2 h late.
    assert arc_costs(np.array([2.0, 20.0, 22.0]) * 60, 20 * 60, 2, 5).tolist() == [18 + 200, 200, 2000 + 500]


def test_a_second_machine_takes_only_what_the_first_cannot_finish_in_time():
    assert lots(section([("A", "Back", 100, "70 min")])) == [("M1", 0, "A", 70), ("M2", 0, "A", 30)]


def test_closed_hours_are_no_capacity():
    # By Tuesday 09:00 a machine has been open for 2 h + 1 h.
    shifts = [{"calendar": "Day", "days": "Mon-Fri", "start": "08:00", "end": "10:00"}]
    scenario = section([("A", "Back", 250, "2027-01-12 09:00")], shifts=shifts)
    assert lots(scenario) == [("M1", 480, "A", 180), ("M2", 480, "A", 70)]


def test_siblings_end_with_the_longest_part_and_ribs_come_before_it():
    # Ribs take minutes 70 to 100, half way to the due time. The 60 sleeves take 140 to 200, and the 30 backs the time
    # before that. The twin then runs each as soon as it can.
    components = [("Jumper", "Sleeve", 2), ("Jumper", "Back", 1), ("Back", "Rib", 1)]
    scenario = section([("A", "Jumper", 30, "200 min")], ["M1"], components)
    assert lots(scenario) == [("M1", 0, "Rib", 30), ("M1", 30, "Back", 30), ("M1", 60, "Sleeve", 60)]


def test_the_placing_rule():
    a, b, c, d = (Item(index, 0, due, {}) for index, due in enumerate((40, 40, 30, 35)))
    intervals = [Interval(start, start + 10, start, start + 10) for start in range(0, 60, 10)]
    intervals[0].flows = [(b, 4)]  # alone and early: at the end
    intervals[1].flows = [(a, 2), (d, 1), (c, 1), (b, 3)]  # b and a join themselves; c has less slack than d
    intervals[2].flows = [(a, 10)]
    intervals[3].flows = [(a, 5)]  # alone and on time, but joins itself
    intervals[5].flows = [(c, 2)]  # alone and late: at the beginning
    timeline = Timeline(Calendar(section([("A", "Back", 1, "1 h")]).clock), 0)
    timeline.place(intervals)
    assert timeline.placements == [
        (6, 10, 1), (10, 13, 1), (13, 14, 2), (14, 15, 3), (18, 20, 0), (20, 30, 0), (30, 35, 0), (50, 52, 2),
    ]  # fmt: skip


def test_knitting_small_in_whole_pieces():
    planned = twin.plan(scenarios.load("knitting-small"), "network-flow", generations=8)
    assert all(task.quantity.is_integer() for task in planned.plan.tasks)
    assert sum(task.quantity for task in planned.plan.tasks) == 150 * 60
    assert planned.kpis["tardiness"] >= 56  # the capacity bound, which ga reaches
    costs = [cost for _, _, cost in planned.convergence]
    assert planned.kpis["tardiness"] == pytest.approx(min(costs))
