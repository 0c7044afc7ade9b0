"""The page needs no browser. A is completed an hour late and ships; B is overdue; C is due tomorrow."""

import pytest

from dashboards.findings import deliveries
from dashboards.store import Store
from dashboards.web.app_factory import create_app
from dashboards.web.pages import PAGES
from dashboards.web.place import Place
from dashboards.web.services import services
from tests.dashboards.api.saw_and_paint import SHOP, TABLES, B, C, booking, monday, tuesday
from tests.support.planning import InlineQueue, inline_services, publish_first


@pytest.fixture
def app(tmp_path):
    store = Store(tmp_path / "runs.sqlite")
    publish_first(inline_services(store), TABLES)
    return create_app(store, InlineQueue(store))


def shown(app, query=""):
    """The page as text, its `track` run, and the orders by outcome and day."""
    with app.test_request_context():
        page = str(PAGES["performance"].show(Place(f"/performance?board=shop{query}")))
        run = services().store.runs("track")[0]
        plan = services().findings(run.request.parent).best
        outcomes = deliveries.delivery_outcomes(services().store.table(run.id, "deliveries"), plan)
        periods, _ = deliveries.by_period(outcomes, plan)
        return page, run, {(day.day, name): count for (day, name), count in periods.stack().items() if count}


def test_deliveries_outlast_the_order_book_and_each_version_is_set_against_its_own_days(app):
    client = app.test_client()
    store = app.extensions["plant_twin"].store
    page, _, counts = shown(app)
    assert "Nothing is reported under this version" in page
    assert counts == {(3, "Expected on time"): 1, (4, "Expected on time"): 1}
    bookings = [
        booking("1", "down", monday("06:00"), "Saw", until=monday("12:00")),
        booking("2", "up", monday("08:00"), "Saw"),
        booking("3", "done", monday("10:00"), "Saw", "A", start=monday("08:00")),
        booking("4", "done", monday("11:00"), "Paint", "A", start=monday("10:00")),
    ]
    client.post(f"{SHOP}/bookings", json={"bookings": bookings})
    assert shown(app)[2] == {(3, "Late"): 1, (4, "Expected late"): 1}

    draft = client.put(f"{SHOP}/orders", json={"orders": [B, C | {"due": "2025-03-05"}]})
    client.post(f"{draft.location}/publish", json={"step": draft.json["step"]})
    client.post(f"{SHOP}/bookings", json={"bookings": [booking("5", "now", tuesday("08:00"))]})
    page, run, counts = shown(app)
    assert counts == {(3, "Late"): 1, (4, "Overdue"): 1, (5, "Expected on time"): 1}
    assert run.request.parameters["version"] == 2 and "By 60 min on average" in page

    page, run, again = shown(app, "&version=1")
    slips = store.table(run.id, "tasks").set_index(["order", "step"])
    assert (slips.loc["A", "slip"].to_dict(), again) == ({1: 120, 2: 120}, counts)
    assert slips.loc["A", "cause"].to_dict() == {1: "machine down", 2: "earlier step"}
    assert shown(app, "&version=1")[1] == run  # it is not worked out again


def test_progress_that_comes_with_an_export_is_set_against_the_plan_before_it(app):
    planning = app.extensions["plant_twin"].planning
    floor = [
        {"status": "now", "start": "2025-03-03 12:00"},
        {"status": "done", "order": "B", "step": 1, "start": "2025-03-03 08:00", "end": "2025-03-03 12:00"},
    ]
    draft = planning.replace_tables("shop", TABLES | {"orders": [B], "floor": floor}, "Export", "erp")
    planning.publish(draft.id, draft.run, "erp")
    page, run, counts = shown(app)
    assert run.request.parameters["version"] == 1
    assert "Of 1 step so far, 1 went as planned" in page  # A has gone without a word, and counts for nothing
    assert "no booking says when they were completed: 1 order" in page
    assert counts == {(4, "Expected on time"): 1}
