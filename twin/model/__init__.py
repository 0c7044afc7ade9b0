"""Scenarios and plans as immutable values, what is derived from them, and their `checker`."""
