"""One cell at a time: numbers, durations and dates as people write them, and the `kinds` that columns choose from."""
