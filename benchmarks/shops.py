"""Eligible machines and counted resources, beside CP-SAT, and at scale.

One table alone: python -m benchmarks.shops eligible|counted|scale
"""

import sys
from collections import defaultdict
from collections.abc import Callable, Sequence
from functools import partial
from random import Random
from statistics import fmean

from resched import Instance, read, solve

from .measure import make_tables, peak_bytes, public_data, save_table, sort_time, verified
from .rivals import better_run, cp_sat_with_loads

Family = Callable[[Random, int], Instance]


def presses(choose: Callable[[Random, int], list[int]], each: int, moulds: bool = False) -> Family:
    """Orders of 10 to 500 ticks, so many to a press. `choose` gives an order's presses, of m."""

    def make(rng: Random, n: int) -> Instance:
        m, tools = n // each, [rng.randrange(n // 3) for _ in range(n)] if moulds else None
        fits = [choose(rng, m) for _ in range(n)]
        return Instance([rng.randint(10, 500) for _ in fits], tools, machines=m, eligible=fits)

    return make


def two_of_all(rng: Random, m: int) -> list[int]:
    return rng.sample(range(m), 2)


def by_tonnage(rng: Random, m: int) -> list[int]:
    return [*range(first := rng.randrange(m), min(m, first + rng.randint(2, 5)))]


def on_a_ring(rng: Random, m: int) -> list[int]:
    return [first := rng.randrange(m), (first + 1) % m]


def favourites(rng: Random, m: int) -> list[int]:
    return [*{rng.randrange(m), *(int(m * rng.random() ** 3) for _ in range(2))}]


ELIGIBLE = {
    "two presses of all": presses(two_of_all, 5),
    "a range of tonnage": presses(by_tonnage, 8),
    "the same, with moulds": presses(by_tonnage, 8, moulds=True),
    "neighbours on a ring": presses(on_a_ring, 12),
    "favourite presses, three jobs each": presses(favourites, 3),
}


def pool(
    room: dict[str, int], needs: Callable[[Random], dict[str, int]], spread: float = 1
) -> Family:
    """Log-normal durations with a median of 300 ticks, and no limit on machines."""

    def make(rng: Random, n: int) -> Instance:
        durations = [1 + int(300 * rng.lognormvariate(0, spread)) for _ in range(n)]
        return Instance(durations, [needs(rng) for _ in range(n)], machines=n, capacities=room)

    return make


def training(rng: Random) -> dict[str, int]:
    sizes = {"gpu": (0, 1, 2, 5), "cpu": (2, 6, 12, 20), "ram": (8, 24, 48, 100)}
    return {resource: rng.choice(some) for resource, some in sizes.items()}


COUNTED = {
    "64 kinds of GPUs, cores and memory": pool({"gpu": 8, "cpu": 48, "ram": 192}, training),
    "memory to the megabyte": pool({"ram": 64_000}, lambda rng: {"ram": rng.randint(500, 40_000)}),
    "two of six licence pools": pool(
        dict.fromkeys("abcdef", 10),
        lambda rng: {k: rng.randint(1, 6) for k in rng.sample("abcdef", 2)},
    ),
    "a large pool, like lengths": pool({"gpu": 128, "cpu": 700, "ram": 3000}, training, 0.2),
}


def beside_cp_sat(name: str, rows: dict[str, list[Instance]], seconds: float = 3) -> None:
    """`solve` with no arguments. Where CP-SAT finds no plan, ours counts as shorter."""
    table = []
    for row, instances in rows.items():
        ours = [verified(partial(solve, jobs)) for jobs in instances]
        theirs = [better_run(partial(cp_sat_with_loads, jobs, seconds))[1] for jobs in instances]
        both = [(a, b) for (_, a), b in zip(ours, theirs) if b]
        assert all(a.lower_bound <= b.makespan and b.lower_bound <= a.makespan for a, b in both)
        shorter = len(ours) - sum(a.makespan >= b.makespan for a, b in both)
        gaps, longer = [100 * s.gap for _, s in ours], sum(a.makespan > b.makespan for a, b in both)
        proved = sum(s.optimal for _, s in ours), sum(b.optimal for _, b in both)
        mean = fmean(took for took, _ in ours)
        table.append((row, len(ours), fmean(gaps), max(gaps), mean, *proved, shorter, longer))
    header = "family", "instances", "mean gap, %", "worst, %", "mean seconds", "proved"
    save_table(name, (*header, "CP-SAT proved", "ours shorter", "ours longer"), table)


def seeded(families: dict[str, Family], sizes: Sequence[int]) -> dict[str, list[Instance]]:
    return {name: [make(Random(n), n) for n in sizes] for name, make in families.items()}


def eligible() -> None:
    beside_cp_sat("eligible", seeded(ELIGIBLE, (48, 120, 240, 1200)))


def counted() -> None:
    public, data = defaultdict(list), public_data()
    for source, title in ("minizinc", "MiniZinc Challenge"), ("alibaba", "Alibaba's GPU trace"):
        for path in sorted(data.glob(f"counted/{source}_*.json")) if data else ():
            public[title].append(read(path))
    beside_cp_sat("counted", public | seeded(COUNTED, (50, 300, 3000)))


def three_of_a_thousand(rng: Random, n: int) -> Instance:
    fits = [rng.sample(range(1000), 3) for _ in range(n)]
    return Instance([rng.randint(1, 1000) for _ in fits], machines=1000, eligible=fits)


def scale() -> None:
    """Making the `Instance` is not on the clock."""
    rows, (kinds, family) = [], next(iter(COUNTED.items()))
    for name, make in ("3 of 1,000 machines", three_of_a_thousand), (kinds, family):
        for n in 10**5, 10**6:
            work = partial(solve, make(Random(0), n))
            seconds, plan = verified(work)
            rows.append(
                (name, n, 100 * plan.gap, seconds, seconds / sort_time(10**6), peak_bytes(work) / n)
            )
    save_table("shops_scale", ("family", "jobs", "gap, %", "seconds", "sorts", "bytes a job"), rows)


def main(names: Sequence[str] = ()) -> None:
    make_tables({"eligible": eligible, "counted": counted, "scale": scale}, names)


if __name__ == "__main__":
    main(sys.argv[1:])
