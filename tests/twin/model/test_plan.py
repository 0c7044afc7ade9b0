"""Rows of a plan."""

from dataclasses import astuple, fields, replace

from twin.model.plan import Task, retimed


def test_retiming_a_task_keeps_every_other_field():
    task = Task(**{field.name: f"its {field.name}" for field in fields(Task)})
    assert astuple(retimed(task, 1.0, 2.0, "B")) == astuple(replace(task, start=1.0, end=2.0, bulker="B"))
