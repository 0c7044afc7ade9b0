"""A comparison as it is stored and shown: all that pages and the report need, with nothing left to simulate."""

from dashboards.findings.stored_results import FUTURES, Difference, Findings, PlanFindings

__all__ = ["FUTURES", "Difference", "Findings", "PlanFindings"]
