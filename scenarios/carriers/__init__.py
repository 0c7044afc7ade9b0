"""Bytes in and out, within stated limits: CSV and workbooks as grids of cells, YAML as lists and mappings."""
