"""Holding a rolling plan that names no lots to the limits on their weight, as the policies' plans are."""

import math
from collections.abc import Iterator, Sequence
from itertools import groupby

from twin.model.errors import Problem
from twin.model.graph import PlanGraph, Work
from twin.model.plan import Plan
from twin.model.sentences import listed
from twin.model.shop import Shop


def outside_lots(shop: Shop, plan: Plan) -> list[Problem]:
    """A problem if more orders run outside any lot of a legal weight than a policy would leave over.

    Orders of one family that run back to back are read as lots.
    """
    least = shop.settings.min_lot_weight
    most = shop.settings.max_lot_weight or math.inf
    if not least or all(task.lot or task.product in shop.stocked for task in plan.tasks):
        return []
    left = [work for run in _campaigns(PlanGraph(shop, plan)) for work in _left_over(shop, run, least, most)]
    if not left:
        return []
    from twin.engine.build.lots import lot_labels  # it loads the engine, which most checks do without

    packed = lot_labels(shop.scenario)
    begun = {commitment.task.order for commitment in shop.scenario.state.commitments}
    unpacked = {name for name in shop.operations_by_order if name not in packed and _weight(shop, name)} - begun
    blamed = [work for work in left if work.task.order in packed]
    if len(left) <= len(unpacked) or not blamed:
        return []
    message = (
        f"{len(blamed):,} of the orders run in no lot of one family that reaches the min_lot_weight of {least:,g} kg: "
        f"{listed([work.task.order for work in blamed])}. Run each beside more of its family."
    )
    return [Problem(message, blamed[0].task.origin, "lot", "limit")]


def _campaigns(graph: PlanGraph) -> Iterator[list[Work]]:
    """The first tasks of orders that have a weight and no lot, in unbroken runs of a family that have not begun."""
    shop = graph.shop
    firsts: dict[str, Work] = {}
    for work in graph.works:
        if work.operation.order:
            firsts.setdefault(work.task.order, work)

    def family(work: Work) -> str:
        return shop.products[shop.orders[work.task.order].product].family_name

    for works in graph.by_machine.values():
        for _, run in groupby((work for work in works if firsts.get(work.task.order) is work), family):
            own = list(run)
            if not any(work.commitment for work in own):
                yield [work for work in own if not work.task.lot and _weight(shop, work.task.order)]


def _left_over(shop: Shop, run: Sequence[Work], least: float, most: float) -> list[Work]:
    """The fewest works that are left over when the run is cut into lots of legal weight, by dynamic programming."""
    weights = [_weight(shop, work.task.order) for work in run]
    fewest: list[list[Work]] = [[]]
    for end, work in enumerate(run, 1):
        best = [*fewest[-1], work]
        weight = 0.0
        for start in reversed(range(end)):
            weight += weights[start]
            if weight > most * (1 + 1e-9):
                break
            if weight >= least * (1 - 1e-9) and len(fewest[start]) < len(best):
                best = fewest[start]
        fewest.append(best)
    return fewest[-1]


def _weight(shop: Shop, order: str) -> float:
    row = shop.orders[order]
    return row.quantity * (shop.products[row.product].unit_weight or 0.0)
