"""Notes on how reports were read, one sentence for all rows of a kind."""

from collections import defaultdict

from twin.model.reports import Report
from twin.model.sentences import listed


class Remarks:
    """Collects what each remark is about, so that a thousand rows of one kind make one note."""

    def __init__(self) -> None:
        self._subjects: dict[str, dict[str, None]] = defaultdict(dict)

    def add(self, remark: str, subject: str) -> None:
        self._subjects[remark][subject] = None

    def notes(self) -> tuple[str, ...]:
        return tuple(f"{remark}: {listed(subjects, 8)}." for remark, subjects in self._subjects.items())


def place_of(report: Report) -> str:
    name = report.order or report.machine or report.status
    return name if report.origin.row is None else f"{name} (row {report.origin.row})"
