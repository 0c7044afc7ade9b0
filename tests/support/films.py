"""Small plants that make film to stock, for answers that can be worked out on paper."""

from dataclasses import replace

import pytest

import scenarios
import twin
from policies.lot_sizing import add_runs
from twin.model.plan import Plan

MONDAY, TUESDAY, WEDNESDAY, THURSDAY = (f"2027-01-{day}" for day in (11, 12, 13, 14))


def film_plant(products, orders, *, machine=(), settings=(), **tables):
    """One extruder of 100 cm, open 08:00-16:00, that makes a unit a minute of each product, which is 50 cm wide."""
    extruder = {"machine": "E", "calendar": "day", "width": 100, "speed": 1, **dict(machine)}
    film = {"made_to": "stock", "family": "clear", "width": 50, "weight_per_length": 1}
    return scenarios.from_tables(
        {
            "settings": {"start": f"{MONDAY} 08:00", **dict(settings)},
            "shifts": [{"calendar": "day", "days": "Mon-Fri", "start": "08:00", "end": "16:00"}],
            "machines": [extruder],
            "products": [{"product": name, **film, **row} for name, row in products.items()],
            "routes": [{"product": name, "step": 1, "machine": "E"} for name in products],
            "orders": [
                {"order": f"D{number}", "product": product, "quantity": quantity, "due": due, **dict(*more)}
                for number, (product, quantity, due, *more) in enumerate(orders)
            ],
            **tables,
        }
    )


def planned(scenario, method, base=None, generations=3, **options):
    """`twin.plan` refuses any plan that does not pass the checker."""

    def policy(scenario, search):
        return add_runs(scenario, base or Plan(()), method, search)

    return twin.plan(scenario, "milp" if method == "milp" else policy, generations=generations, **options)


def runs(plan):
    """Each run's quantities by product, in order of start."""
    found = {}
    for task in plan.in_order():
        found.setdefault(task.order, {})[task.product] = round(task.quantity, 2)
    return list(found.values())


def _paper(outlets=True, **machine):
    scenario = scenarios.load("extrusion-small")
    scenario = replace(scenario, machines=tuple(replace(row, **machine) for row in scenario.machines))
    return scenario if outlets else replace(scenario, outlets=(), outlet_stock=())


known_answers = pytest.mark.parametrize(
    ("scenario", "profit"),
    [(_paper(), 31_135), (_paper(outlets=False), 11_995), (_paper(running_cost=2, min_run=10), 30_909)],
)
