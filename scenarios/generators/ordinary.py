"""A synthetic ordinary shop: work centres of unequal machines, family changeovers, two shifts and due days."""

import math
import random
from itertools import permutations
from typing import Any

from scenarios.generators.sites import THREE_SHIFTS, blank_tables, moment, shift_rows, working_day

CENTRES = ("Saw", "Laser", "Lathe", "Mill", "Drill", "Grinder", "Welder", "Washer")
FAMILIES = ("Steel", "Stainless", "Aluminium", "Brass", "Cast iron", "Plastic")
OPEN_MINUTES = 960  # in a working day
LOAD = 0.7  # without changeovers and repairs
TASKS_PER_PART = 25
USUAL_QUANTITY = 100
VARIATION = 0.25


def ordinary(size: int = 500, seed: int = 0, uncertain: bool = True) -> dict[str, Any]:
    """About `size` tasks. Machines and days grow alike with it, so the shop stays as busy.

    If `uncertain`, times stray by a quarter of their mean, and repairs take 5% of running time.
    """
    rng = random.Random(seed)
    note = "Parts visit three to seven work centres, and changeovers depend on the material."
    tables = blank_tables("Ordinary shop", "UTC", "EUR", "tardiness + changeover_time", note)
    tables["settings"]["format"] = 2  # so that operators, tools and loads can be added
    per_centre = max(round(math.sqrt(size) / 14), 2)
    days = max(round(math.sqrt(size) / 3.5), 5)
    minutes = min(LOAD * days * OPEN_MINUTES * per_centre * len(CENTRES) / size, OPEN_MINUTES / 4)
    machines = {centre: [f"{centre} {number + 1}" for number in range(per_centre)] for centre in CENTRES}
    failing = {"time_between_failures": "exponential(40 h)", "time_to_repair": "lognormal(120, 100)"}
    tables["shifts"] = shift_rows("Two shifts", "Mon-Fri", THREE_SHIFTS[:2])
    for names in machines.values():
        tables["machines"] += [
            {"machine": name, "calendar": "Two shifts"} | (failing if uncertain else {}) for name in names
        ]
    for before, after in permutations(FAMILIES, 2):
        tables["changeovers"].append({"from": before, "to": after, "time": round(minutes * rng.uniform(0.15, 0.6))})
    steps = {f"Part {number + 1:03}": rng.randint(3, 7) for number in range(max(size // TASKS_PER_PART, 8))}
    for part, count in steps.items():
        tables["products"].append({"product": part, "family": rng.choice(FAMILIES)})
        for step, centre in enumerate(rng.sample(CENTRES, count), start=1):
            usual = minutes * rng.uniform(0.3, 1.7) / USUAL_QUANTITY
            for machine in rng.sample(machines[centre], min(per_centre, 3)):
                mean = round(usual * rng.uniform(0.9, 1.2), 3)
                time = f"lognormal({mean}, {VARIATION * mean:.4f})" if uncertain else mean
                tables["routes"].append({"product": part, "step": step, "machine": machine, "time_per_unit": time})
    _add_orders(tables["orders"], steps, size, days, rng)
    return dict(tables)


def _add_orders(orders: list[dict[str, Any]], steps: dict[str, int], size: int, days: int, rng: random.Random) -> None:
    """Each is released three to seven working days before the evening on which it is due."""
    parts = list(steps)
    while size > 0:
        part = rng.choice(parts)
        due = rng.randrange(1, days)
        release = max(due - rng.randint(3, 7), 0)
        dates = {"release": moment(working_day(release), 6), "due": moment(working_day(due), 22)}
        order = {"order": f"WO-{len(orders) + 1:04}", "product": part, "quantity": rng.randint(40, 160)}
        orders.append(order | dates | {"weight": rng.choice((1, 1, 2, 4))})
        size -= steps[part]
