"""A synthetic knitting section: the parts of each garment are knitted in lots, on machines of its gauge."""

import random
from typing import Any, NamedTuple

from scenarios.generators.sites import (
    THREE_SHIFTS,
    PlantSite,
    Row,
    blank_tables,
    end_of_shift,
    moment,
    rounded,
    shift_rows,
    sites,
)

GARMENTS_A_WEEK = 65
TASKS_PER_GARMENT = 7.7
OPEN_MINUTES = 7200  # a week
FIRST_DUE = 1.5  # shifts from the start
SHIFTS_TO_LAST_DUE = 12.0  # after that


class Gauge(NamedTuple):
    """The machines of one gauge: their number, their utilisation, and the garments and styles that they knit."""

    machines: int
    load: float
    garments: int  # a week
    styles: tuple[str, ...]


class GarmentPart(NamedTuple):
    """A part of a garment: how many a garment needs, and the minutes to knit one."""

    per_garment: int
    minutes: float
    rib: str | None = None  # which it is knitted on to


GAUGES = {
    21: Gauge(5, 0.28, 12, ("Alder crew", "Bracken cardigan")),
    24: Gauge(13, 0.80, 31, ("Clover cardigan", "Dunlin polo", "Elm crew", "Fern cardigan", "Gorse polo")),
    27: Gauge(11, 0.49, 22, ("Hazel polo", "Iris crew", "Juniper cardigan")),
}
YARNS = ("Merino", "Cotton", "Cashmere", "Linen")
PARTS = {
    "back": GarmentPart(1, 3.0, "back rib"),
    "front": GarmentPart(1, 3.3, "front rib"),
    "sleeve": GarmentPart(2, 1.9, "cuff"),
    "collar": GarmentPart(1, 0.6),
}
EXTRAS = {"crew": {}, "cardigan": {"pocket": GarmentPart(2, 0.25)}, "polo": {"placket": GarmentPart(1, 0.4)}}
RIB_MINUTES = 0.3
SIZES = ("S", "M", "L", "XL")


def knitting(size: int = 500, seed: int = 0) -> dict[str, Any]:
    """About `size` components, each of which a plan may split into lots."""
    rng = random.Random(seed)
    tables = blank_tables(
        "Knitting",
        "Europe/Lisbon",
        "EUR",
        "tardiness + 0.02 spread + 0.1 changeover_time",
        "Quantities are pieces. A machine's name starts with its gauge; a family is a yarn.",
    )
    tables["shifts"] = shift_rows("Three shifts", "Mon-Fri", THREE_SHIFTS)
    for site in sites(size / TASKS_PER_GARMENT, GARMENTS_A_WEEK):
        minutes: dict[str, float] = {}
        for number, gauge in GAUGES.items():
            machines = [site.name(f"G{number}-{index + 1:02}") for index in range(gauge.machines)]
            tables["machines"] += [_machine(name, index, rng) for index, name in enumerate(machines)]
            minutes |= {style: _add_style(tables, site, style, machines, rng) for style in gauge.styles}
        tables["orders"] += _orders(site, minutes, rng)
    tables["changeovers"] = [
        {"from": "*", "to": "*", "time": "triangular(30, 40, 60)", "cost": 12},
        {"from": "*", "to": "Cashmere", "time": "triangular(45, 60, 90)", "cost": 30},
    ]
    return dict(tables)


def _machine(name: str, index: int, rng: random.Random) -> Row:
    row = {"machine": name, "kind": "knitting", "calendar": "Three shifts", "initial_family": rng.choice(YARNS)}
    if busy := rng.choice((0, 0, 1, 2, 3)):
        row["available_from"] = moment(0, 6 + busy)
    row |= {"time_between_failures": "exponential(100 h)", "time_to_repair": "lognormal(40, 30)"}
    if index % 4 == 3:
        row |= {"time_between_samples": "exponential(30 h)", "sample_time": "triangular(20, 40, 90)"}
    return row


def _add_style(tables: dict[str, Any], site: PlantSite, style: str, machines: list[str], rng: random.Random) -> float:
    """Add a garment with its parts and their ribs, and return the minutes that one takes."""
    name, cut = style.split()
    yarn = YARNS[ord(name[0]) % len(YARNS)]
    pace = rng.uniform(0.85, 1.2)

    def add(parent: str, part: str, quantity: int, minutes: float, count: int) -> float:
        product = site.name(f"{name} {part}")
        minutes = rounded(minutes * pace)
        time = f"lognormal({minutes}, {minutes * 0.04:.1g})"
        tables["products"].append({"product": product, "family": yarn})
        tables["components"].append({"product": site.name(parent), "component": product, "quantity": quantity})
        tables["routes"] += [
            {"product": product, "step": 1, "machine": machine, "time_per_unit": time, "split": True}
            for machine in sorted(rng.sample(machines, count))
        ]
        return minutes

    total = 0.0
    for label, part in (PARTS | EXTRAS[cut]).items():
        each = add(style, label, part.per_garment, part.minutes, len(machines) // 2 + 1 if part.rib else 3)
        if part.rib:
            each += add(f"{name} {label}", part.rib, 1, RIB_MINUTES, 3)
        total += part.per_garment * each
    return total


def _orders(site: PlantSite, minutes: dict[str, float], rng: random.Random) -> list[Row]:
    """Each gauge's garments are due evenly through the week."""
    turns = sorted(
        (week + (index + 1) / gauge.garments, number)
        for week in range(site.orders // GARMENTS_A_WEEK + 1)
        for number, gauge in GAUGES.items()
        for index in range(gauge.garments)
    )
    rows = []
    ahead = dict.fromkeys(GAUGES, 0.0)  # in average orders; made up for, so that each gauge keeps its load
    for index, (weeks, number) in enumerate(turns[: site.orders]):
        gauge = GAUGES[number]
        style = rng.choice(gauge.styles)
        share = rng.uniform(0.65, 1.35) - ahead[number] / 2
        ahead[number] += share - 1
        work = share * gauge.load * gauge.machines * OPEN_MINUTES / gauge.garments
        shifts = FIRST_DUE + SHIFTS_TO_LAST_DUE * min(weeks, 1) + 15 * max(weeks - 1, 0)
        row = {"order": site.name(f"K{2701 + index} {rng.choice(SIZES)}"), "product": site.name(style)}
        due = end_of_shift(round(shifts))
        rows.append(row | {"quantity": 6 * round(work / minutes[style] / 6), "due": due})
    return rows
