"""An ERP and an MES run a shared plant for two days, each with its own token."""

from dashboards.access.accounts import Accounts
from dashboards.access.site import Site
from dashboards.access.tokens import Tokens
from dashboards.store import Store
from dashboards.web.app_factory import create_app
from tests.dashboards.api.saw_and_paint import SHOP, B, C, booking, monday, tuesday
from tests.support.planning import InlineQueue


def clients(path, *secrets):
    """Of a server that has just started."""
    store = Store(path)
    app = create_app(store, InlineQueue(store), Site("0.0.0.0"))
    made = [app.test_client() for _ in secrets]
    for client, secret in zip(made, secrets, strict=True):
        client.environ_base["HTTP_AUTHORIZATION"] = f"Bearer {secret}"
    return made


def book(client, *bookings):
    reply = client.post(f"{SHOP}/bookings", json={"bookings": bookings})
    assert reply.status_code == 200, reply.json
    return [receipt["is_new"] for receipt in reply.json["receipts"]]


def queue(client, machine):
    tasks = client.get(f"{SHOP}/dispatch-list", query_string={"machine": machine}).json["tasks"]
    return [(task["status"], task["order"], task["quantity"], task["end"]) for task in tasks]


def completions(client):
    return {row["order"]: row["p90"] for row in client.get(f"{SHOP}/forecast").json["orders"]}


def publish(client, reply):
    assert reply.status_code == 201, reply.json
    return client.post(f"{reply.location}/publish", json={"step": reply.json["step"]}).json["version"]


def test_two_days_through_the_api(store):
    Accounts(store).add("ann", "planner", "a long password")
    secrets = Tokens(store).add("erp", "planner"), Tokens(store).add("mes", "operator")
    erp, mes = clients(store.path, *secrets)
    assert [(one["id"], one["version"]) for one in mes.get("/api/v1/plants").json["plants"]] == [("shop", 1)]
    assert queue(mes, "Saw") == [("next", "A", 12, monday("08:00")), ("later", "B", 24, monday("12:00"))]
    assert completions(erp) == {"A": monday("09:00"), "B": monday("14:00")}

    # Monday: the saw starts half an hour late, and the MES repeats itself.
    start = booking("m1", "running", monday("06:30"), "Saw", "A")
    assert book(mes, start) == [True]
    assert queue(mes, "Saw")[0] == ("running", "A", 12, monday("08:30"))
    sawn = booking("m2", "done", monday("08:30"), "Saw", "A", quantity=12)
    painted = booking("m3", "done", monday("09:30"), "Paint", "A", start=monday("08:30"))
    assert book(mes, start, sawn, painted) == [False, True, True]
    paused = booking("m4", "paused", monday("10:00"), "Saw", "B", quantity=9, start=monday("08:30"))
    down = booking("m5", "down", monday("10:00"), "Saw", until=monday("13:00"))
    assert (book(mes, paused, down), book(mes, paused, down)) == ([True, True], [False, False])
    # 15 pieces are left: 60 minutes today and 90 tomorrow, and then 120 of painting.
    assert queue(mes, "Saw") == [("next", "B", 15, tuesday("07:30"))]
    [late] = [row for row in erp.get(f"{SHOP}/forecast").json["orders"] if row["at_risk"]]
    assert (late["order"], late["p50"], late["on_time_probability"]) == ("B", tuesday("09:30"), 0)

    # A new order is a draft until it is published. It is sawn by 08:30, and painted once B is.
    draft = erp.patch(f"{SHOP}/orders", json={"orders": [C]})
    assert "C" not in completions(erp)
    assert publish(erp, draft) == 2
    assert completions(erp)["B"] == tuesday("09:30")
    assert completions(erp)["C"] == tuesday("10:00")

    # Tuesday, after a restart: the saw was mended early, and finished B on Monday.
    erp, mes = clients(store.path, *secrets)
    assert book(mes, down, booking("m6", "up", monday("11:30"), "Saw")) == [False, True]
    book(mes, booking("m7", "done", monday("14:00"), "Saw", "B", start=monday("11:30")))
    book(mes, booking("t1", "running", tuesday("06:00"), "Paint", "B"))
    assert publish(erp, erp.put(f"{SHOP}/orders", json={"orders": [B, C]})) == 3  # A has shipped
    assert completions(erp) == {"B": tuesday("08:00"), "C": tuesday("08:30")}

    # 18 pieces are sawn from 07:00 to 10:00, and painted by 11:30.
    enquiry = {"order": "D", "product": "P", "quantity": 18, "place": "last", "wanted": "2025-03-04 11:00"}
    promise = erp.post(f"{SHOP}/promises", json=enquiry)
    assert (promise.json["meets_wanted"], promise.json["due"]) == (False, tuesday("11:30"))
    assert erp.get(promise.location).json == promise.json
    assert publish(erp, erp.post(f"{promise.location}/accept")) == 4
    assert completions(erp) == {"B": tuesday("08:00"), "C": tuesday("08:30"), "D": tuesday("11:30")}
    assert [order for _, order, *_ in queue(mes, "Saw")] == ["C", "D"]

    log = erp.get(f"{SHOP}/bookings").json["bookings"]
    assert [one["id"] for one in log] == ["m1", "m2", "m3", "m4", "m5", "m6", "m7", "t1"]
    assert {one["booked_by"] for one in log} == {"mes"}
    assert [one.who for one in store.boards.versions("shop")] == ["erp", "erp", "erp", "ann"]
    assert mes.patch(f"{SHOP}/orders", json={"remove": ["D"]}).status_code == 403
    Tokens(store).revoke("mes")
    refused = mes.get("/api/v1/plants")
    assert (refused.status_code, refused.headers["WWW-Authenticate"].strip()) == (401, "Bearer")
    assert "twin token add" in refused.json["message"]
