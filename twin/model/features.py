"""The features of the model that a scenario uses, and those that a policy supports.

A policy lists what it supports, never what it does not. So a new feature is refused by all until each is taught it.
"""

import functools
from collections.abc import Callable, Iterable
from enum import StrEnum
from typing import TypeVar, cast

from twin.model.derived import derived
from twin.model.errors import Unsupported
from twin.model.operations import Mode, Operation
from twin.model.plan import Plan
from twin.model.policy import Policy, Proposal, Search
from twin.model.scenario import Scenario
from twin.model.shop import Shop, shop_of

SomePolicy = TypeVar("SomePolicy", bound=Policy)


class Feature(StrEnum):
    """A constraint that a scenario may have and a policy may support. Its value is the planner's name for it."""

    TO_ORDER = "products made to order"
    STOCK = "products made to stock"
    STEPS = "orders of more than a single step"
    COMPONENTS = "components"
    DELIVERIES = "waits for deliveries"
    UNEVEN_WAITS = "a min_wait that differs between the machines of a step"
    FINAL_WAITS = "a min_wait after the last step"
    CHANGEOVERS = "changeovers"
    FORBIDDEN = "forbidden changeovers"
    SETUPS = "setups"
    CALENDARS = "shifts or closures"
    FINISH = "tasks that must fit in a shift"
    CREWS = "changeover crews"
    OPERATORS = "operators"
    SKILLS = "a skill that several crews have"
    CREW_SHIFTS = "operators whose hours differ from their machine's"
    TOOLS = "tools"
    TOOL_CHANGEOVERS = "changeovers that hold a tool"
    LOADS = "loads"
    MAX_WAIT = "max_wait"
    BULKERS = "bulkers"
    SPLITS = "split steps"
    OVERLAP = "overlapping steps"
    LOTS = "lot weights"
    MIN_PRODUCTS = "min_products"
    MAX_CYCLE = "max_cycle"
    FLOOR_STATE = "work already on the floor"


def supports(features: Iterable[Feature], remedy: str = "Use ga.") -> Callable[[SomePolicy], SomePolicy]:
    """Decorates a policy function, which then raises `Unsupported` for a scenario with any other feature."""

    def decorate(policy: SomePolicy) -> SomePolicy:
        @functools.wraps(policy)
        def checked(scenario: Scenario, search: Search) -> Plan | Proposal:
            if unsupported := _unsupported(scenario, supported):
                name = checked.__name__.replace("_", "-")
                raise Unsupported(f"{name} cannot plan with {', '.join(unsupported)}. {remedy}".strip())
            return policy(scenario, search)

        checked.features = supported  # type: ignore[attr-defined]
        return cast(SomePolicy, checked)

    supported = frozenset(features)
    return decorate


def supported_by(policy: Policy) -> frozenset[Feature] | None:
    """The features that a policy declares with `supports`; None if it declares none."""
    features = getattr(policy, "features", None)
    if not isinstance(features, frozenset):
        return None
    return features


def uses_only(scenario: Scenario, features: Iterable[Feature]) -> bool:
    """Whether the scenario has no feature beyond these."""
    return features_of(shop_of(scenario)).keys() <= set(features)


@derived
def features_of(shop: Shop) -> dict[Feature, str]:
    """The features in use, each with the first product or machine that has it, where there is one to name."""
    uses = _uses(shop)
    examples = {feature: min(uses[feature], default=None) for feature in Feature}
    return {feature: example for feature, example in examples.items() if example is not None}


def _uses(shop: Shop) -> dict[Feature, Iterable[str]]:
    """For every feature, the names of what has it."""
    scenario = shop.scenario
    state = shop.scenario.state
    machines = shop.machines.values()
    operations = shop.operations
    routes = scenario.routes
    on_shifts = [row.machine for row in machines if row.calendar and not shop.calendars[row.machine].always_open]
    if shop.has_needs:
        modes = [mode for one in operations for mode in one.modes.values()]
    else:
        modes = []
    has_lots = shop.settings.min_lot_weight is not None or shop.settings.max_lot_weight is not None
    has_begun = state.now or state.commitments or any(row.down_until for row in state.machines)
    return {
        Feature.TO_ORDER: (one.product for one in shop.ordered_operations),
        Feature.STOCK: shop.stocked,
        Feature.STEPS: (one.product for one in operations if one.before),
        Feature.COMPONENTS: (row.product for row in scenario.components),
        Feature.DELIVERIES: (supply.product for one in operations for supply in one.supplies),
        Feature.UNEVEN_WAITS: (one.product for one in operations if len(_waits(one)) > 1),
        Feature.FINAL_WAITS: (one.product for one in operations if not one.after and any(_waits(one))),
        Feature.CHANGEOVERS: _unnamed(scenario.changeovers),
        Feature.FORBIDDEN: _unnamed(shop.changeovers.forbids_any),
        Feature.SETUPS: (row.machine for row in machines if row.setup_time.mean or row.setup_cost),
        Feature.CALENDARS: on_shifts or _unnamed(scenario.closures),
        Feature.FINISH: (row.machine for row in machines if row.at_shift_end == "finish"),
        Feature.CREWS: (row.machine for row in machines if row.changeover_crew),
        Feature.OPERATORS: (portion.name for mode in modes for portion in mode.needs.portions),
        Feature.TOOLS: (tool for mode in modes for tool, _ in mode.needs.tools),
        Feature.SKILLS: (portion.name for mode in modes for portion in mode.needs.portions if portion.crews[1:]),
        Feature.CREW_SHIFTS: (crew for mode in modes for crew in mode.needs.crews if _may_leave(shop, crew, mode)),
        Feature.TOOL_CHANGEOVERS: (tool for mode in modes if _changes_over(shop, mode) for tool, _ in mode.needs.tools),
        Feature.LOADS: (row.machine for row in machines if row.load_size),
        Feature.MAX_WAIT: (row.product for row in routes if shop.keeps_waits and row.max_wait is not None),
        Feature.BULKERS: (row.product for row in routes if row.storage),
        Feature.SPLITS: (row.product for row in routes if row.split),
        Feature.OVERLAP: (row.product for row in routes if row.overlap),
        Feature.LOTS: _unnamed(has_lots),
        Feature.MIN_PRODUCTS: (row.machine for row in machines if row.min_products),
        Feature.MAX_CYCLE: (row.machine for row in machines if row.max_cycle is not None),
        Feature.FLOOR_STATE: _unnamed(has_begun),
    }


def _may_leave(shop: Shop, crew: str, mode: Mode) -> bool:
    """Whether the crew can go home while the mode's machine is open."""
    hours = shop.crew_calendars[crew]
    return not hours.always_open and hours is not shop.calendars[mode.route.machine]


def _changes_over(shop: Shop, mode: Mode) -> bool:
    return bool(shop.scenario.changeovers or shop.machines[mode.route.machine].setup_time.mean)


def _unnamed(is_used: object) -> list[str]:
    """The examples of a feature that belongs to no product or machine."""
    return [""] if is_used else []


def _waits(operation: Operation) -> set[float]:
    return {mode.route.min_wait for mode in operation.modes.values()}


def _unsupported(scenario: Scenario, supported: frozenset[Feature]) -> list[str]:
    used = features_of(shop_of(scenario)).items()
    return [f'{feature} (see "{name}")' if name else feature for feature, name in used if feature not in supported]
