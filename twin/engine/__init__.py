"""The compiled engine: the twin's rules over arrays. A lane is one replication's column in those arrays.

- `step`: when one task can start and when it ends. `staffing`: which crews give it operators.
- `sweep`: a fixed sequence, many replications at a time. `sweep_driver` runs it from Python.
- `events`: discrete-event simulation, for crews and for flexible and live execution.
- `build`: placing tasks, also behind work that is fixed.
- `incremental`: retiming only what a change touches, for a local search.
- `priority_rules`: each priority rule. `draws`: random variates. `kpis`: measuring a run.
- `arrays`: the data; `packing` makes it from the model, and `linking` ties its tasks together.
- `compiler`, `compilation`, `references`: how the code is compiled, cached or interpreted.
"""
