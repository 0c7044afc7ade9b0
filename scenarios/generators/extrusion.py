"""A synthetic film extrusion plant: bag film made to stock, side by side, against daily demand."""

import random
from datetime import date, timedelta
from itertools import permutations
from typing import Any

from scenarios.generators.sites import MONDAY, THREE_SHIFTS, Row, blank_tables, shift_rows, working_day

OPEN_MINUTES = 960  # a day's two shifts
LOAD = 0.70  # the share of all cylinder width and open time that demand takes
PRODUCTS_PER_COMPOUND = 5
PRODUCTS_PER_EXTRUDER = 7.5
# Resin, its density in g/cm³, and colour.
COMPOUNDS = (
    ("LDPE", 0.92, "clear"),
    ("LDPE", 0.92, "white"),
    ("HDPE", 0.95, "white"),
    ("HDPE", 0.95, "blue"),
    ("rPE", 0.93, "black"),
    ("PP", 0.90, "clear"),
    ("LDPE", 0.92, "green"),
    ("HDPE", 0.95, "clear"),
)
DARKNESS = {"clear": 0, "white": 1, "blue": 2, "green": 2, "black": 3}
CYLINDERS = ((160, 2600), (140, 2800), (120, 3100), (100, 3400))  # width in cm, speed in cm a minute
OUTLETS = (("Recife", "Mon,Thu"), ("Caruaru", "Tue,Fri"), ("Olinda", "Wed,Fri"))


def extrusion(size: int = 30, seed: int = 0, days: int = 10) -> dict[str, Any]:
    """`size` products over `days` working days, with an extruder for every seven or eight products."""
    rng = random.Random(seed)
    note = "Quantities are in kg, widths in cm."
    tables = blank_tables("Film extrusion", "America/Recife", "R$", "profit + 12 shortage", note)
    compounds = _compounds(-(-size // PRODUCTS_PER_COMPOUND))
    count = max(1, round(size / PRODUCTS_PER_EXTRUDER))
    extruders = {f"EX-{index + 1}": CYLINDERS[index % len(CYLINDERS)] for index in range(count)}
    dates = [MONDAY.date() + timedelta(days=working_day(day)) for day in range(days)]
    daily = _add_films(tables, _films(size, compounds, rng), extruders, dates, rng)
    tables["settings"]["stock_limit"] = _tens(2.6 * daily)
    tables["shifts"] = shift_rows("Two shifts", "Mon-Fri", THREE_SHIFTS[:2])
    tables["machines"] = [_extruder(name, width, list(compounds), rng) for name, (width, _) in extruders.items()]
    tables["changeovers"] = [_purge(*pair) for pair in permutations(compounds.items(), 2)]
    tables["outlets"] = [{"outlet": name, "limit": _tens(0.45 * daily), "days": opens} for name, opens in OUTLETS]
    return dict(tables)


def _add_films(
    tables: dict[str, Any],
    films: list[tuple[Row, float]],
    extruders: dict[str, tuple[int, int]],
    dates: list[date],
    rng: random.Random,
) -> float:
    """Add each film with its routes, demand and stock at outlets, and return the kg a day that all of them sell."""
    area_a_day = LOAD * OPEN_MINUTES * sum(width * speed for width, speed in extruders.values())
    popularity = [rng.uniform(0.5, 1.5) for _ in films]
    total = 0.0
    whole = sum(popularity)
    for (film, kg_per_cm), share in zip(films, popularity, strict=True):
        daily = area_a_day * share / whole / film["width"] * kg_per_cm
        total += daily
        tables["products"].append(film | _economics(daily, rng))
        tables["routes"] += _routes(film["product"], kg_per_cm, extruders)
        tables["demand"] += _demand(film["product"], daily, dates, rng)
        tables["outlet_stock"] += [
            {"outlet": outlet, "product": film["product"], "stock": _tens(daily * rng.uniform(0, 0.2))}
            | {"limit": _tens(daily * rng.uniform(0.4, 1.0))}
            for outlet, _ in OUTLETS
        ]
    tables["demand"].sort(key=lambda row: row["due"])
    return total


def _compounds(count: int) -> dict[str, tuple[str, float, str]]:
    named = {}
    for index in range(count):
        series, place = divmod(index, len(COMPOUNDS))
        resin, _, colour = COMPOUNDS[place]
        named[f"{resin}{f'-{series + 1}' if series else ''} {colour}"] = COMPOUNDS[place]
    return named


def _films(size: int, compounds: dict[str, tuple[str, float, str]], rng: random.Random) -> list[tuple[Row, float]]:
    """Each product, and the kg in a centimetre of its tube."""
    films = []
    for compound, (_, density, _) in compounds.items():
        for width in sorted(rng.sample(range(25, 70, 5), PRODUCTS_PER_COMPOUND)):
            microns = rng.choice((25, 30, 35, 40))
            row = {"product": f"{compound} {width}x{microns}", "family": compound, "made_to": "stock", "width": width}
            films.append((row, 2 * width * microns * 1e-4 * density / 1000))
    return films[:size]


def _economics(daily: float, rng: random.Random) -> Row:
    return {
        "stock": _tens(daily * rng.uniform(0.8, 2.2)),
        "stock_limit": _tens(daily * rng.uniform(4.5, 6)),
        "contribution": round(rng.uniform(2.6, 4.6), 2),
        "holding_cost": round(rng.uniform(0.03, 0.06), 3),
    }


def _routes(product: str, kg_per_cm: float, extruders: dict[str, tuple[int, int]]) -> list[Row]:
    rows = []
    for machine, (_, speed) in extruders.items():
        seconds = 60 / (speed * kg_per_cm)
        pace = ", ".join(f"{seconds * factor:.0f} s" for factor in (0.9, 0.97, 1.2))
        rows.append({"product": product, "step": 1, "machine": machine, "time_per_unit": f"triangular({pace})"})
    return rows


def _demand(product: str, daily: float, dates: list[date], rng: random.Random) -> list[Row]:
    """Orders on about every second day."""
    chosen = sorted(rng.sample(dates, (len(dates) + 1) // 2))
    usual = daily * len(dates) / len(chosen)
    return [{"product": product, "quantity": _tens(usual * rng.uniform(0.6, 1.4)), "due": str(day)} for day in chosen]


def _extruder(name: str, width: int, compounds: list[str], rng: random.Random) -> Row:
    return {
        "machine": name,
        "kind": "extruder",
        "calendar": "Two shifts",
        "initial_family": rng.choice(compounds),
        "time_between_failures": f"exponential({rng.randrange(28, 48, 4)} h)",
        "time_to_repair": "lognormal(2 h, 1.5 h)",
        "setup_time": "triangular(12, 18, 30)",
        "setup_cost": 60 + width // 2,
        "running_cost": round(0.6 + width / 160, 2),
        "width": width,
        "min_run": 45,
    }


def _purge(before: tuple[str, tuple[str, float, str]], after: tuple[str, tuple[str, float, str]]) -> Row:
    """A new resin takes longer than a new colour, and a lighter colour longer than a darker one."""
    old, (old_resin, _, old_colour) = before
    new, (new_resin, _, new_colour) = after
    lighter = max(DARKNESS[old_colour] - DARKNESS[new_colour], 0)
    if lighter == max(DARKNESS.values()):
        return {"from": old, "to": new, "time": "forbidden"}
    minutes = 15 + 20 * (old_resin != new_resin) + 15 * lighter
    time = f"triangular({minutes - 5}, {minutes}, {minutes + 20})"
    return {"from": old, "to": new, "time": time, "cost": 4 * minutes}


def _tens(quantity: float) -> int:
    return 10 * round(quantity / 10)
