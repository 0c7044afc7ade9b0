"""Bytes in and out: CSV, workbooks and YAML, within stated limits."""
