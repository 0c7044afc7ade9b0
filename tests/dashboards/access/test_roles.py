"""These walk every callback, page and route that the app has, so a new one is held to its role without being listed.

Only what an operator may reach is listed.
"""

import json
import re
import sqlite3

import pytest

from dashboards.access.accounts import Accounts
from dashboards.access.roles import Right, route_needs
from dashboards.access.tokens import Tokens
from dashboards.store import Request
from dashboards.web import wiring
from dashboards.web.pages import PAGES
from tests.support.dashboards import CALLBACK, call, credentials, opening

REFUSALS = {"viewer": "can look but not change", "operator": "for the machine pages only"}
FRAME = {"open_page", "menu", "dismiss"}
OPERATORS_CALLBACKS = FRAME | {"follow_floor", "report"}
OPERATORS_PAGES = {"machine"}
OPERATORS_ROUTES = {
    ("GET", "/api/v1/openapi.json"),
    ("GET", "/api/v1/<path:_>"),  # which says that there is no such route
    ("GET", "/api/v1/plants"),
    ("GET", "/api/v1/plants/<plant>/dispatch-list"),
    ("POST", "/api/v1/plants/<plant>/bookings"),
}
OPEN_ROUTES = {"/health", "/look.css", "/sign-in", "/sign-out"}


@pytest.fixture(autouse=True)
def operator(store):
    Accounts(store).add("operator", "operator", credentials("operator")["password"])


def replies_to_all_callbacks(client, run):
    """Each declared callback with the text of the server's reply."""
    served = client.get("/_dash-dependencies").json
    pairs = [(own, one) for own, one in zip(wiring.CALLBACKS, served, strict=True) if not one["clientside_function"]]
    return [(own, client.post(CALLBACK, json=call(one, key=run)).text) for own, one in pairs]


def is_action(callback):
    return callback.function.__code__.co_qualname.startswith("action.")


def own_routes(app):
    """The rule, a path and a method, for all but Dash's own frame."""
    for rule in app.url_map.iter_rules():
        if rule.rule not in ("/", "/<path:path>", *OPEN_ROUTES) and not rule.rule.startswith(("/_", "/assets/")):
            path = re.sub(r"<[^>]*>", "1", re.sub(r"<any\((\w+)[^>]*>", r"\1", rule.rule))
            yield from ((rule.rule, path, method) for method in rule.methods - {"HEAD", "OPTIONS"})


def test_a_viewer_is_refused_every_action_and_no_view_tries_to_write(signed_in, store, caplog):
    viewer = signed_in("viewer")
    run = store.add_run(Request("compare", "Running", store.plants()[0].id))
    before = store.path.read_bytes()
    replies = replies_to_all_callbacks(viewer, run)
    actions = [own for own, _ in replies if is_action(own)]
    assert [own for own, text in replies if REFUSALS["viewer"] in text] == actions
    assert len(actions) > 10
    assert "readonly database" not in caplog.text
    assert store.path.read_bytes() == before


def test_an_operator_is_refused_every_callback_but_those_of_the_floor(signed_in, store):
    client = signed_in("operator")
    run = store.add_run(Request("compare", "Running", store.plants()[0].id))
    before = store.path.read_bytes()
    replies = replies_to_all_callbacks(client, run)
    answered = {own.function.__name__ for own, text in replies if REFUSALS["operator"] not in text}
    assert answered | FRAME == OPERATORS_CALLBACKS
    assert store.path.read_bytes() == before


def test_an_operator_opens_the_pages_of_the_floor_only(signed_in, store):
    client = signed_in("operator")
    served = client.get("/_dash-dependencies").json
    for page in PAGES.keys() - OPERATORS_PAGES:
        text = client.post(CALLBACK, json=opening(served, f"/{page}?run={store.runs()[1].id}")).text
        assert "My plant" not in text
        assert json.loads(text)["response"]["place"]["data"].startswith("/machine")


def test_every_route_is_held_to_its_role(shared, signed_in):
    routes = list(own_routes(shared))

    def reached(role):
        client = signed_in(role)
        return {(method, rule) for rule, path, method in routes if client.open(path, method=method).status_code != 403}

    assert reached("planner") == {(method, rule) for rule, _, method in routes}
    assert reached("viewer") == {(method, rule) for rule, _, method in routes if method == "GET"}
    assert reached("operator") == OPERATORS_ROUTES


def test_a_route_that_says_nothing_takes_changes_from_planners_only(shared, signed_in):
    shared.add_url_rule("/careless", "careless", lambda: "done", methods=["POST"])
    statuses = [signed_in(role).post("/careless").status_code for role in ("viewer", "operator", "planner")]
    assert statuses == [403, 403, 200]


def test_outside_a_report_of_progress_the_store_refuses_an_operator(shared, signed_in, store):
    def careless():
        return store.put(b"new")

    shared.add_url_rule("/careless", "careless", route_needs(Right.SEE_QUEUES)(careless))
    shared.testing = True
    with pytest.raises(sqlite3.OperationalError, match="readonly"):
        signed_in("operator").get("/careless")


def test_a_token_opens_no_page_and_no_download(shared, store):
    headers = {"Authorization": f"Bearer {Tokens(store).add('erp', 'planner')}"}
    client = shared.test_client()
    assert client.get("/_dash-layout", headers=headers).status_code == 401
    assert client.get("/download/template.xlsx", headers=headers).location.startswith("/sign-in")
