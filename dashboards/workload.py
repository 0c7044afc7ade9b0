"""The plausibility summary in words, alike in the terminal and on a page."""

from dashboards import words
from twin.analysis.workload import HIGHEST_LOAD, Workload
from twin.model.scenario import Scenario

HEADERS = ("Work centre", "Machines", "Typical task", "Hours of work", "Open hours", "Load")
MOST_CENTRES = 15


def workload_rows(workload: Workload) -> list[tuple[str, ...]]:
    return [
        (
            centre.centre,
            "any" if centre.open is None else f"{centre.machines:,}",
            words.duration(centre.typical_task),
            words.number(centre.work / 60),
            "any" if centre.open is None else words.number(centre.open / 60),
            "" if centre.load is None else "<1%" if centre.load < 0.005 else f"{centre.load:,.0%}",
        )
        for centre in workload.centres[:MOST_CENTRES]
    ]


def workload_sentences(scenario: Scenario, workload: Workload) -> list[str]:
    """The table's title, the span of due dates, and what to check if the load is hard to believe."""
    moments = (workload.start, workload.first_due, workload.last_due)
    start, first, last = (words.moment(scenario.clock, at) for at in moments)
    period = f"from {start} to the last due date" if workload.is_until_due else f"in the week from {start}"
    shown = f", for the {MOST_CENTRES} busiest of {len(workload.centres):,}" if workload.centres[MOST_CENTRES:] else ""
    total = words.number(sum(centre.work for centre in workload.centres) / 60)
    sentences = [f"{total} hours of work, against the open hours {period}{shown}"]
    if workload.last_due is None:
        sentences.append("No order has a due date.")
    else:
        overdue = f" {workload.overdue:,} of {words.count(len(scenario.orders), 'order')} overdue at the start."
        sentences.append(f"Due dates run from {first} to {last}.{overdue if workload.overdue else ''}")
    if not workload.is_plausible:
        finding = "Even the busiest work centre has next to nothing to do"
        if workload.peak > HIGHEST_LOAD:
            finding = f"{workload.centres[0].centre} has {words.number(workload.peak)} times the work that fits"
        sentences.append(f"{finding}. Check the units: minutes or hours, and per piece or per task.")
    return sentences
