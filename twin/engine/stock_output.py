"""What runs to stock make, day by day."""

from twin.engine.arrays import Array, Plant, Run, Schedule
from twin.engine.compiler import inlined, outlined
from twin.engine.draws import take_stop
from twin.engine.step import advance, open_time, share_left
from twin.model.clock import EPSILON


@outlined
def produce(plant: Plant, schedule: Schedule, run: Run, task: Array, lane: int, time: float, minutes: float) -> float:
    """Book a run's output stretch by stretch, since stops move it to later days. Returns the minutes stopped."""
    index = task.machine
    share = share_left(task)
    worked = run.worked[index, lane]
    window = run.window[index, lane]
    lost = 0.0
    done_at = worked + minutes
    while True:
        stopping = run.next_stop[index, lane] < done_at - EPSILON
        stretch_ends = run.next_stop[index, lane] if stopping else done_at
        stretch = max(stretch_ends - worked, 0.0)
        since = time
        time, window = _spend(plant, index, window, time, stretch)
        worked += stretch
        part = share * stretch / minutes if minutes else share
        book_output(plant, schedule, run, task, lane, part, since, time)
        if not stopping:
            return lost
        length, run.next_stop[index, lane] = take_stop(run.stops, index, lane)
        time, window = _spend(plant, index, window, time, length)
        lost += length


@outlined
def book_output(
    plant: Plant, schedule: Schedule, run: Run, task: Array, lane: int, share: float, start: float, end: float
) -> None:
    """Spread this share of a run's output over the days, evenly over the open time from `start` to `end`."""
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
