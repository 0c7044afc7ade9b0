"""Spreading jobs over threads, processes or a cluster. A job's result never depends on where it ran."""

from twin.studies.workers.spreading import cores, spread

__all__ = ["cores", "spread"]
