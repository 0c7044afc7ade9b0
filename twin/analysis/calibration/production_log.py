"""A production log once it is read. Times are minutes from the midnight before its first row."""

from dataclasses import dataclass, field, replace
from typing import Literal

from twin.model.clock import Clock

Kind = Literal["run", "setup", "repair", "sample", "idle", "closed"]


@dataclass(frozen=True, slots=True)
class LogRow:
    """One row. `quantity` is the order's or the lot's; `completed` is what this row alone reports as done."""

    row: int
    machine: str
    start: float
    end: float
    kind: Kind = "run"
    order: str = ""
    product: str = ""
    step: str = ""
    quantity: float | None = None
    completed: float | None = None
    due: float | None = None
    bulker: str | None = None
    measured: bool = True  # False: its times were filled in, so it shows a route but no duration
    workers: tuple[str, ...] = ()

    @property
    def is_work(self) -> bool:
        return self.kind in ("run", "setup") and bool(self.order)


@dataclass(frozen=True, slots=True)
class SetAside:
    """A row of the log that is not used, or not in full, with its number and the reason."""

    row: int
    reason: str


@dataclass(frozen=True)
class Log:
    """A production log as read: its usable rows in `reports`, and the others in `set_aside`.

    `rows` counts all of them, and `columns` gives the header that was read for each column.
    """

    clock: Clock
    reports: tuple[LogRow, ...] = field(repr=False)
    set_aside: tuple[SetAside, ...] = field(default=(), repr=False)
    name: str = ""
    rows: int = 0
    columns: dict[str, str] = field(default_factory=dict)
    notes: tuple[str, ...] = ()

    @property
    def end(self) -> float:
        return max(report.end for report in self.reports)

    def before(self, instant: float) -> "Log":
        """The log as it stood then: a row is written when its work ends."""
        later = {report.row for report in self.reports if report.end > instant}
        return replace(
            self,
            reports=tuple(report for report in self.reports if report.row not in later),
            set_aside=tuple(row for row in self.set_aside if row.row not in later),
            rows=self.rows - len(later),
        )
