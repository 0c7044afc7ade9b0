"""From a name to a Scenario: `locating` finds the files, `sources` the tables in them, and `building` makes the rows.

`loading` runs these steps. `plain` stops before the last, and gives the tables as they stand.
"""
