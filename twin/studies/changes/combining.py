"""Several changes made together: in an order that does not depend on how they were listed, and on one basis."""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace

from twin.model.errors import InputError
from twin.model.plan import Plan
from twin.model.resolving import machines_by_alias
from twin.model.scenario import Scenario
from twin.model.shop import shop_of
from twin.studies.changes import Absence, AddOperator, AddTool, Change, Delivery
from twin.studies.changes.borrowed_routes import borrowing_note
from twin.studies.changes.demand import NEGLIGIBLE_GROWTH, open_orders
from twin.studies.changes.equipment import AddBulker, AddMachine, RemoveBulker, RemoveMachine, thawed
from twin.studies.changes.opening_hours import Down, ExtraShift, Overtime, Reopen, hours_without_effect
from twin.studies.changes.order_changes import Cancel, Rush, with_lead_times_from_now
from twin.studies.changes.scaling import Scale, capped_spread
from twin.studies.checking import checked_shop

_ORDER_OF_APPLICATION = (
    *(AddMachine, AddBulker, AddOperator, AddTool, Cancel, Scale, Rush, Delivery),
    *(Reopen, Down, Absence, Overtime, ExtraShift, RemoveMachine, RemoveBulker),
)


def changed(scenario: Scenario, changes: Sequence[Change]) -> Scenario:
    """The scenario with all changes made, in a fixed order: copies, orders and factors, hours, and removals.

    So a copy is of the machine as it is today, and a rush order is not scaled with the demand.
    """
    result = scenario
    for _, _, after in _steps(scenario, changes):
        result = after
    return result


def caveats(scenario: Scenario, changes: Sequence[Change]) -> list[str]:
    """A note for each change that does less than it says, or rests on an assumption."""
    steps = list(_steps(scenario, changes))
    notes: list[str | None] = []
    for change, before, after in steps:
        if isinstance(change, Down | Overtime | ExtraShift | Reopen):
            notes.append(hours_without_effect(change, before, steps[-1][2]))
        elif isinstance(change, Scale) and change.what == "variation":
            notes.append(capped_spread(before, change.factor, change.of))
        elif isinstance(change, Scale) and change.what == "demand":
            notes += _demand_left_out(change, before, after)
        elif isinstance(change, Rush):
            notes.append(borrowing_note(before, change.product, change.quantity))
    return list(filter(None, notes))


def last_day(*scenarios: Scenario) -> float | None:
    """The end of the last day on which any of them counts stock."""
    return max((end for scenario in scenarios for end in shop_of(scenario).days.values()), default=None)


def until(scenario: Scenario, horizon: float | None) -> Scenario:
    """With stock, profit and shortage counted up to this day, so that two scenarios can be compared."""
    if horizon is None or horizon == last_day(scenario):
        return scenario
    return replace(scenario, settings=replace(scenario.settings, horizon=horizon))


def without_idle_machines(scenario: Scenario, changes: Sequence[Change], old: Plan, new: Plan) -> Sequence[Change]:
    """The changes, less those that add or remove a machine which neither plan uses.

    Such a machine would count towards utilisation and the balance of loads on one side of the comparison only.
    """
    if not any(isinstance(change, AddMachine | RemoveMachine) for change in changes):
        return changes
    used = {task.machine for task in (*old.tasks, *new.tasks)}
    needed: list[Change] = []
    for change, before, after in _steps(scenario, changes):
        differing = shop_of(before).machines.keys() ^ shop_of(after).machines.keys()
        if not isinstance(change, AddMachine | RemoveMachine) or not differing or differing & used:
            is_copy = isinstance(change, AddMachine) and len(differing) == 1  # it must keep its name
            needed.append(replace(change, machine=min(differing)) if is_copy else change)  # type: ignore[type-var]
    with suppress(InputError):  # another change may name the machine
        changed(scenario, needed)
        return needed
    return changes


def _steps(scenario: Scenario, changes: Sequence[Change]) -> Iterator[tuple[Change, Scenario, Scenario]]:
    """Each change with the scenario before and after it. One that names what another adds waits for that."""
    waiting = list(changes)
    if all(type(change) in _ORDER_OF_APPLICATION for change in changes):
        waiting.sort(key=lambda change: _rank(scenario, change))
    if any(isinstance(change, Rush) for change in changes):
        scenario = with_lead_times_from_now(scenario)
    while waiting:
        failures = []
        for place, change in enumerate(waiting):
            try:
                after = _applied(change, scenario)
            except InputError as error:
                failures.append(error)
                continue
            yield waiting.pop(place), scenario, after
            scenario = after
            break
        else:
            raise failures[0]


def _applied(change: Change, scenario: Scenario) -> Scenario:
    """Raises if the change leaves errors. Stock that goes to other orders may resize frozen tasks, which thaws them."""
    after = change.apply(scenario)
    try:
        checked_shop(after)
    except InputError:
        after = replace(after, state=thawed(after.state))
        checked_shop(after)
    return after


def _rank(scenario: Scenario, change: Change) -> tuple[int, bool, str]:
    """A shift for one machine gives it a copy of its calendar, so shifts for calendars come first.

    Rush orders and copies stay as they were listed, since they are numbered in that order.
    """
    for_a_machine = isinstance(change, ExtraShift) and change.machine in machines_by_alias(scenario)
    tie_break = "" if isinstance(change, Rush | AddMachine | AddBulker) else change.describe(scenario.clock)
    return _ORDER_OF_APPLICATION.index(type(change)), for_a_machine, tie_break


def _demand_left_out(change: Scale, before: Scenario, after: Scenario) -> Iterator[str]:
    shop = shop_of(before)
    scaled = open_orders(shop, change.of)
    if begun := sum(change.of in (None, row.product) for row in shop.orders.values()) - len(scaled):
        yield f"Orders that have begun keep their quantity: {begun:,} of them."
    if (before.products, before.receipts, before.machines) != (after.products, after.receipts, after.machines):
        yield f"Growth of up to {NEGLIGIBLE_GROWTH:.0%} is taken to fit: stock, receipts and loads grow with it."
    wanted = math.fsum(row.quantity for row in scaled) * (change.factor - 1)
    made = math.fsum(row.quantity for row in after.orders) - math.fsum(row.quantity for row in before.orders)
    if abs(made - wanted) > 0.05 * abs(wanted):
        yield f"Demand changes by {made:,.4g}, not {wanted:,.4g}: pieces are whole, and full batches cannot grow."
