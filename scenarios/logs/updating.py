"""Put a log's times into a scenario that exists. Its orders, calendars, costs and limits stay as they are."""

from collections.abc import Iterator
from dataclasses import replace

from twin.analysis.calibration.building import times_of
from twin.analysis.calibration.distributions import rounded
from twin.analysis.calibration.fitted_plant import FittedPlant
from twin.analysis.calibration.processing import Processing
from twin.analysis.calibration.production_log import Log
from twin.analysis.calibration.stops import ENOUGH_FOR_A_PAIR
from twin.analysis.calibration.visits import Visit
from twin.model.checker import check_plan
from twin.model.durations import ZERO, Duration
from twin.model.errors import InputError, refuse, suggest
from twin.model.graph import PlanGraph
from twin.model.plan import Plan, Task
from twin.model.resolving import resolved
from twin.model.rows import IDLE, Changeover, Machine, Route
from twin.model.scenario import Scenario
from twin.model.shop import shop_of
from twin.simulation.run import run
from twin.simulation.sampled_times import NominalTimes

MOST_NAMES = 8


class ScenarioUpdate:
    """Matches a fitted log to an existing scenario, and gives the updated `scenario`, the `plan` as run and `notes`."""

    def __init__(self, scenario: Scenario, plant: FittedPlant) -> None:
        scenario = resolved(scenario)  # a log has the times of single machines, with their efficiency in them
        self._old = scenario
        self._plant = plant
        self._machines = {row.machine for row in scenario.machines}
        if self._machines.isdisjoint(plant.stations):
            name = next(iter(plant.stations))
            raise InputError(
                f'No machine of the log is in the scenario, such as "{name}". {suggest(name, self._machines)}'
            )
        self._steps: dict[str, dict[int, dict[str, Route]]] = {}
        for route in scenario.routes:
            if route.order is None:
                self._steps.setdefault(route.product, {}).setdefault(route.step, {})[route.machine] = route
        self._numbers = {visit: self._number(visit) for visit in plant.visits}
        self._refitted = self._routes()

    def scenario(self) -> Scenario:
        fresh = dict(self._refitted)
        routes = [
            route if route.order else fresh.pop((route.product, route.step, route.machine), route)
            for route in self._old.routes
        ]
        machines = tuple(map(self._machine, self._old.machines))
        return replace(self._old, machines=machines, routes=(*routes, *fresh.values()), changeovers=self._changeovers())

    def plan(self, scenario: Scenario) -> Plan | None:
        """The plan as run, if the log holds all the work of the scenario's own orders, and none is for stock."""
        if shop_of(scenario).stocked:
            return None
        products = {order.order: order.product for order in scenario.orders}
        shift = scenario.clock.minutes(self._plant.log.clock.moment(0))
        shared = {
            visit for job in self._plant.jobs for stage in job.stages for visit in stage.visits if stage.visits[1:]
        }
        tasks = [
            Task(
                visit.machine,
                visit.order,
                number,
                None if visit.product == products[visit.order] else visit.product,
                visit.quantity if visit in shared else None,
                visit.start + shift,
                visit.end + shift,
                visit.reports[-1].bulker,
            )
            for visit, number in self._numbers.items()
            if number is not None and visit.order in products
        ]
        plan = Plan(tuple(sorted(tasks, key=lambda task: task.start or 0.0)), name="as run")
        try:
            refuse(check_plan(scenario, plan))
            run(PlanGraph(shop_of(scenario), plan), NominalTimes())  # bulkers that the log leaves open may jam
        except InputError:
            return None
        return plan if tasks else None

    def notes(self) -> Iterator[str]:
        known = {(route.product, route.step, route.machine) for route in self._old.routes}
        kept = len(known - set(self._refitted))
        added = len(set(self._refitted) - known)
        yield f"{len(known) - kept} routes have new times, {kept} keep theirs, and {added} eligible machines are added."
        yield "Orders, shifts, waits, costs and forbidden changeovers are kept, and so are stops that the log lacks."
        if "worker" in self._plant.log.columns:
            yield "The scenario keeps its own crews and needs, so the log's workers are not used."
        lost = (visit for visit, number in self._numbers.items() if number is None)
        if names := sorted({f"{visit.product} step {visit.step} on {visit.machine}" for visit in lost}):
            more = f" and {len(names) - MOST_NAMES} more" if len(names) > MOST_NAMES else ""
            yield f"Not found in the scenario, and left out: {'; '.join(names[:MOST_NAMES])}{more}."

    def _number(self, visit: Visit) -> int | None:
        """The scenario's step number for a visit, or None.

        A named step matches if its machine can do just one step of the product.
        """
        if visit.machine in self._machines:
            steps = self._steps.get(visit.product, {})
        else:
            steps = {}
        if visit.step.isdecimal() and int(visit.step) in steps:
            return int(visit.step)
        possible = [number for number, routes in steps.items() if visit.machine in routes]
        return possible[0] if len(possible) == 1 else None

    def _routes(self) -> dict[tuple[str, int, str], Route]:
        """The refitted routes.

        Products made to stock keep their pace, which products that run side by side must share.
        """
        stocked = {row.product for row in self._old.products if row.made_to == "stock"}
        best: dict[tuple[str, int, str], tuple[int, Route]] = {}
        for visit, number in self._numbers.items():
            if number is None or not visit.minutes or visit.product in stocked:
                continue
            key = (visit.product, number, visit.machine)
            routes = self._steps[visit.product][number]
            fitted = self._plant.processing.get(visit.product, visit.step, visit.machine)
            if key not in best or fitted.noise.samples > best[key][0]:
                old = routes.get(visit.machine) or replace(next(iter(routes.values())), machine=visit.machine)
                time, per_unit = times_of(_with_spread(fitted, old).shared_like(*_means(old), visit.quantity))
                best[key] = (
                    fitted.noise.samples,
                    replace(old, time=time, time_per_unit=per_unit or _no_time_per_unit(old)),
                )
        return {key: route for key, (_, route) in best.items()}

    def _machine(self, old: Machine) -> Machine:
        if old.machine not in self._plant.stations:
            return old
        new = self._plant.machines(old.machine)[0]
        setups = self._plant.setups[old.machine]
        return replace(
            old,
            time_between_failures=new.time_between_failures or old.time_between_failures,
            time_to_repair=new.time_to_repair or old.time_to_repair,
            time_between_samples=new.time_between_samples or old.time_between_samples,
            sample_time=new.sample_time or old.sample_time,
            setup_time=new.setup_time if setups.every_task else old.setup_time,
        )

    def _changeovers(self) -> tuple[Changeover, ...]:
        """Each pair that a machine was seen to change between gets its own row, with the cost that it had."""
        shop = shop_of(self._old)
        fresh = {}
        for machine in sorted(shop.machines.keys() & set(self._plant.setups)):
            setups = self._plant.setups[machine]
            standing = 0.0 if setups.every_task else shop.machines[machine].setup_time.mean
            for (earlier, later), fit in setups.pairs.items():
                old = shop.changeovers.between(machine, earlier, later) or Changeover(earlier, later, ZERO)
                if old.time is not None and earlier != IDLE:
                    mean = max(fit.duration.mean - standing, 0.0)
                    if fit.samples < ENOUGH_FOR_A_PAIR and old.time.varies:
                        varied = old.time
                    else:
                        varied = fit.duration
                    time = rounded(varied.scaled(mean / varied.mean)) if varied.mean else ZERO
                    row = Changeover(earlier, later, time, machine, old.cost, old.off_grade)
                    fresh[machine, earlier, later] = row
        kept = [row for row in self._old.changeovers if (row.machine, row.from_, row.to) not in fresh]
        return (*kept, *fresh.values())


def with_products(log: Log, scenario: Scenario) -> Log:
    """A log without a product column takes its products from the scenario's orders, or its only product."""
    if "product" in log.columns:
        return log
    products = {order.order: order.product for order in scenario.orders}
    routed = {route.product for route in scenario.routes}
    only = routed.pop() if len(routed) == 1 else None
    reports = (replace(row, product=products.get(row.order) or only or row.product) for row in log.reports)
    return replace(log, reports=tuple(reports))


def _with_spread(fitted: Processing, old: Route) -> Processing:
    """Keep the old route's variation if the log has only one or two times, which can move a mean but cannot show that
    it is fixed.
    """
    varying = next((time for time in (old.time, old.time_per_unit) if time and time.varies), None)
    if varying is None or fitted.noise.duration.varies or fitted.noise.samples > 2:
        return fitted
    return replace(fitted, noise=replace(fitted.noise, duration=varying.scaled(1 / varying.mean)))


def _means(route: Route) -> tuple[float, float]:
    if route.time_per_unit:
        per_unit = route.time_per_unit.mean
    elif route.time is None:
        per_unit = 1.0
    else:
        per_unit = 0.0
    return (route.time or ZERO).mean, per_unit


def _no_time_per_unit(route: Route) -> Duration | None:
    """Zero where an empty time per unit would be derived from speeds again and added to the fitted time; otherwise
    None.
    """
    if route.rolling_speed or not (route.time or route.time_per_unit):
        return ZERO
    return None
