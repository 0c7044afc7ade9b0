"""An operator's morning at the saw, on a tablet."""

from playwright.sync_api import expect

from dashboards.access.accounts import Accounts
from dashboards.store import Store
from tests.dashboards.api.saw_and_paint import TABLES, monday
from tests.dashboards.web.browsing import card, field, press, report
from tests.support.dashboards import credentials, shared_server
from tests.support.planning import InlineQueue, inline_services, publish_first


def test_an_operator_starts_pauses_reports_an_outage_and_finishes(tab, tmp_path):
    store = Store(tmp_path / "runs.sqlite")
    publish_first(inline_services(store), TABLES)
    Accounts(store).add("olga", "operator", credentials("olga")["password"])
    running, next_up = card(tab, "Running"), card(tab, "Next up")
    tab.set_viewport_size({"width": 768, "height": 1024})
    with shared_server(store, InlineQueue(store)) as url:
        tab.goto(f"{url}/history")
        tab.get_by_label("Name").fill("olga")
        tab.get_by_label("Password").fill(credentials("olga")["password"])
        press(tab, "Sign in")
        expect(tab.locator("nav a")).to_have_text(["Machines"])
        tab.get_by_role("link", name="Saw").click()
        expect(next_up.locator("h3")).to_have_text(["A", "B"])
        report(tab, "06:30", "Start")
        expect(running).to_contain_text("12 × P, step 1")
        press(tab, "Pause")
        expect(tab.get_by_text("Fill in the quantity made so far")).to_be_visible()
        tab.locator("#notice").click()
        field(tab, "Quantity made").fill("3")
        report(tab, "07:00", "Pause")
        expect(next_up).to_contain_text("9 × P, step 1")
        report(tab, "07:00", "Machine down")
        expect(tab.get_by_role("heading", name="Down until Mon 3 Mar 08:00")).to_be_visible()
        expect(tab.get_by_role("button", name="Start")).to_have_count(0)
        report(tab, "07:30", "Back up")
        report(tab, "07:30", "Start")
        expect(running).to_contain_text("9 × P, step 1")
        report(tab, "09:00", "Done")
        expect(next_up.locator("h3")).to_have_text(["B"])
        tab.goto("about:blank")  # the page polls
    booked = [
        (one.content["status"], one.content["at"], one.content.get("quantity")) for one in store.boards.bookings("shop")
    ]
    assert booked == [
        ("running", monday("06:30"), None),
        ("paused", monday("07:00"), 3),
        ("down", monday("07:00"), None),
        ("up", monday("07:30"), None),
        ("running", monday("07:30"), None),
        ("done", monday("09:00"), 9),
    ]
    assert {one.who for one in store.boards.bookings("shop")} == {"olga"}
