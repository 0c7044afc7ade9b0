"""Needs that cannot be met: unknown names, more than there is, or crews that are never in at the right time."""

import math
from collections.abc import Iterator

from twin.model.calendar import Window
from twin.model.checker.capacity import open_stretches
from twin.model.checker.findings import Finding, KnownNames, amount
from twin.model.clock import EPSILON
from twin.model.derived import derived
from twin.model.graph import PlanGraph
from twin.model.needs import SHARE_ROUNDING, Needs, Resources, staff
from twin.model.operations import Mode
from twin.model.rows import Machine, Route
from twin.model.scenario import Scenario
from twin.model.sentences import listed
from twin.model.shop import Shop

LEAST_SHARE = 0.001
MOST_FROM_SEVERAL_CREWS = 50


def wrong_needs(scenario: Scenario) -> Iterator[Finding]:
    """Needs with an unknown name or an impossible amount, and tools that nothing needs."""
    resources = Resources(scenario.crews, scenario.tools)
    for tool in scenario.tools:
        if tool.tool in resources.crews_for:
            yield Finding(tool, "tool", f'"{tool.tool}" is also a crew or a skill, so a need is ambiguous. Rename one.')
    known = KnownNames("", [*resources.tools, *resources.crews_for])
    rows: list[Machine | Route] = [*scenario.machines, *scenario.routes]
    needed: set[str] = set()
    for row in rows:
        amounts: dict[str, float] = {}
        for name, own in map(resources.read, row.needs):
            amounts[name] = amounts.get(name, 0.0) + own
        needed |= amounts.keys()
        for name, total in amounts.items():
            if name not in known:
                yield Finding(row, "needs", f'"{name}" is no crew, skill or tool. {known.remedy(name)}')
            elif fault := _wrong_amount(resources, name, total):
                yield Finding(row, "needs", fault)
    for tool in scenario.tools:
        if tool.tool not in needed:
            message = f'Nothing needs "{tool.tool}", so it holds no work back. Name it under needs in routes.'
            yield Finding(tool, "tool", message, "warning")


def _wrong_amount(resources: Resources, name: str, needed: float) -> str | None:
    size = resources.size(name)
    if needed > size + SHARE_ROUNDING:
        table = "tools" if name in resources.tools else "crews"
        return f'It needs {amount(needed)} of "{name}", and the plant has {size}. Need fewer, or add more in {table}.'
    if name in resources.tools:
        if needed % 1:
            return f'{amount(needed)} of the tool "{name}" cannot be held. Write a whole number.'
        return None
    if 0 < needed < LEAST_SHARE:
        return f'{needed:g} of "{name}" is too small a share. Write at least {LEAST_SHARE}, or leave it out.'
    if needed > MOST_FROM_SEVERAL_CREWS and len(resources.crews_for[name]) > 1:
        return f"Several crews give a task at most {MOST_FROM_SEVERAL_CREWS} members. Name each crew with its amount."
    return None


def unstaffable(shop: Shop) -> Iterator[Finding]:
    """Operations whose operators are never in, or never for long enough, while the machine is open."""
    if not shop.has_needs:
        return
    hours = _staffed_hours(shop)
    reported = set()
    for operation in shop.operations:
        if operation.booking:  # a fact, whatever the rules say
            continue
        for name, mode in operation.modes.items():
            if (name, mode.needs) not in reported and hours.longest(name, mode.needs) <= 0:
                reported.add((name, mode.needs))
                yield _never_staffed(shop, mode)
        if operation.split or operation.order is None:
            least = 1.0
        else:
            least = operation.quantity
        if not any(hours.can_start(mode, least) for mode in operation.modes.values()):
            mode = next(iter(operation.modes.values()))
            if (longest := hours.longest(mode.route.machine, mode.needs)) > 0 and mode.needs.portions:
                message = (
                    f"{operation} takes {amount(mode.nominal(least))} min on {mode.route.machine}, which starts only "
                    f"what fits before closing. Once its crew is in, at most {amount(longest)} min are left."
                )
                yield Finding(
                    operation.order or mode.route, "quantity", f"{message} Make it smaller, or change the shifts."
                )


def never_started(graph: PlanGraph) -> Iterator[Finding]:
    """Tasks of a plan that have to fit a shift, and never do once their operators are in."""
    shop = graph.shop
    if not shop.has_needs or all(row.at_shift_end != "finish" for row in shop.machines.values()):
        return
    for work in graph.works:
        if not work.has_begun and not _staffed_hours(shop).can_start(work.mode, work.quantity):
            message = f"{work} takes {amount(work.nominal)} min, and never fits before closing once its crew is in."
            yield Finding(work.task, "machine", f"{message} Choose another machine or a smaller quantity.")


@derived
def _staffed_hours(shop: Shop) -> "StaffedHours":
    return StaffedHours(shop)


def _never_staffed(shop: Shop, mode: Mode) -> Finding:
    route = mode.route
    names = listed(dict.fromkeys(f'"{portion.name}"' for portion in mode.needs.portions))
    message = f"{route.product} step {route.step} needs {names}, but enough of them are never in while {route.machine}"
    remedy = "Give their calendars hours in common, or add members."
    row = route if route.needs else shop.machines[route.machine]
    return Finding(row, "needs", f"{message} is open. {remedy}")


class StaffedHours:
    """How long a machine stays open from the moments at which a task's needs can be met."""

    def __init__(self, shop: Shop) -> None:
        self._shop = shop
        self._of_crews = {name: open_stretches(shop, calendar) for name, calendar in shop.crew_calendars.items()}
        self._longest: dict[tuple[object, Needs], float] = {}

    def can_start(self, mode: Mode, quantity: float) -> bool:
        finishes = self._shop.machines[mode.route.machine].at_shift_end == "finish"
        must_fit = mode.nominal(quantity) if finishes else 0.0
        return self.longest(mode.route.machine, mode.needs) >= must_fit - EPSILON

    def longest(self, machine: str, needs: Needs) -> float:
        """The most open minutes that are left on the machine when the needs can be met; 0 if they never can."""
        if not needs.portions:
            return math.inf
        calendar = self._shop.calendars[machine]
        if (calendar, needs) not in self._longest:
            stretches = open_stretches(self._shop, calendar)
            self._longest[calendar, needs] = max((self._left(needs, *one) for one in stretches), default=math.inf)
        return self._longest[calendar, needs]

    def _left(self, needs: Needs, opens: float, closes: float) -> float:
        """The minutes until `closes`, from the first instant of this window at which the needs can be met."""
        arrivals = {time for crew in needs.crews for time, _ in self._of_crews[crew] if opens < time < closes}
        for time in sorted({opens, *arrivals}):
            present = {crew: self._shop.crews[crew].size * _is_in(self._of_crews[crew], time) for crew in needs.crews}
            if staff(needs.portions, present) is not None:
                return closes - time
        return 0.0


def _is_in(stretches: list[Window], time: float) -> bool:
    return any(opens - EPSILON <= time < closes - EPSILON for opens, closes in stretches)
