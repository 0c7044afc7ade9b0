"""The fixture is a store as version 1 wrote it. It is never written again: later versions must go on reading it."""

import shutil
import sqlite3
import threading

import pytest

from dashboards import work
from dashboards.access.accounts import Accounts
from dashboards.jobs import Job, JobQueue
from dashboards.planning import PlanSource
from dashboards.store.codecs import decode_plan
from dashboards.store.database import execute
from dashboards.web.app_factory import create_app
from dashboards.web.pages import PAGES
from dashboards.web.place import Place
from tests.support.dashboards import credentials, format_1_store
from tests.support.jobs import on_a_full_disk
from tests.support.planning import inline_services
from tests.support.processes import ROOT
from twin import InputError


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


def test_migrating_keeps_every_row_and_its_plan_can_be_published(store, tmp_path):
    old = shutil.copyfile(ROOT / "tests/fixtures/format1/store.sqlite", tmp_path / "old.sqlite")
    for (table,) in execute(old, "SELECT name FROM sqlite_master WHERE type = 'table'"):
        before, after = (list(map(tuple, execute(path, f"SELECT * FROM {table}"))) for path in (old, store.path))
        assert after == before, table
    [board] = store.boards.all()
    assert (board.id, board.name, store.boards.versions(board.id)) == ("my-plant", "My plant", [])
    planning = inline_services(store).planning
    done = store.runs()[1]
    draft = planning.revise(PlanSource(done.id, 1), "Run it", "ann")
    version = planning.publish(draft.id, draft.run, "ann")
    assert planning.plan(version) == decode_plan(store.file(done.id, "1/plan"))


def test_a_migration_that_fails_leaves_the_store_as_it_was(tmp_path, monkeypatch):
    monkeypatch.setattr(sqlite3, "connect", on_a_full_disk)
    with pytest.raises(InputError, match="full"):
        format_1_store(tmp_path)
    assert (tmp_path / "runs.sqlite").read_bytes() == (ROOT / "tests/fixtures/format1/store.sqlite").read_bytes()


def test_its_unfinished_run_can_be_run_again(store):
    outcome = work.perform(Job(store, store.runs()[0].request, lambda stage, share: None, threading.Event()))
    assert (outcome.result["replications"], len(outcome.result["policies"])) == (20, 2)
