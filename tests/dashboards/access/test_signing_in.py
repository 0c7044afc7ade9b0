import pytest

from dashboards.access import signing_in
from dashboards.access.accounts import Accounts
from dashboards.access.guard import may_change
from dashboards.access.site import Site
from tests.support.dashboards import credentials


def is_in(client):
    return client.get("/_dash-layout").status_code == 200


@pytest.mark.parametrize(
    ("then", "target"),
    [("/compare?run=1f", "/compare?run=1f"), ("https://other.example", "/"), ("//other.example", "/"), ("/\\x", "/")],
)
def test_signing_in_leads_on_to_pages_of_this_site_only(shared, then, target):
    reply = shared.test_client().post("/sign-in", query_string={"then": then}, data=credentials("viewer"))
    assert reply.location == target


def test_a_link_survives_signing_in_and_signing_out_ends_the_session(shared):
    client = shared.test_client()
    form = client.get("/schedule?run=1f&plan=ga%40live").location
    assert client.post(form, data=credentials("viewer")).location == "/schedule?run=1f&plan=ga%40live"
    assert is_in(client)
    client.post("/sign-out")
    assert not is_in(client)


def test_wrong_passwords_are_refused_and_then_slowed(shared, monkeypatch):
    client = shared.test_client()
    monkeypatch.setattr(signing_in, "MOST_ATTEMPTS", 2)
    unknown = client.post("/sign-in", data=credentials('"><b>nobody'))
    assert unknown.status_code == 401 and "<b>" not in unknown.text
    tries = [{"name": "Viewer", "password": "wrong"}] * 2 + [credentials("viewer")]
    assert [client.post("/sign-in", data=data).status_code for data in tries] == [401, 401, 429]
    assert not is_in(client)
    monkeypatch.setattr(signing_in, "ATTEMPT_WINDOW", 0)
    assert client.post("/sign-in", data=credentials("viewer")).status_code == 303


def test_changes_to_an_account_take_effect_at_once(shared, signed_in, store):
    shared.add_url_rule("/may", "may", lambda: str(may_change()))
    planner, viewer, accounts = signed_in("planner"), signed_in("viewer"), Accounts(store)
    assert planner.get("/may").text == "True"
    accounts.set_role("planner", "viewer")
    assert planner.get("/may").text == "False"
    accounts.set_password("planner", "another password")
    accounts.remove("viewer")
    assert not is_in(planner) and not is_in(viewer)


def test_a_session_outlives_a_restart_and_its_cookie_is_guarded(app_for):
    site = Site(url="https://plans.example.com")
    client, later = app_for(site).test_client(), app_for(site).test_client()
    client.post("/sign-in", data=credentials("viewer"))
    cookie = client.get_cookie("plant_twin")
    assert (cookie.secure, cookie.http_only, cookie.same_site) == (True, True, "Lax")
    later.set_cookie("plant_twin", cookie.value)
    assert is_in(later)
    later.set_cookie("plant_twin", cookie.value.rpartition(".")[0] + ".unsigned")
    assert not is_in(later)
