"""Warnings of what is valid but seldom meant. Each says what follows from it for the plan."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from dataclasses import fields
from difflib import get_close_matches
from itertools import islice
from typing import Any
from unicodedata import normalize

from scenarios.cells.conventions import quoted
from scenarios.cells.kinds import text_of
from scenarios.tables.parsing import ParsedRow
from scenarios.tables.sheets import Sheet
from twin.model.clock import DAY, time_of_day
from twin.model.errors import Origin, Problem
from twin.model.formats import components_needed, may_predate_netting
from twin.model.resolving import machines_by_alias
from twin.model.scenario import Scenario
from twin.model.sentences import listed

HEAVIEST_WEIGHT = 100  # that still looks like a priority
LONGEST_NIGHT_SHIFT = 13 * 60
MAX_SIMILAR_WARNINGS = 20  # warnings of one kind
LONG_OVERDUE = 30  # days
LONGEST_SHIFT = 18 * 60
_OFFSET = re.compile(r"0|-?[\d.,e+]+ ?[a-z]+")  # an instant that counts from the start, whenever that is
_NAMES = {  # the tables and columns that hold each kind of name
    "products": (
        *(("routes", "product"), ("orders", "product"), ("products", "product")),
        *(("components", "product"), ("components", "component")),
    ),
    "machines": (("machines", "machine"), ("machines", "group")),
    "orders": (("orders", "order"),),
    "calendars": (("shifts", "calendar"),),
    "families": (("products", "family"), ("routes", "family"), ("machines", "initial_family")),
    "crews": (("crews", "crew"),),
    "storages": (("bulkers", "storage"),),
}
_BLANKS = {  # what an empty cell means, and the share of filled ones from which it looks forgotten
    ("orders", "quantity"): ("each is for 1 piece", 0.0),
    ("orders", "due"): ("they are never late, and may be planned last", 0.5),
    ("machines", "calendar"): ("they are open day and night", 0.5),
    ("components", "quantity"): ("each needs 1", 0.5),
    ("routes", "time_per_unit"): ("their time does not grow with the quantity", 0.75),
}


def advise(scenario: Scenario, sheets: Mapping[str, Sheet], records: Mapping[str, list[ParsedRow]]) -> list[Problem]:
    """All warnings about a valid scenario."""
    return [
        *_assumed_start(scenario, sheets),
        *_assumed_format(scenario, sheets),
        *_missing_columns(scenario, sheets, records),
        *_blanks(scenario, sheets, records),
        *_similar_names(scenario),
        *_unused_rows(scenario),
        *_ineffective_columns(scenario, sheets),
        *_masses(scenario),
        *_long_shifts(scenario),
        *_long_overdue(scenario),
    ]


def _warning(message: str, origin: Origin, column: str = "", harmless: bool = False) -> Problem:
    return Problem(message, origin, column, "warning", harmless)


def _is_saved(sheets: Mapping[str, Sheet]) -> bool:
    """Whether the twin wrote the file. It then states its format, and its empty cells stand for defaults on purpose."""
    return "settings" in sheets and sheets["settings"].reads("format")


def _assumed_start(scenario: Scenario, sheets: Mapping[str, Sheet]) -> Iterator[Problem]:
    if "settings" in sheets and sheets["settings"].reads("start"):
        return
    dated = (
        cell
        for sheet in sheets.values()
        for name in sheet.units
        if sheet.table.by_name[name].kind.dated
        for row in sheet.rows
        if (cell := row.get(name)) is not None
    )
    if scenario.shifts or not all(_OFFSET.fullmatch(text_of(cell)) for cell in dated):
        past = sum(order.due is not None and order.due < 0 for order in scenario.orders)
        if past:
            late = f", when {past:,} of {len(scenario.orders):,} orders are late already"
        else:
            late = ""
        message = f"No start is set, so the plan begins on {scenario.settings.start:%A %Y-%m-%d}{late}."
        if "settings" in sheets:
            origin = sheets["settings"].origin()
        else:
            origin = Origin(table="settings")
        yield _warning(f"{message} Set start to a date, or to today, in settings or in a mapping.", origin, "start")


def _assumed_format(scenario: Scenario, sheets: Mapping[str, Sheet]) -> Iterator[Problem]:
    """A file that could be of either format, and for which they give different work."""
    if _is_saved(sheets) or not may_predate_netting(scenario):
        return
    has_route = {route.product for route in scenario.routes} | {row.product for row in scenario.components}
    made = has_route & components_needed(scenario)
    if stocked := [row for row in scenario.products if row.stock and row.product in made]:
        names = listed([quoted(row.product) for row in stocked])
        message = f"No format is set, so orders draw on the stock of {names}, and only the rest is made."
        remedy = "Set format to 2 in settings if that is meant, or to 1 to make all of it."
        yield _warning(f"{message} {remedy}", stocked[0].origin, "stock")


def _grows_with_quantity(scenario: Scenario) -> bool:
    speeds = any(machine.speed for machine in scenario.machines)
    return speeds or any(route.time_per_unit or route.rate or route.rolling_speed for route in scenario.routes)


def _missing_columns(
    scenario: Scenario, sheets: Mapping[str, Sheet], records: Mapping[str, list[ParsedRow]]
) -> Iterator[Problem]:
    sheet = sheets.get("orders") or sheets.get("operations")
    given = {name for record in records.get("orders", ()) for name in record.values}
    if sheet is None or not given:
        return
    unknown = [header for header in sheet.layout if not header.meaning and not header.is_settled]
    has_unknown = any(re.search(r"\d", header.samples[0]) for header in unknown)
    if "quantity" not in given and _grows_with_quantity(scenario):
        message = "No quantity column was found, so every order is 1 piece. Add one, or map or rename the one there is."
        yield _warning(message, sheet.origin(), "quantity")
    if (
        "operations" in sheets
        and "machines" in sheets
        and "due" in given
        and not (scenario.shifts or _is_saved(sheets))
    ):
        message = "There are no shifts, so every machine works day and night. Add shifts, and name their calendar."
        yield _warning(message, sheets["machines"].origin(), "calendar")
    if "due" not in given and (has_unknown or sheet.table.name == "operations"):
        message = "No due date column was found, so no order can be late. Add one, or map or rename the one there is."
        yield _warning(message, sheet.origin(), "due")


def _blanks(
    scenario: Scenario, sheets: Mapping[str, Sheet], records: Mapping[str, list[ParsedRow]]
) -> Iterator[Problem]:
    """Warn of empty cells in a column that most other rows fill."""
    if _is_saved(sheets):
        return
    for (table, column), (consequence, least) in _BLANKS.items():
        rows = records.get(table, ())
        blank = [row for row in rows if column not in row.values and column not in row.cells]
        if column == "time_per_unit":
            blank = [row for row in blank if "rate" not in row.values and "rolling_speed" not in row.values]
        if column == "calendar":
            blank = [row for row in blank if row.values.get("count", 1) and row.origin.table == table]
        if (column, table) == ("quantity", "orders") and not _grows_with_quantity(scenario):
            continue
        filled = sum(column in row.values for row in rows)
        if column == "time_per_unit" and filled < least * len(rows):  # then only where the machine has one elsewhere
            timed = {row.values.get("machine") for row in rows if column in row.values}
            is_export = any(row.origin.table == "operations" for row in blank)
            blank = [row for row in blank if is_export or row.values.get("machine") in timed]
            least = 0.5
        if blank and filled and filled >= least * len(rows):
            numbers = list(dict.fromkeys(row.origin.row for row in blank))
            message = f"Other rows have a {column}, but not row {listed(numbers)}, so {consequence}. Fill it in."
            yield _warning(message, blank[0].origin, column)


def _similar_names(scenario: Scenario) -> Iterator[Problem]:
    for what, places in _NAMES.items():
        spellings: dict[str, dict[str, tuple[Origin, str]]] = defaultdict(dict)
        for table, column in places:
            for name, row in {getattr(row, column): row for row in reversed(getattr(scenario, table))}.items():
                if name:
                    plain = "".join(normalize("NFKC", name).casefold().split()).rstrip(".")
                    spellings[plain.lstrip("0") if plain.isdigit() else plain].setdefault(name, (row.origin, column))
        for names in spellings.values():
            if len(names) > 1:
                message = f"{' and '.join(map(quoted, names))} differ only in case, spaces or leading zeros."
                message = (
                    f"{message} They count as different {what}, and neither has the other's rows. Spell them alike."
                )
                yield _warning(message, *max(names.values(), key=lambda place: place[0].row or 0))


def _unused_rows(scenario: Scenario) -> Iterator[Problem]:
    followed = {row.calendar for row in scenario.machines} | {row.calendar for row in scenario.crews}
    always_open = [row.machine for row in scenario.machines if row.calendar is None and row.count]
    for name, row in {row.calendar: row for row in reversed(scenario.shifts) if row.calendar not in followed}.items():
        if always_open:
            effect = f", and {listed(always_open, 3)} can work day and night"
        else:
            effect = ""
        message = f"No machine has the calendar {quoted(name)}, so its shifts have no effect{effect}."
        yield _warning(f"{message} Write it in the calendar column of machines.", row.origin, "calendar", not effect)

    members = machines_by_alias(scenario)
    routed = {single for name in {row.machine for row in scenario.routes} for single in members.get(name, ())}
    if idle := [row for row in scenario.machines if routed.isdisjoint(members[row.machine])]:
        message = f"No route names {listed([row.machine for row in idle])}, so no work is planned there."
        yield _warning(f"{message} Add routes, if it can take some.", idle[0].origin, "machine", harmless=True)

    yield from _unused_parents(scenario)

    filled = {row.storage for row in scenario.routes}
    for name, bulker in {row.storage: row for row in reversed(scenario.bulkers) if row.storage not in filled}.items():
        message = f"No route fills the storage {quoted(name)}, so its bulkers hold no work back."
        yield _warning(f"{message} Write it in the storage column of routes.", bulker.origin, "storage")

    for period in (*scenario.closures, *scenario.overtime):
        if period.calendar and period.calendar not in followed:
            message = f"No machine has the calendar {quoted(period.calendar)}, so this row has no effect."
            yield _warning(message, period.origin, "calendar")
    if scenario.overtime and not scenario.shifts:
        message = "There are no shifts, so every machine is always open and overtime has no effect. Add shifts."
        yield _warning(message, scenario.overtime[0].origin)


def _unused_parents(scenario: Scenario) -> Iterator[Problem]:
    """Warn of a bill of materials whose product is never made.

    If its components are ordered, it was exploded already and counts as used.
    """
    ordered = {row.product for row in scenario.orders}
    made = ordered | {row.product for row in scenario.routes}
    known = made | {row.component for row in scenario.components} | {row.product for row in scenario.products}
    unused = {row.product: row for row in reversed(scenario.components) if row.product not in known}
    is_exploded = any(row.product in unused and row.component in ordered for row in scenario.components)
    for name, part in islice(unused.items(), MAX_SIMILAR_WARNINGS):
        nearest = get_close_matches(name, made - {part.component}, n=1, cutoff=0.85)
        if nearest or not is_exploded:
            message = f"{quoted(name)} has no order and no route, so no order waits for its {quoted(part.component)}."
            remedy = f"Did you mean {quoted(nearest[0])}?" if nearest else "Check its spelling."
            yield _warning(f"{message} {remedy}", part.origin, "product")


def _ineffective_columns(scenario: Scenario, sheets: Mapping[str, Sheet]) -> Iterator[Problem]:
    """Warn of columns that are filled in, but have no effect because something that they need is missing."""
    stocked = any(row.made_to == "stock" for row in scenario.products)
    parts = {row.component for row in scenario.components}
    netted = "demand" in sheets or _is_saved(sheets)
    has_dues = any(row.due is not None for row in scenario.orders)
    has_lots = scenario.settings.min_lot_weight is not None or scenario.settings.max_lot_weight is not None
    changes = bool(scenario.changeovers)
    counts = _grows_with_quantity(scenario) or stocked or has_lots or bool(scenario.bulkers)
    counts = counts or any(row.contribution for row in scenario.products) or any(row.split for row in scenario.routes)
    counts = counts or bool(parts) or any(getattr(row, "load_size", None) for row in scenario.machines)
    has_lengths = any(row.weight_per_length for row in scenario.products)
    to_order = "it is for products made to stock"

    def uses_stock(row: Any) -> bool:
        return row.made_to == "stock" or netted or row.product in parts

    needs: list[tuple[str, str, Callable[[Any], Any], str]] = [
        ("orders", "quantity", lambda row: counts, "no step has a time per unit: 1,000 pieces take as long as 1"),
        ("orders", "weight", lambda row: has_dues, "it weighs lateness, and no order has a due date"),
        ("machines", "at_shift_end", lambda row: row.calendar or scenario.closures, "the machine never closes"),
        ("machines", "initial_family", lambda row: changes, "there are no changeovers"),
        ("machines", "changeover_crew", lambda row: changes or row.setup_time.mean, "there are no changeovers"),
        ("machines", "speed", lambda row: has_lengths, "no product has a weight_per_length. Try efficiency"),
        ("machines", "width", lambda row: stocked, to_order),
        ("machines", "min_run", lambda row: stocked, to_order),
        ("routes", "slip", lambda row: row.rolling_speed, "the row has no rolling_speed"),
        ("routes", "allowance", lambda row: row.rolling_speed, "the row has no rolling_speed"),
        ("routes", "average_rate", lambda row: row.rolling_speed, "the row has no rolling_speed. Use rate"),
        ("routes", "expected_breakdown", lambda row: row.rolling_speed, "the row has no rolling_speed"),
        ("products", "stock", uses_stock, "orders are made in full. To net it, list them as demand"),
        ("products", "holding_cost", lambda row: row.made_to == "stock", to_order),
        ("products", "stock_limit", lambda row: row.made_to == "stock", to_order),
    ]  # fmt: skip
    for table, column, works, reason in needs:
        rows = getattr(scenario, table)
        if not rows:
            continue
        default = next((field.default for field in fields(rows[0]) if field.name == column), None)
        filled = [row for row in rows if getattr(row, column) != default]
        if filled and not any(map(works, filled)):
            yield _warning(f"The {column} has no effect, since {reason}.", filled[0].origin, column)


def _masses(scenario: Scenario) -> Iterator[Problem]:
    """Warn of order weights that look like masses: very large, or large and either fractional or proportional to the
    quantity.
    """
    heaviest = max(scenario.orders, key=lambda order: order.weight, default=None)
    by_product: dict[str, dict[float, float]] = defaultdict(dict)
    for order in scenario.orders:
        if order.quantity > 0 and order.weight != 1:
            by_product[order.product][order.quantity] = float(f"{order.weight / order.quantity:.2g}")
    compared = [len(set(each.values())) == 1 for each in by_product.values() if len(each) > 1]
    is_measured = (compared and all(compared)) or any(
        order.weight > 10 and order.weight % 1 for order in scenario.orders
    )
    if heaviest and (heaviest.weight > HEAVIEST_WEIGHT or (is_measured and heaviest.weight > 10)):
        message = f"The weight looks like a mass. It is read as importance, so {heaviest.order}'s lateness counts"
        remedy = "If it is a mass, put # before the header."
        yield _warning(f"{message} {heaviest.weight:,g} times. {remedy}", heaviest.origin, "weight")


def _long_overdue(scenario: Scenario) -> Iterator[Problem]:
    dated = [order for order in scenario.orders if order.due is not None]
    last = max(dated, key=lambda order: order.due or 0.0, default=None)
    if last and (days := -(last.due or 0.0) / DAY) > LONG_OVERDUE:
        message = f"Even the last due date is {days:,.0f} days before the start, so every order is late."
        yield _warning(f"{message} Check the year here, and the start in settings.", last.origin, "due")


def _long_shifts(scenario: Scenario) -> Iterator[Problem]:
    for row in scenario.shifts:
        is_overnight = 0 < row.end < row.start
        if (LONGEST_NIGHT_SHIFT if is_overnight else LONGEST_SHIFT) < row.minutes < DAY:
            hours = f"{time_of_day(row.start)} to {time_of_day(row.end)}{' the next day' if is_overnight else ''}"
            message = f"This shift lasts {row.minutes / 60:.3g} hours, from {hours}, and all of it counts as open."
            yield _warning(f"{message} For the afternoon, write 15:00 or 3 PM.", row.origin, "end")
