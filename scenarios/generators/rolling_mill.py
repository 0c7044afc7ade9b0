"""A synthetic section mill: orders are rolled in lots through overlapping stands, with roll changes in between."""

import random
from typing import Any, NamedTuple

from scenarios.generators.sites import THREE_SHIFTS, PlantSite, Row, blank_tables, moment, rounded, shift_rows, sites

ORDERS_A_MONTH = 60
ORDERS_A_WEEK = 15
DENSITY = 7850  # kg/m³
# Category, delivery week and number of blooms, from Table 1 of Kumar, Rao and Rao's paper on fuzzy batch scheduling.
FIRST_ORDERS = (
    (1, 1, 14), (2, 2, 13), (3, 3, 15), (3, 4, 16), (2, 1, 18), (2, 2, 14), (3, 3, 10), (4, 3, 14),
    (4, 2, 15), (4, 3, 16), (1, 2, 14), (2, 4, 15), (3, 2, 13), (1, 1, 14), (1, 3, 12),
)  # fmt: skip


class Stand(NamedTuple):
    """A rolling stand: its step in the route, its pace, its roll change, and the categories of section that it can
    roll.
    """

    step: int
    tonnes_an_hour: float  # at full speed
    roll_change: int  # minutes
    categories: tuple[str, ...]


# Each category's sections, with their area in mm², and the kg of one bloom.
CATEGORIES = {
    "Rounds": ({"Round 40": 1257, "Round 63": 3117}, 9000),
    "Flats": ({"Flat 100x12": 1200, "Flat 150x20": 3000}, 9000),
    "Angles": ({"Angle 75x8": 1140, "Angle 100x10": 1920}, 9500),
    "Channels": ({"Channel 125": 1670, "Channel 150": 2130}, 10000),
}
STANDS = {
    "Roughing": Stand(1, 44, 45, tuple(CATEGORIES)),
    "Intermediate": Stand(2, 41, 110, tuple(CATEGORIES)),
    "Finishing A": Stand(3, 32, 180, ("Rounds", "Flats", "Angles")),
    "Finishing B": Stand(3, 29, 180, ("Flats", "Angles", "Channels")),
}


def rolling(size: int = 3 * ORDERS_A_MONTH, seed: int = 0) -> dict[str, Any]:
    """About `size` tasks, three to an order."""
    rng = random.Random(seed)
    tables = blank_tables(
        "Rolling mill",
        "Asia/Kolkata",
        "INR",
        "satisfaction",
        "Quantities are blooms, weights kg. The categories, weeks and quantities of the first 15 orders are from "
        "Kumar, Rao and Rao, Batch Scheduling Method: A Fuzzy Model for Rolling Mill.",
    )
    tables["settings"] |= {"min_lot_weight": 220_000, "max_lot_weight": 450_000}
    tables["shifts"] = shift_rows("Two shifts", "Mon-Fri", THREE_SHIFTS[:2])
    for site in sites(size / 3, ORDERS_A_MONTH):
        for name, stand in STANDS.items():
            _add_stand(tables, site, name, stand)
        for category, (sections, bloom) in CATEGORIES.items():
            for section, area in sections.items():
                row = {"product": site.name(section), "family": site.name(category), "unit_weight": bloom}
                tables["products"].append(row | {"cross_section": area, "density": DENSITY})
                stands = [name for name, stand in STANDS.items() if category in stand.categories]
                tables["routes"] += [_route(site, section, area, name, rng) for name in stands]
        tables["orders"] += _orders(site, rng)
    return dict(tables)


def _add_stand(tables: dict[str, Any], site: PlantSite, name: str, stand: Stand) -> None:
    machine = site.name(name)
    minutes = stand.roll_change
    tables["machines"].append(
        {"machine": machine, "kind": "mill", "calendar": "Two shifts", "initial_family": site.name(stand.categories[0])}
        | {"time_between_failures": "exponential(70 h)", "time_to_repair": "lognormal(40, 25)"}
    )
    time = f"fuzzy({round(0.8 * minutes)}, {minutes}, {round(1.4 * minutes)})"
    tables["changeovers"].append({"machine": machine, "from": "*", "to": "*", "time": time, "cost": 400 * minutes})


def _route(site: PlantSite, section: str, area: int, name: str, rng: random.Random) -> Row:
    stand = STANDS[name]
    metres_a_second = stand.tonnes_an_hour / 3.6 / (area * 1e-6 * DENSITY)
    return {
        "product": site.name(section),
        "step": stand.step,
        "machine": site.name(name),
        "rolling_speed": rounded(metres_a_second),
        "slip": 1.04,
        "allowance": 5,
        "average_rate": 500 * round(2 * stand.tonnes_an_hour * rng.uniform(0.76, 0.84)),
        "expected_breakdown": rng.choice((30, 40, 50)),
    } | ({"overlap": True} if stand.step < 3 else {})


def _orders(site: PlantSite, rng: random.Random) -> list[Row]:
    """The paper's orders, then others to fill each week."""
    book = list(FIRST_ORDERS[: site.orders])
    week = 1
    while len(book) < site.orders:
        missing = ORDERS_A_WEEK - sum(order[1] == week for order in FIRST_ORDERS)
        book += [(rng.randint(1, 4), week, rng.randint(10, 18)) for _ in range(missing)]
        week += 1
    rows = []
    for index, (category, week, blooms) in enumerate(book[: site.orders]):
        section = rng.choice(list(list(CATEGORIES.values())[category - 1][0]))
        day = 7 * (week - 1) + rng.choice((2, 3, 4, 4))
        row = {"order": site.name(f"RM-{index + 1:03}"), "product": site.name(section), "quantity": blooms}
        rows.append(row | {"due": moment(day, 22), "due_latest": moment(day + (4 if day % 7 == 4 else 2), 22)})
    return rows
