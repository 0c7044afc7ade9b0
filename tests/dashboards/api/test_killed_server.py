import threading
from itertools import count

import requests

from tests.dashboards.api.saw_and_paint import SHOP, booking, monday
from tests.dashboards.web.browsing import Server
from tests.support.processes import PATIENCE, wait_for

SENDERS, BEFORE_THE_KILL = 3, 12


def eighth_of_a_piece(key):
    return booking(key, "paused", monday("06:00"), "Saw", "B", quantity=0.125)


def post(url, *bookings):
    reply = requests.post(f"{url}{SHOP}/bookings", json={"bookings": bookings}, timeout=PATIENCE)
    assert reply.status_code == 200, reply.text
    return reply.json()["receipts"]


def test_no_acknowledged_booking_is_lost_to_kill_9_and_none_counts_twice(store):
    sent, acknowledged = [], []

    def send_until_it_is_gone(sender):
        for number in count():
            sent.append(key := f"{sender}-{number}")
            try:
                post(server.url, eighth_of_a_piece(key))
            except requests.RequestException:
                return
            acknowledged.append(key)
            if len(acknowledged) >= BEFORE_THE_KILL and first.acquire(blocking=False):
                server.kill()  # at once, with the other senders' requests under way
                return

    server, first = Server(store.path), threading.Lock()
    server.start("serve")
    try:
        senders = [threading.Thread(target=send_until_it_is_gone, args=(one,)) for one in range(SENDERS)]
        for sender in senders:
            sender.start()
        wait_for(lambda: not any(sender.is_alive() for sender in senders))
        assert len(acknowledged) >= BEFORE_THE_KILL
        server.start("serve")
        receipts = post(server.url, *map(eighth_of_a_piece, sent))
        assert not any(one["is_new"] for one in receipts if one["id"] in acknowledged)
        assert sorted(one["number"] for one in receipts) == list(range(1, len(sent) + 1))
        url = f"{server.url}{SHOP}/dispatch-list?machine=Saw"
        listing = wait_for(lambda: (reply := requests.get(url, timeout=PATIENCE).json())["is_current"] and reply)
        assert {task["order"]: task["quantity"] for task in listing["tasks"]} == {"A": 12, "B": 24 - len(sent) / 8}
    finally:
        server.kill()
