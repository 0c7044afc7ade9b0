"""The flat `operations` sheet as rows of orders, routes, machines and the floor."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from scenarios.cells.conventions import quoted
from scenarios.cells.kinds import text_of
from scenarios.reading.flat_progress import OrderRows, floor_rows, is_done
from scenarios.schema import TABLES
from scenarios.tables.parsing import ParsedRow
from twin.model.errors import Problem, suggest
from twin.model.sentences import listed

Records = dict[str, list[ParsedRow]]
_SPANNING = {"quantity": max, "due": max, "due_latest": max, "release": min, "weight": max}  # where the rows differ


def unfold(records: Records) -> list[Problem]:
    """Add the orders, routes, machines and floor reports that the operations imply.

    Rows already in those tables take precedence.
    """
    rows = [row for row in records.get("operations", ()) if "order" in row.values]
    if not rows:
        return []
    problems = _left_out(rows, "cancelled", [row for row in rows if row.values.get("status") == "cancelled"])
    listed_orders = {row.values.get("order"): row for row in records.get("orders", ())}
    by_order = defaultdict(list)
    for row in rows:
        by_order[row.values["order"]].append(row)
    jobs = []
    for name, own in by_order.items():
        if own := [row for row in own if row.values.get("status") != "cancelled"]:
            jobs.append(_job(own, listed_orders.get(name), problems))
    finished = {job.name for job in jobs if all(is_done(job, step) for step in job.steps.values())}
    problems += _left_out(rows, "complete", [row for name in finished for row in by_order[name]])
    problems += _differences(jobs) + _alternatives(jobs)
    open_jobs = [job for job in jobs if job.name not in finished]
    others = [row for name, row in listed_orders.items() if name not in by_order]
    doubled = [row for row in records.get("orders", ()) if row is not listed_orders[row.values.get("order")]]
    records["orders"] = [*doubled, *others, *(job.order for job in open_jobs)]
    shared = _product_routes(jobs, records.get("routes", ()), {job.order.values["product"] for job in open_jobs})
    records["routes"] = [*records.get("routes", ()), *(row for job in open_jobs for row in _routes(job)), *shared]
    problems += _add_machines(records)
    reports, remarks = floor_rows(open_jobs, records)
    records["floor"] = [*records.get("floor", ()), *reports]
    return problems + remarks


def implied_machines(names: Iterable[str], calendars: Iterable[str]) -> list[dict[str, Any]]:
    """Rows of machines for names that only the operations give. If the plant has one calendar, they follow it."""
    own = set(calendars)
    calendar = {"calendar": own.pop()} if len(own) == 1 else {}
    return [{"machine": name, **calendar} for name in dict.fromkeys(names)]


def _job(rows: list[ParsedRow], listed_order: ParsedRow | None, problems: list[Problem]) -> OrderRows:
    first = rows[0]
    values = {"order": first.values["order"]}
    for column in TABLES["orders"].by_name:
        if given := [row.values[column] for row in rows if column in row.values]:
            values[column] = _SPANNING[column](given) if column in _SPANNING else given[0]
    if "quantity" not in values and (left := [row.values for row in rows if "quantity_left" in row.values]):
        values["quantity"] = max(row["quantity_left"] + row.get("quantity_done", 0) for row in left) or 1.0
    order = ParsedRow(first.origin, {"product": values["order"]} | values, first.cells)
    if listed_order is not None:
        for column in ("quantity", "due"):
            if column in values and listed_order.values.get(column, values[column]) != values[column]:
                message = f"The operations give {values['order']} another {column}. The one here is used."
                problems.append(Problem(f"{message} Correct one of them.", listed_order.origin, column, "warning"))
        order = ParsedRow(listed_order.origin, order.values | listed_order.values, first.cells, listed_order.problems)
    job = OrderRows(order)
    for place, row in enumerate(rows):
        product = row.values.get("product", order.values["product"])
        if product != order.values["product"]:
            both = f"{quoted(order.values['product'])} and {quoted(product)}"
            remedy = "Add a column with the order's line, or give each product an order of its own."
            problems.append(Problem(f"{job.name} is for both {both}. {remedy}", row.origin, "product"))
        if "step" not in row.cells:
            message = "This cell is empty, while other rows have a step. Fill it in, or remove the row."
            problems.append(Problem(message, row.origin, "step"))
        job.steps[row.values.get("step", 2**30 + place)].append(row)
    return job


def _left_out(rows: Sequence[ParsedRow], why: str, dropped: Sequence[ParsedRow]) -> list[Problem]:
    numbers = sorted(row.origin.row or 0 for row in dropped)
    message = f"What is {why} is left out of the plan: {len(numbers):,} of {len(rows):,} rows ({listed(numbers)})."
    if dropped:
        return [Problem(message, dropped[0].origin, "status", "warning", harmless=True)]
    return []


def _routes(job: OrderRows) -> Iterable[ParsedRow]:
    """An order's route rows.

    A step for less than the order's quantity, as after scrap, has its time per unit cut in proportion.
    """
    most = max(row.values.get("quantity", 0.0) for rows in job.steps.values() for row in rows)
    for step, rows in job.steps.items():
        for row in rows:
            values = {name: value for name, value in row.values.items() if name in TABLES["routes"].by_name}
            values |= {"order": job.name, "product": job.order.values["product"], "step": step}
            if 0 < (own := row.values.get("quantity", most)) < most:
                if "rate" in values:
                    values["rate"] *= most / own
                elif "time_per_unit" in values:
                    values["per"] = values.get("per", 1.0) * most / own
            yield ParsedRow(row.origin, values, row.cells, row.problems)


def _product_routes(jobs: Sequence[OrderRows], routes: Iterable[ParsedRow], wanted: set[str]) -> list[ParsedRow]:
    """For new orders, a product without a route takes that of its order with the most steps.

    An order that starts at a later step than others do may be half made, and times per task may be for its quantity
    only, so such orders lend no route.
    """
    wanted = wanted - {row.values.get("product") for row in routes if "order" not in row.values}
    first_step = min((min(job.steps) for job in jobs), default=0)
    lenders = {}
    for job in sorted(jobs, key=lambda job: len(job.steps)):
        rows = [row for step in job.steps.values() for row in step]
        scales = any("time_per_unit" in row.values or "rate" in row.values for row in rows)
        if job.order.values["product"] in wanted and scales and min(job.steps) == first_step:
            lenders[job.order.values["product"]] = job
    lent = [row for job in lenders.values() for row in _routes(job)]
    for row in lent:
        del row.values["order"]
    return lent


def _differences(jobs: Sequence[OrderRows]) -> list[Problem]:
    problems = []
    for column, consequence in (
        ("quantity", "each step is timed for its own, and the order counts as the largest"),
        ("due", "the latest is the order's"),
        ("release", "the earliest is the order's"),
    ):
        uneven = [job for job in jobs if len(_values(job, column)) > 1]
        if uneven:
            message = f"The rows of {listed([job.name for job in uneven], 3)} differ in {column}, so {consequence}."
            problems.append(Problem(message, _first_row(uneven[0]).origin, column, "warning"))
    return problems


def _values(job: OrderRows, column: str) -> set[Any]:
    return {row.values[column] for rows in job.steps.values() for row in rows if column in row.values}


def _first_row(job: OrderRows) -> ParsedRow:
    return next(iter(job.steps.values()))[0]


def _alternatives(jobs: Sequence[OrderRows]) -> list[Problem]:
    doubled = {f"{job.name} step {step}": rows for job in jobs for step, rows in job.steps.items() if len(rows) > 1}
    if not doubled:
        return []
    message = f"{listed(doubled, 3)}: rows with one step number are alternatives, so only one of them is done."
    row = next(iter(doubled.values()))[1]
    return [Problem(f"{message} If all are needed, number them apart.", row.origin, "step", "warning")]


def _add_machines(records: Records) -> list[Problem]:
    known = set()
    for row in records.get("machines", ()):
        name = row.values.get("machine")
        count = min(row.values.get("count") or 0, 1000)
        known |= {name, row.values.get("group"), *(f"{name} {number}" for number in range(1, count + 1))}
    first_rows: dict[str, ParsedRow] = {}
    for row in records["routes"]:
        if (name := row.values.get("machine")) and name not in known and row.origin.table == "operations":
            first_rows.setdefault(name, row)
    calendars = (row.values["calendar"] for row in records.get("shifts", ()) if "calendar" in row.values)
    added = implied_machines(first_rows, calendars)
    records["machines"] = [
        *records.get("machines", ()),
        *(ParsedRow(first_rows[values["machine"]].origin, values, values) for values in added),
    ]
    if added:
        return _added_machines(added, first_rows, [text_of(name) for name in known if name])
    return []


def _added_machines(
    added: list[dict[str, Any]], first_rows: Mapping[str, ParsedRow], known: list[str]
) -> list[Problem]:
    if "calendar" in added[0]:
        hours = f"on the calendar {added[0]['calendar']}"
    else:
        hours = "open day and night"
    first = added[0]["machine"]
    if known:
        nearest = suggest(first, known).partition("Choose")[0]
        message = f"{listed([quoted(name) for name in first_rows])}: not in machines, so each is one machine, {hours}."
        message = f"{message} {nearest}Add it there, or correct its name."
    else:
        message = f"There is no machines table, so each work centre is one machine, {hours}."
        message = f"{message} Add machines with their count and calendar, and shifts."
    return [Problem(message, first_rows[first].origin, "machine", "warning")]
