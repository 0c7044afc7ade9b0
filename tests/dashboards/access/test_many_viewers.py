import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import requests

from dashboards.jobs import JobQueue
from dashboards.store import Request
from tests.support.dashboards import CALLBACK, call, credentials, opening, shared_server
from tests.support.jobs import perform
from tests.support.processes import wait_for

VIEWERS = 20


def test_twenty_viewers_at_once_meet_no_error_while_a_job_runs(store, tmp_path, caplog):
    done, together = store.runs()[1], threading.Barrier(VIEWERS)

    def look(_):
        with closing(requests.Session()) as viewer:
            viewer.trust_env, viewer.cookies = False, first.cookies.copy()
            together.wait()
            polling = call(next(one for one in callbacks if '"poll"' in one["inputs"][0]["id"]), key=run)
            bodies = [opening(callbacks, f"/{page}?run={done.id}") for page in ("overview", "schedule", "history")]
            replies = [viewer.post(url + CALLBACK, json=body) for body in (*bodies, polling)]
            replies.append(viewer.get(f"{url}/download/run/{done.id}/0/plan.csv"))
        wanted = ("My plant", "My plant", "A long job", "Progress", "SO-1001")
        return [(reply.status_code, text in reply.text) for reply, text in zip(replies, wanted, strict=True)]

    with closing(JobQueue(store, perform, lanes=1)) as queue, shared_server(store, queue) as url:
        run = queue.submit(Request("wait", "A long job", done.request.plant, {"until": str(tmp_path / "gate")}))
        wait_for(lambda: store.run(run).status == "running")
        with closing(requests.Session()) as first:
            first.trust_env = False
            first.post(f"{url}/sign-in", data=credentials("viewer"))
            callbacks = first.get(f"{url}/_dash-dependencies").json()
        with ThreadPoolExecutor(VIEWERS) as pool:
            seen = list(pool.map(look, range(VIEWERS)))
        (tmp_path / "gate").touch()
        wait_for(lambda: not store.run(run).active)
    assert seen == [[(200, True)] * 5] * VIEWERS
    assert store.run(run).status == "done"
    assert [record.message for record in caplog.records if record.levelname == "ERROR"] == []
