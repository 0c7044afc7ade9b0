"""Plans to start from when tasks are pinned. The builder does not see pins, so its best plan may miss them by days."""

from collections.abc import Sequence

from policies.local_search.incremental.annealing_search import layout_of
from policies.local_search.incremental.temperatures import FINES, temperatures
from policies.local_search.search_decoder import SearchDecoder
from twin.engine.build.builder_arrays import Genome
from twin.engine.incremental.timetable_packing import cost_of


def starts_around_pins(decoder: SearchDecoder, starts: Sequence[Genome]) -> list[Genome]:
    """These starts and one that is known to keep the pins, in order of their cost with a fine for each late pin."""
    layout = layout_of(decoder, starts[0])
    if not layout.size:
        return list(starts)
    fine_rate = FINES[-1] * temperatures(layout, layout.timetable(layout.built, 1.0)).minute_price

    def fined_cost(genome: Genome) -> float:
        own = layout_of(decoder, genome)
        return cost_of(own.timetable(own.built, fine_rate))

    return sorted([*starts, _as_pinned(decoder, starts[0])], key=fined_cost)


def _as_pinned(decoder: SearchDecoder, rest: Genome) -> Genome:
    """The plan in which the pins were set. Any work that it lacks follows, as in `rest`."""
    state = decoder.shop.scenario.state
    choice = rest.choice.copy()
    ahead = []
    for task in state.pinned_in.in_order() if state.pinned_in else state.up_to_pins:
        operation = decoder.shop.operation_of(task)
        if operation and operation.order and task.machine in operation.modes:
            ahead.append(operation.index)
            choice[operation.index] = list(operation.modes).index(task.machine)
    sequence = rest.sequence.copy()
    sequence[:] = list(dict.fromkeys([*ahead, *rest.sequence.tolist()]))
    return rest._replace(sequence=sequence, choice=choice)
