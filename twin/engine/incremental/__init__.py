"""Incremental evaluation: a schedule at nominal times, in which a change costs only what it changes.

Each machine's tasks are a linked list, and each task has a rank, which is about its start. Ranks rise along every arc
of the precedence graph, so a change that keeps them rising makes no cycle, and new times can spread in order of rank.

- `timetable_edits`: changing a timetable; `log`: taking the change back; `pools`: waits for operators and tools.
- `propagation`: the new times and cost after a change; `retiming`: one node's times; `pricing`: the cost's terms.
- `sensitivity`: what a delay to each task would cost, by which poor changes are given up early.
- `timetable_packing`: making a timetable from the builder's schedule; `pinned_lots`: the pins in it.
"""
