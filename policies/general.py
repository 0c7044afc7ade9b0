"""The released names of the general encoding: an order of operations, a machine for each, and a number of lots."""

from policies.local_search.search_decoder import SearchDecoder as Decoder
from twin.engine.build.builder_arrays import AUTO, Genome

__all__ = ["AUTO", "Decoder", "Genome"]
