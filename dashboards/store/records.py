"""What the store takes and gives."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import datetime
from typing import TYPE_CHECKING, Any, Literal

if TYPE_CHECKING:
    import pandas as pd

Status = Literal["queued", "running", "done", "failed", "cancelled", "interrupted"]


@dataclass(frozen=True)
class StoredPlant:
    """One version of a scenario's tables. It never changes: an edit makes another."""

    id: str
    name: str


@dataclass(frozen=True)
class Request:
    """All that is needed to do a run, or to do it again. `parameters` is JSON, and names plans and files by key."""

    kind: str
    title: str
    plant: str | None
    parameters: Mapping[str, Any] = field(default_factory=dict)
    seed: int = 0
    parent: str | None = None  # the comparison that a question is about


@dataclass(frozen=True)
class Outcome:
    """What a finished run leaves: its JSON `result`, and its `tables` and `files` by name."""

    result: Mapping[str, Any]
    tables: Mapping[str, pd.DataFrame] = field(default_factory=dict)
    files: Mapping[str, bytes] = field(default_factory=dict)


@dataclass(frozen=True)
class StoredRun:
    """A stored request and how far it has come: its status, its stage and share done, and the problems if it failed."""

    id: str
    request: Request
    version: str  # of Plant Twin
    created: datetime
    status: Status
    stage: str = ""
    share: float = 0.0
    problems: tuple[str, ...] = ()

    @property
    def active(self) -> bool:
        return self.status in ("queued", "running")


@dataclass(frozen=True)
class Board:
    """A plant's lasting identity while its tables change. `plant` is its published tables, or else its latest."""

    id: str
    plant: str
    name: str


@dataclass(frozen=True)
class Version:
    """A published plan. `run` holds the plan and its forecast at the time, and `changes` says what was new."""

    board: str
    number: int
    plant: str
    run: str
    who: str
    created: datetime
    changes: tuple[str, ...]


@dataclass(frozen=True)
class Step:
    """One change in a draft. Its run holds the whole plan after the change."""

    run: str
    description: str
    who: str


@dataclass(frozen=True)
class Draft:
    """A plan beside the published one. Steps that failed are left out, unless there is no other."""

    id: str
    board: str
    created: datetime
    status: Literal["open", "published", "discarded"]
    steps: tuple[Step, ...]

    @property
    def run(self) -> str:
        return self.steps[-1].run


@dataclass(frozen=True)
class Booked:
    """A booking as it was received. A board's bookings are numbered from 1."""

    number: int
    key: str
    content: Mapping[str, Any]
    who: str
    created: datetime
