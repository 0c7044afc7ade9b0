"""Which features of the model a scenario uses, so that a policy can tell whether it models them all."""

from enum import StrEnum

from policies.shared.operations import wait_after
from twin.model.errors import Unsupported
from twin.model.operations import Operation
from twin.model.scenario import Scenario
from twin.model.shop import Shop, shop_of


class Feature(StrEnum):
    """Those that bear on a plan at nominal times, as a planner would name them."""

    STEPS = "orders of several steps"
    COMPONENTS = "components"
    UNEVEN_WAITS = "a min_wait that differs between the machines of a step"
    FINAL_WAITS = "a min_wait after the last step"
    CHANGEOVERS = "changeovers"
    SETUPS = "setups"
    CALENDARS = "shifts or closures"
    CREWS = "changeover crews"
    BULKERS = "bulkers"
    SPLITS = "split steps"
    OVERLAP = "overlapping steps"
    LOTS = "lot weights"
    STOCK = "products made to stock"
    MIN_PRODUCTS = "min_products"
    MAX_CYCLE = "max_cycle"
    FLOOR_STATE = "work already on the floor"


def features_of(shop: Shop) -> set[Feature]:
    scenario, machines, operations = shop.scenario, shop.machines.values(), shop.operations
    state, routes = scenario.state, scenario.routes
    has_shifts = any(row.calendar and not shop.calendars[row.machine].always_open for row in machines)
    used = {
        Feature.STEPS: any(operation.after for operation in operations),
        Feature.COMPONENTS: scenario.components,
        Feature.UNEVEN_WAITS: any(len(_waits(operation)) > 1 for operation in operations),
        Feature.FINAL_WAITS: any(wait_after(operation) for operation in operations if not operation.after),
        Feature.CHANGEOVERS: scenario.changeovers,
        Feature.SETUPS: any(row.setup_time.mean or row.setup_cost for row in machines),
        Feature.CALENDARS: has_shifts or scenario.closures,
        Feature.CREWS: shop.has_changeover_crews,
        Feature.BULKERS: any(route.storage for route in routes),
        Feature.SPLITS: any(route.split for route in routes),
        Feature.OVERLAP: any(route.overlap for route in routes),
        Feature.LOTS: shop.settings.min_lot_weight or shop.settings.max_lot_weight,
        Feature.STOCK: shop.stocked,
        Feature.MIN_PRODUCTS: any(row.min_products for row in machines),
        Feature.MAX_CYCLE: any(row.max_cycle is not None for row in machines),
        Feature.FLOOR_STATE: state.now or state.commitments or any(row.down_until for row in state.machines),
    }
    return {feature for feature, found in used.items() if found}


def refuse_stock(scenario: Scenario, policy: str) -> None:
    if stocked := shop_of(scenario).stocked:
        raise Unsupported(f'{policy} cannot plan products made to stock, such as "{min(stocked)}". Use ga or milp.')


def _waits(operation: Operation) -> set[float]:
    return {mode.route.min_wait for mode in operation.modes.values()}
