"""The floor at one moment: what it reports, how a run is cut there, and what every plan must then keep."""
