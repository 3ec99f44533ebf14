"""`solve` on two machines: large, wide and public instances, and its time limit."""

from decimal import Decimal
from functools import partial
from random import Random

from resched import Instance, read, solve
from tests.oracles import published_two_machine_instances

from .families import forty_eight_bits, uniform
from .general import random_needs
from .measure import from_columns, peak_bytes, public_data, save_table, sort_time, verified
from .shops import COUNTED, ELIGIBLE


def sizes() -> None:
    cases = {
        "10⁶ jobs up to 10⁶, 10⁵ resources": (uniform(10**6, 10**6, 10**5), None),
        "10⁷ jobs up to 10⁶, 10⁶ resources": (uniform(10**7, 10**6, 10**6), None),
        **{
            f"{n:,} jobs of 48 bits": ((forty_eight_bits(n), None), 0)
            for n in (40, 50, 200, 201, 10**4)
        },
    }
    rows = []
    for name, (columns, eps) in cases.items():
        work = partial(from_columns, solve, *columns, eps=eps)
        seconds, schedule = verified(work, repeats=3)
        perfect = schedule.makespan == (schedule.instance.total + 1) // 2
        sorts, memory = (
            seconds / sort_time(max(len(schedule.instance), 10**6)),
            peak_bytes(work) / 1e6,
        )
        rows.append((name, seconds, sorts, memory, schedule.optimal, perfect))
    save_table("two_sizes", ("instance", "seconds", "sorts", "peak MB", "proved", "perfect"), rows)


def public() -> None:
    if not (data := public_data()):
        return
    runs = []
    for jobs, optimum in published_two_machine_instances(data):
        runs.append(verified(partial(solve, jobs)))
        assert runs[-1][1].makespan == optimum
    timings = [
        verified(partial(solve, read(p))) for p in sorted(data.glob("test_durations/*.json"))
    ]
    rows = [
        (
            name,
            len(group),
            sum(schedule.optimal for _, schedule in group),
            max(schedule.gap for _, schedule in group),
            sum(seconds for seconds, _ in group),
        )
        for name, group in [("with a known optimum", runs), ("real test timings", timings)]
    ]
    save_table("two_public", ("set", "instances", "proved", "largest gap", "total seconds"), rows)


def time_limits() -> None:
    rng = Random(0)
    cases = {
        "60 jobs of 56 bits": Instance([rng.getrandbits(56) for _ in range(60)]),
        "10⁵ jobs of 400 bits": Instance([rng.getrandbits(400) for _ in range(10**5)]),
        "100 floats, 20 machines": Instance([rng.random() for _ in range(100)], machines=20),
        "10⁶ jobs, 10⁵ machines": Instance(*uniform(10**6, 10**9, 0), machines=10**5),
        "10⁵ Decimals, 10⁴ machines": Instance(
            [Decimal(rng.randrange(10**9)) / 100 for _ in range(10**5)], machines=10**4
        ),
        "1,000 jobs, 20 counted resources": Instance(
            [rng.randint(1, 1000) for _ in range(1000)],
            [{k: rng.randint(10**5, 6 * 10**5) for k in range(20)} for _ in range(1000)],
            machines=20,
            capacities=dict.fromkeys(range(20), 10**6),
        ),
        "2,000 jobs, up to 3 of 20 locks": Instance(*random_needs(2000, 20, 3), machines=8),
        **{f"3,000 jobs: {name}": make(rng, 3000) for name, make in (ELIGIBLE | COUNTED).items()},
    }
    limits = 0, 0.5, 3
    rows = [
        (name, *(verified(partial(solve, jobs, time_limit=limit))[0] for limit in limits))
        for name, jobs in cases.items()
    ]
    save_table("time_limits", ("instance", *(f"seconds at limit {x}" for x in limits)), rows)


def main() -> None:
    sizes()
    public()
    time_limits()
