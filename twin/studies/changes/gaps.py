"""Finding room for a new order step by step, where no single place in the plan suits all of its steps."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from twin.engine.build.insertion import Inserter
from twin.model.checker import check_plan
from twin.model.errors import InputError
from twin.model.operations import Operation
from twin.model.plan import Plan, Task
from twin.model.scenario import Scenario
from twin.model.shop import Shop, shop_of
from twin.studies.changes.inserting import Position, steps_left, with_steps
from twin.studies.changes.order_insertion import free_places
from twin.studies.changes.runnable_plans import runnable

TASKS_TRIED, FEWEST_TRIALS, MOST_TRIALS = 200_000, 24, 400  # over all trials; and trials, for all steps together


def in_gaps(
    scenario: Scenario, plan: Plan, tasks: Sequence[Task], order: str, is_harmless: Callable[[Plan], bool]
) -> Plan:
    """The timed plan with each step of the order, in turn, on the machine and at the place where it ends first.

    Only places that are harmless count, and meanwhile the later steps wait at the end of the plan. In a large plan,
    the places are sampled.
    """
    shop = shop_of(scenario)
    fixed = len(scenario.state.commitments)
    rest = tasks[fixed:]
    inserter = Inserter(shop, rest)
    steps = steps_left(inserter, order)
    positions = {operation: Position(len(rest)) for operation in steps}
    allowed = [place - fixed for place in free_places(shop, list(tasks), shop.orders[order])]
    trials = min(max(TASKS_TRIED // (len(tasks) + 1) // (4 if shop.bulkers else 1), FEWEST_TRIALS), MOST_TRIALS)

    def sequence(trial: dict[Operation, Position]) -> list[Task]:
        return [*tasks[:fixed], *with_steps(inserter, rest, trial)]

    for operation in steps:
        first = max((positions[before].place for before in operation.before if before in positions), default=0)
        most = max(trials // (len(steps) * len(operation.modes)), 2)
        sequence(positions)
        soonest = inserter.end(operation)
        for machine in operation.modes:
            for place in _turns(shop, rest, operation, machine, [one for one in allowed if one >= first], most):
                trial = positions | {operation: Position(place, machine)}
                rows = sequence(trial)
                end = inserter.end(operation)
                if end >= soonest - 1e-6:
                    break
                if (candidate := _untimed(scenario, plan, rows)) and is_harmless(candidate):
                    positions = trial
                    soonest = end
                    break
    return next(runnable(scenario, plan, sequence(positions)))


def _turns(
    shop: Shop, tasks: Sequence[Task], operation: Operation, machine: str, allowed: Sequence[int], most: int
) -> list[int]:
    """The first allowed place in each turn on the machine. If they are too many, those beside its family come first."""
    turns: dict[int, int] = {}
    ahead = -1
    counted = 0
    for place in allowed:
        ahead = next((at for at in reversed(range(counted, place)) if tasks[at].machine == machine), ahead)
        counted = place
        turns.setdefault(ahead, place)
    places = list(turns.values())
    if len(places) <= most:
        return places
    alike = [at for before, at in turns.items() if before >= 0 and _family(shop, tasks[before]) == operation.family]
    alike = _sampled(alike, most // 2)
    return sorted({*alike, *_sampled(places, most - len(alike))})


def _family(shop: Shop, task: Task) -> str | None:
    return getattr(shop.operation_of(task), "family", None)


def _sampled(places: list[int], count: int) -> list[int]:
    if len(places) <= count:
        return places
    return [places[step * len(places) // count] for step in range(count)]


def _untimed(scenario: Scenario, plan: Plan, tasks: list[Task]) -> Plan | None:
    """A plan that can be replayed, if these tasks make one. Only bulkers need a forecast to be given out."""
    if scenario.bulkers:
        try:
            return next(runnable(scenario, plan, tasks, reorder=False))
        except InputError:
            return None
    candidate = replace(plan, tasks=tuple(replace(task, start=None, end=None) for task in tasks))
    if any(problem.severity == "error" for problem in check_plan(scenario, candidate)):
        return None
    return candidate
