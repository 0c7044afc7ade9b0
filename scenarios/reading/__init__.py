"""From a name to a Scenario: `locating` finds the files, `sources` the tables in them, and `assembly` makes the rows.

`inspection` runs these steps, and `plain` gives the tables as they stand instead. On the way, `layouts` and
`matrix_layout` unfold the tables that are not lists of rows, `flat_sheet` and `flat_progress` split an export into
tables, and `settings_sheet` says how to read dates and numbers. `advice` and `doubtful_cells` add warnings.
"""
