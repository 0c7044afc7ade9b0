"""Synthetic plants by their number of tasks. Machines and horizon grow with its root, so loads stay the same."""

import math
import random
from collections.abc import Callable
from functools import partial
from typing import Any

from scenarios.generators import generate
from scenarios.generators.extrusion import extrusion
from scenarios.generators.sites import THREE_SHIFTS, blank_tables, moment, shift_rows

LARGEST, MOST_MACHINES, LONGEST = 50_000, 200, 91  # tasks, and their machines and days
CENTRES = 10
STEPS = 5
CHOICES = 3
FAMILIES = 12
ORDERS_PER_PRODUCT = 8
LOAD = 0.85


def factory(size: int, steps: int = STEPS, open_share: float = 5 / 7) -> dict[str, Any]:
    """One connected shop with shifts, changeovers, random times and breakdowns. All orders wait from the start."""
    rng = random.Random(0)
    growth = math.sqrt(size / LARGEST)
    each = max(round(MOST_MACHINES * growth / CENTRES), 1)
    days = LONGEST * growth
    minutes = LOAD * open_share * 1440 * days * each * CENTRES / size
    centres = [[f"M{centre}-{number:02}" for number in range(each)] for centre in range(CENTRES)]
    tables = blank_tables("Factory", "Europe/Berlin", "EUR", "tardiness + 0.5 changeover_time", "For benchmarks.")
    row = {"time_between_failures": "exponential(80 h)", "time_to_repair": "lognormal(60, 40)"}
    if open_share < 1:
        tables["shifts"] = shift_rows("Three shifts", "Mon-Fri", THREE_SHIFTS)
        row["calendar"] = "Three shifts"
    tables["machines"] = [{"machine": name} | row for names in centres for name in names]
    tables["changeovers"] = [{"from": "*", "to": "*", "time": "triangular(10, 15, 30)"}]
    products = [f"P{number:04}" for number in range(max(size // steps // ORDERS_PER_PRODUCT, 1))]
    for product in products:
        tables["products"].append({"product": product, "family": f"F{rng.randrange(FAMILIES)}"})
        for step, centre in enumerate(rng.sample(centres, steps), 1):
            mean = round(minutes * rng.uniform(0.4, 1.6) / 100, 2)
            route = {"product": product, "step": step, "time_per_unit": f"lognormal({mean}, {mean / 5:.3f})"}
            tables["routes"] += [route | {"machine": name} for name in rng.sample(centre, min(CHOICES, each))]
    tables["orders"] = [
        {"order": f"O{number:05}", "product": rng.choice(products), "quantity": rng.randint(50, 150)}
        | {"due": moment(rng.randint(2, max(round(days), 2)), 22)}
        for number in range(size // steps)
    ]
    return dict(tables)


def lines(size: int) -> dict[str, Any]:
    """One-step orders on lines that never close, for which `ga` has a search of its own."""
    return factory(size, steps=1, open_share=1)


def shop(size: int) -> dict[str, Any]:
    """A flexible job shop that wants the shortest plan, for which `ga` has another."""
    tables = factory(size, open_share=1)
    return tables | {"changeovers": [], "settings": tables["settings"] | {"objective": "makespan"}}


def films(size: int) -> dict[str, Any]:
    """Every film can run on every extruder, and a film's day makes about 0.7 tasks."""
    growth = math.sqrt(size / LARGEST)
    return extrusion(round(1300 * growth), days=max(round(56 * growth), 2))


def knitting(size: int) -> dict[str, Any]:
    """The rules split its components into lots, which makes more tasks."""
    return generate("knitting", round(size / 1.75))


PLANTS: dict[str, Callable[[int], dict[str, Any]]] = {
    "factory": factory,
    "lines": lines,
    "shop": shop,
    "tobacco": partial(generate, "tobacco"),
    "polymer": partial(generate, "polymer"),
    "extrusion": films,
    "knitting": knitting,
    "rolling": partial(generate, "rolling"),
}
