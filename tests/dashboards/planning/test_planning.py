"""One saw that is always open, from 06:00. A piece takes ten minutes, so every time below is plain arithmetic."""

from datetime import datetime
from itertools import permutations

import pytest

from dashboards.planning import Booking, PlanSource
from dashboards.report.markup import markup
from dashboards.store import Conflict, Request, Store
from dashboards.store.database import read_only
from dashboards.views import drafts, recommendation
from tests.support.planning import inline_services, publish_first
from twin import InputError

A = {"order": "A", "product": "P", "quantity": 6, "due": "2027-03-01 07:30"}
B = {"order": "B", "product": "P", "quantity": 12, "due": "2027-03-01 09:30"}
C = {"order": "C", "product": "P", "quantity": 3, "due": "2027-03-01 18:00"}
TABLES = {
    "settings": {"start": "2027-03-01 06:00", "timezone": "Europe/Berlin", "objective": "tardiness"},
    "machines": [{"machine": "Saw"}],
    "routes": [{"product": "P", "step": 1, "machine": "Saw", "time_per_unit": 10}],
    "orders": [A, B],
}


@pytest.fixture
def services(tmp_path):
    services = inline_services(Store(tmp_path / "runs.sqlite"))
    publish_first(services, TABLES)
    return services


def at(time, day=1):
    return datetime.fromisoformat(f"2027-03-0{day} {time}")


def ends(services, run=None):
    """When each order is done, in minutes from the start. Without a run, under the published plan."""
    run = run or services.planning.current("shop", 0).run.id
    assert services.store.run(run).status == "done", services.store.run(run).problems
    return services.findings(run).best.orders["planned"].round(6).to_dict()


def with_orders(services, *orders, source=None):
    source = source or services.planning.published("shop").source
    plant = services.store.run(source.run).request.plant
    edited = services.planning.tables.derive(plant, services.store.tables(plant) | {"orders": list(orders)})
    return services.planning.revise(source, "Edit orders", "bob", plant=edited)


def publish(services, draft):
    return services.planning.publish(draft.id, draft.run, "bob")


def step_of(draft):
    return PlanSource(draft.run, draft=draft.id)


def test_a_draft_leaves_the_published_plan_alone_until_it_is_published(services):
    draft = with_orders(services, A | {"quantity": 12}, B)
    assert (ends(services), ends(services, draft.run)) == ({"A": 60, "B": 180}, {"A": 120, "B": 240})
    assert services.store.result(draft.run)["effect"]["kpis"]["tardiness"]["difference"] == pytest.approx(30 + 30)
    publish(services, draft)
    assert ends(services) == {"A": 120, "B": 240}
    history = [(one.number, one.who, one.changes) for one in services.store.boards.versions("shop")]
    assert history == [(2, "bob", ("Edit orders",)), (1, "ann", ("First plan",))]


def test_the_forecast_follows_the_bookings_and_a_repeated_one_counts_once(services):
    start = "start", Booking("running", at("06:30"), "Saw", "A", 1)
    pause = "pause", Booking("paused", at("07:00"), "Saw", "A", 1, quantity=2)
    services.planning.book("shop", [start], "olga")
    assert ends(services) == {"A": 90, "B": 210}
    receipts = services.planning.book("shop", [start, pause, pause], "olga")
    assert [(one.number, one.is_new) for one in receipts] == [(1, False), (2, True), (2, False)]
    assert ends(services) == {"A": 60 + 40, "B": 220}
    services.planning.book("shop", [("down", Booking("down", at("07:00"), "Saw", until=at("09:00")))], "olga")
    assert ends(services)["A"] == 180 + 40
    services.planning.book("shop", [("up", Booking("up", at("08:00"), "Saw"))], "olga")
    assert ends(services)["A"] == 120 + 40
    with pytest.raises(Conflict, match="another booking"):
        services.planning.book("shop", [("start", pause[1])], "olga")


@pytest.mark.parametrize(
    "booking",
    [
        Booking("done", at("07:00"), "Drill", "A", 1),
        Booking("done", at("07:00"), "Saw", "Z", 1),
        Booking("done", at("07:00"), "Saw", "A", 2),
        Booking("done", at("07:00"), "Saw", "A", 1, quantity=-1),
        Booking("done", at("07:00"), "Saw", "A", 1, start=at("08:00")),
        Booking("down", at("07:00"), "Saw"),
        Booking("up", at("07:00"), "Drill"),
    ],
)
def test_a_booking_that_cannot_be_read_is_refused_with_its_batch(services, booking):
    with pytest.raises(InputError):
        services.planning.book("shop", [("good", Booking("now", at("06:10"))), ("bad", booking)], "olga")
    assert services.store.boards.bookings("shop") == []


def test_bookings_made_while_a_draft_is_open_outlast_its_publishing(services):
    services.planning.book("shop", [("1", Booking("paused", at("06:30"), "Saw", "A", 1, quantity=1))], "olga")
    draft = with_orders(services, A, B | {"quantity": 6})
    services.planning.book("shop", [("2", Booking("paused", at("07:00"), "Saw", "A", 1, quantity=2))], "olga")
    publish(services, draft)
    assert ends(services) == {"A": 60 + 30, "B": 150}


def test_old_forecasts_go_but_for_the_last_and_those_that_a_draft_started_from(services):
    runs = []
    for minute in range(3):
        services.planning.book("shop", [(str(minute), Booking("now", at(f"07:0{minute}")))], "olga")
        runs.append(services.planning.published("shop").run)
    draft = with_orders(services, A, source=PlanSource(runs[1].id))
    services.store.boards.drop_forecasts("shop", datetime.max)
    assert [run.id for run in services.store.runs("forecast")] == [runs[2].id, runs[1].id]
    with pytest.raises(InputError, match="not in the store"):
        services.store.tables(runs[0].request.plant)
    assert (ends(services), ends(services, draft.run)) == ({"A": 122, "B": 242}, {"A": 122})


def test_a_viewer_gets_a_fresh_forecast(services):
    services.planning.book("shop", [("1", Booking("now", at("07:00")))], "olga")
    rights = read_only.set(True)
    try:
        assert ends(services) == {"A": 120, "B": 240}
    finally:
        read_only.reset(rights)


def test_the_second_of_two_drafts_is_refused_and_then_keeps_both_changes(services):
    first, second = with_orders(services, A, B, C), with_orders(services, A | {"quantity": 3}, B)
    publish(services, first)
    with pytest.raises(Conflict, match="Version 2 was published by bob"):
        publish(services, second)
    publish(services, services.planning.revise(step_of(second), "Bring up to date", "bob", supersedes=True))
    done = ends(services)
    assert (sorted(done), max(done.values())) == (["A", "B", "C"], 30 + 120 + 30)


def test_no_step_from_an_outdated_screen_slips_past_a_newer_version(services):
    outdated = services.planning.published("shop").source
    older_draft = with_orders(services, A)
    publish(services, with_orders(services, A, B, C))
    for source in (outdated, step_of(older_draft)):
        with pytest.raises(Conflict, match="Version 2"):
            publish(services, services.planning.revise(source, "Move a task", "ann"))


def test_two_changes_of_one_row_are_never_merged(services):
    first, second = with_orders(services, A | {"quantity": 1}, B), with_orders(services, A | {"quantity": 2}, B)
    publish(services, first)
    with pytest.raises(Conflict, match='"A" in the table orders'):
        services.planning.revise(step_of(second), "Bring up to date", "bob")


def test_a_cell_can_be_set_back_to_what_an_earlier_version_had(services):
    publish(services, with_orders(services, A | {"quantity": 1}, B))
    publish(services, with_orders(services, A, B))
    assert ends(services) == {"A": 60, "B": 180}


def test_a_tab_that_missed_a_step_can_neither_add_undo_discard_nor_publish(services):
    seen = with_orders(services, A)
    later = with_orders(services, A, C, source=step_of(seen))
    for act in (
        lambda: with_orders(services, B, source=step_of(seen)),
        lambda: services.planning.undo(seen.id, seen.run),
        lambda: services.store.boards.discard(seen.id, seen.run),
        lambda: publish(services, seen),
    ):
        with pytest.raises(Conflict, match="another tab"):
            act()
    assert services.planning.undo(later.id, later.run) == seen
    assert services.planning.undo(seen.id, seen.run).status == "discarded"


def test_the_next_days_tables_take_over_the_plan_and_the_floor(services):
    done = Booking("done", at("07:00"), "Saw", "A", 1)
    services.planning.book("shop", [("1", done), ("2", Booking("paused", at("08:00"), "Saw", "B", 1, quantity=5))], "o")
    today = TABLES | {"settings": TABLES["settings"] | {"start": "2027-03-02 06:00"}, "orders": [B]}
    draft = services.planning.replace_tables("shop", today, "Tuesday's export", "erp")
    assert ends(services, draft.run) == {"B": 70}
    [order] = services.store.result(draft.run)["effect"]["orders"]
    assert order["later_by"] == pytest.approx(22 * 60)  # it goes on at 06:00 in place of 08:00 the day before


def book(services, status, time, order, **more):
    services.planning.book("shop", [(f"{status} {time}", Booking(status, at(time), "Saw", order, 1, **more))], "olga")


def corrected(services, order, made):
    """A draft in which the floor table has another quantity for the order."""
    source = services.planning.published("shop").source
    plant = services.store.run(source.run).request.plant
    tables = services.store.tables(plant)
    rows = [row | {"quantity_done": made} if row.get("order") == order else row for row in tables["floor"]]
    edited = services.planning.tables.derive(plant, tables | {"floor": rows})
    return services.planning.revise(source, "Correct", "bob", plant=edited)


def publish_in_turn(services, first, second):
    publish(services, first)
    publish(services, services.planning.revise(step_of(second), "Bring up to date", "bob", supersedes=True))


@pytest.mark.parametrize("turn", [1, -1])
def test_a_corrected_booking_outlasts_a_draft_that_has_seen_later_ones(services, turn):
    book(services, "done", "07:00", "A", quantity=1)
    correction = corrected(services, "A", 6)
    book(services, "running", "07:10", "B")
    publish_in_turn(services, *[correction, with_orders(services, A, B, C)][::turn])
    assert ends(services) == {"A": 60, "B": 190, "C": 220}


def test_corrections_to_two_steps_are_both_kept_and_two_to_one_are_refused(services):
    book(services, "done", "07:00", "A", quantity=1)
    book(services, "paused", "08:00", "B", quantity=1)
    rival = corrected(services, "B", 3)
    publish_in_turn(services, corrected(services, "A", 6), corrected(services, "B", 6))
    assert ends(services) == {"A": 60, "B": 180}
    with pytest.raises(Conflict, match='"B step 1" in the table floor'):
        services.planning.revise(step_of(rival), "Bring up to date", "bob", supersedes=True)


@pytest.mark.parametrize(("is_booked", "end"), [(False, 30), (True, 90)])
def test_a_plan_outlives_all_of_its_orders(services, is_booked, end):
    if is_booked:
        book(services, "done", "07:00", "A")
    draft = with_orders(services, C)
    assert ends(services, draft.run) == {"C": end}
    publish(services, draft)
    book(services, "running", "08:00", "C")
    assert ends(services) == {"C": 150}


def test_a_start_or_a_count_that_arrives_after_its_end_opens_nothing(services):
    book(services, "paused", "07:00", "A", quantity=4)
    book(services, "running", "06:20", "A")
    book(services, "running", "06:40", "A", quantity=2)
    [report] = services.planning.floor("shop").reports
    assert (report.status, report.start, report.end, report.quantity_done) == ("paused", 20, 60, 4)
    assert ends(services) == {"A": 80, "B": 200}


def test_work_stays_done_when_its_machine_is_replaced(services):
    book(services, "done", "07:00", "A", quantity=6)
    book(services, "running", "07:00", "B")
    book(services, "running", "07:30", "B", quantity=3)
    new_saw = {"machines": [{"machine": "New saw"}], "routes": [TABLES["routes"][0] | {"machine": "New saw"}]}
    draft = services.planning.replace_tables("shop", TABLES | new_saw, "New saw", "bob")
    assert ends(services, draft.run) == {"A": 60, "B": 180}


@pytest.mark.parametrize(
    "booking", [Booking("done", at("07:00"), "Saw", "A", 1), Booking("done", at("07:00"), order="A")]
)
@pytest.mark.parametrize("way", ["edit", "edit of an open draft", "upload", "smaller first"])
def test_a_step_that_was_done_without_a_quantity_does_not_grow_with_its_order(services, booking, way):
    larger = A | {"quantity": 9}
    if way == "edit of an open draft":
        draft = with_orders(services, larger, B)
    services.planning.book("shop", [("1", booking)], "olga")
    if way == "smaller first":
        publish(services, with_orders(services, A | {"quantity": 2}, B))
    if way == "upload":
        draft = services.planning.replace_tables("shop", TABLES | {"orders": [larger, B]}, "Export", "erp")
    elif way != "edit of an open draft":
        draft = with_orders(services, larger, B)
    publish(services, draft)
    assert ends(services) == {"A": 60 + 30, "B": 90 + 120}
    book(services, "done", "07:30", "A")  # the three that were missing
    assert ends(services) == {"A": 90, "B": 210}


def test_nor_does_a_step_that_counts_as_done_because_the_next_has_begun(tmp_path):
    services = inline_services(Store(tmp_path / "runs.sqlite"))
    paint = {"product": "P", "step": 2, "machine": "Paint", "time_per_unit": 5}
    machines = [{"machine": "Saw"}, {"machine": "Paint"}]
    publish_first(services, TABLES | {"machines": machines, "routes": [*TABLES["routes"], paint], "orders": [A]})
    services.planning.book("shop", [("1", Booking("paused", at("07:10"), "Paint", "A", 2, quantity=2))], "olga")
    publish(services, with_orders(services, A))
    assert ends(services, with_orders(services, A | {"quantity": 9}).run) == {"A": 70 + 3 * 10 + 7 * 5}


@pytest.mark.parametrize("turns", list(permutations(range(3))))
def test_news_of_an_outage_goes_by_its_time_and_not_by_its_arrival(services, turns):
    news = [
        Booking("down", at("06:00"), "Saw", until=at("12:00")),
        Booking("up", at("06:40"), "Saw"),
        Booking("down", at("06:20"), "Saw", until=at("10:00")),
    ]
    for turn in turns:
        services.planning.book("shop", [(str(turn), news[turn])], "mes")
        if turn == turns[0]:  # so that the first is in the published floor
            publish(services, with_orders(services, A, B))
    assert ends(services) == {"A": 40 + 60, "B": 220}


def test_an_outage_that_lies_ahead_outlasts_the_end_of_the_present_one(services):
    ahead = Booking("down", at("06:05"), "Saw", start=at("08:00"), until=at("09:00"))
    now = Booking("down", at("06:00"), "Saw", until=at("12:00"))
    services.planning.book("shop", [("1", now), ("2", ahead), ("3", Booking("up", at("06:30"), "Saw"))], "mes")
    assert ends(services) == {"A": 90, "B": 90 + 120 + 60}


def test_a_running_task_goes_on_from_its_latest_count_whenever_that_arrives(services):
    book(services, "running", "06:40", "A", quantity=2)
    book(services, "running", "06:00", "A")
    book(services, "running", "06:20", "A", quantity=1)
    book(services, "changeover", "05:55", "A")
    assert ends(services)["A"] == 40 + 4 * 10
    services.planning.book("shop", [("later", Booking("now", at("07:10")))], "mes")
    assert ends(services)["A"] == 40 + 4 * 10


def test_a_faster_machine_changes_only_what_is_left_of_a_running_task(services):
    book(services, "running", "06:00", "A")
    services.planning.book("shop", [("1", Booking("now", at("06:20")))], "olga")
    answer = ask(services, "whatif", changes=[{"change": "speed", "factor": 2}], sweeps=[], policy=None, seconds=None)
    publish(services, services.planning.apply(answer, "0-keep", "ann"))
    assert ends(services) == {"A": 20 + 40 / 2, "B": 100}
    services.planning.book("shop", [("2", Booking("now", at("06:30")))], "olga")
    assert ends(services) == {"A": 40, "B": 100}


def test_the_time_to_finish_counts_from_the_floors_time_on_every_page(services):
    book(services, "done", "07:30", "A")
    today = services.findings(services.planning.published("shop").run.id)
    draft = services.findings(with_orders(services, A, B, C).run)
    assert today.best.shown("makespan") == "2.0 h"
    assert "Time to finish 2.0 h → 2.5 h" in markup(drafts.in_brief(draft))


def ask(services, kind, **asked):
    run = services.planning.published("shop").run
    asked |= {"plan": "edd", "index": 0, "replications": 2}
    return services.queue.submit(Request(kind, "Question", run.request.plant, asked, 0, run.id))


def test_each_accepted_promise_waits_one_lead_time_from_its_own_day(tmp_path):
    services = inline_services(Store(tmp_path / "runs.sqlite"))
    steel = {"products": [{"product": "Steel", "lead_time": "5 h"}]}
    steel["components"] = [{"product": "P", "component": "Steel", "quantity": 1}]
    publish_first(services, TABLES | steel | {"orders": [A]})
    enquiry = {"product": "P", "quantity": 1, "confidence": 90, "wanted": None, "place": "last"}
    for order, time in (("X", "08:00"), ("Y", "10:00")):
        services.planning.book("shop", [(time, Booking("now", at(time)))], "olga")
        publish(services, services.planning.apply(ask(services, "promise", order=order, **enquiry), "accept", "ann"))
    assert ends(services) == {"A": 300 + 60, "X": 120 + 300 + 10, "Y": 240 + 300 + 10}


def test_planning_again_is_set_against_the_plan_on_screen_as_its_draft_is(services):
    # Shortest first takes C first, so A is 15 minutes late even without the outage.
    publish(services, with_orders(services, A | {"due": "2027-03-01 07:15"}, B, C))
    change = {"change": "down", "machine": "Saw", "start": "2027-03-01 06:00", "end": "2027-03-01 06:10"}
    answer = ask(services, "whatif", changes=[change], sweeps=[], policy="spt", seconds=None)
    shown = services.store.result(answer)["cases"][0]["again_against_plan"]["kpis"]["tardiness"]
    draft = services.store.result(services.planning.apply(answer, "0-again", "ann").run)["effect"]["kpis"]["tardiness"]
    assert (shown["before"], shown["after"]) == (draft["before"], draft["after"]) == (0, 25 + 10)


def test_today_lists_no_order_that_is_complete_as_at_risk(services):
    book(services, "done", "08:00", "A")  # half an hour late, and so will B be
    card = markup(recommendation.orders_at_risk(services.findings(services.planning.published("shop").run.id).best, 5))
    assert (">A<" in card, ">B<" in card, "Completed late already: 1 order." in card) == (False, True, True)


def test_both_sides_of_a_draft_count_stock_up_to_the_same_day(tmp_path):
    services = inline_services(Store(tmp_path / "runs.sqlite"))
    film = {"product": "P", "made_to": "stock", "stock": 100, "holding_cost": 1}
    settings = TABLES["settings"] | {"objective": "profit"}
    publish_first(services, TABLES | {"settings": settings, "products": [film], "orders": [A]})
    for orders, gain in (((A, B | {"due": "2027-03-03"}), 12), ((A,), -12)):  # B takes 12 out of stock on the last day
        draft = with_orders(services, *orders)
        assert services.store.result(draft.run)["effect"]["kpis"]["profit"]["difference"] == pytest.approx(gain)
        publish(services, draft)
