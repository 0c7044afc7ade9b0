import pytest

import scenarios
from tests.support.paper_shops import shop
from twin.analysis.workload import workload_of


@pytest.mark.parametrize(
    ("orders", "quantity", "loads"),
    [(100, 10, 1), (4, 500, 2), (2, 1000, 2), (1, 1500, 2)],
)
def test_an_ovens_work_is_that_of_its_loads(orders, quantity, loads):
    plant = scenarios.from_tables(
        {
            "machines": [{"machine": "Oven", "load_size": 1000}],
            "routes": [{"product": "Gear", "step": 1, "machine": "Oven", "time": "6 h"}],
            "orders": [
                {"order": f"O{number}", "product": "Gear", "quantity": quantity, "due": "24 h"}
                for number in range(orders)
            ],
        }
    )
    workload = workload_of(plant)
    assert workload.centres[0].load == pytest.approx(loads * 6 / 24)
    assert workload.is_plausible


@pytest.mark.parametrize("machine", [{"calendar": "Day"}, {"count": "unlimited"}])
def test_work_without_limited_open_hours_is_not_called_too_little(machine):
    plant = scenarios.from_tables(
        {
            "settings": {"start": "2027-01-09 06:00"},  # a Saturday
            "shifts": [{"calendar": "Day", "days": "Mon-Fri", "start": "06:00", "end": "14:00"}],
            "machines": [{"machine": "Lathe", **machine}],
            "routes": [{"product": "Gear", "step": 1, "machine": "Lathe", "time": "6 h"}],
            "orders": [{"order": "O1", "product": "Gear", "due": "2027-01-10"}],
        }
    )
    workload = workload_of(plant)
    assert (workload.centres[0].load, workload.is_plausible) == (None, True)


@pytest.mark.parametrize(("floor", "load"), [(False, 600 / 1200), (True, 500 / 600)])
def test_products_side_by_side_share_their_hours_from_the_floors_time(floor, load):
    made = [{"status": "now", "start": "10 h"}, {"status": "done", "order": "R", "product": "P", "quantity": 200}]
    plant = scenarios.from_tables(
        {
            "machines": [{"machine": "E", "width": 100}],
            "products": [{"product": name, "made_to": "stock", "width": 50} for name in "PQ"],
            "routes": [{"product": name, "step": 1, "machine": "E", "time_per_unit": 1} for name in "PQ"],
            "orders": [{"order": name, "product": name, "quantity": 600, "due": "20 h"} for name in "PQ"],
            "floor": made * floor,
        }
    )
    assert workload_of(plant).centres[0].load == pytest.approx(load)


def test_an_order_that_is_done_is_not_overdue():
    floor = [{"status": "now", "start": "10 h"}, {"status": "done", "order": "A"}]
    assert workload_of(shop({name: [("M", 60)] for name in "AB"}, dues={"A": 100, "B": 100}, floor=floor)).overdue == 1
