"""The rough-cut load in words, alike in the terminal and on a page."""

from dashboards import words
from twin.analysis.workload import HIGHEST_LOAD, Workload
from twin.model.scenario import Scenario

HEADERS = ("Work centre", "Machines", "Typical task", "Hours of work", "Open hours", "Load")
MOST_CENTRES = 15


def workload_rows(workload: Workload) -> list[tuple[str, ...]]:
    rows: list[tuple[str, ...]] = []
    for centre in workload.centres[:MOST_CENTRES]:
        machines = open_hours = "any"
        if centre.open is not None:
            machines = f"{centre.machines:,}"
            open_hours = words.number(centre.open / 60)
        task = words.duration(centre.typical_task)
        rows.append((centre.centre, machines, task, words.number(centre.work / 60), open_hours, _load(centre.load)))
    return rows


def _load(share: float | None) -> str:
    if share is None:
        return ""
    return "<1%" if share < 0.005 else f"{share:,.0%}"


def workload_sentences(scenario: Scenario, workload: Workload) -> list[str]:
    """The table's title, the span of due dates, and what to check if the load is hard to believe."""
    moments = (workload.start, workload.first_due, workload.last_due)
    start, first, last = (words.moment(scenario.clock, at) for at in moments)
    if workload.is_until_due:
        period = f"from {start} to the last due date"
    else:
        period = f"in the week from {start}"
    if workload.centres[MOST_CENTRES:]:
        shown = f", for the {MOST_CENTRES} busiest of {len(workload.centres):,}"
    else:
        shown = ""
    total = words.number(sum(centre.work for centre in workload.centres) / 60)
    sentences = [f"{total} hours of work, against the open hours {period}{shown}"]
    if workload.last_due is None:
        sentences.append("No order has a due date.")
    else:
        overdue = f" {workload.overdue:,} of {words.count(len(scenario.orders), 'order')} overdue already."
        sentences.append(f"Due dates run from {first} to {last}.{overdue if workload.overdue else ''}")
    if not workload.is_plausible:
        finding = "Even the busiest work centre has next to nothing to do"
        if workload.peak > HIGHEST_LOAD:
            finding = f"{workload.centres[0].centre} has {words.number(workload.peak)} times the work that fits"
        sentences.append(f"{finding}. Check the units: minutes or hours, and per piece or per task.")
    return sentences
