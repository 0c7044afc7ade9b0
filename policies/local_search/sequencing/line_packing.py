"""From a scenario to `Lines`."""

from collections.abc import Mapping

import numpy as np

from policies.local_search.sequencing.lines import CHANGE, IDLE_FAMILY, LINE, ORDER, TERMS, Floats, Indices, Lines
from policies.shared.shop_data import succession
from twin.model.rows import IDLE, Machine
from twin.model.shop import Shop

FOLLOWERS = 16
BUSY = 0.5  # the weight of the lines' mean end, where makespan has 1


def number_families(shop: Shop) -> dict[str, int]:
    names = [IDLE, *(operation.family for operation in shop.operations)]
    names += [machine.first_family for machine in shop.machines.values()]
    if not shop.scenario.changeovers and "family_switches" not in shop.objective.signed:
        return {name: int(name != IDLE) for name in names}  # no need to tell them apart
    return {name: number for number, name in enumerate(dict.fromkeys(names))}


def number_tables(shop: Shop) -> dict[str, int]:
    """Lines that change over alike share a table."""
    named, kinds = shop.changeovers.named_machines, {}  # type: ignore[var-annotated]
    return {
        name: kinds.setdefault((name if name in named else None, row.setup_time.mean, row.setup_cost), len(kinds))
        for name, row in shop.machines.items()
    }


def pack(shop: Shop) -> Lines:
    weights = shop.objective.signed
    families = number_families(shop)
    tables = number_tables(shop)
    lines = np.array(
        [
            (
                tables[name],
                families[row.first_family],
                max(row.available_from, shop.free_from(name), 0),
                row.min_products,
            )
            for name, row in shop.machines.items()
        ],
        LINE,
    )
    orders = _orders(shop, families)
    duration = np.full((len(lines), len(shop.operations)), np.inf)
    line_numbers = {name: number for number, name in enumerate(shop.machines)}
    for operation in shop.operations:
        for name, mode in operation.modes.items():
            duration[line_numbers[name], operation.index] = mode.nominal(operation.quantity)
    eligible = np.isfinite(duration)
    changes = _changes(shop, families, lines, [orders["family"][mine] for mine in eligible])
    followers = _followers(orders, changes)
    terms = _terms(weights, orders, lines, duration, changes)
    changes["price"][np.isinf(changes["price"])] = terms["penalty"][0]
    first_option = np.cumsum([0, *eligible.sum(axis=0)]).astype(np.uint32)
    return Lines(
        orders, lines, duration, changes, first_option, eligible.T.nonzero()[1].astype(np.uint32), followers, terms
    )


def _orders(shop: Shop, families: Mapping[str, int]) -> np.ndarray:
    products = {name: number for number, name in enumerate(shop.products)}
    rate = shop.objective.signed.get("tardiness", 0.0)
    rows = []
    for operation in shop.operations:
        order = shop.orders[operation.key[0]]
        family = families[operation.family]
        product = products[operation.product]
        rows.append((family, product, order.release, shop.due(order), rate * order.weight))
    return np.array(rows, ORDER)


def _changes(shop: Shop, families: Mapping[str, int], lines: np.ndarray, made: list[Indices]) -> np.ndarray:
    """Successions that are forbidden, or that no line of the table can have, get an infinite price."""
    names = {number: name for name, number in families.items()}
    machines = list(shop.machines.values())
    changes = np.zeros((lines["table"].max() + 1, len(names), len(names)), CHANGE)
    changes["price"] = np.inf
    for number, table in enumerate(changes):
        users = np.flatnonzero(lines["table"] == number)
        met = {IDLE_FAMILY, *lines["family"][users].tolist(), *np.concatenate([made[user] for user in users]).tolist()}
        table[np.ix_(list(met), list(met))] = _changes_on(shop, machines[users[0]], [names[family] for family in met])
    return changes


def _changes_on(shop: Shop, machine: Machine, families: list[str]) -> np.ndarray:
    """Pairs with the same changeover, and alike in being idle or unchanged, are priced once."""
    rows, indices = shop.changeovers.table(machine.machine, families, families)
    is_idle = np.array([family == IDLE for family in families])
    kinds = 8 * indices + 4 * is_idle[:, None] + 2 * is_idle + np.eye(len(families), dtype=bool)
    example = np.full(8 * len(rows), -1)
    example[kinds.ravel()] = np.arange(kinds.size)
    priced = np.zeros(len(example), CHANGE)
    priced["price"] = np.inf
    for kind in np.flatnonzero(example >= 0):
        before, after = divmod(example[kind], len(families))
        if change := succession(shop, machine, families[before], families[after]):
            priced[kind] = change
    return priced[kinds]


def _followers(orders: np.ndarray, changes: np.ndarray) -> Indices:
    """By the cheapest changeover on any line, then the shortest, then the nearest due date."""
    count = len(orders)
    price = changes["price"].min(axis=0)
    time = np.where(np.isinf(changes["price"]), np.inf, changes["time"]).min(axis=0)
    ranks = np.unique(price, return_inverse=True)[1] * time.size + np.unique(time, return_inverse=True)[1]
    by_due = np.lexsort((orders["release"], orders["due"]))
    families = orders["family"][by_due]
    followers = np.empty((count, min(FOLLOWERS, max(count - 1, 1))), np.uint32)
    for family in np.unique(families):
        own = np.flatnonzero(families == family)
        followers[by_due[own]] = by_due[_nearest(own, ranks[family, families], followers.shape[1])]
    return followers


def _nearest(places: np.ndarray, ranks: np.ndarray, most: int) -> np.ndarray:
    """For each of these places, the `most` others of the lowest rank, and of equal rank the nearest."""
    count = len(ranks)
    reach = np.arange(-most, most + 1)
    candidates = []
    remoteness = []
    for level, rank in enumerate(np.unique(np.partition(ranks, min(most, count - 1))[: most + 1])):
        alike = np.flatnonzero(ranks == rank)
        around = np.searchsorted(alike, places)[:, None] + reach
        others = alike[around.clip(0, len(alike) - 1)]
        is_other = (around >= 0) & (around < len(alike)) & (others != places[:, None])
        candidates.append(others)
        remoteness.append(np.where(is_other, level * count + np.abs(others - places[:, None]), np.inf))
    nearest = np.argsort(np.hstack(remoteness), axis=1, kind="stable")[:, :most]
    return np.take_along_axis(np.hstack(candidates), nearest, axis=1)


def _terms(
    weights: Mapping[str, float], orders: np.ndarray, lines: np.ndarray, duration: Floats, changes: np.ndarray
) -> np.ndarray:
    count = len(orders)
    makespan = weights.get("makespan", 0.0)
    late = weights.get("late_orders", 0.0) - weights.get("on_time_share", 0.0) / count
    horizon = max(orders["release"].max(), lines["available"].max()) + count * changes["time"].max()
    horizon += duration.max(axis=0, where=np.isfinite(duration), initial=0.0).sum()
    dearest = changes["price"].max(where=np.isfinite(changes["price"]), initial=0.0)
    worst = (
        orders["rate"] @ np.maximum(horizon - orders["due"], 0.0)
        + count * (late + 2 * dearest)
        + 2 * makespan * horizon
    )
    has_due_dates = bool(late or orders["rate"].any())
    has_releases = (has_due_dates or makespan > 0) and orders["release"].max() > 0
    busy = BUSY * makespan / len(lines) if len(lines) > 1 else 0.0
    return np.array(
        [(late, makespan, busy, 2 * worst + 1, has_due_dates, has_releases, lines["min_products"].any())], TERMS
    )
