"""`solve` on two machines: large, wide and public instances."""

from functools import partial

from resched import read, solve
from tests.oracles import published_two_machine_instances

from .families import forty_eight_bits, uniform
from .measure import from_columns, peak_bytes, public_data, save_table, sort_time, verified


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


def main() -> None:
    sizes()
    public()
