import base64
import re
import sqlite3

import pytest

from dashboards.access.guard import MOST_REQUEST_BYTES
from dashboards.access.site import Site
from dashboards.store import Request
from dashboards.web import uploads
from dashboards.web.pages import PAGES
from tests.support.dashboards import CALLBACK, call, opening
from twin import InputError

PROXIED = Site(url="https://plans.example.com")
REFUSAL = "can look but not change"


@pytest.mark.parametrize(
    ("site", "headers", "status"),
    [
        (Site(), {"Host": "127.0.0.1:8050"}, 200),
        (Site(), {"Host": "[::1]:8050"}, 200),
        (Site(), {"Host": "localhost:8050", "Origin": "http://localhost:8050"}, 200),
        (Site(), {"Sec-Fetch-Site": "cross-site", "Sec-Fetch-Mode": "navigate"}, 200),  # a link in an email
        (Site(), {"Host": "other.example:8050"}, 400),
        (Site(), {"Host": "localhost.other.example"}, 400),
        (Site(), {"Host": "192.0.2.1"}, 400),
        (Site(), {"Host": "localhost:8050", "Origin": "http://localhost:9000"}, 403),
        (Site(), {"Origin": "https://other.example"}, 403),
        (Site(), {"Origin": "null"}, 403),
        (Site(), {"Sec-Fetch-Site": "cross-site", "Sec-Fetch-Mode": "no-cors"}, 403),
        (Site("0.0.0.0"), {"Host": "192.0.2.1:8050", "Origin": "http://192.0.2.1:8050"}, 200),
        (Site("0.0.0.0"), {"Host": "other.example"}, 400),
        (PROXIED, {"Host": "plans.example.com", "Origin": "https://plans.example.com"}, 200),
        (PROXIED, {"Host": "127.0.0.1:8050", "Origin": "https://plans.example.com:443"}, 200),
        (PROXIED, {"Host": "plans.example.com", "Origin": "https://other.example.com"}, 403),
    ],
)
def test_host_and_origin_are_checked(app_for, site, headers, status):
    assert app_for(site).test_client().get("/health", headers=headers).status_code == status


@pytest.mark.parametrize("host", ["0.0.0.0", "", "::", "192.0.2.1", "plans.example.com"])
def test_any_address_but_loopback_is_shared(host):
    assert Site(host).is_shared
    assert not any(Site(own).is_shared for own in ("127.0.0.1", "localhost", "::1"))


@pytest.mark.parametrize("url", ["plans.example.com", "ftp://plans.example.com", "https://example.com/twin", ""])
def test_a_url_that_is_no_site_is_refused(url):
    with pytest.raises(InputError, match="without a path"):
        Site(url=url)


def test_loopback_needs_no_sign_in_but_no_other_site_may_call_it(app_for, store):
    client = app_for(Site()).test_client()
    body = call(callback_of(client, '"again"'), key=store.runs()[0].id)
    assert client.post(CALLBACK, json=body, headers={"Origin": "https://other.example"}).status_code == 403
    assert len(store.runs()) == 2
    assert client.post(CALLBACK, json=body, headers={"Origin": "http://localhost"}).status_code == 200
    assert len(store.runs()) == 3


def test_health_says_only_whether_the_store_can_be_read(shared, store):
    assert shared.test_client().get("/health").json == {"status": "ok"}
    store.path.write_bytes(b"damaged" * 1000)
    assert shared.test_client().get("/health").status_code == 503


def test_without_signing_in_every_route_and_callback_is_closed(shared, signed_in):
    stranger, is_open = shared.test_client(), set()
    for rule in shared.url_map.iter_rules():
        path = re.sub(r"<[^>]*>", "1", re.sub(r"<any\((\w+)[^>]*>", r"\1", rule.rule))
        for method in rule.methods:
            reply = stranger.open(path, method=method)
            if reply.status_code != 401 and not reply.headers.get("Location", "").startswith("/sign-in"):
                is_open.add(rule.rule)
    assert is_open == {"/health", "/look.css", "/sign-in"}
    assert {stranger.post(CALLBACK, json=call(one)).status_code for one in callbacks(signed_in("viewer"))} == {401}


def test_a_viewer_cannot_cancel_a_run_and_a_planner_can(signed_in, store):
    run = store.add_run(Request("compare", "Running", store.plants()[0].id))
    viewer, planner = signed_in("viewer"), signed_in("planner")
    body = call(callback_of(planner, '"cancel"'), key=run)
    assert REFUSAL in viewer.post(CALLBACK, json=body).text
    assert store.run(run).active
    assert REFUSAL not in planner.post(CALLBACK, json=body).text
    assert store.run(run).status == "cancelled"


def test_the_store_refuses_a_viewer_even_where_a_route_forgets_to(shared, signed_in, store):
    shared.add_url_rule("/careless", "careless", lambda: store.put(b"new"))
    shared.testing = True
    with pytest.raises(sqlite3.OperationalError, match="readonly"):
        signed_in("viewer").get("/careless")
    assert store.get(signed_in("planner").get("/careless").text) == b"new"


def test_a_viewer_sees_every_page_and_download(signed_in, store):
    viewer, run = signed_in("viewer"), store.runs()[1]
    for page in PAGES:
        assert "My plant" in viewer.post(CALLBACK, json=opening(callbacks(viewer), f"/{page}?run={run.id}")).text
    for name in ("0/plan.csv", "1/events-bad.csv", "results.xlsx"):
        assert viewer.get(f"/download/run/{run.id}/{name}").status_code == 200
    assert viewer.get(f"/download/plant/{run.request.plant}/plant.xlsx").status_code == 200


def test_uploads_are_limited(signed_in, monkeypatch):
    planner = signed_in("planner")
    claim = {"CONTENT_LENGTH": str(MOST_REQUEST_BYTES + 1)}
    assert planner.post(CALLBACK, json={}, environ_overrides=claim).status_code == 413
    assert planner.post("/sign-in", data={"name": "x" * 100_000}).status_code == 413
    monkeypatch.setattr(uploads, "MAX_FILE_BYTES", 10)
    with pytest.raises(InputError, match="is larger than"):
        uploads.received("orders.csv", "data:text/csv;base64," + base64.b64encode(b"x" * 11).decode())


def test_no_path_on_the_server_is_taken_from_a_user(signed_in, store, tmp_path):
    planner, private = signed_in("planner"), tmp_path / "private.yaml"
    private.write_text("machines: [{machine: M}]")
    reply = planner.post(CALLBACK, json=call(callback_of(planner, "example"), {"example": str(private)}))
    assert "is not an example" in reply.text
    assert len(store.plants()) == 1
    assert {uploads.safe_name(name) for name in (str(private), "../private.yaml", r"C:\private.yaml")} == {private.name}


def callbacks(client):
    return [one for one in client.get("/_dash-dependencies").json if not one["clientside_function"]]


def callback_of(client, trigger):
    return next(one for one in callbacks(client) if trigger in one["inputs"][0]["id"])
