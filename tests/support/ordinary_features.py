"""The features of format 2, mixed into a random plant that is otherwise complete."""

from dataclasses import replace

from twin.model import rows
from twin.model.durations import Duration

FEATURES = (
    "work_centres",
    "outside",
    "efficiency",
    "rates",
    "own_routes",
    "step_families",
    "yield",
    "materials",
    "operators",
    "tools",
    "loads",
)


def with_ordinary_features(scenario, rng, features):
    for name in FEATURES:
        if name in features:
            scenario = globals()[f"_with_{name}"](scenario, rng, features)
    return scenario


def _made_to_order(scenario, route):
    return not any(row.product == route.product and row.made_to == "stock" for row in scenario.products)


def _edit_steps(scenario, rng, share, choose):
    """Give all rows of some steps the cells that `choose` returns for one of them."""
    cells = {}
    for route in scenario.routes:
        if (key := (route.order, route.product, route.step)) not in cells:
            cells[key] = choose(route) if rng.random() < share and _made_to_order(scenario, route) else {}
    routes = (replace(row, **cells[row.order, row.product, row.step]) for row in scenario.routes)
    return replace(scenario, routes=tuple(routes))


def _with_work_centres(scenario, rng, features):
    doubled = rng.choice(scenario.machines)
    machines = [replace(row, count=2) if row is doubled else row for row in scenario.machines]
    machines[-1] = replace(machines[-1], group="centre")
    last = machines[-1].machine
    routes = (replace(row, machine="centre") if row.machine == last else row for row in scenario.routes)
    return replace(scenario, machines=tuple(machines), routes=tuple(routes))


def _with_outside(scenario, rng, features):
    calendar = rng.choice((None, "two")) if scenario.shifts else None
    parts = {row.component for row in scenario.components}
    stored = {row.product for row in scenario.routes if row.storage}
    products = sorted({row.product for row in scenario.routes if _made_to_order(scenario, row)} - parts - stored)
    time = Duration("uniform", (100, 300)) if "random_times" in features else Duration.fixed(200)
    routes = [rows.Route(product, 9, "outside", time) for product in products if rng.random() < 0.6]
    machine = rows.Machine("outside", calendar=calendar, count=None)
    return replace(scenario, machines=(*scenario.machines, machine), routes=(*scenario.routes, *routes))


def _with_efficiency(scenario, rng, features):
    machines = (replace(row, efficiency=rng.choice((1, 1, 0.8, 1.25, 2))) for row in scenario.machines)
    return replace(scenario, machines=tuple(machines))


def _with_rates(scenario, rng, features):
    def restated(route):
        time = route.time_per_unit
        if time is None or rng.random() < 0.5:
            return route
        if time.varies:
            return replace(route, time_per_unit=time.scaled(8), per=8)
        return replace(route, time_per_unit=None, rate=60 / time.mean)

    return replace(scenario, routes=tuple(map(restated, scenario.routes)))


def _with_own_routes(scenario, rng, features):
    order = rng.choice(scenario.orders)
    own = [row for row in scenario.routes if row.product == order.product and _made_to_order(scenario, row)]
    copies = (replace(row, order=order.order, time=row.time.scaled(0.5)) for row in own)
    return replace(scenario, routes=(*scenario.routes, *copies))


def _with_step_families(scenario, rng, features):
    if "forbidden" in features:  # which leaves a feasible plan only while an order keeps to one family
        return scenario
    return _edit_steps(scenario, rng, 0.4, lambda route: {"family": rng.choice(("F0", "F1", "hot"))})


def _with_yield(scenario, rng, features):
    return _edit_steps(scenario, rng, 0.3, lambda route: {"yield_": rng.choice((0.9, 0.95))})


def _with_materials(scenario, rng, features):
    """Some stock of the parts, and a bought component for a step of each product."""
    parts = {row.component for row in scenario.components}
    products = [
        replace(row, stock=rng.choice((0, 3, 12))) if row.product in parts else row for row in scenario.products
    ]
    products.append(rows.Product("resin", stock=rng.choice((0, 5)), lead_time=rng.choice((300, 1000))))
    steps = {}
    for route in scenario.routes:
        if _made_to_order(scenario, route):
            steps.setdefault(route.product, []).append(route.step)
    bought = [rows.Component(product, "resin", 1, rng.choice((None, *own))) for product, own in steps.items()]
    delay = Duration("uniform", (0, 200)) if "random_times" in features else Duration.fixed(20)
    receipts = tuple(rows.Receipt("resin", rng.randint(2, 20), rng.randrange(0, 600, 50), delay) for _ in range(2))
    return replace(scenario, products=tuple(products), components=(*scenario.components, *bought), receipts=receipts)


def _with_operators(scenario, rng, features):
    """Two more crews with overlapping skills. The second is always in, and any one task can do with it alone."""
    calendar = rng.choice((None, "two", "night", "break")) if scenario.shifts else None
    crews = (rows.Crew("days", rng.randint(1, 2), calendar, ("run",)), rows.Crew("lead", 2, None, ("run", "check")))
    shared = tuple(replace(row, skills=("run",)) for row in scenario.crews)
    of_machines = ((), ("run",), ("0.5 run",), ("lead",))
    machines = (replace(row, needs=rng.choice(of_machines) if row.count else ()) for row in scenario.machines)
    scenario = replace(scenario, crews=(*shared, *crews), machines=tuple(machines))
    of_steps = (("check",), ("0.3 check",), ("run",))
    return _edit_steps(scenario, rng, 0.4, lambda route: {"needs": rng.choice(of_steps)})


def _with_tools(scenario, rng, features):
    tools = (rows.Tool("mould", 1), rows.Tool("clamp", 2))
    choices = ((), ("mould",), ("clamp",), ("2 clamp", "mould"))
    routes = [replace(row, needs=(*row.needs, *rng.choice(choices))) for row in scenario.routes]
    routes[0] = replace(routes[0], needs=("mould", "clamp"))
    return replace(scenario, tools=tools, routes=tuple(routes))


def _with_loads(scenario, rng, features):
    """A last step in an oven, for products whose steps are handed on whole."""
    parts = {row.component for row in scenario.components}
    unsuited = parts | {row.product for row in scenario.routes if row.overlap or row.storage}
    products = sorted({row.product for row in scenario.routes if _made_to_order(scenario, row)} - unsuited)
    time = Duration("uniform", (0.5, 1.5)) if "random_times" in features else Duration.fixed(1)
    family = None if "forbidden" in features else "baked"
    routes = [rows.Route(name, 12, "oven", time.scaled(rng.choice((100, 200))), family=family) for name in products]
    like = rng.choice([row for row in scenario.machines if row.count])
    oven = replace(
        like, machine="oven", count=1, group=None, efficiency=1.0, max_cycle=None, load_size=rng.choice((8, 25))
    )
    oven = replace(oven, at_shift_end="pause") if oven.load_size < 20 else oven
    return replace(scenario, machines=(*scenario.machines, oven), routes=(*scenario.routes, *routes))
