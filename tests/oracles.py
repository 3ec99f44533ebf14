"""Slow, obvious answers that share no code with the library, and the inputs to ask about."""

import csv
import json
import re
from fractions import Fraction
from pathlib import Path

from hypothesis import strategies as st

from resched import Instance, verify

ROOT = Path(__file__).parent.parent


def best_sum(weights, capacity):
    sums = {0}
    for weight in weights:
        sums |= {s + weight for s in sums if s + weight <= capacity}
    return max(sums)


def group_loads(durations, resources):
    loads = {}
    for job, (duration, resource) in enumerate(zip(durations, resources)):
        key = (job,) if resource is None else resource
        loads[key] = loads.get(key, 0) + duration
    return list(loads.values())


def two_machine_optimum(instance):
    """test_brute_force holds this formula to a search over schedules."""
    durations = [Fraction(d) for d in instance.durations.tolist()]
    total = sum(durations)
    balanced = total - best_sum(durations, Fraction(total, 2))
    return max([balanced, *group_loads(durations, instance.resources)])


def assert_feasible(schedule):
    """Check with verify and, if it is small, moment by moment as well."""
    verify(schedule)
    instance = schedule.instance
    if len(instance) > 60:
        return
    busy = [job for job in range(len(instance)) if instance.durations[job] > 0]
    for job, allowed in enumerate(instance.eligible):
        assert allowed is None or schedule.machine[job] in allowed
    for now in schedule.start[busy]:
        running = [job for job in busy if schedule.start[job] <= now < schedule.end[job]]
        assert len({schedule.machine[job] for job in running}) == len(running)
        for label, capacity in instance.capacities.items():
            assert sum(instance.needs[job].get(label, 0) for job in running) <= capacity


def assert_honest(schedule, optimum):
    """Feasible, and right in all that it claims."""
    assert_feasible(schedule)
    assert schedule.lower_bound <= optimum <= schedule.makespan
    assert not schedule.optimal or schedule.makespan == optimum


@st.composite
def weight_lists(draw, max_size=12):
    """Integers of several shapes; most of them defeat a greedy fill."""
    low, high, scale = draw(
        st.sampled_from(
            [(0, 9, 1), (1, 1000, 1), (1000, 1040, 1), (1, 2**48, 1), (1, 6, 1000), (1, 2**70, 1)]
        )
    )
    rng = draw(st.randoms(use_true_random=True))
    size = draw(st.integers(0, max_size))
    return [scale * rng.randint(low, high) + rng.randrange(scale // 200 + 1) for _ in range(size)]


@st.composite
def instances(draw, max_size=12, machines=2):
    durations = draw(weight_lists(max_size))
    rng = draw(st.randoms(use_true_random=True))
    labels = [None] * draw(st.integers(0, 2)) + list(range(draw(st.integers(1, 6))))
    return Instance(durations, [rng.choice(labels) for _ in durations], machines=machines)


@st.composite
def general_instances(draw, max_size=6):
    """Capacities, units, eligible machines and zero lengths, mixed."""
    rng = draw(st.randoms(use_true_random=True))
    n, m = rng.randint(max_size // 2, max_size), rng.randint(2, 4)
    scale, restricted = rng.choice([1, 1, 10, 2**70]), rng.choice([0, 0.3, 0.9])
    capacities = {label: rng.choice([1, 1, 2, 3, 5]) for label in "abcde"[: rng.randint(1, 5)]}
    needs = [
        {k: rng.randint(1, c) for k, c in capacities.items() if rng.random() < 0.45}
        for _ in range(n)
    ]
    eligible = [
        rng.sample(range(m), rng.randint(1, m)) if rng.random() < restricted else None
        for _ in range(n)
    ]
    durations = [scale * rng.randint(0, 9) for _ in range(n)]
    return Instance(durations, needs, machines=m, capacities=capacities, eligible=eligible)


epsilons = st.sampled_from([Fraction(1, k) for k in (1, 2, 3, 7, 20, 100, 1000, 10**5)] + [3])


def published_two_machine_instances(data):
    """(instance, optimum) for all of unit_resources, pcmax and partition on two machines."""
    with open(data / "unit_resources/optima_two_machines.csv") as file:
        for row in csv.DictReader(file):
            text = (data / "unit_resources" / f"{row['instance']}.dzn").read_text()
            counts, durations = map(json.loads, re.findall(r"\[.*?\]", text))
            resources = [k for k, count in enumerate(counts) for _ in range(count)]
            yield Instance(durations, resources), int(row["optimum"])
    with open(data / "pcmax/optima.csv") as file:
        for row in csv.DictReader(file):
            if row["m"] == "2":
                words = (data / "pcmax" / row["file"]).read_text().split()
                yield Instance([*map(int, words[4:-1])]), int(row["optimum"])
    for row in json.loads((data / "partition/partdata.json").read_text()):
        yield Instance(row["items"]), (sum(row["items"]) + row["exact_difference"]) // 2
