"""The compiled engine: the twin's rules over arrays, with one lane per replication.

- `step`: when one task can start and when it ends.
- `sweep`: a fixed sequence, many replications at a time.
- `events`: in order of time, for crews and for flexible and live execution.
- `build`: placing tasks, also behind work that is fixed.
- `incremental`: retiming only what a change touches, for a local search.
- `priority_rules`: each priority rule.
- `sweep_driver` runs a plan from Python; `packing` makes the arrays; `kpis` measures a run.
"""
