"""What a planner asks of the twin."""
