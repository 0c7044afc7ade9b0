"""Asking policies for plans, and holding them to the constraints and to their time."""
