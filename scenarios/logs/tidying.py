"""Filling in what a log's rows leave implicit, and finding the rows that repeat others or show no duration."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

from twin.analysis.calibration.production_log import LogRow, SetAside

ONLY_PRODUCT = "Product"
FILLED_IN = "Its duration is zero though its times differ, so they were filled in. It counts for the route only."
NO_DURATION = "It has no duration. It counts for the route only."


def tidy(reports: Sequence[LogRow], *, numbered: bool) -> tuple[list[LogRow], list[SetAside]]:
    """The completed rows, and those set aside.

    With `numbered`, the log has no steps, and each machine that an order moves to is its next.
    """
    set_aside = []
    first_rows: dict[LogRow, LogRow] = {}
    for report in reports:
        work = replace(report, row=0, workers=())
        original = first_rows.setdefault(work, report)
        if not set(report.workers) <= set(original.workers):  # a team books a row for each member
            first_rows[work] = replace(original, workers=tuple(sorted({*original.workers, *report.workers})))
        elif original is not report:
            set_aside.append(SetAside(report.row, "It repeats an earlier row."))
    kept = sorted(first_rows.values(), key=lambda report: (report.start, report.end, report.row))
    kept = _with_products(_with_numbers(kept) if numbered else kept)
    tidied = []
    for report in _with_owners(kept):
        if report.kind == "setup" and not report.order:
            set_aside.append(SetAside(report.row, "It is a setup that no work follows."))
        elif not report.measured:
            set_aside.append(SetAside(report.row, FILLED_IN))
        elif report.start == report.end and report.kind in ("run", "setup", "repair"):
            set_aside.append(SetAside(report.row, NO_DURATION))
            report = replace(report, measured=False)
        tidied.append(replace(report, step=_without_machine(report.step, report.machine)))
    return tidied, set_aside


def _with_numbers(reports: Sequence[LogRow]) -> list[LogRow]:
    visited: dict[str, list[str]] = defaultdict(list)
    numbered = []
    for report in reports:
        if report.kind == "run":
            machines = visited[report.order]
            if machines[-1:] != [report.machine]:
                machines.append(report.machine)
            report = replace(report, step=str(len(machines)))
        numbered.append(report)
    return numbered


def _with_products(reports: Sequence[LogRow]) -> list[LogRow]:
    products = {report.order: report.product for report in reports if report.product}
    return [row if row.product else replace(row, product=products.get(row.order, ONLY_PRODUCT)) for row in reports]


def _with_owners(reports: Sequence[LogRow]) -> list[LogRow]:
    """Give each setup that names no order or no step to the next work on its machine."""
    following: dict[str, LogRow] = {}
    owned = []
    for report in reversed(reports):
        if report.kind == "run":
            following[report.machine] = report
        elif report.kind == "setup" and not (report.order and report.step):
            run = following.get(report.machine, replace(report, order=""))
            report = replace(report, order=run.order, product=run.product, step=run.step)
        owned.append(report)
    return owned[::-1]


def _without_machine(step: str, machine: str) -> str:
    """A step's name without a trailing machine name. "Turning - Machine 4" and "Turning - Machine 5" are then one step
    with two eligible machines.
    """
    name, _, tail = step.rpartition(" - ")
    if name and re.search(rf"(?<!\w){re.escape(tail)}(?!\w)", machine):
        return name.strip()
    return step
