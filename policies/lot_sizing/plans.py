"""From a schedule to the rows of a plan."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import count

import numpy as np

from policies.lot_sizing.mill import Mill, Run, Schedule
from twin.model.plan import Plan, Task
from twin.model.policy import Proposal
from twin.model.sentences import listed
from twin.studies.checking import forecast

MOST_NAMED = 5


def proposal_of(mill: Mill, schedule: Schedule, history: Sequence[tuple[float, int, float]] = ()) -> Proposal:
    if mill.shop.has_changeover_crews or mill.shop.has_needs:
        schedule = _despite_queues(mill, schedule)
    return Proposal(plan_of(mill, schedule), tuple(_notes(mill, schedule)), tuple(history))


def plan_of(mill: Mill, schedule: Schedule) -> Plan:
    """The base plan, timed, with the runs in its gaps, untimed."""
    added: dict[tuple[str, Task | None], list[Task]] = defaultdict(list)
    for (slot, batch), name in _names(mill, schedule).items():
        stretch, extruder = mill.stretches[mill.stretch_of[slot]], mill.extruders[slot]
        for index in batch:
            product, quantity = (
                mill.books.products[index].product,
                extruder.rates[index] * schedule.lengths[slot, batch],
            )
            row = Task(
                stretch.machine,
                name,
                extruder.steps[index],
                product,
                round(quantity, 9),
                not_before=mill.slots[slot].start,
            )
            added[stretch.machine, stretch.follows].append(row)
    tasks = [row for (_, follows), rows in added.items() if follows is None for row in rows]
    for work in mill.floor.graph.works:
        tasks += [*work.rows, *added.pop((work.machine, work.rows[-1]), ())]
    return Plan(tuple(tasks), tuple(mill.books.shipments(schedule.shipped)))


def _names(mill: Mill, schedule: Schedule) -> dict[Run, str]:
    """Each machine's runs in order, named after their machine and day."""
    taken = {task.order for task in mill.floor.base.tasks} | set(mill.shop.orders)
    names = {}
    for slot, place in enumerate(mill.slots):
        stem = f"{place.machine} {mill.books.dates[mill.periods[slot]]:%m-%d} run"
        for batch in schedule.layout[slot]:
            names[slot, batch] = next(name for number in count(1) if (name := f"{stem} {number}") not in taken)
            taken.add(names[slot, batch])
    return names


def _despite_queues(mill: Mill, schedule: Schedule) -> Schedule:
    """Waiting for a changeover crew can push a run past its day and its shipment. If that breaks a limit, make less."""
    while True:
        timed, broken = forecast(mill.scenario, plan_of(mill, schedule))
        ends = {task.order: task.end or 0.0 for task in timed.tasks}
        late = [
            (ends[name], run)
            for run, name in _names(mill, schedule).items()
            if ends[name] > mill.books.ends[mill.periods[run[0]]]
        ]
        if not late or not any(problem.severity == "limit" for problem in broken):
            return schedule
        schedule = _without(mill, schedule, min(late)[1])


def _without(mill: Mill, schedule: Schedule, run: Run) -> Schedule:
    """Less this run, and as many of the machine's last as it takes to leave no forbidden changeover."""
    stretch, layout = mill.stretches[mill.stretch_of[run[0]]], [list(batches) for batches in schedule.layout]
    layout[run[0]].remove(run[1])
    while mill.overheads(stretch, layout)[1] == math.inf:
        next(layout[slot] for slot in reversed(stretch.slots) if layout[slot]).pop()
    lengths = {(slot, batch): minutes for (slot, batch), minutes in schedule.lengths.items() if batch in layout[slot]}
    return replace(schedule, layout=tuple(map(tuple, layout)), lengths=lengths)


def _notes(mill: Mill, schedule: Schedule) -> Iterator[str]:
    if ignored := mill.prices.ignored:
        yield f"Runs to stock are planned for demand, profit and changeovers, not for {', '.join(ignored)}."
    short = [mill.books.products[it].product for it in np.flatnonzero((mill.stock(schedule) < -1e-6).any(axis=1))]
    if short:
        yield f"Even at mean times, some demand is carried as backlog: {listed(short, MOST_NAMED)}."
