"""By how much `solve` overruns a time limit, on an instance of each family."""

import logging
import time
from decimal import Decimal
from fractions import Fraction
from functools import partial
from logging.handlers import BufferingHandler
from random import Random

from resched import Instance, solve

from .families import few_to_a_machine, random_needs, shared_by_four, uniform
from .measure import Row, verified
from .shops import COUNTED, ELIGIBLE

LIMITS = 0.5, 1, 3


def cases() -> list[tuple[str, Instance]]:
    """An instance of each family, under the family's name."""
    rng = Random(0)
    cents = [rng.randrange(10**9) for _ in range(10**5)]
    return [
        ("durations of 56 bits", Instance([rng.getrandbits(56) for _ in range(60)])),
        ("durations of 400 bits", Instance([rng.getrandbits(400) for _ in range(10**5)])),
        ("float durations", Instance([rng.random() for _ in range(100)], machines=20)),
        ("at most one lock a job", few_to_a_machine(40, 3, 2000, 10_000, 0)),
        ("integer durations", Instance(*uniform(10**6, 10**9, 0), machines=10**5)),
        ("Decimal durations", Instance([Decimal(c) / 100 for c in cents], machines=10**4)),
        ("Fraction durations", Instance([Fraction(c, 3) for c in cents], machines=10**4)),
        ("twenty counted resources", twenty_counted_resources(rng)),
        ("up to three of twenty locks", Instance(*random_needs(2000, 20, 3), machines=12)),
        ("up to three of forty locks", Instance(*random_needs(20_000, 40, 3), machines=16)),
        ("about forty locks a job", shared_by_four(10_000)),
        ("eligible: all machines but ten", all_machines_but_ten(Random(0))),
        *((f"eligible: {name}", make(rng, 3000)) for name, make in ELIGIBLE.items()),
        *((f"counted: {name}", make(rng, 3000)) for name, make in COUNTED.items()),
    ]


def twenty_counted_resources(rng: Random) -> Instance:
    """Each job holds between a tenth and six tenths of each resource."""
    durations = [rng.randint(1, 1000) for _ in range(1000)]
    needs = [{k: rng.randint(10**5, 6 * 10**5) for k in range(20)} for _ in durations]
    return Instance(durations, needs, machines=20, capacities=dict.fromkeys(range(20), 10**6))


def all_machines_but_ten(rng: Random) -> Instance:
    """About two long jobs to a machine, each with its own wide choice of machines."""
    durations = [rng.randint(10**5, 10**6) for _ in range(300)]
    eligible = [rng.sample(range(140), 130) for _ in durations]
    return Instance(durations, machines=140, eligible=eligible)


def run(jobs: Instance, limit: float) -> tuple[float, float]:
    """The seconds of a run, and those past the limit or past its own first plan, if that is later."""
    logger, log = logging.getLogger("resched"), BufferingHandler(capacity=10**9)
    logger.setLevel(logging.INFO)
    logger.addHandler(log)
    began = time.time()
    seconds, _ = verified(partial(solve, jobs, time_limit=limit))
    logger.removeHandler(log)
    logger.setLevel(logging.NOTSET)
    first = next(line.created for line in log.buffer if " s  plan " in line.getMessage())
    return seconds, max(seconds - max(limit, first - began), 0.0)


def overruns() -> list[Row]:
    rows = []
    for family, jobs in cases():
        first_schedule, _ = run(jobs, 0)
        times, late = zip(*(run(jobs, limit) for limit in LIMITS))
        rows.append(
            {
                "family": family,
                "jobs": len(jobs),
                "machines": jobs.machines,
                "time at limit 0, s": first_schedule,
                **{f"time at limit {limit}, s": took for limit, took in zip(LIMITS, times)},
                "largest overrun, s": round(max(late), 2),
            }
        )
    return rows


TABLES = (overruns,)
