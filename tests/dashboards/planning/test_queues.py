"""The queues that a tablet shows at once agree with the forecast that follows, and with `twin.next_up`."""

from datetime import datetime

import pytest

import twin
from dashboards.planning import Booking
from dashboards.planning.queues import queues_of
from dashboards.store import Store
from tests.support.planning import inline_services, publish_first

TABLES = {
    "settings": {"start": "2025-03-03 06:00", "objective": "tardiness"},
    "machines": [
        {"machine": "Lathe", "count": 2},
        {"machine": "Oven", "load_size": 100},
        {"machine": "Plating", "count": "unlimited"},
    ],
    "routes": [
        {"product": "P", "step": 1, "machine": "Lathe", "time_per_unit": 10},
        {"product": "P", "step": 2, "machine": "Oven", "time": 120},
        {"product": "P", "step": 3, "machine": "Plating", "time": 300},
    ],
    "orders": [{"order": name, "product": "P", "quantity": 6, "due": f"{20 + at} h"} for at, name in enumerate("ABCD")],
}


def at(time):
    return datetime.fromisoformat(f"2025-03-03 {time}")


def forecast(services):
    return services.findings(services.planning.current("shop", 0).run.id).best


def running(queues):
    entries = ((machine, entry) for machine, queue in queues.items() for entry in queue if entry.status == "running")
    return sorted((machine, sorted(row.order for row in entry.rows)) for machine, entry in entries)


def steps(queues):
    return {(row.order, row.step) for queue in queues.values() for entry in queue for row in entry.rows}


def test_bookings_show_at_once_as_the_next_forecast_has_them(tmp_path):
    services = inline_services(Store(tmp_path / "runs.sqlite"))
    publish_first(services, TABLES)
    before = forecast(services)
    news = [Booking("done", at("08:00"), "Lathe 1", name, 1) for name in "ABC"]
    news += [Booking("running", at("08:00"), "Lathe 1", "D", 1), Booking("done", at("10:00"), "Oven", "C", 2)]
    news += [Booking("running", at("10:00"), "Oven", name, 2) for name in "AB"]
    news += [Booking("running", at("10:00"), "Plating", "C", 3)]
    services.planning.book("shop", [(str(number), one) for number, one in enumerate(news)], "olga")
    at_once, later = queues_of(before, news), queues_of(forecast(services))
    assert list(later) == ["Lathe 1", "Lathe 2", "Oven", "Plating"]
    assert running(at_once) == running(later) == [("Lathe 1", ["D"]), ("Oven", ["A", "B"]), ("Plating", ["C"])]
    assert steps(at_once) == steps(later) == {("D", 1), *((name, 2) for name in "ABD"), *((name, 3) for name in "ABCD")}


def test_what_is_left_of_a_paused_task_is_next_at_once(tmp_path):
    services = inline_services(Store(tmp_path / "runs.sqlite"))
    publish_first(services, TABLES)
    news = [
        Booking("running", at("06:00"), "Lathe 1", "A", 1),
        Booking("paused", at("06:20"), "Lathe 1", "A", 1, quantity=2),
    ]
    first = queues_of(forecast(services), news)["Lathe 1"][0]
    assert (first.status, first.rows[0].order, first.rows[0].quantity) == ("next", "A", 4)


@pytest.mark.parametrize("policy", ["edd", "edd@flexible", "spt@live"])
def test_the_queues_rank_as_twin_next_up_does(tmp_path, policy):
    services = inline_services(Store(tmp_path / "runs.sqlite"))
    tables = TABLES | {"machines": [{"machine": "Lathe", "count": 2}], "routes": TABLES["routes"][:1]}
    version = publish_first(services, tables, policy=policy)
    answer = twin.next_up(services.scenario(version.plant), services.planning.plan(version))
    shown = [
        (machine, entry.status, entry.rows[0].order)
        for machine, queue in queues_of(forecast(services)).items()
        for entry in queue
    ]
    assert shown == list(answer.queues[["machine", "status", "order"]].itertuples(index=False, name=None))
    assert ("alternative" in {status for _, status, _ in shown}) == (policy != "edd")
