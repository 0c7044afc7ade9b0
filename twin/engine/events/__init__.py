"""The event driver: discrete-event simulation of one replication after another, in compiled code.

It serves crews, and flexible and live execution. Its functions are named as their counterparts in `twin.simulation`,
which defines what they do.

- `event_driver`: the way in from Python. `network` packs a plan into `event_arrays`.
- `event_loop`: one replication. `state_machine`: a machine's phases. `notifications`: timers, starts and ends.
- `task_choice`, `linked_lists`: flexible and live execution. `resource_grants`: crews, tools and operators.
"""
