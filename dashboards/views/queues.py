"""Each machine's ranked queue."""

from dashboards import words
from dashboards.findings import PlanFindings
from dashboards.views import parts
from dashboards.views.parts import Node


def next_up(plan: PlanFindings, machine: str) -> Node:
    queues = plan.table("queues")
    rows = [
        words.queue_row(plan.scenario.clock, row)[1:] for row in queues[queues["machine"] == machine].to_dict("records")
    ]
    if not rows:
        return parts.empty("Nothing is waiting", f"The plan has no more work for {machine}.")
    return parts.table(words.QUEUE_HEADERS[1:], rows, text_columns=4)
