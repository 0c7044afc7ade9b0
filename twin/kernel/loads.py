"""KPIs of how work is spread over machines and shifts."""

import numpy as np

from twin.kernel import slots as k
from twin.kernel.arrays import DONE, NONE, Plant, Run, Schedule
from twin.kernel.calendar import open_time
from twin.kernel.compiler import inlined
from twin.kernel.draws import fill


@inlined
def utilisation(plant: Plant, run: Run) -> None:
    """Running time as a share of open time and overtime, over all machines, until the last order is complete."""
    now = plant.terms[0].now
    for lane in range(run.futures.size):
        running, available, own, calendar = 0.0, run.overtime[lane], 0.0, NONE
        for index in range(plant.machines.size):
            machine = plant.machines[index]
            if machine.first_window != calendar:
                own, calendar = open_time(plant.windows, machine, now, run.kpis[k.MAKESPAN, lane]), machine.first_window
            running, available = running + run.worked[index, lane] - machine.worked, available + own
        run.kpis[k.UTILISATION, lane] = running / available if available > 0 else 0.0


@inlined
def load_imbalance(plant: Plant, run: Run) -> None:
    """The most less the least running time among the lines of a section, summed over sections."""
    most, least, imbalance = run.scratch[0], run.scratch[1], run.kpis[k.LOAD_IMBALANCE]
    for section in range(plant.terms[0].sections):
        fill(most, 0.0)
        fill(least, np.inf)
        for index in range(plant.machines.size):
            if plant.machines[index].section == section:
                before = plant.machines[index].worked
                for lane in range(most.size):
                    running = run.worked[index, lane] - before
                    most[lane], least[lane] = max(most[lane], running), min(least[lane], running)
        for lane in range(most.size):
            imbalance[lane] += most[lane] - least[lane]


@inlined
def shift_imbalance(plant: Plant, schedule: Schedule, run: Run) -> None:
    """The most less the least open time that machines spend on tasks, among the shifts by name."""
    load, shifts, now = run.shift_load, plant.shifts, plant.terms[0].now
    for name in range(load.shape[0]):
        fill(load[name], 0.0)
    for machine in range(plant.machines.size):
        fill(run.window[machine], plant.machines[machine].first_shift)
    for index in range(schedule.size[0]):
        if schedule.tasks[index].status == DONE:
            continue
        cursor = run.window[schedule.tasks[index].machine]
        for lane in range(cursor.size):
            start, end, piece = max(run.start[index, lane], now), run.end[index, lane], cursor[lane]
            while shifts[piece].opens < end:
                shift = shifts[piece]
                load[shift.name, lane] += max(min(end, shift.closes) - max(start, shift.opens), 0.0)
                if shift.closes > end:
                    break
                piece += 1
            cursor[lane] = piece
    for lane in range(run.futures.size):
        most, least = 0.0, np.inf
        for name in range(load.shape[0]):
            most, least = max(most, load[name, lane]), min(least, load[name, lane])
        run.kpis[k.SHIFT_IMBALANCE, lane] = most - least
