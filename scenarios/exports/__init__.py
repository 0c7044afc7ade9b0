"""Tables as ERP systems and offices lay them out, turned into the columns of the schema.

`framing` finds the header and the rows that are data. `meanings` says what each header stands for, from the
`vocabulary`, the cells and the planner's `column_mapping`. `joining` then makes one cell of those that belong
together, and `cross_row` reads what spans several rows. `normalising` runs these steps. `proposing` guesses a mapping
for the planner to confirm.
"""
