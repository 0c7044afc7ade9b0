"""The driver that runs in order of time, one replication after another: for crews, and for flexible and live execution.

Its functions are named as their counterparts in `twin.simulation`, which defines what they do.
"""
