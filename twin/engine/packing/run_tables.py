"""Making a `Schedule` and a `Run`."""

from collections.abc import Sequence

import numpy as np

from twin.engine import arrays as a
from twin.engine import kpis
from twin.engine.arrays import NONE, Array, Plant, Run, Schedule, Stops
from twin.engine.linking import link_all
from twin.engine.packing.numbering import Numbering, columns, records
from twin.model.graph import Work
from twin.model.plan import Shipment

STOPS_REMEMBERED = 24
_STATUS = {"frozen": a.PLANNED, "running": a.RUNNING, "done": a.DONE}


def schedule_of(
    names: Numbering, plant: Plant, works: Sequence[Work], shipments: Sequence[Shipment] = (), spare: int = 0
) -> Schedule:
    """The schedule of works that are in topological order, with room for `spare` more tasks."""
    made = [row for work in works if work.operation.order is None for row in work.rows]
    outputs = records(a.OUTPUT, ({"product": names.stocked[row.product], "quantity": row.quantity} for row in made))
    shipped = np.zeros(plant.demand.shape)
    for shipment in shipments:
        if shipment.day in names.days:
            shipped[names.days[shipment.day], names.stocked[shipment.product]] += shipment.quantity
    sizes = (plant.operations.size, plant.machines.size, plant.machines.size, plant.bulkers.size)
    first_lot, last_task, last_drain, last_fill = (np.empty(size, np.int32) for size in sizes)
    tasks = _tasks(names, works, spare)
    schedule = Schedule(np.zeros(1, np.int64), tasks, first_lot, last_task, last_drain, last_fill, outputs, shipped)
    link_all(plant, schedule, len(works))
    return schedule


def _tasks(names: Numbering, works: Sequence[Work], spare: int) -> Array:
    outputs = np.array([0 if work.operation.order else len(work.rows) for work in works], int)
    fields = {
        "operation": [work.operation.index for work in works],
        "mode": [names.mode(work.operation, work.machine) for work in works],
        "bulker": [names.bulkers.get(work.task.bulker, NONE) if work.mode.route.storage else NONE for work in works],
        "quantity": [work.quantity for work in works],
        "not_before": [work.not_before for work in works],
        "first_output": outputs.cumsum() - outputs,
        "last_output": outputs.cumsum(),
    }
    tasks = columns(a.TASK, len(works) + spare, fields)
    tasks["next_in_load"] = NONE
    places = {work: index for index, work in enumerate(works) if work.load}
    for work, index in places.items():
        if work.follows:
            tasks["follows"][index] = True
            tasks["next_in_load"][places[work.load[work.load.index(work) - 1]]] = index
    for index, work in enumerate(works):
        if commitment := work.commitment:
            task = tasks[index]
            task["status"] = _STATUS[commitment.status]
            task["share_done"] = commitment.share_done
            task["start"], task["end"] = commitment.so_far(names.shop.scenario.state.now)
    return tasks


def new_run(plant: Plant, tasks: int, lane_kind: int, seeds: Array = None, remember: bool = False) -> Run:
    """Zeroed arrays for a run with a lane per seed.

    To `remember` the draws suits a search, which meets the same replications again and again.
    """
    if lane_kind != a.SAMPLED:
        seeds = np.zeros(3 if lane_kind == a.CORNERS else 1, np.uint64)
    lanes = seeds.size
    machines = plant.machines.size
    if remember:
        options = plant.previous_turn.size
        operations = plant.operations.size
    else:
        options = 0
        operations = 0

    def by(*sizes: int) -> Array:
        return np.zeros((*sizes, lanes))

    stops_remembered = STOPS_REMEMBERED if remember and lane_kind == a.SAMPLED else 0
    memory = np.full((machines, lanes, 2, stops_remembered, 2), np.nan)
    return Run(
        lane_kind=lane_kind,
        seeds=seeds,
        stops=Stops(
            plant.streams, plant.distributions, plant.tables, seeds, np.zeros((machines, lanes, 2), a.CLOCK), memory
        ),
        next_stop=by(machines),
        free=by(machines),
        window=np.zeros((machines, lanes), np.int64),
        worked=by(machines),
        start=by(tasks),
        end=by(tasks),
        changeover_time=by(),
        overtime=by(),
        made=by(*plant.demand.shape),
        drawn=np.zeros(options, bool),
        times=by(2, max(options, 1)),
        changeover_distribution=np.full(operations, NONE, np.int32),
        changeover_times=by(operations),
        scratch=by(2),
        backlog=by(*plant.demand.shape),
        shift_load=by(plant.terms[0]["shift_names"]),
        kpis=by(len(kpis.NAMES)),
        completion=by(plant.orders.size),
    )
