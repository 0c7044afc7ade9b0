"""Packing orders into the fewest rolling lots of one family within the weight limits, by set partitioning."""

import itertools
import math
from collections import defaultdict
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from twin.model.clock import DAY
from twin.model.derived import derived
from twin.model.host_process import off_stdout
from twin.model.rows import Order
from twin.model.scenario import Scenario
from twin.model.sentences import listed
from twin.model.shop import Shop, shop_of

MOST_CANDIDATES = 4000  # possible lots in one integer program
OFFERS = (80, 300)  # how many of them HiGHS gets; over thousands it can take minutes
LARGE_BOOK = 300  # orders, from which integer programs are a tenth of that size
WELL_FILLED = 0.95
BUNDLES_PER_LOT = 5
MOST_NODES = 200  # rather than a time limit, which would make the lots depend on the computer
TOLERANCE = 1e-6


class _Piece(NamedTuple):
    """An order, or a few light ones that stay together."""

    week: int
    due: float
    orders: tuple[str, ...]
    weight: float


_Lot = list[_Piece]


def has_lots(shop: Shop) -> bool:
    """Whether orders are packed into rolling lots: only if the settings limit a lot's weight."""
    return shop.settings.min_lot_weight is not None or shop.settings.max_lot_weight is not None


def shares_lots(shop: Shop) -> bool:
    """Whether any rolling lot has several orders, which then have to run back to back."""
    begun = any(one.task.lot for one in shop.scenario.state.commitments)
    return begun or any(len(orders) > 1 for orders in pack_lots(shop.scenario))


@derived
def pack_lots(scenario: Scenario) -> list[list[str]]:
    """The orders of each lot, earliest due first; no lots unless the settings limit their weight.

    In order of importance: the fewest orders left over, the fewest lots, the fewest delivery weeks within a lot. An
    order is in no lot if it has begun or is frozen, has no weight, or fits no lot within the limits.
    """
    families = _families(shop_of(scenario))
    settings = scenario.settings
    is_large = sum(map(len, families.values())) > LARGE_BOOK
    packer = _LotPacker(settings.min_lot_weight or 0.0, settings.max_lot_weight or math.inf, is_large)
    lots = sorted(sorted(lot) for pieces in families.values() for lot in packer.pack(pieces))
    return [[order for piece in lot for order in piece.orders] for lot in lots]


def lot_labels(scenario: Scenario) -> dict[str, str]:
    """By order, its label for `Task.lot`. No label is one that work on the floor already has."""
    taken = {commitment.task.lot for commitment in scenario.state.commitments}
    labels = (label for number in itertools.count(1) if (label := f"Lot {number}") not in taken)
    return {order: label for lot, label in zip(pack_lots(scenario), labels, strict=False) for order in lot}


def lot_notes(scenario: Scenario) -> tuple[str, ...]:
    """What a planner should know about the lots: the orders that are left over."""
    packed = lot_labels(scenario)
    pieces = itertools.chain.from_iterable(_families(shop_of(scenario)).values())
    left = sorted(piece.orders[0] for piece in pieces if piece.orders[0] not in packed)
    note = f"No lot within the weight limits was found for {listed(left, 8)}: planned outside the lots."
    return (note,) if left else ()


def _families(shop: Shop) -> dict[str, list[_Piece]]:
    if not has_lots(shop):
        return {}
    committed = {commitment.task.order for commitment in shop.scenario.state.commitments}
    families = defaultdict(list)
    for name in shop.operations_by_order:
        order = shop.orders[name]
        product = shop.products[order.product]
        if product.unit_weight and name not in committed:
            piece = _Piece(delivery_week(shop, order), shop.due(order), (name,), order.quantity * product.unit_weight)
            families[product.family_name].append(piece)
    return {family: sorted(pieces) for family, pieces in families.items()}


def delivery_week(shop: Shop, order: Order) -> int:
    """Monday to Sunday, counted from any Monday. An order without a due date is a year away."""
    day = shop.clock.day(365 * DAY if order.due is None else order.due)
    return (day.toordinal() - 1) // 7


@dataclass(frozen=True)
class _LotPacker:
    """Packs one family's pieces into lots from `lightest` to `heaviest`. For a large book, it takes shortcuts."""

    lightest: float
    heaviest: float
    is_large: bool

    def pack(self, pieces: list[_Piece]) -> list[_Lot]:
        """One integer program if the family has few enough possible lots; otherwise a few due dates at a time."""
        pieces = [piece for piece in pieces if piece.weight <= self.heaviest + TOLERANCE]
        if _weight(pieces) <= self.heaviest + TOLERANCE:
            if pieces and _weight(pieces) >= self.lightest - TOLERANCE:
                return [pieces]
            return []
        count, candidates = self._candidates(pieces)
        if count == len(pieces):
            return self._choose(pieces, candidates, gather_room=False)[0]
        if self.is_large:
            lots, waiting = self._well_filled(self._bundled(pieces))
        else:
            lots = []
            waiting = self._bundled(pieces)
        while True:
            count, candidates = self._candidates(waiting)
            if count == len(waiting):
                return self._close(lots, waiting)
            found, left = self._choose(waiting[:count], candidates, gather_room=True)
            found.sort(key=_weight)
            # The lightest lot may yet take later orders. Some order must leave each round, or the rounds never end.
            reopened = found.pop(0) if len(found) > 1 else []
            lots += found
            waiting = sorted(reopened + (left if found else left[1:])) + waiting[count:]

    def _close(self, lots: list[_Lot], waiting: list[_Piece]) -> list[_Lot]:
        """Pack the last orders again with the lightest lots, which may spare a lot or bring one up to weight."""
        lots = sorted(lots, key=_weight)
        while lots and self._candidates(waiting + lots[0])[0] == len(waiting) + len(lots[0]):
            waiting = waiting + lots.pop(0)
        return lots + self._choose(waiting, self._candidates(waiting)[1], gather_room=False)[0]

    def _bundled(self, pieces: list[_Piece]) -> list[_Piece]:
        """Light orders of one week joined, since the number of possible lots explodes with the orders in each."""
        bundles: list[_Piece] = []
        for piece in sorted(pieces, key=lambda piece: (piece.week, piece.weight)):
            last = bundles[-1] if bundles else None
            if last and last.week == piece.week and last.weight + piece.weight <= self.heaviest / BUNDLES_PER_LOT:
                bundles.pop()
                piece = _Piece(last.week, min(last.due, piece.due), last.orders + piece.orders, _weight([last, piece]))
            bundles.append(piece)
        return sorted(bundles)

    def _well_filled(self, pieces: list[_Piece]) -> tuple[list[_Lot], list[_Piece]]:
        """The nearly full lots that first fit decreasing finds within each week, and the pieces left."""
        lots: list[_Lot] = []
        for _, week in itertools.groupby(pieces, key=lambda piece: piece.week):
            ordered = sorted(week, key=lambda piece: -piece.weight)
            room = np.full(len(ordered), self.heaviest)
            bins = defaultdict(list)
            for piece in ordered:
                first = int(np.argmax(room >= piece.weight - TOLERANCE))
                room[first] -= piece.weight
                bins[first].append(piece)
            lots += bins.values()
        full = max(WELL_FILLED * self.heaviest, self.lightest)
        left = sorted(piece for lot in lots if _weight(lot) < full for piece in lot)
        return [lot for lot in lots if _weight(lot) >= full], left

    def _candidates(self, pieces: list[_Piece]) -> tuple[int, list[tuple[int, ...]]]:
        """How many of the first pieces one integer program can take, and each possible lot of them, by position."""
        most = MOST_CANDIDATES // 10 if self.is_large else MOST_CANDIDATES
        sets: list[tuple[tuple[int, ...], float]] = [((), 0.0)]
        count = 0
        for piece in pieces:
            room = self.heaviest + TOLERANCE - piece.weight
            grown = [((*members, count), weight + piece.weight) for members, weight in sets if weight <= room]
            if len(sets) + len(grown) > most:
                break
            sets += grown
            count += 1
        return count, [members for members, weight in sets[1:] if weight >= self.lightest - TOLERANCE]

    def _choose(
        self, pieces: list[_Piece], candidates: list[tuple[int, ...]], gather_room: bool
    ) -> tuple[list[_Lot], list[_Piece]]:
        """Set partitioning: the lots, and the pieces left over. `gather_room` puts the spare weight into one lot."""
        if not candidates:
            return [], pieces
        lots = [[pieces[index] for index in members] for members in candidates]
        ties = np.array([_weeks(lot) - gather_room * 20 * (_weight(lot) / self.heaviest) ** 2 for lot in lots])
        ties = (ties - ties.min()).round()
        per_lot = 1 + len(pieces) * ties.max()
        left_over = [2 * per_lot * len(pieces) * len(piece.orders) for piece in pieces]
        columns = [*candidates, *((index,) for index in range(len(pieces)))]
        fewest = math.ceil(_weight(pieces) / self.heaviest - TOLERANCE)
        chosen = _partition(columns, np.concatenate([per_lot + ties, left_over]), len(pieces), fewest, not gather_room)
        return list(itertools.compress(lots, chosen)), list(itertools.compress(pieces, chosen[len(lots) :]))


def _partition(
    columns: list[tuple[int, ...]], costs: NDArray[np.float64], size: int, fewest: int, insist: bool
) -> NDArray[np.bool_]:
    """The cheapest columns, `fewest` or more, that hold each of `size` pieces once. The last columns hold one each.

    HiGHS gets those that the linear relaxation favours; with `insist`, more if the rest could make a cheaper choice.
    """
    from scipy import optimize, sparse  # slow to import, and most plants have no lots

    rows = np.concatenate(columns)
    starts = np.cumsum([0, *map(len, columns)])
    covers = sparse.csc_array((np.ones(len(rows)), rows, starts), shape=(size, len(columns)))
    relaxed = optimize.linprog(costs, -np.ones((1, len(costs))), [-fewest], covers, np.ones(size))
    if np.allclose(relaxed.x, relaxed.x.round()):
        return relaxed.x > 0.5
    favoured = np.lexsort((-relaxed.x, relaxed.lower.marginals.round(6)))
    alone = np.arange(len(columns) - size, len(columns))
    chosen = np.isin(np.arange(len(columns)), alone)
    for count in OFFERS:
        offered = np.union1d(favoured[:count], alone)
        limits = [(covers[:, offered], 1, 1), (np.ones((1, len(offered))), fewest, np.inf)]
        # Undoing its presolve can make HiGHS write to standard output, whatever it is told.
        options = {"node_limit": MOST_NODES, "mip_rel_gap": 0 if insist else 1e-2, "presolve": False}
        with off_stdout():
            result = optimize.milp(costs[offered], constraints=limits, integrality=1, bounds=(0, 1), options=options)
        if result.x is not None and result.fun < costs[chosen].sum():
            chosen = np.isin(np.arange(len(columns)), offered[result.x > 0.5])
        if count >= len(columns) or not (insist or chosen[alone].all()):
            break
        # Costs are whole numbers, so a better choice is cheaper by one at least.
        if relaxed.fun + relaxed.lower.marginals[favoured[count]] > costs[chosen].sum() - 1 + TOLERANCE:
            break
    return chosen


def _weight(lot: list[_Piece]) -> float:
    return sum(piece.weight for piece in lot)


def _weeks(lot: list[_Piece]) -> int:
    return max(piece.week for piece in lot) - min(piece.week for piece in lot)
