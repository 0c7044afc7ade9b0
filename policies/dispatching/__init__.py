"""Planning by priority rules.

- `classic`: the plans of FIFO, EDD, SPT and ATCS.
- `search`: `dispatch-ga`, with the evolution strategy in `evolving`.
- `flexible`: `robust-ga@flexible`.
- `plan_evaluator`: the simulated cost of a plan, for both searches.
"""
