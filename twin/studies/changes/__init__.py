"""Changes to a plant and its order book, and `adapting` a plan to them."""

from typing import Protocol

from twin.model.clock import Clock
from twin.model.scenario import Scenario
from twin.studies.changes.equipment import AddBulker, AddMachine, RemoveBulker, RemoveMachine
from twin.studies.changes.hours import Down, ExtraShift, Overtime, Reopen
from twin.studies.changes.orders import Cancel, Rush
from twin.studies.changes.resources import Absence, AddOperator, AddTool, Delivery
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
    def apply(self, scenario: Scenario) -> Scenario: ...

    def describe(self, clock: Clock) -> str: ...
