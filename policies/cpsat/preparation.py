"""What the constraint programme needs to know beforehand: its changeovers, and how far to unroll the shifts."""

import math
from collections.abc import Iterator, Mapping, Sequence

from policies.shared.shop_data import Succession, succession
from twin.model.calendar import Calendar, Window
from twin.model.clock import DAY, WEEK
from twin.model.errors import Unsupported
from twin.model.needs import SHARE_ROUNDING
from twin.model.operations import Mode, Operation
from twin.model.rows import IDLE, Machine
from twin.model.shop import Shop

MOST_SUCCESSIONS = 500_000
MOST_STAFFINGS = 50
LONGEST_WAIT_FOR_A_SHIFT = 366 * DAY

Table = dict[tuple[str, str], Succession]


def changeover_tables(shop: Shop, eligible: Mapping[str, Sequence[Operation]]) -> dict[str, Table]:
    """By machine, the allowed successions of families; none where the sequence costs nothing and has no limits."""
    everywhere = bool(shop.scenario.changeovers) or "family_switches" in shop.objective.signed
    sequenced = [name for name, row in shop.machines.items() if everywhere or row.setup_time.mean or row.setup_cost]
    if (size := sum(len(eligible[name]) ** 2 for name in sequenced)) > MOST_SUCCESSIONS:
        raise Unsupported(f"cpsat would have {size:,} successions to weigh, and can take {MOST_SUCCESSIONS:,}. Use ga.")
    return {name: _table(shop, row, eligible[name]) if name in sequenced else {} for name, row in shop.machines.items()}


def _table(shop: Shop, machine: Machine, operations: Sequence[Operation]) -> Table:
    families = dict.fromkeys([IDLE, machine.first_family, *(operation.family for operation in operations)])
    changes = {(before, after): succession(shop, machine, before, after) for before in families for after in families}
    return {pair: change for pair, change in changes.items() if change}


def quick_length(shop: Shop, tables: Mapping[str, Table]) -> float:
    """Step by step, each on the machine that ends first, always allowing for that machine's longest changeover.

    Steps that need operators or tools go one at a time. A `max_wait` may put work off, so it adds a week.
    """
    depth: dict[Operation, int] = {}
    for operation in shop.operations:
        depth[operation] = 1 + max((depth[before] for before in operation.before), default=0)
    longest = {name: max((change.time for change in table.values()), default=0.0) for name, table in tables.items()}
    changed_over = {name: calendar.advance(0.0, longest[name]) for name, calendar in shop.calendars.items()}
    rested: dict[Operation, float] = {}
    shared_until = 0.0
    for operation in sorted(depth, key=lambda it: (depth[it], it.release)):
        ready = max([operation.release, *(rested[before] for before in operation.before)])
        shares = any(mode.needs for mode in operation.modes.values())
        if shares:
            ready = max(ready, shared_until)
        end, name = min((_end(shop, operation, name, max(ready, changed_over[name])), name) for name in operation.modes)
        if end == math.inf:
            raise Unsupported(f"cpsat found no shift that is long enough for {operation} and its crew. Use ga.")
        if shares:
            shared_until = end
        changed_over[name] = shop.calendars[name].advance(end, longest[name])
        rested[operation] = end + operation.modes[name].route.min_wait
    return max(rested.values()) + WEEK * shop.keeps_waits


def staffings(shop: Shop, mode: Mode) -> list[dict[str, float]]:
    """Each way in which the crews are large enough to meet the mode's needs, as members by crew."""
    found: list[dict[str, float]] = [{}]
    for portion in mode.needs.portions:
        extended = (own | {crew: own.get(crew, 0.0) + portion.amount} for own in found for crew in portion.crews)
        possible = (own for own in extended if all(own[crew] <= shop.crews[crew].size + SHARE_ROUNDING for crew in own))
        found = list({tuple(sorted(own.items())): own for own in possible}.values())
        if len(found) > MOST_STAFFINGS:
            step = f"{mode.route.product} step {mode.route.step}"
            raise Unsupported(f"cpsat can weigh {MOST_STAFFINGS} ways to staff a step, and {step} has more. Use ga.")
    return found


def _end(shop: Shop, operation: Operation, machine: str, ready: float) -> float:
    """With the crews that end it first, each of which stays with the task."""
    mode = operation.modes[machine]
    minutes = mode.nominal(operation.quantity)
    pauses = shop.machines[machine].at_shift_end != "finish"
    ends = [math.inf]
    for crews in staffings(shop, mode):
        calendars = [shop.calendars[machine], *(shop.crew_calendars[crew] for crew in crews)]
        left = minutes
        for opens, closes in _common_windows(calendars, ready, ready + LONGEST_WAIT_FOR_A_SHIFT + 10 * minutes):
            if opens + left <= closes:
                ends.append(opens + left)
                break
            if pauses:
                left -= closes - opens
    return min(ends)


def _common_windows(calendars: Sequence[Calendar], time: float, until: float) -> Iterator[Window]:
    while time < until:
        windows = [calendar.window(time) for calendar in calendars]
        opens = max(time, *(window[0] for window in windows))
        closes = min(window[1] for window in windows)
        if opens < closes:
            yield opens, closes
        time = max(opens, closes)
