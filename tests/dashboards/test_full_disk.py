"""With no room on any disk, finished runs still open and download, and commands say what is wrong."""

import re
import sqlite3
import tempfile

import requests
from typer.testing import CliRunner

from dashboards.cli.app import app
from dashboards.jobs import JobQueue
from dashboards.store import Store
from dashboards.work import perform
from tests.support.dashboards import CALLBACK, credentials, format_1_store, opening, shared_server
from tests.support.jobs import CONNECT


def no_room(*_, **__):
    raise OSError(28, "No space left on device")


def test_pages_and_downloads_need_no_temporary_file(tmp_path, monkeypatch):
    store = format_1_store(tmp_path)
    run = next(one for one in store.runs("compare") if one.status == "done")
    with shared_server(store, JobQueue(store, perform, lanes=0)) as url, requests.Session() as browser:
        browser.trust_env = False
        browser.post(f"{url}/sign-in", data=credentials("viewer"))
        for maker in ("TemporaryFile", "NamedTemporaryFile", "mkdtemp", "mkstemp"):
            monkeypatch.setattr(tempfile, maker, no_room)
        scripts = re.findall(r'src="(/[^"]+)"', browser.get(url).text)
        files = ("report.html", "0/plan.csv", "0/plan.xlsx", "0/events-planned.csv")
        paths = [*scripts, "/download/template.xlsx", f"/download/plant/{run.request.plant}/plant.xlsx"]
        replies = [browser.get(url + path) for path in (*paths, *(f"/download/run/{run.id}/{it}" for it in files))]
        assert all(reply.status_code == 200 and reply.content and not reply.history for reply in replies)
        assert max(len(reply.content) for reply in replies[: len(scripts)]) > 2**20  # what waitress would spool
        callbacks = browser.get(f"{url}/_dash-dependencies").json()
        assert "Run the" in browser.post(url + CALLBACK, json=opening(callbacks, f"/overview?run={run.id}")).text


def test_adding_a_user_gives_a_reason(tmp_path, monkeypatch):
    def refuse_inserts(action, *_):
        return sqlite3.SQLITE_DENY if action == sqlite3.SQLITE_INSERT else sqlite3.SQLITE_OK

    def connect(*arguments, **options):
        connection = CONNECT(*arguments, **options)
        connection.execute("SELECT * FROM pragma_application_id, pragma_user_version, pragma_schema_version")
        connection.set_authorizer(refuse_inserts)
        return connection

    store = Store(tmp_path / "runs.sqlite")
    monkeypatch.setattr(sqlite3, "connect", connect)
    result = CliRunner().invoke(app, ["user", "add", "ben", "--store", str(store.path)], input="a long password\n")
    assert result.exit_code == 2 and "The store cannot be used" in result.stderr
