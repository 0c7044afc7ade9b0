"""Seeded random scenarios, plans and floor states, for property tests."""

from tests.support.random_plans import random_floor, random_plan, tangled_plan
from tests.support.random_scenarios import FEATURES, random_scenario

__all__ = ["FEATURES", "random_floor", "random_plan", "random_scenario", "tangled_plan"]
