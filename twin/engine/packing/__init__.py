"""From the model's objects to the engine's arrays. Nothing here is compiled."""

from twin.engine.packing.plant_tables import PlantPacker
from twin.engine.packing.run_tables import new_run, schedule_of

__all__ = ["PlantPacker", "new_run", "schedule_of"]
