"""Making timetables from the builder's schedule."""

from collections.abc import Mapping

import numpy as np

from twin.engine.arrays import DONE, NONE, RUNNING, Array, Plant
from twin.engine.build.builder_arrays import Builder
from twin.engine.incremental import timetable as a
from twin.engine.incremental.demands import pools_of, staffings_of_running
from twin.engine.incremental.pinned_lots import UNLINKED, ranks_around_pins, with_pinned_lots
from twin.engine.incremental.pricing import total_cost
from twin.engine.incremental.propagation import load
from twin.engine.incremental.timetable import Solution, Timetable
from twin.engine.packing.numbering import columns, records
from twin.model.features import Feature, features_of
from twin.model.shop import Shop

MOST_SETTLINGS = 5
MOST_ATTEMPTS = 16
# The KPIs that a timetable prices. At nominal times there is no overtime.
PRICED = frozenset(
    {"makespan", "tardiness", "late_orders", "on_time_share", "changeovers", "changeover_time", "changeover_cost"}
    | {"off_grade", "family_switches", "profit", "load_imbalance", "spread", "moves", "overtime"}
)


class Layout:
    """The lots of a built schedule, which all its timetables share. `built` is that schedule's own solution.

    `weights` are the objective's, by KPI, and `pins` are PIN records. Bulkers, rolling lots and changeover crews are
    left out.
    """

    def __init__(self, builder: Builder, weights: Mapping[str, float], pins: Array, shop: Shop) -> None:
        self.plant = builder.plant
        self.problem = builder.problem
        tasks = builder.schedule.tasks[: builder.schedule.size[0]]
        self._committed = tasks[: self.problem.committed].copy()
        self._keeps_waits = shop.keeps_waits
        self.pools = pools_of(self.plant, Feature.CREW_SHIFTS in features_of(shop))
        self._has_choices = self.pools.has_choices
        free = _unlinked(tasks[self.problem.committed :])
        if self.pools.rings:
            free["place"] = _places_by_time(builder)
        free = with_pinned_lots(free, pins)
        self.size = free.size
        self.operation = free["operation"].copy()
        self.built = Solution(
            free["mode"].copy(),
            free["quantity"].copy(),
            free["place"].copy(),
            free["follows"].copy(),
            np.zeros(free.size, bool),
        )
        self._first_lot = np.searchsorted(self.operation, np.arange(self.problem.left.size + 1)).astype(np.int32)
        modes = self.plant.modes[self.built.mode]
        takes = modes["nominal"] + self.built.quantity * modes["nominal_per_unit"]
        self.prices = _prices(self.plant, weights, max(float(takes.sum()) / max(self.size, 1), 1e-3))
        self.lots, self._arcs = self._link()
        self._heads, self._machines, self._products, self._load = self._after_committed()
        self._heads = self._with_pool_heads(self._heads, shop.scenario.state.now)
        if pins.size:
            self._pin(free["pinned_at"])

    def may_drift(self, timetable: Timetable) -> bool:
        """Whether the timetable may have come to cost less than a new one with its solution.

        A change can reorder who pauses at a new shift or has a tool first, and which `max_wait` is given up.
        """
        if self.pools.shift_changes.size > 2 or self.plant.tools.size > 0 or self._has_choices:
            return True
        return timetable.keeps_waits and bool(timetable.nodes["is_held"].any() or timetable.nodes["missed"].any())

    def timetable(self, solution: Solution, fine_rate: float = 0.0) -> Timetable:
        """With a `fine_rate`, a minute beyond a pin or a `max_wait` costs that much, and no node is held back.

        At a new shift, the floor serves tasks in order of start. So ranks and starts are settled in turn.
        """
        for _ in range(MOST_SETTLINGS if self.pools.shift_changes.size > 2 else 1):
            timetable = self._with_fewest_holds(solution, fine_rate)
            ranks = solution.rank
            solution = solution_of(timetable)
            if np.array_equal(ranks, solution.rank):
                break
        return timetable

    def without_holds(self, solution: Solution) -> Solution:
        """The solution with every `max_wait` given up that would need a hold. Moves may take them up again."""
        if not self._keeps_waits:
            return solution
        return solution._replace(gives_up=self.timetable(solution, 1.0).nodes["fine"][: self.size] > 0)

    def _with_fewest_holds(self, solution: Solution, fine_rate: float) -> Timetable:
        """Chasing a `max_wait` that cannot be kept holds much else back. So give up the first such, and start again."""
        for attempt in range(MOST_ATTEMPTS):
            timetable = self._timetable(solution, fine_rate)
            is_missed = (timetable.nodes["missed"] > 0)[: self.size] & (self.lots["pinned_mode"] == NONE)[: self.size]
            new = np.flatnonzero(is_missed & ~solution.gives_up)
            if not new.size:
                break
            gives_up = solution.gives_up.copy()
            gives_up[new[np.argsort(solution.rank[new])[: 2 ** (attempt // 2)]]] = True
            solution = solution._replace(gives_up=gives_up)
        return timetable

    def _timetable(self, solution: Solution, fine_rate: float) -> Timetable:
        plant = self.plant
        size = self.size
        machines = plant.machines.size
        orders = plant.orders.size
        nodes = np.concatenate([np.zeros(size, a.NODE), self._heads]).astype(a.NODE)
        runs = self._committed[plant.operations["order"][self._committed["operation"]] == NONE]
        timetable = Timetable(
            plant=plant,
            problem=self.problem,
            size=size,
            lots=self.lots,
            first_lot=self._first_lot,
            arcs=self._arcs,
            committed=self._machines,
            products=self._products.copy(),
            demands=self.pools.demands,
            amounts=self.pools.amounts,
            wanted=self.pools.wanted,
            has_choices=self._has_choices,
            shift_changes=self.pools.shift_changes,
            capacities=self.pools.capacities,
            prices=self.prices,
            least_makespan=float(self.problem.free[runs["machine"]].max(initial=0.0)),
            keeps_waits=self._keeps_waits,
            fine_rate=float(fine_rate),
            is_coupled=bool(self.lots["coupled"].any()),
            nodes=nodes,
            deliveries=columns(a.DELIVERY, orders, {"order": np.arange(orders)}),
            load=self._load.copy(),
            totals=np.zeros(2, a.TOTALS),
            edit=np.zeros(1, a.EDIT),
            saved_nodes=np.zeros(nodes.size, a.NODE),
            saved_indices=np.zeros(nodes.size, np.int32),
            saved_deliveries=np.zeros(orders, a.DELIVERY),
            queue=np.zeros(size + 1, a.QUEUED),
            sensitivities=np.zeros(nodes.size, a.SENSITIVITY),
            critical=np.zeros(size + 1, np.int32),
            by_machine=np.zeros(size, np.int32),
            first_of_machine=np.zeros(machines + 1, np.int32),
            stack=np.zeros(size, np.int32),
        )
        load(timetable, solution, np.argsort(solution.rank, kind="stable"))
        return timetable

    def _pin(self, times: Array) -> None:
        """Pin the lots that have a time, and move them there in the built solution."""
        nodes = self.timetable(self.without_holds(self.built)).nodes[: self.size]
        pinned = np.flatnonzero(np.isfinite(times))
        self.lots["pinned_mode"][pinned] = self.built.mode[pinned]
        self.lots["pinned_at"][pinned] = times[pinned]
        self.lots["release"][pinned] = np.maximum(self.lots["release"][pinned], times[pinned])
        self.lots["coupled"][pinned] = True
        self.built = self.built._replace(rank=ranks_around_pins(self.plant, self.lots, self._arcs, nodes))

    def _coupled(self, arcs: Array, bounds: Array) -> Array:
        """By lot, whether it may be in a load, or on either side of a max_wait."""
        modes = self.plant.modes
        operations = self.plant.operations[self.operation]

        def has_any(flags: Array, first: Array, last: Array) -> Array:
            counts = np.concatenate([[0], np.cumsum(flags)])
            return counts[last] > counts[first]

        own_modes = operations["first_mode"], operations["last_mode"]
        is_limited = has_any(np.isfinite(modes["max_wait"]) & self._keeps_waits, *own_modes)
        in_loads = has_any(self.plant.machines["load_size"][modes["machine"]] > 0, *own_modes)
        return is_limited | in_loads | has_any(is_limited[arcs], bounds[:-1:2], bounds[1::2])

    def _link(self) -> tuple[Array, Array]:
        """The LOT records and their arcs. A lot waits for every lot of its predecessors, committed ones too."""
        plant = self.plant
        first_lot = self._first_lot.tolist()
        ready = self.problem.ready
        operations = plant.operations[self.operation]
        links = plant.links.tolist()
        arcs: list[int] = []
        bounds = [0]
        for first, middle, last in operations[["first_predecessor", "last_predecessor", "last_successor"]].tolist():
            for others in (links[first:middle], links[middle:last]):
                for other in others:
                    arcs += range(first_lot[other], first_lot[other + 1])
                bounds.append(len(arcs))
        release = operations["release"].copy()
        earliest_end = np.zeros(self.size)
        if self.problem.committed:
            for index in range(self.size):
                predecessors = ready[
                    links[operations["first_predecessor"][index] : operations["last_predecessor"][index]]
                ]
                release[index] = predecessors["next_start"].max(initial=release[index])
                earliest_end[index] = predecessors["next_end"].max(initial=0.0)
        completes = operations["first_successor"] == operations["last_successor"]
        if self.prices[0]["spread"]:
            completes |= np.isin(self.operation, plant.part_ends)
        families = plant.machines["family"].copy()
        families[self._committed["machine"]] = plant.operations["family"][self._committed["operation"]]
        fields = {
            "operation": self.operation,
            "order": operations["order"],
            "family": np.concatenate([operations["family"], families]),
            "first_predecessor": bounds[:-1:2],
            "last_predecessor": bounds[1::2],
            "first_successor": bounds[1::2],
            "last_successor": bounds[2::2],
            "release": release,
            "earliest_end": earliest_end,
            "completes": completes,
            **_alike(operations, plant.orders),
            "coupled": self._coupled(np.array(arcs, int), np.array(bounds)),
            "pinned_mode": np.full(self.size + families.size, NONE),
            "tie_break": np.arange(self.size) * a.RANK_GAP / (2 * self.size + 1),
        }
        return columns(a.LOT, self.size + families.size, fields), np.array(arcs, np.int32)

    def _after_committed(self) -> tuple[Array, Array, Array, Array]:
        """The heads; and by machine, a record of its committed work, the products of that, and its running minutes."""
        plant = self.plant
        tasks = self._committed
        count = self.plant.machines.size
        own = self.size + np.arange(count)
        heads = columns(a.NODE, count, {"previous": own, "next": own, "machine": np.arange(count)})
        heads["end"] = self.problem.free
        heads["window"] = plant.machines["first_window"]
        heads["turn"] = NONE
        operations = plant.operations[tasks["operation"]]
        modes = plant.modes[tasks["mode"]]
        options = operations["first_option"] + tasks["mode"] - operations["first_mode"]
        heads["turn"][tasks["machine"]] = plant.previous_turn[options]
        takes = modes["nominal"] + tasks["quantity"] * modes["nominal_per_unit"]
        means = np.append(plant.distributions["mean"], 0.0)  # NONE finds the zero
        changeovers = means[plant.changeovers["time"][tasks["changeover"]]]
        changeovers += means[plant.machines["setup"][tasks["machine"]]]
        machines = np.zeros(count, a.COMMITTED)
        machines["exists"][tasks["machine"]] = True
        machines["cycle"] = np.bincount(tasks["machine"], takes + changeovers, count)
        products = np.zeros((count, plant.machines["min_products"].max(initial=0)), np.int32)
        for machine in np.flatnonzero(plant.machines["min_products"]):
            made = np.unique(operations["product"][tasks["machine"] == machine])
            made = made[: plant.machines["min_products"][machine]]
            products[machine, : made.size] = made
            machines["products"][machine] = made.size
        left = np.select([tasks["status"] == DONE, tasks["status"] == RUNNING], [0.0, 1 - tasks["share_done"]], 1.0)
        return heads, machines, products, np.bincount(tasks["machine"], takes * left, count).astype(float)

    def _with_pool_heads(self, heads: Array, now: float) -> Array:
        """A machine's head is in a pool for as long as its committed work holds something of it."""
        heads = np.concatenate([heads, np.zeros(self.pools.rings, a.NODE)]).astype(a.NODE)
        heads["pool"] = heads["holder"] = NONE
        heads["rank"] = heads["busy_until"] = -np.inf
        busy = self._committed[self._committed["status"] != DONE]
        heads["mode"][busy["machine"]] = busy["mode"]
        heads["pool"][busy["machine"]] = self.pools.demands["pool"][heads["mode"][busy["machine"]]]
        holding = np.flatnonzero(heads["pool"] != NONE)
        heads["staffings"][holding] = staffings_of_running(self.pools, heads["mode"][holding], now)
        for pool in range(self.pools.rings):
            ring = np.array([self.plant.machines.size + pool, *np.flatnonzero(heads["pool"] == pool)])
            heads["pool"][ring] = pool
            heads["earlier"][ring] = self.size + np.roll(ring, 1)
            heads["later"][ring] = self.size + np.roll(ring, -1)
            heads["busy_until"][ring[1:]] = np.maximum.accumulate(heads["end"][ring[1:]])
        return heads


def cost_of(timetable: Timetable) -> float:
    """The timetable's cost, with `BREACH` for each broken constraint."""
    return float(total_cost(timetable.totals.view(np.recarray)[0]))


def solution_of(timetable: Timetable) -> Solution:
    nodes = timetable.nodes[: timetable.size]
    return Solution(
        nodes["mode"].copy(),
        nodes["quantity"].copy(),
        nodes["rank"].copy(),
        nodes["follows"].copy(),
        nodes["missed"] > 0,
    )


def _alike(operations: Array, orders: Array) -> dict[str, Array]:
    """By lot, its neighbours in order of due date among those of the same step in other orders."""
    sequence = np.lexsort((operations["order"], orders["due"][operations["order"]], operations["first_mode"]))
    first = sequence[:-1]
    second = sequence[1:]
    is_pair = operations["first_mode"][first] == operations["first_mode"][second]
    is_pair &= operations["order"][first] != operations["order"][second]
    earlier, later = np.full((2, operations.size), NONE)
    later[first[is_pair]] = second[is_pair]
    earlier[second[is_pair]] = first[is_pair]
    return {"earlier_alike": earlier, "later_alike": later}


def _places_by_time(builder: Builder) -> Array:
    """Pools serve tasks in order of rank. So ranks follow the builder's times, where they rise along every arc."""
    plant = builder.plant
    first = builder.problem.committed
    tasks = builder.schedule.tasks[first : builder.schedule.size[0]]
    modes = plant.modes[tasks["mode"]]
    starts = builder.ready["end"][tasks["operation"]] - modes["nominal"] - tasks["quantity"] * modes["nominal_per_unit"]
    by_machine = np.zeros(plant.machines.size)
    by_operation = np.zeros(plant.operations.size)
    for index, (operation, machine, follows) in enumerate(tasks[["operation", "machine", "follows"]].tolist()):
        row = plant.operations[operation]
        before = by_operation[plant.links[row["first_predecessor"] : row["last_predecessor"]]]
        starts[index] = max(0.0 if follows else starts[index], before.max(initial=by_machine[machine]) + a.RANK_GAP)
        by_machine[machine] = starts[index]
        by_operation[operation] = max(by_operation[operation], starts[index])
    return starts


def _unlinked(tasks: Array) -> Array:
    fields = {name: tasks[name] for name in ("operation", "mode", "quantity", "follows")}
    fields |= {"place": np.arange(tasks.size), "pinned_at": np.full(tasks.size, np.inf)}
    return columns(UNLINKED, tasks.size, fields)


def _prices(plant: Plant, weights: Mapping[str, float], task_time: float) -> Array:
    prices = {name: weights.get(name, 0.0) for name in a.PRICES.names or ()}
    prices["late_orders"] -= weights.get("on_time_share", 0.0) / max(plant.orders.size, 1)
    prices["running_cost"] = -weights.get("profit", 0.0)
    prices["changeover_cost"] -= weights.get("profit", 0.0)
    return records(a.PRICES, [prices | {"task_time": task_time}])
