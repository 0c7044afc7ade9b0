"""From any order of operations to one in which they can be placed."""

from policies.general.arrays import Draft
from twin.kernel.arrays import NONE, Array
from twin.kernel.compiler import inlined
from twin.kernel.draws import fill


@inlined
def arrange(draft: Draft, sequence: Array) -> None:
    """Fill `draft.order`: each operation after those it needs, and each group where it first appears."""
    chain_groups(draft, sequence)
    count = 0
    for index in range(-draft.space.urgent.size, sequence.size):
        count = append_group(draft, draft.space.urgent[index] if index < 0 else sequence[index], count)


@inlined
def chain_groups(draft: Draft, sequence: Array) -> None:
    fill(draft.marks, False)
    fill(draft.heads, NONE)
    for index in range(sequence.size - 1, -1, -1):
        operation = sequence[index]
        group = draft.space.group[operation]
        draft.chain[operation] = NONE
        if group != NONE:
            draft.chain[operation], draft.heads[group] = draft.heads[group], operation


@inlined
def append_group(draft: Draft, operation: int, count: int) -> int:
    """Add the operation, with its group and all they need, to the first `count` of `draft.order`."""
    if draft.marks[operation]:
        return count
    group = draft.space.group[operation]
    member = operation if group == NONE else draft.heads[group]
    while member != NONE:
        depth, draft.stack[0] = 0 if draft.marks[member] else 1, member
        while depth:
            top = draft.stack[depth - 1]
            need = _first_unmarked_need(draft, top)
            if need == NONE:
                draft.order[count], draft.marks[top] = top, True
                count, depth = count + 1, depth - 1
            else:
                draft.stack[depth], depth = need, depth + 1
        member = draft.chain[member]
    return count


@inlined
def _first_unmarked_need(draft: Draft, operation: int) -> int:
    row = draft.plant.operations[operation]
    for need in range(row.first_need, row.last_need):
        if not draft.marks[draft.plant.links[need]]:
            return draft.plant.links[need]
    return NONE
