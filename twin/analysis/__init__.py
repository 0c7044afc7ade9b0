"""Statistics of what the engines produce."""
