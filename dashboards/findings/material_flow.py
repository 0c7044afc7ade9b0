"""The way that material takes through the plant, as stages of machine groups and stores."""

from collections import defaultdict
from dataclasses import dataclass
from statistics import mean

from dashboards.findings.loads import machines_in_order
from twin.model.shop import Shop


@dataclass(frozen=True)
class FlowNode:
    """Machines that can stand in for each other, or the bulkers of one storage group."""

    name: str
    is_storage: bool


@dataclass(frozen=True)
class Flow:
    """The plant as a diagram: its `stages` from left to right, each node's `members`, and the nodes that it `feeds`."""

    stages: list[list[FlowNode]]
    members: dict[FlowNode, list[str]]
    feeds: dict[FlowNode, list[FlowNode]]


def flow_of(shop: Shop) -> Flow:
    """The plant's flow diagram. Each group of machines stands at the depth of the step that it usually serves."""
    members: dict[FlowNode, list[str]] = defaultdict(list)
    for name in machines_in_order(shop):
        members[FlowNode(_section(shop, name), False)].append(name)
    for bulker in shop.scenario.bulkers:
        members[FlowNode(bulker.storage, True)].append(bulker.bulker)
    depths, feeds = _trace(shop)
    stages: dict[float, list[FlowNode]] = defaultdict(list)
    for stop in members:
        stages[round(mean(depths.get(stop, [0]))) + 0.5 * stop.is_storage].append(stop)
    onward = {stop: [other for other in members if other in feeds[stop] - {stop}] for stop in members}
    return Flow([stages[depth] for depth in sorted(stages)], dict(members), onward)


def _section(shop: Shop, machine: str) -> str:
    """An unlimited machine is a section of its own."""
    name = shop.listed_name(machine)
    return shop.sections.get(name, name)


def _trace(shop: Shop) -> tuple[dict[FlowNode, list[int]], dict[FlowNode, set[FlowNode]]]:
    depth: dict[int, int] = {}
    depths: dict[FlowNode, list[int]] = defaultdict(list)
    feeds: dict[FlowNode, set[FlowNode]] = defaultdict(set)
    for operation in shop.operations:  # each follows all that it needs
        depth[operation.index] = max((depth[before.index] + 1 for before in operation.before), default=0)
        following = {FlowNode(_section(shop, machine), False) for after in operation.after for machine in after.modes}
        for section, storage in {(_section(shop, name), mode.route.storage) for name, mode in operation.modes.items()}:
            stop = FlowNode(section, False)
            depths[stop].append(depth[operation.index])
            if storage:
                feeds[stop].add(stop := FlowNode(storage, True))
                depths[stop].append(depth[operation.index])
            feeds[stop] |= following
    return depths, feeds
