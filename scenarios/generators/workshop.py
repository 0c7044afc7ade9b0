"""A machine shop on two shifts, with too few operators, shared fixtures, a furnace, outside plating and late steel."""

from random import Random
from typing import Any

from scenarios.generators.sites import (
    THREE_SHIFTS,
    PlantSite,
    Row,
    blank_tables,
    moment,
    rounded,
    shift_rows,
    triangular,
    working_day,
)
from scenarios.schema import Tables

# of one site, and the working days over which they fall due
TASKS = 1000
DAYS = 14
PARTS = ("Shaft", "Flange", "Gear", "Housing", "Bracket")
SIZES = (20, 25, 32, 40, 50, 63)
STEELS = ("C45", "42CrMo4", "16MnCr5")
FIXTURES = 5
CREWS = (  # name, size, calendar, skills
    ("Machinists early", 3, "early", ("cnc",)),
    ("Machinists late", 2, "late", ("cnc",)),
    ("Grinders", 1, "early", ("grind",)),
    ("Allrounders", 1, "late", ("cnc", "grind", "finish")),
    ("Finishers", 1, "early", ("finish",)),
)


def workshop(size: int = TASKS, seed: int = 0) -> Tables:
    """About `size` tasks, with work in progress. Each thousand tasks get a site of their own."""
    rng = Random(seed)
    note = "Operators and fixtures hold this shop back more than its machines do."
    tables = blank_tables("Machine shop", "Europe/Berlin", "EUR", "tardiness", note)
    tables["settings"]["format"] = 2
    for calendar, shifts in (
        ("two shifts", THREE_SHIFTS[:2]),
        ("early", THREE_SHIFTS[:1]),
        ("late", THREE_SHIFTS[1:2]),
    ):
        tables["shifts"] += shift_rows(calendar, "Mon-Fri", shifts)
    tables["floor"].append({"status": "now", "start": moment(0, 7)})
    count = max(round(size / TASKS), 1)
    for number in range(1, count + 1):
        site = PlantSite(number if count > 1 else None, size // count)
        _add_equipment(tables, site)
        routes = {f"{part} {width}": _route(rng, site, part) for part in PARTS for width in SIZES}
        steels = _add_products(tables, rng, site, routes)
        orders = _add_orders(tables, rng, site, routes)
        _add_steel(tables, site, orders, steels)
        _add_work_in_progress(tables, site, orders)
    needed = {need for row in tables["routes"] for need in row.get("needs", "").split(", ")}
    tables["tools"] = [row for row in tables["tools"] if row["tool"] in needed]
    return dict(tables)


def _add_equipment(tables: dict[str, Any], site: PlantSite) -> None:
    name = site.name
    cnc = site.name("cnc")
    fails = {"time_between_failures": "exponential(60 h)", "time_to_repair": "lognormal(2 h, 1 h)"}
    machines: list[Row] = [
        {"machine": name("Saw"), "setup_time": 5},
        {"machine": name("Lathe"), "count": 3, "group": name("Turning"), "needs": f"0.5 {cnc}"},
        {"machine": name("Old lathe"), "group": name("Turning"), "efficiency": 0.7, "needs": cnc, **fails},
        {"machine": name("Mill"), "count": 3, "needs": f"0.5 {cnc}", "setup_time": 20, **fails},
        {"machine": name("Furnace"), "load_size": 200, "calendar": None},
        {"machine": name("Grinder"), "count": 2, "needs": f"0.5 {name('grind')}", "setup_time": 15},
        {"machine": name("Plating"), "count": "unlimited"},
        {"machine": name("Washer")},
        {"machine": name("Paint booth"), "needs": name("finish")},
        {"machine": name("Inspection"), "count": 2},
    ]
    for row in machines:
        tables["machines"].append({key: cell for key, cell in ({"calendar": "two shifts"} | row).items() if cell})
    for crew, size, calendar, skills in CREWS:
        tables["crews"].append(
            {"crew": name(crew), "size": size, "calendar": calendar, "skills": ", ".join(map(name, skills))}
        )
    tables["tools"] += [{"tool": name(f"Fixture {number}"), "count": 1} for number in range(1, FIXTURES + 1)]
    tables["changeovers"].append({"machine": name("Turning"), "from": "*", "to": "*", "time": "triangular(20, 30, 50)"})


def _route(rng: Random, site: PlantSite, part: str) -> list[Row]:
    def step(machine: str, minutes: float, **cells: Any) -> Row:
        time = triangular(minutes * rng.uniform(0.6, 1.4), 0.1, 0.3)
        return {"machine": site.name(machine), "time_per_unit": time, **cells}

    steps = [{"machine": site.name("Saw"), "rate": rng.choice((40, 60, 90))}]
    if part != "Bracket":
        steps.append(step("Turning", 4.2))
    if part != "Shaft":
        steps.append(step("Mill", 3.4, needs=site.name(f"Fixture {rng.randint(1, FIXTURES)}")))
    if part in ("Shaft", "Gear"):
        steps.append({"machine": site.name("Furnace"), "time": "6 h", "family": "hardening", "min_wait": "2 h"})
        steps.append(step("Grinder", 5, **{"yield": 0.96}))
    if part == "Flange":
        steps.append({"machine": site.name("Plating"), "time": "triangular(24 h, 32 h, 48 h)"})
    if part in ("Housing", "Bracket"):
        steps.append({"machine": site.name("Washer"), "time": 20, "max_wait": "4 h"})
        steps.append(step("Paint booth", 1.8))
    return [*steps, {"machine": site.name("Inspection"), "time": 10, "time_per_unit": 60, "per": 100}]


def _add_products(tables: dict[str, Any], rng: Random, site: PlantSite, routes: dict[str, list[Row]]) -> dict[str, str]:
    """Returns each product's steel, of which a piece takes a kilogram."""
    steels = {}
    for product, steps in routes.items():
        name = site.name(product)
        steels[name] = site.name(rng.choice(STEELS))
        tables["routes"] += [{"product": name, "step": 10 * number, **row} for number, row in enumerate(steps, 1)]
        tables["products"].append({"product": name, "family": product.split()[0]})
        tables["components"].append({"product": name, "component": steels[name]})
        if product.startswith("Housing"):
            tables["components"].append(
                {"product": name, "component": site.name("Primer"), "quantity": 0.05, "step": 50}
            )
    tables["products"].append({"product": site.name("Primer"), "stock": 40, "lead_time": "9 d"})
    return steels


def _add_orders(tables: dict[str, Any], rng: Random, site: PlantSite, routes: dict[str, list[Row]]) -> list[Row]:
    """In order of due date. The second is a rework, with a route of its own."""
    orders: list[Row] = []
    tasks = 0
    while tasks < max(site.orders, 1):
        product = rng.choice(list(routes))
        day = 2 + round(DAYS * tasks / TASKS) + 4 * product.startswith("Flange") + rng.randint(0, 2)
        order = site.name(f"W{1001 + len(orders)}")
        quantity = rng.choice((12, 24, 24, 48, 48, 72, 96))
        orders.append(
            {"order": order, "product": site.name(product), "quantity": quantity, "due": moment(working_day(day), 22)}
        )
        tasks += len(routes[product])
    for second in orders[1:2]:
        rework = {"product": second["product"], "order": second["order"]}
        tables["routes"] += [
            rework | {"step": 10, "machine": site.name("Grinder"), "time_per_unit": 2},
            rework | {"step": 20, "machine": site.name("Inspection"), "time": 30},
        ]
    tables["orders"] += orders
    return orders


def _add_steel(tables: dict[str, Any], site: PlantSite, orders: list[Row], steels: dict[str, str]) -> None:
    """Stock covers half of the need, a delivery that may be late most of the rest, and a new order the remainder."""
    for day, steel in enumerate(sorted(set(steels.values())), 5):
        need = sum(order["quantity"] for order in orders if steels[order["product"]] == steel)
        tables["products"].append({"product": steel, "stock": rounded(0.5 * need), "lead_time": "14 d"})
        if need:
            delivery = {"quantity": rounded(0.45 * need), "date": moment(working_day(day), 8)}
            tables["receipts"].append({"product": steel, **delivery, "delay": "triangular(0, 0, 4 d)"})


def _add_work_in_progress(tables: dict[str, Any], site: PlantSite, orders: list[Row]) -> None:
    """Some early orders are sawn, and one is on the saw."""
    for order in orders[2:14]:
        tables["floor"].append({"status": "done", "order": order["order"], "step": 10})
    for order in orders[14:15]:
        running = {"machine": site.name("Saw"), "start": moment(0, 6.75), "share_done": 0.25}
        tables["floor"].append({"status": "running", "order": order["order"], "step": 10, **running})
