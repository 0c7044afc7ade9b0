"""A synthetic flexible job shop, with due dates, lognormal times and breakdowns."""

import random
from typing import Any

from scenarios.generators.sites import PlantSite, Row, blank_tables, sites

CENTRES = ("Saw", "Lathe", "Mill", "Drill", "Grinder")
MACHINES = "AB"  # in each centre
USUAL_ORDERS = 40
MAX_PARTS = 40  # at one site; further orders repeat them
MEAN_MINUTES = 55
LOAD = 0.85
RELEASED_AT_ONCE = 8


def jobshop(size: int = 200, seed: int = 0) -> dict[str, Any]:
    """About `size` tasks. Each part visits five work centres in its own order, on either of two machines."""
    rng = random.Random(seed)
    tables = blank_tables("Job shop", "UTC", "EUR", "tardiness", "Some machines and steps are far less reliable.")
    for site in sites(size / len(CENTRES), USUAL_ORDERS):
        tables["machines"] += [
            {"machine": site.name(f"{centre} {letter}")}
            | {"time_between_failures": f"exponential({rng.choice((8, 25, 60))} h)"}
            | {"time_to_repair": "lognormal(45, 30)"}
            for centre in CENTRES
            for letter in MACHINES
        ]
        parts = [site.name(f"Part {index + 1:02}") for index in range(min(site.orders, MAX_PARTS))]
        work = {part: _add_route(tables["routes"], site, part, rng) for part in parts}
        for index in range(site.orders):
            part = parts[index % len(parts)]
            release = round(max(index + 1 - RELEASED_AT_ONCE, 0) * MEAN_MINUTES / len(MACHINES) / LOAD)
            due = release + round(work[part] * rng.uniform(1.3, 2.1))
            row = {"order": site.name(f"J{index + 1:03}"), "product": part}
            tables["orders"].append(row | {"release": f"{release} min", "due": f"{due} min"})
    return dict(tables)


def _add_route(routes: list[Row], site: PlantSite, part: str, rng: random.Random) -> float:
    """Add a part's steps, and return the minutes that they take."""
    total = 0.0
    for step, centre in enumerate(rng.sample(CENTRES, len(CENTRES)), start=1):
        minutes = rng.uniform(0.3, 1.7) * MEAN_MINUTES
        variation = rng.choice((0.1, 0.2, 0.5))
        total += minutes
        for letter in MACHINES:
            mean = round(minutes * rng.uniform(0.85, 1.15))
            time = f"lognormal({mean}, {round(mean * variation)})"
            routes.append({"product": part, "step": step, "machine": site.name(f"{centre} {letter}"), "time": time})
    return total
