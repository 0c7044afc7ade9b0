"""The published plan's forecast from the bookings since: a draft's step that changes nothing."""

from dashboards.work.draft_job import perform

__all__ = ["perform"]
