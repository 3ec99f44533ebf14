from itertools import combinations, count, product

from hypothesis import given, settings
from hypothesis import strategies as st

from resched import Instance
from resched.model.brute_force import brute_force

from .oracles import assert_honest, instances, two_machine_optimum


def optimum_on_the_clock(jobs, machines):
    """Try every whole start time, and count the jobs that run in each unit of time."""
    for limit in count():
        for starts in product(*(range(limit - p + 1) for p, _ in jobs)):
            moments = (
                [r for (p, r), s in zip(jobs, starts) if s <= t < s + p] for t in range(limit)
            )
            if all(
                len(running) <= machines and all(x != y for x, y in combinations(running, 2))
                for running in moments
            ):
                return limit


@settings(max_examples=60)
@given(st.lists(st.tuples(st.integers(0, 3), st.integers(0, 3)), max_size=5), st.integers(2, 3))
def test_brute_force_agrees_with_trying_every_start_time(jobs, machines):
    instance = Instance([p for p, _ in jobs], [r for _, r in jobs], machines=machines)
    schedule = brute_force(instance)
    assert schedule.optimal
    assert_honest(schedule, optimum_on_the_clock(jobs, machines))


@given(instances(max_size=6))
def test_on_two_machines_the_optimum_is_the_best_split_or_the_heaviest_group(instance):
    assert brute_force(instance).makespan == two_machine_optimum(instance)
