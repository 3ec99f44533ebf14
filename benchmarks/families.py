"""Seeded, made-up instances."""

from itertools import cycle, product
from random import Random

import numpy as np

from resched.model.arrays import Array
from resched.model.instance import Instance


def uniform(n: int, top: int, resources: int, seed: int = 0) -> tuple[Array, Array | None]:
    """Durations from 1 to `top`, each with one of so many resources, or all with none."""
    rng = np.random.default_rng(seed)
    durations = rng.integers(1, top, n, endpoint=True)
    return durations, rng.integers(0, resources, n) if resources else None


def forty_eight_bits(n: int, seed: int = 0) -> Array:
    """Weights with their top bit set. None is small, so a greedy fill falls short."""
    return np.random.default_rng(seed).integers(2**47, 2**48, n)


def todd(n: int) -> list[int]:
    """Todd's subset-sum weights. His capacity is half of their total."""
    k = n.bit_length() - 1
    return [2 ** (k + n + 1) + 2 ** (k + j) + 1 for j in range(1, n + 1)]


def avis(n: int) -> list[int]:
    """Avis's subset-sum weights, and one more that turns his capacity into half of the total."""
    weights = [n * (n + 1) + j for j in range(1, n + 1)]
    capacity = (n - 1) // 2 * n * (n + 1) + n * (n - 1) // 2
    return [*weights, abs(sum(weights) - 2 * capacity)]


def hard_splits() -> dict[str, list[int]]:
    """Durations that defeat one method or another on two machines."""
    rng = np.random.default_rng(0)
    halves = rng.integers(1, 10**6, 100)
    halves[0] += 1 - halves.sum() % 2
    return {
        "101 nearly equal": (10**9 + rng.integers(0, 10**6, 101)).tolist(),
        "100 even, with an odd half": (2 * halves).tolist(),
        "61 multiples of 10⁶, plus noise": (
            10**6 * rng.integers(1, 30, 61) + rng.integers(0, 99, 61)
        ).tolist(),
        "Todd, 41": todd(41),
        "Avis, 100": avis(100),
        "40 of 48 bits": forty_eight_bits(40).tolist(),
        "70 of 48 bits": forty_eight_bits(70).tolist(),
    }


def few_to_a_machine(machines: int, each: int, low: int, top: int, seed: int) -> Instance:
    """`each` jobs a machine. A resource has up to four, and less work than the average load."""
    rng = np.random.default_rng(seed)
    durations = rng.integers(low, top, machines * each, endpoint=True).tolist()
    load, resources = sum(durations) // machines, []
    work: list[int] = []
    places: list[int] = []  # for further jobs of each resource
    for p in durations:
        roomy = (k for k in range(len(work)) if places[k] and work[k] + p < load)
        if (k := next(roomy, len(work))) == len(work):
            work.append(0)
            places.append(int(rng.integers(2, 4, endpoint=True)))
        work[k] += p
        places[k] -= 1
        resources.append(k)
    return Instance(durations, resources, machines=machines)


def few_jobs_family(seed: int = 0) -> list[Instance]:
    """Two to four jobs on each of 5 to 40 machines, with short, long and similar durations."""
    ranges = cycle([(1, 100), (200, 1000), (50, 100), (1, 1000), (2000, 10_000)])
    shapes = [*product((5, 7, 10, 14, 20, 28, 40), (2, 3, 4))]
    return [
        few_to_a_machine(m, each, *next(ranges), seed * len(shapes) + i)
        for i, (m, each) in enumerate(shapes)
    ]


def random_needs(n: int, resources: int, most: int) -> tuple[list[int], list[list[int]]]:
    """Made-up jobs of 1 to 1,000 ticks, each with 0 to `most` resources."""
    rng = Random(0)
    durations = [rng.randint(1, 1000) for _ in range(n)]
    return durations, [rng.sample(range(resources), rng.randint(0, most)) for _ in range(n)]


def shared_by_four(n: int) -> Instance:
    """Jobs of equal length, with ten times as many locks, each of which four random jobs hold."""
    locks: list[list[int]] = [[] for _ in range(n)]
    holders = np.random.default_rng(0).integers(n, size=(10 * n, 4))
    for lock, jobs in enumerate(holders.tolist()):
        for job in set(jobs):
            locks[job].append(lock)
    return Instance([120] * n, locks, machines="unlimited")
