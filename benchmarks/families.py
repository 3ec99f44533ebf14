"""Seeded, made-up instances."""

import numpy as np

from resched.model.arrays import Array


def uniform(n: int, top: int, resources: int, seed: int = 0) -> tuple[Array, Array | None]:
    """Durations from 1 to `top`, each with one of so many resources, or all with none."""
    rng = np.random.default_rng(seed)
    durations = rng.integers(1, top, n, endpoint=True)
    return durations, rng.integers(0, resources, n) if resources else None


def forty_eight_bits(n: int, seed: int = 0) -> Array:
    """Weights with their top bit set. None is small, so a greedy fill falls short."""
    return np.random.default_rng(seed).integers(2**47, 2**48, n)
