"""The way that material takes through the plant, as stages of machine groups and stores."""

from collections import defaultdict
from dataclasses import dataclass
from statistics import mean

from dashboards.findings.loads import machines_in_order
from twin.model.shop import Shop


@dataclass(frozen=True)
class Stop:
    """Machines that can stand in for each other, or the bulkers of one storage group."""

    name: str
    is_storage: bool


@dataclass(frozen=True)
class Flow:
    stages: list[list[Stop]]
    members: dict[Stop, list[str]]
    feeds: dict[Stop, list[Stop]]


def flow_of(shop: Shop) -> Flow:
    """A group stands at the step that it usually serves."""
    members: dict[Stop, list[str]] = defaultdict(list)
    for name in machines_in_order(shop):
        members[Stop(_section(shop, name), False)].append(name)
    for bulker in shop.scenario.bulkers:
        members[Stop(bulker.storage, True)].append(bulker.bulker)
    depths, feeds = _trace(shop)
    stages: dict[float, list[Stop]] = defaultdict(list)
    for stop in members:
        stages[round(mean(depths.get(stop, [0]))) + 0.5 * stop.is_storage].append(stop)
    onward = {stop: [other for other in members if other in feeds[stop] - {stop}] for stop in members}
    return Flow([stages[depth] for depth in sorted(stages)], dict(members), onward)


def _section(shop: Shop, machine: str) -> str:
    """An unlimited machine is a section of its own."""
    name = shop.listed_name(machine)
    return shop.sections.get(name, name)


def _trace(shop: Shop) -> tuple[dict[Stop, list[int]], dict[Stop, set[Stop]]]:
    depth: dict[int, int] = {}
    depths: dict[Stop, list[int]] = defaultdict(list)
    feeds: dict[Stop, set[Stop]] = defaultdict(set)
    for operation in shop.operations:  # each follows all that it needs
        depth[operation.index] = max((depth[before.index] + 1 for before in operation.before), default=0)
        following = {Stop(_section(shop, machine), False) for after in operation.after for machine in after.modes}
        for section, storage in {(_section(shop, name), mode.route.storage) for name, mode in operation.modes.items()}:
            stop = Stop(section, False)
            depths[stop].append(depth[operation.index])
            if storage:
                feeds[stop].add(stop := Stop(storage, True))
                depths[stop].append(depth[operation.index])
            feeds[stop] |= following
    return depths, feeds
