from dataclasses import replace
from fractions import Fraction
from itertools import combinations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from resched import InfeasibleSchedule, Instance, Schedule, verify

JOBS = Instance([2, 3, 4, 0], ["r", "r", None, "r"], list("abcz"))
GOOD = Schedule(JOBS, [0, 1, 0, 0], [0, 2, 2, 1], [2, 5, 6, 1])


def test_touching_jobs_and_a_zero_job_inside_another_are_feasible():
    assert verify(GOOD) is None


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"machine": [0, 0, 0, 0]}, '"b".*"c".*overlap on machine 1'),
        ({"start": [0, 1, 2, 1], "end": [2, 4, 6, 1]}, '"a".*"b".*both hold resource "r"'),
        ({"machine": [0, 2, 0, 0]}, '"b".*machine 3'),
        ({"machine": [0, -1, 0, 0]}, '"b".*machine 0'),
        ({"machine": [0, 0.5, 0, 0]}, '"b".*machine 1.5'),
        ({"start": [-1, 2, 2, 1], "end": [1, 5, 6, 1]}, '"a".*before time 0'),
        ({"end": [2, 5, 5, 1]}, '"c".*duration, 4'),
        ({"end": [2, 5, 7, 1]}, '"c".*duration, 4'),
        ({"end": [2, 5, 6.000001, 1]}, '"c".*duration, 4'),
        ({"end": [2, 5, 6 - Fraction(1, 10**30), 1]}, '"c".*duration, 4'),
        ({"start": [0, np.nan, 2, 1]}, '"b".*not a finite number'),
        ({"start": [0, None, 2, 1]}, '"b".*not a finite number'),
        ({"start": [0, 2, 2]}, "3 entries for 4 jobs"),
        ({"start": [0, 2, np.nextafter(2, 0), 1]}, '"a".*"c".*overlap'),
    ],
)
def test_each_kind_of_fault_is_rejected_by_name(change, message):
    with pytest.raises(InfeasibleSchedule, match=message):
        verify(replace(GOOD, **change))


@pytest.mark.parametrize(("durations", "at"), [([1.5, 1.5], 1e16), ([1e-20, 1e-20, 1.0], 0.0)])
def test_jobs_that_take_time_cannot_share_an_instant(durations, at):
    end = [at, at, 1.0][: len(durations)]
    with pytest.raises(InfeasibleSchedule, match='"1".*does not run for its duration'):
        verify(Schedule(Instance(durations), [0] * len(end), [at] * len(end), end))


def test_one_tick_counts_among_huge_integers():
    big = 2**63
    with pytest.raises(InfeasibleSchedule, match="overlap"):
        verify(Schedule(Instance([big, 1]), [0, 0], [0, big - 1], [big, big]))


@given(st.lists(st.tuples(*(st.integers(0, k) for k in (3, 2, 1, 9))), min_size=1, max_size=6))
def test_verify_names_exactly_the_jobs_that_a_test_of_all_pairs_finds(rows):
    durations, resources, machine, start = map(np.array, zip(*rows))
    end = start + durations
    clashing = {
        job
        for i, j in combinations(range(len(rows)), 2)
        if (machine[i] == machine[j] or resources[i] == resources[j])
        and max(start[i], start[j]) < min(end[i], end[j])
        for job in (i, j)
    }
    try:
        message = verify(Schedule(Instance(durations, resources), machine, start, end)) or ""
    except InfeasibleSchedule as error:
        message = str(error)
    assert {job for job in range(len(rows)) if f'"{job + 1}" (' in message} == clashing
