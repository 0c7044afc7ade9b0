"""What runs to stock make, day by day."""

from twin.engine.arrays import RUNNING, Array, Plant, Run, Schedule
from twin.engine.compiler import inlined, outlined
from twin.engine.draws import take_stop
from twin.engine.step import advance, open_time
from twin.model.clock import EPSILON


@outlined
def produce(plant: Plant, schedule: Schedule, run: Run, task: Array, lane: int, time: float, minutes: float) -> float:
    """Book a run's output stretch by stretch, as a stop decides on which day the rest is made. Returns time lost."""
    index = task.machine
    share = 1 - task.share_done if task.status == RUNNING else 1.0
    worked = run.worked[index, lane]
    window = run.window[index, lane]
    lost = 0.0
    done_at = worked + minutes
    while True:
        stopping = run.next_stop[index, lane] < done_at - EPSILON
        stretch = max((run.next_stop[index, lane] if stopping else done_at) - worked, 0.0)
        since = time
        time, window = _spend(plant, index, window, time, stretch)
        worked += stretch
        book_output(plant, schedule, run, task, lane, share * stretch / minutes if minutes else share, since, time)
        if not stopping:
            return lost
        length, run.next_stop[index, lane] = take_stop(run.stops, index, lane)
        time, window = _spend(plant, index, window, time, length)
        lost += length


@outlined
def book_output(
    plant: Plant, schedule: Schedule, run: Run, task: Array, lane: int, share: float, start: float, end: float
) -> None:
    booked = 0.0
    for day in range(plant.day_ends.size):
        day_end = plant.day_ends[day]
        if day_end < start - EPSILON:
            continue
        over = end <= day_end + EPSILON
        if over:
            so_far = 1.0
        else:
            so_far = _share_by(plant, plant.machines[task.machine], start, day_end, end)
        for row in range(task.first_output, task.last_output):
            output = schedule.outputs[row]
            run.made[day, output.product, lane] += output.quantity * share * (so_far - booked)
        if over:
            return
        booked = so_far


@inlined
def _share_by(plant: Plant, machine: Array, start: float, time: float, end: float) -> float:
    if machine.finishes:
        return max(time - start, 0.0) / (end - start)
    total = open_time(plant.windows, machine, start, end)
    if total > 0:
        return open_time(plant.windows, machine, start, time) / total
    return 0.0


@inlined
def _spend(plant: Plant, machine: int, window: int, time: float, minutes: float) -> tuple[float, int]:
    if plant.machines[machine].finishes:
        return time + minutes, window
    return advance(plant.windows, window, time, minutes)
