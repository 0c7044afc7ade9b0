"""Making a `Schedule` and a `Run`."""

from collections.abc import Sequence

import numpy as np

from twin.kernel import arrays as a
from twin.kernel import slots
from twin.kernel.arrays import NONE, Array, Plant, Run, Schedule, Stops
from twin.kernel.packing import Fields, Packer, records
from twin.kernel.schedule import link_all
from twin.model.plan import Shipment
from twin.model.programme import Work

STOPS_REMEMBERED = 24
_STATUS = {"frozen": a.PLANNED, "running": a.RUNNING, "done": a.DONE}


def schedule_of(
    packer: Packer, plant: Plant, works: Sequence[Work], shipments: Sequence[Shipment] = (), spare: int = 0
) -> Schedule:
    """Of works that each follow all they wait for, with room for `spare` more tasks."""
    outputs: list[Fields] = []
    tasks = []
    for work in works:
        first_output = len(outputs)
        if work.operation.order is None:
            outputs += [{"product": packer.stocked[row.product], "quantity": row.quantity} for row in work.rows]
        tasks.append(_task(packer, work) | {"first_output": first_output, "last_output": len(outputs)})
    shipped = np.zeros(plant.demand.shape)
    for shipment in shipments:
        if shipment.day in packer.days:
            shipped[packer.days[shipment.day], packer.stocked[shipment.product]] += shipment.quantity
    sizes = (plant.operations.size, plant.machines.size, plant.machines.size, plant.bulkers.size)
    first_lot, last_task, last_drain, last_fill = (np.empty(size, np.int32) for size in sizes)
    padded = np.concatenate([records(a.TASK, tasks), np.zeros(spare, a.TASK)], dtype=a.TASK)
    links = (first_lot, last_task, last_drain, last_fill)
    schedule = Schedule(np.zeros(1, np.int64), padded, *links, records(a.OUTPUT, outputs), shipped)
    link_all(plant, schedule, len(tasks))
    return schedule


def _task(packer: Packer, work: Work) -> dict[str, float]:
    row = {
        "operation": work.operation.index,
        "mode": packer.mode_index(work.operation, work.machine),
        "bulker": packer.bulkers.get(work.task.bulker, NONE) if work.mode.route.storage else NONE,
        "quantity": work.quantity,
        "not_before": work.task.not_before or 0.0,
    }
    if commitment := work.commitment:
        start, end = commitment.so_far(packer.shop.scenario.state.now)
        row |= {"status": _STATUS[commitment.status], "share_done": commitment.share_done, "start": start, "end": end}
    return row


def new_run(plant: Plant, tasks: int, outlook: int, futures: Array = None, remember: bool = False) -> Run:
    """To `remember` the draws suits a search, which meets the same futures again and again."""
    if outlook != a.SAMPLED:
        futures = np.zeros(3 if outlook == a.CORNERS else 1, np.uint64)
    lanes, machines = futures.size, plant.machines.size
    options, operations = (plant.previous_turn.size, plant.operations.size) if remember else (0, 0)

    def by(*sizes: int) -> Array:
        return np.zeros((*sizes, lanes))

    memory = np.full((machines, lanes, 2, STOPS_REMEMBERED if remember and outlook == a.SAMPLED else 0, 2), np.nan)
    return Run(
        outlook=outlook,
        futures=futures,
        stops=Stops(plant.streams, plant.laws, plant.tables, futures, np.zeros((machines, lanes, 2), a.CLOCK), memory),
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
        changeover_law=np.full(operations, NONE, np.int32),
        changeover_times=by(operations),
        scratch=by(2),
        backlog=by(*plant.demand.shape),
        shift_load=by(plant.terms[0]["shift_names"]),
        kpis=by(len(slots.NAMES)),
        completion=by(plant.orders.size),
    )
