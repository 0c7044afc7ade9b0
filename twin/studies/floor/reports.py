"""What the floor reports at one moment."""

from dataclasses import dataclass
from typing import Literal

from twin.model.rows import Row

PAST_THE_STOP = 1e-5  # minutes on the failure clock, so that a stop that has come does not come again


@dataclass(frozen=True, slots=True)
class Report(Row):
    """One row of a state table: a task `done`, `running` or in `changeover`; or a machine `down` or `up`.

    `share_done` is of the changeover, or stands in for `quantity_done`. `worked` is the machine's running time so far.
    """

    status: Literal["done", "running", "changeover", "down", "up"]
    machine: str | None = None
    order: str | None = None
    step: int | None = None
    product: str | None = None
    quantity: float | None = None
    quantity_done: float | None = None
    share_done: float | None = None
    start: float | None = None
    end: float | None = None
    bulker: str | None = None
    until: float | None = None
    worked: float | None = None


@dataclass(frozen=True)
class Snapshot:
    now: float
    reports: tuple[Report, ...] = ()
