"""Plans by priority rules."""
