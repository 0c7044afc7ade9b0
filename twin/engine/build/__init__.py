"""The schedule builder, which places one operation after another at nominal times.

- `decoder`: from a genome to a plan, in Python. `insertion`: placing new work among a plan's own.
- `placing`: serial schedule generation. `rule_dispatch`: the parallel kind, by a priority rule over `queue_trees`.
- `splitting`, `storing`, `load_forming`, `resource_units`: lots, bulkers, ovens, and operators and tools.
- `lots`: packing orders into rolling lots. `violations`: the constraints that a schedule breaks.
- `builder_arrays`: the data; `problem` computes its read-only part.
"""
