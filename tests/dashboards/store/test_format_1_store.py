"""The fixture is a store as version 1 wrote it. It is never written again: later versions must go on reading it."""

import threading

import pytest

from dashboards import work
from dashboards.access.accounts import Accounts
from dashboards.jobs import Job, JobQueue
from dashboards.store.codecs import decode_plan
from dashboards.web.app import create_app
from dashboards.web.pages import PAGES
from dashboards.web.place import Place
from tests.support.dashboards import credentials, format_1_store


@pytest.fixture
def store(tmp_path):
    return format_1_store(tmp_path)


def test_its_runs_plans_and_accounts_are_read_and_every_page_opens(store):
    server = create_app(store, JobQueue(store, work.perform, lanes=0))
    unfinished, done = store.runs()
    assert (unfinished.status, done.status, done.request.seed) == ("interrupted", "done", 7)
    assert [entry["policy"] for entry in store.result(done.id)["policies"]] == ["fifo", "edd"]
    assert len(decode_plan(store.file(done.id, "1/plan")).tasks) == 12  # six orders of two steps
    assert Accounts(store).verify(**credentials("viewer")).role == "viewer"
    with server.test_request_context():
        for name, page in PAGES.items():
            assert "My plant" in str(page.show(Place(f"/{name}?run={done.id}")))


def test_its_unfinished_run_can_be_run_again(store):
    outcome = work.perform(Job(store, store.runs()[0].request, lambda stage, share: None, threading.Event()))
    assert (outcome.result["replications"], len(outcome.result["policies"])) == (20, 2)
