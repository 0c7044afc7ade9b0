"""From a genome to the annealing search, and back."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from policies.genetic import Milestone
from policies.local_search.incremental.annealing_encoding import Annealing
from policies.local_search.incremental.timetable_annealing import anneal, new_chain
from policies.local_search.search_decoder import SearchDecoder
from twin.engine import kpis
from twin.engine.arrays import NONE, TASK, Array
from twin.engine.build.builder_arrays import BREACH, Genome
from twin.engine.build.lots import shares_lots
from twin.engine.build.placing import build
from twin.engine.compilation import full_speed
from twin.engine.incremental.demands import pools_of
from twin.engine.incremental.pinned_lots import PIN
from twin.engine.incremental.timetable import MISS, Solution
from twin.engine.incremental.timetable_packing import PRICED, Layout
from twin.engine.packing.numbering import columns, records
from twin.model.features import Feature, features_of, uses_only
from twin.model.plan import Plan
from twin.model.policy import Search

# What a timetable times and prices as the twin does.
EXACT = {
    Feature.TO_ORDER,
    Feature.STOCK,  # its runs are added afterwards
    Feature.STEPS,
    Feature.COMPONENTS,
    Feature.DELIVERIES,
    Feature.UNEVEN_WAITS,
    Feature.FINAL_WAITS,
    Feature.CHANGEOVERS,
    Feature.FORBIDDEN,
    Feature.SETUPS,
    Feature.CALENDARS,
    Feature.FINISH,
    Feature.OPERATORS,
    Feature.TOOLS,
    Feature.TOOL_CHANGEOVERS,
    Feature.LOADS,
    Feature.MAX_WAIT,
    Feature.SPLITS,
    Feature.OVERLAP,
    Feature.MIN_PRODUCTS,
    Feature.MAX_CYCLE,
    Feature.FLOOR_STATE,
}
TIMED = ("makespan", "tardiness", "late_orders", "on_time_share", "spread")
OF_STOCK = {"shortage", "fill_rate", "overstock"}  # KPIs that no order's tasks change
# For a KPI that a timetable does not price, one that tends to improve with it.
STAND_INS = {"satisfaction": "tardiness", "utilisation": "makespan"}


class Annealed(NamedTuple):
    """Where an annealing stopped. `offset` is the part of the objective that no move changes."""

    layout: Layout
    offset: float
    solution: Solution


@dataclass(frozen=True)
class Found:
    """A search's result: a plan, its genome, and the history of the best cost.

    The genome decodes to the same plan, unless that has split steps, bulkers, loads or holds.
    """

    plan: Plan
    genome: Genome
    history: tuple[Milestone, ...] = ()
    foreseen: float = math.inf  # its cost as the annealing saw it
    annealed: Annealed | None = None


def is_exact(decoder: SearchDecoder) -> bool:
    """Whether the annealing sees all that the twin does. If not, its plans must be priced again."""
    return uses_only(decoder.shop.scenario, EXACT) and prices_objective(decoder)


def has_scarce_pools(decoder: SearchDecoder) -> bool:
    """Whether any operators or tools are too few for all the machines that use them."""
    return (
        decoder.shop.has_needs and pools_of(decoder.plant, Feature.CREW_SHIFTS in features_of(decoder.shop)).rings > 0
    )


def prices_objective(decoder: SearchDecoder) -> bool:
    return set(decoder.shop.objective.signed) <= PRICED | OF_STOCK


def has_holds(decoder: SearchDecoder) -> bool:
    """Whether there are pins or a `max_wait`. The builder sees neither, so its cost of a genome is too low."""
    return bool(decoder.shop.scenario.state.pins) or decoder.shop.keeps_waits


def layout_of(decoder: SearchDecoder, genome: Genome, pinned: bool = True) -> Layout:
    """The lots of the genome's schedule. Without `pinned`, the scenario's pins are ignored."""
    builder = decoder.new_builder()
    build(builder, Genome(*(np.ascontiguousarray(genes, np.int32) for genes in genome)))
    weights = decoder.shop.objective.signed
    for name, stand_in in STAND_INS.items():
        if name in weights and stand_in not in weights:
            weights[stand_in] = abs(weights[name]) / max(float(builder.free.max()), 1.0)
    return Layout(builder, weights, _pins(decoder) if pinned else np.zeros(0, PIN), decoder.shop)


def _pins(decoder: SearchDecoder) -> Array:
    """The pins on orders' tasks, as PIN records. Runs to stock are added after the search."""
    pins = []
    for task in decoder.shop.scenario.state.pins:
        operation = decoder.shop.operation_of(task)
        if operation and operation.order and task.machine in operation.modes and task.not_before is not None:
            first_mode = decoder.plant.operations["first_mode"][operation.index]
            mode = first_mode + list(operation.modes).index(task.machine)
            quantity = task.quantity if operation.split and task.quantity else np.inf
            pins.append({"operation": operation.index, "mode": mode, "quantity": quantity, "time": task.not_before})
    return records(PIN, pins)


def warm_up(decoder: SearchDecoder, start: Genome) -> None:
    """Compile, or read from the cache, before any clock starts."""
    if not anneal.signatures and (layout := layout_of(decoder, start)).size:  # type: ignore[attr-defined]
        timetable = layout.timetable(layout.built, fine_rate=1.0)
        anneal(timetable, new_chain(timetable, 0), 0, 0.0, 0.0, 0.0)


@full_speed()
def search(
    decoder: SearchDecoder, start: Genome, search: Search, heat: float = 1.0, others: Sequence[Genome] = ()
) -> Found:
    """Anneal the plan of `start`, which settles each step's number of lots. Less `heat` keeps more of that plan.

    Those of the `others` that have the same lots join it in the first population.
    """
    layout = layout_of(decoder, start)
    if not layout.size:
        return Found(decoder.plan(start), start)
    if decoder.shop.scenario.state.pins:
        as_built = layout_of(decoder, start, pinned=False)
    else:
        as_built = layout
    layouts = [layout, *(layout_of(decoder, genome) for genome in others)]
    solutions = [other.built for other in layouts if np.array_equal(other.operation, layout.operation)]
    if _starts_soft(decoder):
        solutions = list(map(layout.without_holds, solutions))
    annealed = Annealed(layout, _fixed_cost(decoder, start, as_built), solutions[0])
    return _anneal(decoder, annealed, search, heat, solutions[1:])


@full_speed()
def resume(decoder: SearchDecoder, found: Found, budget: Search, heat: float) -> Found:
    """Anneal a search's plan further, with the loads and holds that its genome would lose."""
    if found.annealed is None:
        return search(decoder, found.genome, budget, heat)
    return _anneal(decoder, found.annealed, budget, heat)


def _anneal(
    decoder: SearchDecoder, start: Annealed, search: Search, heat: float, others: Sequence[Solution] = ()
) -> Found:
    layout = start.layout
    evolution = Annealing(layout, start.offset, heat, [start.solution, *others], _starts_soft(decoder)).evolve(search)
    history = tuple(milestone for milestone in evolution.history if milestone.cost < MISS * BREACH / 2)
    genome = genome_of(decoder, layout, evolution.best.solution)
    if shares_lots(decoder.shop):  # only the builder keeps lots together
        return Found(decoder.plan(genome), genome, history, evolution.cost)
    end = start._replace(solution=evolution.best.solution)
    return Found(plan_of(decoder, layout, end.solution), genome, history, evolution.cost, end)


def _starts_soft(decoder: SearchDecoder) -> bool:
    """Whether the builder's plans may be far from keeping a pin or a `max_wait`."""
    return bool(decoder.shop.scenario.state.pins) or (decoder.shop.keeps_waits and not decoder.limits_at_risk)


def _fixed_cost(decoder: SearchDecoder, genome: Genome, layout: Layout) -> float:
    """What the objective has beyond a timetable's cost, such as the changeovers of committed work.

    The KPIs that depend on times are left out on both sides, since the builder only estimates some waits.
    """
    evaluator = decoder.evaluator()
    weights = np.where(np.isin(kpis.NAMES, TIMED), 0.0, evaluator.weights)
    in_builder = decoder.cost(genome, evaluator._replace(weights=weights, wanted=weights != 0))
    timetable = layout.timetable(layout.without_holds(layout.built))
    totals = timetable.totals[0]
    timed = timetable.deliveries["cost"].sum() + layout.prices[0]["makespan"] * totals["makespan"]
    breaches = totals["breaches"] - timetable.nodes["missed"].sum()
    all_on_time = decoder.shop.objective.signed.get("on_time_share", 0.0)
    return float(in_builder + all_on_time - (totals["cost"] - timed) - BREACH * round(breaches, 9))


def plan_of(decoder: SearchDecoder, layout: Layout, solution: Solution) -> Plan:
    """The solution as a plan, with tasks held back for operators, tools, a `max_wait` and their pins.

    Bulkers are left to the forecast.
    """
    with_heads = layout.timetable(solution).nodes
    nodes = with_heads[: layout.size]
    lots = layout.lots[: layout.size]
    followed = with_heads["follows"][nodes["next"]]
    fields = {
        "operation": layout.operation,
        "machine": nodes["machine"],
        "quantity": nodes["quantity"],
        "bulker": np.full(layout.size, NONE),
        "follows": nodes["follows"],
        "next_in_load": np.where(followed, nodes["next"], NONE),
    }
    sequence = np.argsort(nodes["rank"])
    is_pinned = lots["pinned_mode"] != NONE
    is_held = is_pinned | nodes["is_held"] | (nodes["holder"] != NONE)
    not_before = np.where(is_pinned, lots["pinned_at"], nodes["asks"]).astype(object)
    not_before[~is_held] = None
    plan = decoder.plan_of(columns(TASK, layout.size, fields)[sequence], not_before[sequence].tolist())
    tasks = list(plan.tasks)
    for place in len(tasks) - layout.size + np.flatnonzero(is_pinned[sequence]):
        tasks[place] = replace(tasks[place], pinned=True)
    return Plan(tuple(tasks))


def genome_of(decoder: SearchDecoder, layout: Layout, solution: Solution) -> Genome:
    """The solution as a genome. A step in several lots takes its first lot's place, and is split anew."""
    genome = decoder.plain()
    backwards = np.argsort(-solution.rank)
    operations = layout.operation[backwards]
    first_rank = np.full(genome.sequence.size, -np.inf)
    first_rank[operations] = solution.rank[backwards]
    genome.choice[:] = 0
    genome.choice[operations] = solution.mode[backwards] - decoder.plant.operations["first_mode"][operations]
    genome.lots[:] = np.maximum(np.bincount(operations, minlength=genome.lots.size), 1)
    return genome._replace(sequence=np.argsort(first_rank, kind="stable").astype(np.int32))
