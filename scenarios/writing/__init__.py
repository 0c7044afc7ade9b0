"""From scenarios, tables and DataFrames to files."""
