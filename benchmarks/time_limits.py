"""By how much `solve` overruns a time limit, on an instance of each family."""

import logging
import time
from decimal import Decimal
from fractions import Fraction
from functools import partial
from logging.handlers import BufferingHandler
from random import Random

from resched import Instance, solve

from .families import few_to_a_machine, uniform
from .general import random_needs
from .measure import save_table, verified
from .shops import COUNTED, ELIGIBLE

LIMITS = 0.5, 1, 3


def cases() -> dict[str, Instance]:
    rng = Random(0)
    cents = [rng.randrange(10**9) for _ in range(10**5)]
    return {
        "60 jobs of 56 bits": Instance([rng.getrandbits(56) for _ in range(60)]),
        "10⁵ jobs of 400 bits": Instance([rng.getrandbits(400) for _ in range(10**5)]),
        "100 floats, 20 machines": Instance([rng.random() for _ in range(100)], machines=20),
        "3 jobs on each of 40 machines, with moulds": few_to_a_machine(40, 3, 2000, 10_000, 0),
        "10⁶ jobs, 10⁵ machines": Instance(*uniform(10**6, 10**9, 0), machines=10**5),
        "10⁵ Decimals, 10⁴ machines": Instance([Decimal(c) / 100 for c in cents], machines=10**4),
        "10⁵ Fractions, 10⁴ machines": Instance([Fraction(c, 3) for c in cents], machines=10**4),
        "1,000 jobs, 20 counted resources": Instance(
            [rng.randint(1, 1000) for _ in range(1000)],
            [{k: rng.randint(10**5, 6 * 10**5) for k in range(20)} for _ in range(1000)],
            machines=20,
            capacities=dict.fromkeys(range(20), 10**6),
        ),
        "2,000 jobs, up to 3 of 20 locks": Instance(*random_needs(2000, 20, 3), machines=12),
        "20,000 jobs, up to 3 of 40 locks": Instance(*random_needs(20_000, 40, 3), machines=16),
        **{f"3,000 jobs: {name}": make(rng, 3000) for name, make in (ELIGIBLE | COUNTED).items()},
    }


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


def main() -> None:
    rows = []
    for name, jobs in cases().items():
        first, _ = run(jobs, 0)
        took, over = zip(*(run(jobs, limit) for limit in LIMITS))
        rows.append((name, first, *took, round(max(over), 2)))
    header = (f"at limit {limit}" for limit in (0, *LIMITS))
    save_table("time_limits", ("instance", *header, "greatest overrun"), rows)
