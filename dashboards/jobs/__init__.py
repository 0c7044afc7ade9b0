"""Long work, done in a few worker processes so that pages stay responsive."""

from dashboards.jobs.queue import JobQueue
from dashboards.jobs.worker import Job, Perform

__all__ = ["Job", "JobQueue", "Perform"]
