"""What a planner asks of the twin.

The modules here check, plan, simulate, compare, trade off and back-test; `questions` holds what is asked about a plan.
They draw on the `registry` of policies and their `proposals`, `changes` to the plant and its orders, the `floor` at one
moment and `reactive` policies, and run replications through `replicating`, `sampling` and `workers`.
"""
