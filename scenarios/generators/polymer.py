"""A synthetic polypropylene plant: continuous lines that make off-grade product whenever they change grade."""

import itertools
import math
import random
from typing import Any, NamedTuple

from scenarios.generators.sites import THREE_SHIFTS, PlantSite, Row, blank_tables, moment, shift_rows, sites, triangular

ORDERS_A_CYCLE = 48
ORDERS_A_DAY = 4.1  # in the first cycle, a busy one
LATER_ORDERS_A_DAY = 3.7
FIRST_DUE_DAY = 1.0
OFF_GRADE_A_MINUTE = 0.25  # tonnes
LOSS_PER_TONNE = 320
LINES = {"Line 1": (22, 170), "Line 2": (18, 120), "Line 3": (15, 220)}  # tonnes an hour, hours between failures


class Grade(NamedTuple):
    """A grade of polypropylene: its kind of polymer and its melt flow index."""

    kind: str
    melt_flow: int


# Homopolymers, random copolymers and impact copolymers.
GRADES = {
    f"{kind}{melt_flow:02}": Grade(kind, melt_flow)
    for kind, flows in {"HP": (2, 4, 12, 25, 40), "RC": (2, 8, 25), "IC": (4, 8, 20, 45)}.items()
    for melt_flow in flows
}
MADE_ON = {"HP": ("Line 1", "Line 2", "Line 3"), "RC": ("Line 2", "Line 3"), "IC": ("Line 1", "Line 2")}
# Minutes to bring a kind's comonomer in, and to purge it.
COMONOMER = {"HP": (0, 0), "RC": (50, 110), "IC": (80, 150)}


def polymer(size: int = ORDERS_A_CYCLE, seed: int = 0) -> dict[str, Any]:
    """`size` orders of twelve grades."""
    rng = random.Random(seed)
    tables = blank_tables(
        "Polymer grades",
        "Europe/Budapest",
        "EUR",
        "tardiness + 0.02 changeover_cost",
        "Quantities are in tonnes. A minute of lateness counts as much as 50 EUR of off-grade product.",
    )
    tables["shifts"] = shift_rows("Continuous", "Mon-Sun", THREE_SHIFTS)
    for site in sites(size, ORDERS_A_CYCLE):
        tables["machines"] += [_machine(site, line) for line in LINES]
        tables["products"] += [{"product": site.name(grade), "family": grade} for grade in GRADES if site.number]
        tables["routes"] += [
            {"product": site.name(name), "step": 1, "machine": site.name(line)}
            | {"time_per_unit": triangular(60 / LINES[line][0] * (1.08 if grade.melt_flow < 4 else 1), 0.04, 0.1)}
            for name, grade in GRADES.items()
            for line in MADE_ON[grade.kind]
        ]
        tables["orders"] += _orders(site, rng)
    tables["changeovers"] = [_transition("idle", "*", 120), _transition("*", "idle", 60)]
    tables["changeovers"] += [
        _transition(before, after, _minutes(GRADES[before], GRADES[after]))
        for before, after in itertools.permutations(GRADES, 2)
    ]
    return {name: table for name, table in tables.items() if table}


def _machine(site: PlantSite, line: str) -> Row:
    return {
        "machine": site.name(line),
        "kind": "line",
        "calendar": "Continuous",
        "min_products": min(3, site.orders // 12),
        "max_cycle": f"{math.ceil(1.08 * _due_day(site.orders))} d",
        "time_between_failures": f"weibull(1.3, {LINES[line][1]} h)",
        "time_to_repair": "lognormal(3 h, 2 h)",
    }


def _minutes(before: Grade, after: Grade) -> int:
    """The transition time between two grades.

    Hydrogen raises the melt flow quickly, but has to be vented to lower it.
    """
    doublings = math.log2(after.melt_flow / before.melt_flow)
    minutes = 30 + (18 * doublings if doublings > 0 else -42 * doublings)
    if before.kind != after.kind:
        minutes += COMONOMER[before.kind][1] + COMONOMER[after.kind][0]
    return 5 * round(minutes / 5)


def _transition(before: str, after: str, minutes: int) -> Row:
    tonnes = round(minutes * OFF_GRADE_A_MINUTE)
    time = f"lognormal({minutes}, {minutes // 5})"
    return {"from": before, "to": after, "time": time, "off_grade": tonnes, "cost": tonnes * LOSS_PER_TONNE}


def _due_day(index: int) -> float:
    later = max(index - ORDERS_A_CYCLE, 0)
    return FIRST_DUE_DAY + (index - later) / ORDERS_A_DAY + later / LATER_ORDERS_A_DAY


def _orders(site: PlantSite, rng: random.Random) -> list[Row]:
    rows: list[Row] = []
    deck: list[str] = []
    for index in range(site.orders):
        deck = deck or rng.sample(list(GRADES), counts=[2] * len(GRADES), k=2 * len(GRADES))
        row = {"order": site.name(f"SO-{4101 + index}"), "product": site.name(deck.pop())}
        due = moment(round(_due_day(index)), 18)
        rows.append(row | {"quantity": rng.randrange(175, 425, 25), "due": due})
        if rng.random() < 0.2:
            rows[-1]["weight"] = 2
    return rows
