"""Changes to a plant and its order book, and `adapting` a plan to them."""

from typing import Protocol

from twin.model.clock import Clock
from twin.model.scenario import Scenario
from twin.studies.changes.crews_and_deliveries import Absence, AddOperator, AddTool, Delivery
from twin.studies.changes.equipment import AddBulker, AddMachine, RemoveBulker, RemoveMachine
from twin.studies.changes.opening_hours import Down, ExtraShift, Overtime, Reopen
from twin.studies.changes.order_changes import Cancel, Rush
from twin.studies.changes.scaling import Scale

__all__ = [
    "Absence",
    "AddBulker",
    "AddMachine",
    "AddOperator",
    "AddTool",
    "Cancel",
    "Change",
    "Delivery",
    "Down",
    "ExtraShift",
    "Overtime",
    "RemoveBulker",
    "RemoveMachine",
    "Reopen",
    "Rush",
    "Scale",
]


class Change(Protocol):
    """An edit of a scenario.

    `apply` returns the changed scenario, or raises `InputError`. `describe` says in words what changes.
    """

    def apply(self, scenario: Scenario) -> Scenario: ...

    def describe(self, clock: Clock) -> str: ...
