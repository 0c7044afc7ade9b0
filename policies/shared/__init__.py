"""What policies and searches alike need: the features of a plant, its lots and changeovers, and shares of the time."""
