"""Random numbers keyed by seed, replication and purpose, so that every plan meets the same futures."""

import hashlib
from typing import Any

import numpy as np
from numpy.typing import NDArray

MOST_REPLICATIONS = 1_000_000
SEARCH_FUTURES = 2**40  # a search numbers its replications from here, far beyond any that is reported
STRIDE = np.uint64(0x9E3779B97F4A7C15)


def key(*purpose: object) -> int:
    text = "\x1f".join(map(str, purpose))
    return int.from_bytes(hashlib.blake2b(text.encode(), digest_size=8).digest(), "little")


def scramble(bits: Any) -> Any:
    """The SplitMix64 finaliser, on unsigned 64-bit integers. The kernel compiles it as it is."""
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return bits ^ (bits >> np.uint64(31))


def replication_seeds(seed: int, first: int, count: int) -> NDArray[np.uint64]:
    """One number that stands for each of these replications."""
    return scramble(np.arange(first, first + count, dtype=np.uint64) * STRIDE + np.uint64(key("seed", seed)))


def uniforms(future: np.uint64, keys: NDArray[np.uint64]) -> NDArray[np.float64]:
    """One draw per key, strictly between 0 and 1."""
    return ((scramble(keys ^ future) >> np.uint64(12)) + 0.5) * 2.0**-52


def series(first_key: int, first: int, count: int) -> NDArray[np.uint64]:
    """Keys for a numbered run of draws, such as a machine's failures."""
    return np.arange(first, first + count, dtype=np.uint64) * STRIDE + np.uint64(first_key)


def task_keys(operation: tuple[str, str, int]) -> tuple[int, int]:
    """For a step's duration, and for the changeover before it."""
    duration = key("step", *operation)
    return duration, duration ^ 1


def stop_keys(machine: str, kind: str) -> tuple[int, int]:
    """For the series of gaps between a machine's stops, and of their lengths."""
    return key(kind, "gap", machine), key(kind, "length", machine)


def last_changeover_key(machine: str) -> int:
    return key("idle", machine)
