"""A synthetic primary department: leaf is conditioned, cut and dried, then flavoured, with bulkers in between."""

import math
import random
from typing import Any, NamedTuple

from scenarios.generators.sites import (
    PlantSite,
    Row,
    blank_tables,
    end_of_shift,
    shift_rows,
    sites,
    triangular,
)

TASKS_PER_BATCH = 3.2
BATCHES_A_WEEK = 60
BATCHES_A_DAY = 14.5  # the pace at which the cigarette makers call them off in the first week, a busy one
FIRST_CALL_OFF = 1.6  # shifts from the start
BATCH_UNIT = 500  # kg
SHIFTS = (("Early", "06:00", "13:45"), ("Late", "14:00", "21:45"), ("Night", "22:00", "05:45"))


class ProcessLine(NamedTuple):
    """A processing line: its section, its throughput and its mean time between failures."""

    section: str
    kg_an_hour: float
    hours_between_failures: float


class Blend(NamedTuple):
    """A tobacco blend: its grade, its share of the demand, the dryers that can take it, and its separately conditioned
    leaves.
    """

    grade: int
    share: int  # of the batches, in twentieths
    dryers: tuple[str, ...]
    leaves: tuple[tuple[str, float], ...] = ()  # conditioned apart, then blended


LINES = {
    "Leaf 1": ProcessLine("Leaf", 2900, 70),
    "Leaf 2": ProcessLine("Leaf", 2400, 55),
    "Dryer KLD": ProcessLine("Cutting and drying", 2400, 45),
    "Dryer HDT": ProcessLine("Cutting and drying", 2700, 30),
    "Flavour 1": ProcessLine("Flavouring", 3200, 90),
    "Flavour 2": ProcessLine("Flavouring", 2700, 90),
}
LEAF_LINES, DRYERS, FLAVOUR_LINES = (tuple(LINES)[first : first + 2] for first in (0, 2, 4))
BLENDS = {
    "Amber": Blend(1, 4, DRYERS),
    "Birch": Blend(1, 3, DRYERS[1:]),
    "Cedar": Blend(2, 3, DRYERS),
    "Dune": Blend(2, 2, DRYERS[1:]),
    "Ember": Blend(3, 2, DRYERS, (("Virginia", 0.6), ("Burley", 0.4))),
    "Flint": Blend(3, 2, DRYERS),
    "Garnet": Blend(4, 2, DRYERS[:1], (("Virginia", 0.7), ("Oriental", 0.3))),
    "Heath": Blend(4, 2, DRYERS[:1]),
}
FORMATS = {"King Size": 7.2, "Slims": 5.0}  # kg of cut tobacco in a case
# Name, storage, capacity in kg, the lines that fill it and those that it feeds (none: any).
BULKERS = (
    ("Leaf silo 1", "Leaf", 6000, LEAF_LINES[:1], ()),
    ("Leaf silo 2", "Leaf", 6000, (), ()),
    ("Leaf silo 3", "Leaf", 6000, (), ()),
    ("Leaf silo 4", "Leaf", 6000, (), ()),
    ("Leaf silo 5", "Leaf", 5000, LEAF_LINES[1:], ()),
    ("Dry silo 1", "Dried", 6000, DRYERS[:1], ()),
    ("Dry silo 2", "Dried", 6000, (), ()),
    ("Dry silo 3", "Dried", 6000, DRYERS[1:], ()),
    ("Dry silo 4", "Dried", 5000, (), FLAVOUR_LINES[1:]),
    ("Cut silo 1", "Cut", 6000, (), ()),
    ("Cut silo 2", "Cut", 6000, (), ()),
    ("Cut silo 3", "Cut", 6000, (), ()),
)
WAITS = {
    "Leaf": {"min_wait": 60, "max_wait": "12 h", "storage": "Leaf"},
    "Cutting and drying": {"min_wait": 20, "max_wait": "8 h", "storage": "Dried"},
    "Flavouring": {"min_wait": 90, "storage": "Cut"},
}


def tobacco(size: int = 192, seed: int = 0) -> dict[str, Any]:
    """About `size` tasks. The batches come from a cigarette plan in the `demand` table."""
    rng = random.Random(seed)
    tables = blank_tables(
        "Cut tobacco",
        "Europe/Berlin",
        "EUR",
        "tardiness + 0.3 changeover_time + 3 family_switches + 0.05 load_imbalance + 0.05 shift_imbalance",
        "Demand is in cases of cigarettes; batches, stock of blends and bulkers are in kg.",
    )
    tables["shifts"] = shift_rows("Three shifts", "Mon-Fri", SHIFTS)
    tables["shifts"] += shift_rows("Three shifts", "Sat", SHIFTS[:1])
    for site in sites(size / TASKS_PER_BATCH, BATCHES_A_WEEK):
        tables["machines"] += [_machine(site, name, line) for name, line in LINES.items()]
        tables["bulkers"] += _bulkers(site)
        for name, blend in BLENDS.items():
            _add_blend(tables, site, name, blend, rng)
        tables["demand"] += _cigarette_plan(site, rng)
    tables["changeovers"] = [
        {"from": "*", "to": "*", "time": "triangular(10, 12, 20)", "cost": 60},
        {"from": "*", "to": "*", "time": "triangular(30, 35, 55)", "cost": 240, "when": "grade_up"},
    ]
    return dict(tables)


def _machine(site: PlantSite, name: str, line: ProcessLine) -> Row:
    return {
        "machine": site.name(name),
        "kind": "line",
        "section": site.name(line.section),
        "calendar": "Three shifts",
        "at_shift_end": "finish",
        "time_between_failures": f"exponential({line.hours_between_failures} h)",
        "time_to_repair": "lognormal(35, 20)",
    }


def _bulkers(site: PlantSite) -> list[Row]:
    rows = []
    for name, storage, capacity, fed_by, feeds in BULKERS:
        links = {"fed_by": fed_by, "feeds": feeds}
        row: Row = {"bulker": site.name(name), "storage": site.name(storage), "capacity": capacity}
        row |= {column: [site.name(line) for line in lines] for column, lines in links.items() if lines}
        rows.append(row | ({"fifo": True} if storage == "Leaf" else {}))
    return rows


def _add_blend(tables: dict[str, Any], site: PlantSite, name: str, blend: Blend, rng: random.Random) -> None:
    product = site.name(name)
    kind = {"family": name, "grade": blend.grade}
    stock = rng.randrange(0, 1600, 100)
    tables["products"].append({"product": product} | kind | {"stock": stock, "batch_unit": BATCH_UNIT})
    for cigarette, kg in FORMATS.items():
        tables["components"].append({"product": site.name(f"{name} {cigarette}"), "component": product, "quantity": kg})
    for leaf, share in blend.leaves:
        component = site.name(f"{name} {leaf}")
        tables["products"].append({"product": component} | kind)
        tables["components"].append({"product": product, "component": component, "quantity": share})
        tables["routes"] += _routes(site, component, 1, LEAF_LINES)
    if not blend.leaves:
        tables["routes"] += _routes(site, product, 1, LEAF_LINES)
    tables["routes"] += _routes(site, product, 2, blend.dryers) + _routes(site, product, 3, FLAVOUR_LINES)


def _routes(site: PlantSite, product: str, step: int, lines: tuple[str, ...]) -> list[Row]:
    rows = []
    for name in lines:
        waits: Row = WAITS[LINES[name].section]  # type: ignore[assignment]
        time = {"time": 10, "time_per_unit": triangular(3600 / LINES[name].kg_an_hour, 0.06, 0.15, "s")}
        row = {"product": product, "step": step, "machine": site.name(name)} | time | waits
        rows.append(row | {"storage": site.name(waits["storage"])})
    return rows


def _cigarette_plan(site: PlantSite, rng: random.Random) -> list[Row]:
    """Each row takes one or two batches, and is due at the change of shift when its maker starts."""
    rows: list[Row] = []
    deck: list[str] = []
    batches = 0
    while batches < site.orders:
        if not deck:
            deck = rng.sample(list(BLENDS), counts=[blend.share for blend in BLENDS.values()], k=20)
        blend = deck.pop()
        cigarette = rng.choice(list(FORMATS))
        count = min(rng.choice((1, 1, 1, 2)), site.orders - batches)
        batches += count
        days = (min(batches, BATCHES_A_WEEK) - 1) / BATCHES_A_DAY + 5 * max(batches / BATCHES_A_WEEK - 1, 0)
        cases = 10 * round(count * rng.uniform(4300, 5500) / FORMATS[cigarette] / 10)
        due = end_of_shift(math.ceil(FIRST_CALL_OFF + 3 * days))
        rows.append({"product": site.name(f"{blend} {cigarette}"), "quantity": cases, "due": due})
    return rows
