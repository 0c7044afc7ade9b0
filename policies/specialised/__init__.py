"""Searches for one kind of plant each: job shops, lines with one step per order, and products made to stock."""
