"""The planner's questions about a plan, a command each."""
