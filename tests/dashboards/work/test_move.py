"""Edits from the board, as steps of a draft."""

from datetime import datetime

import pandas as pd
import pytest

import scenarios
from dashboards.charts.board_data import board_data
from dashboards.findings.bars import slots_for
from dashboards.planning import Booking, PlanSource
from dashboards.store import Conflict, Store
from dashboards.store.codecs import decode_plan
from dashboards.work import recent
from tests.support.planning import inline_services, publish_first

TABLES = {
    "settings": {"start": "2027-01-04 06:00", "objective": "tardiness"},
    "shifts": [{"calendar": "Days", "days": "Mon-Fri", "start": "06:00", "end": "14:00"}],
    "machines": [{"machine": "M", "calendar": "Days"}, {"machine": "Out", "count": "unlimited"}],
    "routes": [
        {"product": "P", "step": 1, "machine": "M", "time": "uniform(30, 90)"},
        {"product": "P", "step": 2, "machine": "Out", "time": 100},
    ],
    "orders": [
        {"order": name, "product": "P", "due": f"2027-01-04 {due}"}
        for name, due in (("A", "09:00"), ("B", "09:40"), ("C", "11:00"), ("D", "23:00"))
    ],
}
RUNNING = [
    {"status": "now", "start": "2027-01-04 06:20"},
    {"status": "running", "order": "A", "step": 1, "machine": "M", "start": "2027-01-04 06:00"},
]
DONE = Booking("done", datetime(2027, 1, 4, 7, 5), "M", "A", 1)


@pytest.fixture
def services(tmp_path):
    return inline_services(Store(tmp_path / "runs.sqlite"))


def edit(services, source, order, before=None, **more):
    """Of step 1. Returns the source of the next edit."""
    bars = {bar.task.order: bar.reference for bar in services.findings(source.run).best.bars if bar.task.step == 1}
    asked = {"task": bars[order], "pinned": False, "machine": "M", "before": bars.get(before), "time": 0.0} | more
    draft = services.planning.revise(source, "Edit", "ann", kind="move", parameters=asked)
    assert services.store.run(draft.run).problems == ()
    return PlanSource(draft.run, 0, draft.id)


def in_full(services, version):
    return services.findings(services.planning.in_full(version.run).id).best


def turns(services, source):
    return "".join(bar.task.order for bar in services.findings(source.run).best.bars if bar.machine == "M")


@pytest.mark.parametrize("policy", ["edd", "edd@flexible", "edd@live"])
@pytest.mark.parametrize("floor", [[], RUNNING], ids=["fresh", "under way"])
def test_the_quick_answer_to_a_drop_is_that_of_the_full_forecast(services, floor, policy):
    version = publish_first(services, TABLES | {"floor": floor}, policy=policy)
    source = edit(services, PlanSource(version.run), "D", time=120.0, pinned=True)
    source = edit(services, source, "C", before="B", time=60.0, pinned=policy.endswith("live"))
    assert turns(services, source) == "ACDB"
    full = services.planning.in_full(source.run).id
    assert full != source.run
    for table in ("0/tasks", "0/orders", "0/events/planned"):
        brief = services.store.table(source.run, table)
        pd.testing.assert_frame_equal(brief, services.store.table(full, table)[brief.columns])
    assert services.store.result(source.run)["effect"] == services.store.result(full)["effect"]
    assert services.store.result(source.run)["effect"]["verdict"] == "worse"


@pytest.mark.parametrize("policy", ["edd", "edd@flexible", "edd@live"])
@pytest.mark.parametrize("day", ["fresh", "under way", "booked"])
def test_a_worker_that_remembers_answers_as_a_new_one_does(services, monkeypatch, day, policy):
    version = publish_first(services, TABLES | {"floor": [] if day == "fresh" else RUNNING}, policy=policy)
    if day == "booked":
        services.planning.book(version.board, [("done", DONE)], "ann")
    source = services.planning.published(version.board).source
    with monkeypatch.context() as patch:  # it has no need to read the floor, or to simulate the published plan
        patch.delattr("dashboards.work.move_job.from_floor")
        patch.delattr("dashboards.work.draft_job.carried_over")
        warm = edit(services, source, "D", before="B", time=70.0, pinned=True)
    recent.forget()
    cold = edit(services, source, "D", before="B", time=70.0, pinned=True)
    assert services.store.result(warm.run) == services.store.result(cold.run)
    assert services.store.file(warm.run, "0/plan") == services.store.file(cold.run, "0/plan")


def test_undone_steps_are_redone_in_turn_and_only_on_the_plan_that_they_were_made_from(services):
    planning = services.planning
    published = PlanSource(publish_first(services, TABLES).run)
    first = edit(services, published, "D", before="A")
    second = edit(services, first, "C", before="D")
    planning.undo(second.draft, second.run)
    assert planning.undo(first.draft, first.run).status == "discarded"
    with pytest.raises(Conflict):
        planning.redo(published, second.run, "ann")
    assert planning.redo(published, first.run, "ann").status == "open"
    assert [step.run for step in planning.redo(first, second.run, "ann").steps] == [first.run, second.run]

    planning.undo(second.draft, second.run)
    other = edit(services, first, "B", before="D")
    no_step = planning.in_full(other.run).id
    for source, step in ((first, second.run), (other, second.run), (other, other.run), (other, no_step)):
        with pytest.raises(Conflict):
            planning.redo(source, step, "ann")
    assert turns(services, planning.boards.draft(first.draft)) == "BDAC"


def test_optimising_keeps_the_pins_and_refuses_a_plan_that_is_no_better(services):
    source = edit(services, PlanSource(publish_first(services, TABLES).run), "D", time=0.0, pinned=True)
    source = edit(services, source, "A", time=999.0)
    assert turns(services, source) == "DBCA"

    def optimise(source):
        return services.planning.revise(source, "Optimise", "ann", kind="optimise", parameters={"generations": 2})

    draft = optimise(source)
    assert turns(services, draft)[0::3] == "DC"  # A and B are late either way
    [pin] = [task for task in decode_plan(services.store.file(draft.run, "0/plan")).tasks if task.pinned]
    assert (pin.order, pin.start) == ("D", 0)

    plain = publish_first(services, TABLES | {"orders": TABLES["orders"][:1]}, name="One order")
    assert "no better plan" in services.store.run(optimise(PlanSource(plain.run)).run).problems[0]


def test_the_board_shows_each_future_with_what_happens_in_it(services):
    plan = in_full(services, publish_first(services, TABLES | {"floor": RUNNING}))
    planned = board_data(plan, "planned")
    assert (planned["now"], planned["tasks"][0]["status"]) == (20, "running")
    assert ["status" in task for task in planned["tasks"][1:]] == [False] * 7
    # Outside, each task takes 100 minutes and one comes every 60, so two are there at a time.
    assert [lane for lane, *_ in planned["bars"] if lane] == [1, 2, 1, 2]
    assert planned["closed"][0][0] == 480
    for future in ("planned", "typical", "bad"):
        data = board_data(plan, future)
        colouring = data["colourings"]["outcome"]
        labels = {key["colour"]: key["label"] for key in colouring["legend"]}
        dues = {order["name"]: order["due"] for order in data["orders"]}
        assert len(data["bars"]) == 8
        for _, _, end, index in data["bars"]:
            if (task := data["tasks"][index])["step"] == 2:
                shown = labels[colouring["colours"][colouring["of"][index]]]
                assert shown == ("Under a day late" if end > dues[task["orders"][0]] else "On time")
    assert "Under a day late" in labels.values()


def test_a_drop_goes_behind_a_task_from_the_middle_of_its_working_time(services):
    routes = [{"product": "P", "step": 1, "machine": "M", "time": 300}]
    plan = services.findings(publish_first(services, TABLES | {"routes": routes}).run).best
    slots = slots_for(plan.shop, plan.bars, plan.bars[0], plan.now)
    # B runs from 11:00 to 14:00, and for two hours the next morning. Half of it is done at 13:30.
    assert [(slot.before.task.order, slot.end) for slot in slots[:2]] == [("B", 450), ("C", 1440 + 270)]


def test_a_task_at_night_leaves_the_rest_of_the_night_hidden(services):
    late = [{"order": "A", "product": "P", "release": "2027-01-04 13:00"}]  # outside from 14:00 to 15:40
    plan = services.findings(publish_first(services, TABLES | {"orders": late}).run).best
    assert board_data(plan, "planned")["closed"][0] == (580, 1440)


@pytest.mark.parametrize("example", ["polymer-small", "extrusion-small", "knitting-small"])
def test_every_stretch_of_work_in_a_bad_future_lies_in_a_bar(services, example):
    plan = in_full(services, publish_first(services, scenarios.read_tables(example), replications=5))
    data = board_data(plan, "bad")
    events = plan.events("bad")
    for event in events[events["state"] == "running"].itertuples():
        assert any(
            (data["lanes"][lane], data["tasks"][index]["orders"][0]) == (event.machine, event.order)
            and start - 0.01 <= event.start
            and event.end <= end + 0.01
            for lane, start, end, index in data["bars"]
        )
