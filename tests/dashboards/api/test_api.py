import json
from datetime import UTC, datetime
from io import BytesIO

import pytest

from dashboards.access.guard import MOST_REQUEST_BYTES
from dashboards.jobs import JobQueue
from dashboards.store import Request
from dashboards.store.codecs import encode_plan
from dashboards.web import floor_service, uploads
from dashboards.web.app_factory import create_app
from dashboards.work import perform
from tests.dashboards.api.saw_and_paint import SHOP, TABLES, A, C, booking, monday, tuesday
from tests.support.planning import InlineQueue
from twin import Plan, Task

START = booking("1", "running", monday("06:30"), "Saw", "A")


def book(client, *bookings):
    return client.post(f"{SHOP}/bookings", json={"bookings": bookings})


def test_the_description_has_every_route_and_no_page_comes_with_it(client):
    description = client.get("/api/v1/openapi.json").json
    described = {(path, method.upper()) for path, one in description["paths"].items() for method in one}
    served = {
        (rule.rule.replace("<", "{").replace(">", "}"), method)
        for rule in client.application.url_map.iter_rules()
        for method in rule.methods - {"HEAD", "OPTIONS"}
        if rule.rule.startswith("/api")
    }
    assert served - described == {("/api/v1/openapi.json", "GET"), ("/api/v1/{path:_}", "GET")}
    assert description["components"]["schemas"]["Booking"]["required"] == ["at", "id", "status"]
    assert client.get("/api/v1/docs").status_code == 404


@pytest.mark.parametrize(
    ("change", "said"),
    [
        ({"machine": "Sw"}, 'Did you mean "Saw"?'),
        ({"order": "Z"}, '"Z" is not an order'),
        ({"at": monday("06:00")}, "It ends before it starts"),
        ({"step": 3}, "has no such task"),
        ({"status": "finished"}, "bookings[1].status: Must be one of"),
        ({"at": "yesterday"}, "bookings[1].at"),
        ({"at": "0001-01-01T00:00:00"}, "Check the year"),
        ({"quantity": -1}, "bookings[1].quantity"),
        ({"quantity": "NaN"}, "bookings[1].quantity"),
        ({"qty": 5}, "bookings[1].qty: Unknown field"),
        ({"order": None}, "bookings[1].order: The status done needs"),
        ({"status": "down"}, "bookings[1].until: The status down needs"),
    ],
)
def test_a_bad_booking_is_named_and_none_of_its_batch_is_kept(client, store, change, said):
    bad = booking("2", "done", monday("08:30"), "Saw", "A") | change
    reply = book(client, START, bad, booking("3", "now", monday("09:00")))
    assert reply.json["message"].startswith("bookings[1]")
    assert (reply.status_code, said in reply.json["message"]) == (422, True), reply.json
    assert store.boards.bookings("shop") == []


def test_an_id_is_for_one_booking_however_its_time_is_written(client):
    book(client, START)
    for at in ("2025-03-03T05:30:00Z", "2025-03-03 06:30"):
        assert book(client, START | {"at": at}).json["receipts"] == [{"id": "1", "number": 1, "is_new": False}]
    assert book(client, START | {"order": "B"}).status_code == 409


def test_a_time_that_has_not_come_is_refused_unless_the_clock_is_moved_on_purpose(client, monkeypatch):
    monkeypatch.setattr(floor_service, "wall_clock", lambda: datetime(2025, 3, 3, 6, 0, tzinfo=UTC))  # 07:00 in Berlin
    assert "has not come yet" in book(client, START | {"at": monday("07:16")}).json["message"]
    assert book(client, START | {"at": monday("07:14")}).status_code == 200
    done = booking("3", "done", tuesday("07:00"), "Saw", "A")
    assert book(client, done).status_code == 422
    assert book(client, booking("2", "now", tuesday("06:00")), done).status_code == 200
    assert book(client, booking("4", "now", "2026-03-04 07:00")).status_code == 422


@pytest.mark.parametrize(
    ("order", "said"),
    [
        (C | {"product": "Q"}, 'Order "C"'),
        (C | {"due": "soon"}, 'due: Order "C"'),
        (C | {"quantity": "many"}, "orders[0].quantity"),
    ],
)
def test_a_bad_order_is_named_and_makes_no_draft(client, store, order, said):
    reply = client.patch(f"{SHOP}/orders", json={"orders": [order]})
    assert (reply.status_code, said in reply.json["message"]) == (422, True), reply.json
    assert store.boards.drafts("shop") == []


def test_a_draft_shows_its_effect_and_never_overwrites_a_later_plan(client):
    larger = client.patch(f"{SHOP}/orders", json={"orders": [A | {"quantity": 18}]})
    effect = {row["order"]: row for row in larger.json["effect"]["orders"]}
    assert (effect["A"]["later_by"], effect["A"]["on_time_before"], effect["A"]["on_time_after"]) == (90, 1, 0)
    fewer = client.patch(f"{SHOP}/orders", json={"remove": ["B"]})
    assert client.post(f"{fewer.location}/publish", json={"step": fewer.json["step"]}).json["version"] == 2
    seen = {"step": larger.json["step"]}
    assert client.post(f"{larger.location}/publish", json=seen).status_code == 409
    assert client.post(f"{larger.location}/discard", json=seen).status_code == 204
    assert client.get(larger.location).json["status"] == "discarded"


def send(client, name, text):
    return client.post(f"{SHOP}/files", data={"files": (BytesIO(text.encode()), name)})


def test_an_orders_file_keeps_the_bookings_and_is_checked_as_on_the_plant_page(client, monkeypatch):
    book(client, booking("1", "paused", monday("07:00"), "Saw", "A", quantity=6))
    reply = send(client, "orders.csv", "order,product,quantity\nA,P,18\n")
    # 12 more pieces are sawn from 07:00, and then all 18 are painted.
    assert [(row["order"], row["planned"]) for row in reply.json["orders"]] == [("A", monday("10:30"))]
    assert "row 3" in send(client, "orders.csv", "order,product,quantity\nA,P,18\nB,P,many\n").json["message"]
    assert (
        "save its mapping" in send(client, "t.csv", "Ticket;Drawing;Stn seq;Cell;Each\nT1;P;1;Saw;5\n").json["message"]
    )
    other = "{settings: {name: Shed}, machines: [{machine: M}], routes: [{product: Q, step: 1, machine: M, time: 5}]}"
    assert "another plant" in send(client, "shed.yaml", other).json["message"]
    monkeypatch.setattr(uploads, "MAX_FILE_BYTES", 10)
    assert "is larger than" in send(client, "orders.csv", "order,product\nA,P\n").json["message"]


def test_a_promise_that_is_accepted_twice_adds_one_order(client):
    promise = client.post(f"{SHOP}/promises", json={"order": "D", "product": "P", "quantity": 1})
    for _ in range(2):
        draft = client.post(f"{promise.location}/accept")
        assert [row["order"] for row in draft.json["orders"]] == ["A", "B", "D"]
        client.post(f"{draft.location}/publish", json={"step": draft.json["step"]})


def test_work_that_is_not_ready_says_so_and_the_dispatch_list_still_follows_the_bookings(store):
    client = create_app(store, JobQueue(store, perform, lanes=0)).test_client()
    draft = client.patch(f"{SHOP}/orders?wait=0", json={"orders": [C]})
    assert (draft.status_code, client.get(f"{draft.location}?wait=0").json["status"]) == (202, "working")
    book(client, START, booking("2", "done", monday("08:30"), "Saw", "A"), START | {"id": "3", "order": "B"})
    listing = client.get(f"{SHOP}/dispatch-list?wait=0&length=1").json
    assert (listing["is_current"], listing["last_booking"]) == (False, 0)
    tasks = [(task["machine"], task["rank"], task["status"], task["order"]) for task in listing["tasks"]]
    assert tasks == [("Saw", 0, "running", "B"), ("Paint", 1, "next", "A")]
    replies = [client.post(f"{SHOP}/promises?wait=0", json={"product": "P", "quantity": 1}) for _ in range(15)]
    assert [reply.status_code for reply in replies] == [202] * 14 + [422]  # 16 runs may wait, as on the pages


@pytest.mark.parametrize(
    ("method", "path", "options", "status"),
    [
        ("GET", "/api/v1/plants/shed/forecast", {}, 404),
        ("GET", f"{SHOP}/drafts/none", {}, 404),
        ("GET", f"{SHOP}/promises/none", {}, 404),
        ("GET", f"{SHOP}/orders", {}, 405),
        ("GET", f"{SHOP}/dispatch-list?machine=Drill", {}, 422),
        ("GET", f"{SHOP}/dispatch-list?mashine=Saw", {}, 422),
        ("POST", f"{SHOP}/promises", {"json": {"product": "Q", "quantity": 1}}, 422),
        ("POST", f"{SHOP}/files", {}, 422),
        ("POST", f"{SHOP}/bookings", {"json": []}, 422),
        ("POST", f"{SHOP}/bookings", {"data": "{", "content_type": "application/json"}, 400),
        ("POST", f"{SHOP}/bookings", {"headers": {"Origin": "https://other.example"}}, 403),
        ("POST", f"{SHOP}/bookings", {"environ_overrides": {"CONTENT_LENGTH": str(MOST_REQUEST_BYTES + 1)}}, 413),
        ("GET", "/api/v1/plants", {"headers": {"Host": "other.example"}}, 400),
    ],
)
def test_every_refusal_is_json(client, method, path, options, status):
    reply = client.open(path, method=method, **options)
    assert reply.status_code == status
    assert len(reply.json["message"]) > 10 and reply.json["problems"]


def test_of_two_promises_of_one_slot_the_second_must_be_asked_again(client):
    enquiry = {"product": "P", "quantity": 6}
    first, second = (client.post(f"{SHOP}/promises", json=enquiry | {"order": name}).json for name in "XY")
    draft = client.post(f"{SHOP}/promises/{first['id']}/accept").json
    client.post(f"{SHOP}/drafts/{draft['id']}/publish", json={"step": draft["step"]})
    refused = client.post(f"{SHOP}/promises/{second['id']}/accept")
    assert refused.status_code == 409
    assert "Ask again" in refused.json["message"]


def test_a_new_plants_first_plan_is_made_and_published(client):
    def add(tables, query="policy=edd"):
        return client.post(f"/api/v1/plants?{query}", data={"files": (BytesIO(json.dumps(tables).encode()), "p.yaml")})

    shed = TABLES | {"settings": TABLES["settings"] | {"name": "Shed"}, "orders": [A]}
    assert add(shed | {"orders": [A | {"quantity": "many"}]}).status_code == 422
    assert 'Did you mean "edd"' in add(shed, "policy=ed").json["message"]
    draft = add(shed)
    assert (draft.status_code, draft.json["plant"], draft.json["effect"]) == (201, "shed", None)
    assert client.post(f"{draft.location}/publish", json={"step": draft.json["step"]}).json["version"] == 1
    [order] = client.get("/api/v1/plants/shed/forecast").json["orders"]
    assert order["planned"] == monday("09:00")  # 12 pieces at 10 and 5 minutes
    assert add(shed).status_code == 409


def test_a_promise_on_an_export_with_times_per_task_is_accepted_with_its_route(client):
    steps = [("W1", 10, 40), ("W2", 30, 100)]  # 10 minutes, and 3 for each piece
    rows = [
        {"order": name, "product": "Pin", "quantity": quantity, "step": 10, "machine": "Drill", "time": time}
        for name, quantity, time in steps
    ]
    tables = {"settings": TABLES["settings"] | {"name": "Flat"}, "operations": rows}
    draft = client.post("/api/v1/plants?policy=edd", data={"files": (BytesIO(json.dumps(tables).encode()), "p.yaml")})
    client.post(f"{draft.location}/publish", json={"step": draft.json["step"]})
    enquiry = {"order": "W3", "product": "Pin", "quantity": 50, "place": "last"}
    promise = client.post("/api/v1/plants/flat/promises", json=enquiry)
    assert promise.json["due"] == monday("11:00")  # 40 + 100 + 160 minutes
    assert "takes that of W2" in " ".join(promise.json["notes"])
    orders = client.post(f"{promise.location}/accept").json["orders"]
    assert (orders[-1]["order"], orders[-1]["planned"]) == ("W3", monday("11:00"))


def test_the_report_of_a_plan_that_is_not_the_best_has_that_plans_bottleneck(client, store):
    routes = [{"product": "P", "step": 1, "machine": name, "time": time} for name, time in (("Fast", 10), ("Slow", 90))]
    tables = {
        "machines": [{"machine": "Fast"}, {"machine": "Slow"}],
        "routes": routes,
        "orders": [{"order": "A", "product": "P"}],
    }
    plans = [store.put(encode_plan(Plan([Task(name, "A", 1)], name=f"On {name}"))) for name in ("Fast", "Slow")]
    asked = {"policies": [], "plans": plans, "own": plans, "replications": 5}
    run = InlineQueue(store).submit(Request("compare", "Compare", store.add_plant(tables, "Two"), asked))
    for index, name in enumerate(("Fast", "Slow")):
        assert f"<h2>Bottleneck: {name}</h2>" in client.get(f"/download/run/{run}/{index}/report.html").text
