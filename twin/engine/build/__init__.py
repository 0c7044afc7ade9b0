"""Building a plan by placing one operation after another. `decoder` is the way in from Python."""
