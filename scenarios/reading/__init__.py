"""From a name to a Scenario: `locating` finds the files, `sources` the tables in them, and `building` makes the rows.

`loading` runs these steps, and `plain` gives the tables as they stand instead of building. On the way, `layouts` and
`matrix` unfold the tables that are not lists of rows, and `settings` says how to read dates and numbers.
"""
