"""Tables as ERP systems and offices lay them out, turned into the columns of the schema.

`framing` finds the header and the rows that are data. `meanings` says what each header stands for, from the
`vocabulary`, the cells and the planner's `mapping`. `joining` then makes one cell of those that belong together, and
`rows` reads what spans several rows. `understanding` runs these steps. `proposing` guesses for the planner to confirm.
"""
