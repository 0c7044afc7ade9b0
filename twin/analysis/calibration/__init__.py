"""Statistics that turn a production log into times, stops, shifts and waits."""
