"""The SimPy twin, which defines what a plan does."""
