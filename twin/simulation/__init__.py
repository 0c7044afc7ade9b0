"""The SimPy twin, which defines what a plan does.

- `run`: one replication, with a process per `machine` on a shared `floor`; `record`: its times and event log.
- `resource_pools`, `bulker_pool`, `latches`: what machines wait for.
- `dispatcher`, `task_lists`: flexible and live execution.
- `sampled_times`: the durations and failures of a replication.
- `forecasting`: a plan's times and bulkers in the nominal run.
"""
