"""From the model's objects to the kernel's arrays. Nothing here is compiled."""

from twin.engine.packing.plant import Packer
from twin.engine.packing.runs import new_run, schedule_of

__all__ = ["Packer", "new_run", "schedule_of"]
