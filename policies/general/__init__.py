"""The encoding that can plan any order book: an order of operations, a machine for each, and a number of lots."""

from policies.general.arrays import AUTO, Genome
from policies.general.decoder import Decoder

__all__ = ["AUTO", "Decoder", "Genome"]
