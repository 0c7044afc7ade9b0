"""A shared dashboard in a real browser, which sends the headers and cookies that the server goes by."""

from playwright.sync_api import expect

from dashboards.jobs import JobQueue
from dashboards.work import perform
from tests.support.dashboards import credentials, format_1_store, shared_server


def test_a_viewer_signs_in_looks_cannot_start_a_run_and_signs_out(tab, tmp_path):
    store = format_1_store(tmp_path)
    with shared_server(store, JobQueue(store, perform, lanes=0)) as url:
        tab.goto(f"{url}/history")
        tab.get_by_label("Name").fill("viewer")
        tab.get_by_label("Password").fill(credentials("viewer")["password"])
        tab.get_by_role("button", name="Sign in").click()
        tab.get_by_role("button", name="Run again").first.click()
        expect(tab.get_by_text("can look but not change")).to_be_visible()
        assert len(store.runs()) == 2
        tab.get_by_role("button", name="Sign out").click()
        expect(tab.get_by_role("heading", name="Sign in")).to_be_visible()
