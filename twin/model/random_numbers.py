"""Common random numbers: a counter-based generator, keyed by seed, replication and purpose.

A draw depends on what it is for and not on when it is made, so every plan meets the same durations and failures.
"""

import hashlib
from typing import Any

import numpy as np
from numpy.typing import NDArray

MOST_REPLICATIONS = 1_000_000
SEARCH_FUTURES = 2**40  # a search numbers its replications from here, far beyond any that is reported
STRIDE = np.uint64(0x9E3779B97F4A7C15)


def key(*purpose: object) -> int:
    """A 64-bit hash of what a draw is for."""
    text = "\x1f".join(map(str, purpose))
    return int.from_bytes(hashlib.blake2b(text.encode(), digest_size=8).digest(), "little")


def scramble(bits: Any) -> Any:
    """The SplitMix64 finaliser, on unsigned 64-bit integers. The kernel compiles it as it is."""
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return bits ^ (bits >> np.uint64(31))


def replication_seeds(seed: int, first: int, count: int) -> NDArray[np.uint64]:
    """The 64-bit seeds of `count` replications, numbered from `first`."""
    return scramble(np.arange(first, first + count, dtype=np.uint64) * STRIDE + np.uint64(key("seed", seed)))


def uniforms(seed: np.uint64, keys: NDArray[np.uint64]) -> NDArray[np.float64]:
    """One uniform draw per key, strictly between 0 and 1, in the replication that has this seed."""
    return ((scramble(keys ^ seed) >> np.uint64(12)) + 0.5) * 2.0**-52


def series(first_key: int, first: int, count: int) -> NDArray[np.uint64]:
    """Keys for a numbered run of draws, such as a machine's failures."""
    return np.arange(first, first + count, dtype=np.uint64) * STRIDE + np.uint64(first_key)


def task_keys(operation: tuple[str, str, int]) -> tuple[int, int]:
    """The keys of a step's duration, and of the changeover before it."""
    duration = key("step", *operation)
    return duration, duration ^ 1


def stop_keys(machine: str, kind: str) -> tuple[int, int]:
    """The first keys of the series of gaps between a machine's stops, and of the series of their lengths."""
    return key(kind, "gap", machine), key(kind, "length", machine)


def last_changeover_key(machine: str) -> int:
    """The key of a machine's changeover to idle, after its last task."""
    return key("idle", machine)
