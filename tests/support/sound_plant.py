"""One sound plant with a sound plan, timed on paper, for tests that break one thing in them."""

from dataclasses import replace
from datetime import date, datetime

from twin.model.durations import Duration
from twin.model.plan import Plan, Shipment, Task
from twin.model.rows import (
    Bulker,
    Changeover,
    Component,
    Crew,
    Machine,
    Order,
    Outlet,
    OutletStock,
    Period,
    Product,
    Route,
    Settings,
    Shift,
)
from twin.model.scenario import Scenario

minutes = Duration.fixed

PLANT = Scenario(
    settings=Settings(start=datetime(2027, 1, 4, 6)),
    shifts=(Shift("day", (0, 1, 2, 3, 4), 360, 840), Shift("night", (0, 1, 2, 3, 4), 1320, 300)),
    closures=(Period(1450, 1470, machine="L2"),),
    crews=(Crew("fitters", 1, "day"),),
    machines=(
        Machine("L1", calendar="day", at_shift_end="finish"),
        Machine("L2", calendar="day", time_between_failures=minutes(900), time_to_repair=minutes(9)),
        Machine("K1"),
        Machine("K2"),
        Machine("X", width=100, speed=10, min_run=10),
    ),
    bulkers=(Bulker("B1", "leaf", 100, fifo=True), Bulker("B2", "leaf", 100), Bulker("B3", "other")),
    products=(
        Product("red", grade=1, unit_weight=1),
        Product("blue", grade=2, unit_weight=1),
        Product("wide", "clear", made_to="stock", width=60, weight_per_length=0.2),  # 2 a minute
        Product("slim", "clear", made_to="stock", width=30, weight_per_length=0.1),  # 1 a minute
    ),
    components=(Component("shirt", "sleeve", 2),),
    routes=(
        Route("red", 1, "L1", minutes(100), min_wait=30, storage="leaf"),
        Route("red", 2, "L2", minutes(150)),
        Route("blue", 1, "L1", minutes(100), storage="leaf"),
        Route("blue", 2, "L2", minutes(250)),
        Route("sleeve", 1, "K1", time_per_unit=minutes(5), split=True, overlap=True, min_wait=2),
        Route("sleeve", 1, "K2", time_per_unit=minutes(5)),
        Route("shirt", 1, "K2", minutes(10)),
        Route("wide", 1, "X"),
        Route("slim", 1, "X"),
    ),
    changeovers=(Changeover("red", "blue", minutes(20), "L1"), Changeover("blue", "red", minutes(40), "L1")),
    orders=(
        Order("A", "red", 80, release=10, due=900),
        Order("B", "blue", 90),
        Order("S", "shirt", 10),
        Order("D", "wide", 50, due=2000),  # Tuesday
    ),
    outlets=(Outlet("shop", 100, (0,)),),
    outlet_stock=(OutletStock("shop", "wide", 10, 60),),
)
PLAN = Plan(
    (
        Task("L1", "A", 1, start=10, end=110, bulker="B1"),
        Task("L1", "B", 1, start=130, end=230, bulker="B2"),
        Task("L2", "A", 2, start=140, end=290),
        Task("L2", "B", 2, start=290, end=1520),  # 190 on Monday, 10 before the closure, 50 after it
        Task("K1", "S", 1, "sleeve", 16, start=0, end=80),
        Task("K2", "S", 1, "sleeve", 4, start=0, end=20),
        Task("K2", "S", 1, start=20, end=82),  # it cannot end before the last sleeve has waited
        Task("X", "run", 1, "wide", 200, start=0, end=100),
        Task("X", "run", 1, "slim", 100, start=0, end=100),
    ),
    (Shipment("shop", "wide", date(2027, 1, 4), 50),),
)


def changed(whole, table, index=None, /, **cells):
    """A scenario or plan with cells of one row changed."""
    rows = getattr(whole, table)
    if index is None:
        return replace(whole, **{table: replace(rows, **cells)})
    return replace(whole, **{table: (*rows[:index], replace(rows[index], **cells), *rows[index + 1 :])})


def added(whole, table, *rows):
    return replace(whole, **{table: (*getattr(whole, table), *rows)})


def summary(problems):
    return [f"{problem.severity} {problem}" for problem in problems]


def assert_reported(problems, place, words):
    """`place` is how the problem begins, such as `error orders row 2, product`."""
    assert any(line.startswith(f"{place}: ") and words in line for line in summary(problems)), summary(problems)
