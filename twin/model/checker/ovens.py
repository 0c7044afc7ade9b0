"""What an oven or vat cannot be combined with, and loads that a plan cannot have."""

from collections.abc import Iterator

from twin.model.checker.findings import Finding
from twin.model.graph import PlanGraph
from twin.model.operations import why_not_together
from twin.model.shop import Shop


def unloadable(shop: Shop) -> Iterator[Finding]:
    """Settings that an oven or vat cannot have, since a load goes in and comes out whole."""
    ovens = {name: row for name, row in shop.machines.items() if row.load_size}
    for name, machine in ovens.items():
        if machine.max_cycle is not None:
            yield Finding(
                machine, "max_cycle", f"{name} works in loads, which make no cycle. Leave one of the two empty."
            )
    if ovens:
        for operation in shop.operations:
            for name in filter(ovens.__contains__, operation.modes):
                route = operation.modes[name].route
                whole = f"{name} takes whole loads"
                if operation.order is None:
                    yield Finding(route, "machine", f'{whole}, and "{route.product}" runs to stock. Make it to order.')
                for column, is_set in (
                    ("split", operation.split),
                    ("overlap", route.overlap),
                    ("storage", route.storage),
                ):
                    if is_set:
                        yield Finding(
                            route, column, f"{whole}. Leave {column} empty for this step, or clear its load_size."
                        )
                for before in (one for one in operation.before if not one.booking):
                    for mode in before.modes.values():
                        if mode.route.overlap:
                            yield Finding(
                                mode.route,
                                "overlap",
                                f"The next step is on {name}, which takes whole loads. Clear this.",
                            )


def wrong_loads(graph: PlanGraph) -> Iterator[Finding]:
    """Loads that are too large, or that mix families, needs or rolling lots."""
    for work in graph.works:
        if work.load and not work.follows and not work.has_begun:
            members = [(member.operation, member.quantity) for member in work.load]
            fault = why_not_together(work.machine, graph.shop.machines[work.machine].load_size, members)
            if len({member.task.lot for member in work.load}) > 1:
                fault = "its tasks are of different rolling lots"
            if fault:
                message = f'The load "{work.task.load}" cannot be run: {fault}. Take a task out of it.'
                yield Finding(work.load[-1].task, "load", message)
