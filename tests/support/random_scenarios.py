"""Small synthetic plants that mix the model's features. Each has no errors, and a feasible plan."""

from dataclasses import replace
from datetime import datetime
from random import Random

from tests.support import ordinary_features
from twin.model import rows
from twin.model.durations import PARAMETERS, Duration
from twin.model.scenario import Scenario

FORMAT_1_FEATURES = (
    *("random_times", "fuzzy", "calendars", "finish", "changeovers", "forbidden", "setups", "failures", "samples"),
    *("crews", "bulkers", "fifo", "components", "split", "overlap", "waits", "stock", "lots", "limits"),
)
FEATURES = (*FORMAT_1_FEATURES, *ordinary_features.FEATURES)
FAMILIES = ("F0", "F1", "F2")
FORBIDDEN = ("F0", "F1")
STARTS = (  # an ordinary Monday, and the days before the clocks change
    (datetime(2027, 1, 4, 6), "UTC"),
    (datetime(2027, 3, 27, 20), "Europe/Berlin"),
    (datetime(2027, 10, 30, 21, 30), "Europe/Berlin"),
)
SHIFTS = (
    rows.Shift("two", (0, 1, 2, 3, 4), 360, 840, "early"),
    rows.Shift("two", (0, 1, 2, 3, 5), 840, 1320, "late"),
    rows.Shift("night", rows.EVERY_DAY, 1260, 420),
    rows.Shift("break", rows.EVERY_DAY, 0, 720, "am"),
    rows.Shift("break", rows.EVERY_DAY, 750, 1440, "pm"),
)
CALENDARS = (None, "two", "night", "break")  # any two share some hours
OBJECTIVES = (None, "makespan", "tardiness + 0.5 changeover_time", "makespan + spread + storage_time + load_imbalance")


def random_scenario(seed, *, always=(), without=()):
    """Each of `FEATURES` is in a third to a half of the scenarios, unless it is named here."""
    assert set(always) | set(without) <= set(FEATURES)
    rng = Random(seed)
    features = {name for name in FORMAT_1_FEATURES if rng.random() < 0.5}
    features |= {name for name in ordinary_features.FEATURES if Random(f"{seed} {name}").random() < 0.3}
    features = (features | set(always)) - set(without)
    scenario = _Plant(rng, features).scenario(f"synthetic {seed}")
    return ordinary_features.with_ordinary_features(scenario, rng, features)


class _Plant:
    def __init__(self, rng, features):
        self.rng, self.features = rng, features
        self.machines = [f"M{number}" for number in range(rng.randint(1, 4))]
        self.round_numbers = rng.random() < 0.5  # so that events tie

    def has(self, feature, share=0.6):
        return feature in self.features and self.rng.random() < share

    def minutes(self, low, high):
        return self.rng.randrange(low, high + 1, 10) if self.round_numbers else self.rng.uniform(low, high)

    def duration(self, mean):
        kind = "fixed"
        if self.has("fuzzy", 0.5):
            kind = "fuzzy"
        elif self.has("random_times", 0.8):
            kind = self.rng.choice([name for name in PARAMETERS if name != "fuzzy"])
        skew = self.rng.choice((-0.2, 0, 0.2))
        three = (0.6, 1 + skew, 1.4 - skew)
        shape = {"uniform": (0.5, 1.5), "lognormal": (1, 0.4), "gamma": (1, 0.6), "weibull": (1.7, 1.1)}
        shape |= {"fixed": (1,), "exponential": (1,), "triangular": three, "fuzzy": three, "empirical": three}
        return Duration(kind, shape[kind]).scaled(mean)

    def scenario(self, name):
        rng, (start, timezone) = self.rng, self.rng.choice(STARTS)
        products, components, routes, orders = self.order_book()
        settings = rows.Settings(
            name=name,
            start=start,
            timezone=timezone,
            objective=rng.choice(OBJECTIVES),
            fuzzy_maximum=rng.choice(("component", "ranking")),
            max_lot_weight=150 if "lots" in self.features else None,
        )
        scenario = Scenario(
            machines=tuple(map(self.machine, self.machines)),
            routes=routes,
            orders=orders,
            settings=settings,
            products=products,
            components=components,
            changeovers=tuple(self.changeovers()),
            bulkers=tuple(self.bulkers(sorted({route.storage for route in routes if route.storage}))),
            crews=(rows.Crew("crew", rng.randint(1, 2), self.calendar()),) if "crews" in self.features else (),
        )
        if "calendars" in self.features:
            scenario = replace(scenario, shifts=SHIFTS, closures=self.periods(), overtime=self.periods())
        return self.with_stock(scenario) if "stock" in self.features else scenario

    def calendar(self):
        return self.rng.choice(CALENDARS) if "calendars" in self.features else None

    def periods(self):
        owners = ({}, {"calendar": "two"}, {"machine": self.rng.choice(self.machines)})
        starts = [self.minutes(-50, 1800) for _ in range(self.rng.randint(0, 3))]
        return tuple(rows.Period(start, start + self.minutes(10, 300), **self.rng.choice(owners)) for start in starts)

    def machine(self, name):
        fails, sampled = self.has("failures", 0.8), self.has("samples")
        return rows.Machine(
            name,
            calendar=self.calendar(),
            at_shift_end="finish" if self.has("finish") else "pause",
            available_from=self.minutes(0, 100) if self.has("calendars", 0.3) else 0.0,
            initial_family=self.rng.choice(FAMILIES[1:]) if self.has("changeovers") else None,
            time_between_failures=self.duration(self.minutes(30, 200)) if fails else None,
            time_to_repair=self.duration(self.minutes(10, 60)) if fails else None,
            repair_crew="crew" if fails and self.has("crews", 0.8) else None,
            changeover_crew="crew" if self.has("crews") else None,
            time_between_samples=self.duration(self.minutes(50, 200)) if sampled else None,
            sample_time=self.duration(10) if sampled else None,
            setup_time=self.duration(10 if self.has("setups") else 0),
            setup_cost=3.0 if self.has("setups") else 0.0,
            max_cycle=50_000 if self.has("limits") else None,
        )

    def changeovers(self):
        if "forbidden" in self.features:
            yield rows.Changeover(*FORBIDDEN, None)
        if "changeovers" not in self.features:
            return
        names = (*FAMILIES, rows.ANY, rows.IDLE)
        pairs = [(before, after) for before in names for after in names if (before, after) != FORBIDDEN]
        for before, after in self.rng.sample(pairs, 9):
            yield rows.Changeover(
                before,
                after,
                self.duration(self.minutes(0, 50)),
                machine=self.rng.choice((None, None, self.machines[0])),
                cost=self.rng.randint(0, 9),
                off_grade=self.rng.randint(0, 2),
                when=self.rng.choice(("always", "always", "always", "grade_up", "grade_down")),
            )

    def bulkers(self, storages):
        for storage in storages:
            fifo = self.has("fifo", 0.8) and storage != "S0"  # there, one order's parts could block each other
            for number in range(2 if storage == "parts" else 1):
                yield rows.Bulker(f"{storage}-{number}", storage, self.rng.choice((None, 40)), fifo=fifo)
            for number in range(2, self.rng.randint(2, 4)):
                fed_by, feeds = (self.some(self.machines) if self.rng.random() < 0.4 else () for _ in range(2))
                yield rows.Bulker(f"{storage}-{number}", storage, self.rng.choice((4, 8, 40)), fed_by, feeds)

    def some(self, names, most=3):
        return tuple(sorted(self.rng.sample(names, self.rng.randint(1, min(most, len(names))))))

    def order_book(self):
        rng, products, components, routes = self.rng, [], [], []
        names = [f"P{number}" for number in range(rng.randint(1, 4))]
        for name in names:
            family, assembled = rng.choice(FAMILIES), self.has("components")
            products.append(self.product(name, family))
            for part in (f"{name}a", f"{name}b") if assembled else ():
                products.append(self.product(part, family if "forbidden" in self.features else rng.choice(FAMILIES)))
                components.append(rows.Component(name, part, rng.randint(1, 2)))
                steps = rng.randint(1, 2)
                for step in range(1, steps + 1):
                    routes += self.step(part, step, "parts" if step == steps else "S0")
            for step in range(1, rng.randint(0 if assembled else 1, 3) + 1):
                routes += self.step(name, step, f"S{step}")
        orders = [self.order(f"O{number}", rng.choice(names)) for number in range(rng.randint(1, 7))]
        return tuple(products), tuple(components), tuple(routes), tuple(orders)

    def product(self, name, family):
        return rows.Product(name, family, grade=FAMILIES.index(family), unit_weight=10)

    def step(self, product, step, storage):
        stored, split = self.has("bulkers"), self.has("split", 0.5)
        for machine in self.some(self.machines):
            wait = self.minutes(0, 90) if self.has("waits") else 0.0
            yield rows.Route(
                product,
                step,
                machine,
                time=self.duration(self.minutes(10, 120) if self.rng.random() < 0.93 else 0),
                time_per_unit=self.duration(self.minutes(10, 100) / 10) if split or self.rng.random() < 0.4 else None,
                min_wait=wait,
                max_wait=wait + self.minutes(0, 60) if self.has("waits") else None,
                storage=storage if stored else None,
                split=split,
                overlap=not stored and self.has("overlap"),
            )

    def order(self, name, product):
        rng = self.rng
        release = self.minutes(0, 400) if rng.random() < 0.4 else 0.0
        due = release + self.minutes(50, 1500) if rng.random() < 0.85 else None
        latest = due + self.minutes(0, 600) if due and rng.random() < 0.5 else None
        return rows.Order(name, product, rng.randint(1, 10), release, due, latest, rng.choice((1, 1, 2, 0.5)))

    def with_stock(self, scenario):
        """Films of two compounds on machines that also work to order."""
        rng, extruders = self.rng, self.some(self.machines, 2)
        films = [
            rows.Product(
                f"film{number}",
                family=rng.choice(("F2", "clear")),
                made_to="stock",
                stock=rng.choice((0, 50)),
                stock_limit=rng.choice((None, 400)),
                contribution=rng.randint(1, 4),
                holding_cost=0.1,
                width=rng.choice((30, 40, 60)),
                weight_per_length=rng.choice((0.1, 0.2)),
            )
            for number in range(rng.randint(1, 3))
        ]
        demand = [
            rows.Order(f"D{number}", rng.choice(films).product, rng.randint(20, 300), due=self.minutes(10, 4000))
            for number in range(rng.randint(1, 5))
        ]
        physics = {"width": 100, "speed": 10, "running_cost": 0.2, "min_run": 10 if self.has("limits") else 0}
        return replace(
            scenario,
            settings=replace(scenario.settings, stock_limit=rng.choice((None, 700))),
            machines=tuple(replace(row, **physics) if row.machine in extruders else row for row in scenario.machines),
            products=(*scenario.products, *films),
            routes=(*scenario.routes, *(rows.Route(film.product, 1, name) for film in films for name in extruders)),
            orders=(*scenario.orders, *demand),
            outlets=(rows.Outlet("shop", 300, rng.choice((rows.EVERY_DAY, (0, 2, 6)))),),
            outlet_stock=(rows.OutletStock("shop", "film0", 20, 150),),
        )
