"""The banner on a quick comparison, while a fuller one follows it."""

from dataclasses import replace

from dashboards.jobs import JobQueue
from dashboards.store import Outcome
from dashboards.web.app_factory import create_app
from dashboards.work import perform
from tests.support.dashboards import CALLBACK, call, format_1_store, opening


def test_a_first_look_says_so_and_leads_to_the_full_comparison(tmp_path):
    store = format_1_store(tmp_path)
    first = next(run for run in store.runs("compare") if run.status == "done")
    app = create_app(store, JobQueue(store, perform, lanes=0))
    client = app.test_client()
    callbacks = client.get("/_dash-dependencies").json

    def page(url):
        return client.post(CALLBACK, json=opening(callbacks, url)).text

    def poll(page):
        follow = next(one for one in callbacks if one["inputs"][0]["id"] == "first-look-poll")
        return client.post(CALLBACK, json=call(follow, {"place": f"/{page}?run={first.id}"})).json

    assert "A first look" not in page("/overview")
    full = store.add_run(replace(first.request, parent=first.id))
    store.report_progress(full, "Planning with ga", 0.5)
    assert all(text in page("/overview") for text in ("A first look", "Planning with ga", "Run the"))
    assert "sideUpdate" not in poll("overview")

    store.finish(full, Outcome({}))
    assert poll("overview")["sideUpdate"]["address"]["href"] == f"/overview?run={full}"
    assert "sideUpdate" not in poll("schedule") and f"schedule?run={full}" in str(poll("schedule"))
