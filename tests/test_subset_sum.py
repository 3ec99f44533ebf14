import random
from collections import Counter
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from resched import InputError, subset_sum
from resched.paper.kept_sums import recover
from resched.paper.stages import plain_theorem1
from resched.paper.subset_sum import good_subset, theorem1, thin_bands

from .oracles import best_sum, epsilons, weight_lists


@given(weight_lists(), st.integers(0, 110), epsilons)
def test_the_plain_and_the_refined_scheme_keep_one_guarantee(weights, percent, eps):
    c, array = Fraction(sum(weights) * percent, 100), np.array(weights, dtype=object)
    for chosen in (plain_theorem1(array, c, eps), theorem1(array, c, eps).chosen):
        total = sum(weights[j] for j in set(chosen))
        assert total == best_sum(weights, c) or (1 - eps) * c <= total <= c


def test_theorem_1_in_both_cases():
    reached = Counter()

    @settings(max_examples=1000)
    @given(weight_lists(), st.integers(0, 110), epsilons)
    def holds(weights, percent, eps):
        capacity = Fraction(sum(weights) * percent, 100)
        subset, optimum = subset_sum(weights, capacity, eps), best_sum(weights, capacity)
        assert subset.chosen.tolist() == sorted(set(subset.chosen.tolist()))
        assert subset.total == sum(weights[j] for j in subset.chosen) <= capacity
        case = "a" if subset.total < (1 - eps) * capacity else "b"
        assert subset.optimal or case == "b"
        assert not subset.optimal or subset.total == optimum
        reached[case, subset.total == optimum] += 1

    holds()
    assert min(reached["a", True], reached["b", True], reached["b", False]) >= 50


@settings(max_examples=600)
@given(weight_lists(), st.integers(0, 100), st.integers(2, 60))
def test_halving_alone_is_good_without_the_greedy_shortcut(weights, percent, intervals):
    capacity = sum(weights) * percent // 100
    width = capacity // intervals + 1
    array = np.array(weights, dtype=object)
    total = array[recover(array, capacity, width)].sum()
    assert min(best_sum(weights, capacity), capacity - width + 1) <= total <= capacity


@given(st.lists(st.integers(21, 130), min_size=12, max_size=60), st.integers(130, 200))
def test_thinning_the_bands_leaves_a_good_sum(weights, capacity):
    kept = [weights[j] for j in thin_bands(np.array(weights), capacity, 20)]
    assert best_sum(kept, capacity) >= min(best_sum(weights, capacity), capacity - 19)
    for band, size in Counter(w // 20 for w in kept).items():
        assert size <= 2 * (capacity // (20 * band))


def test_the_dynamic_program_does_a_bounded_number_of_steps_however_many_weights():
    steps = []
    weights = np.random.default_rng(0).integers(350_000, 450_000, 100_000)
    subset = good_subset(weights, 10**6, 10**4, steps.append)
    assert subset.optimal and subset.total == np.sort(weights)[-2:].sum()
    assert 0 < len(steps) < 200 and max(steps) <= 2 * 101


def test_work_is_linear_in_weights_times_intervals():
    steps, rng = [], np.random.default_rng(1)
    weights = 10**6 * rng.integers(500, 1000, 1024)
    capacity = int(weights.sum()) // 2
    recover(weights, capacity, capacity // 2000, steps.append)
    assert 0 < sum(steps) <= 4 * 1024 * 2001


def test_floats_are_not_rounded():
    assert subset_sum([0.1, 0.2, 0.25], 0.3, 1e-9).total == 0.3
    third = 1 / 3
    subset = subset_sum([1e6 * np.pi, third, third], 2 * third, 1e-30)
    assert subset.chosen.tolist() == [1, 2] and subset.optimal


def test_an_eps_past_the_memory_limit_is_refused_with_one_that_fits():
    rng = random.Random(0)
    weights = [rng.getrandbits(48) for _ in range(100)]
    with pytest.raises(InputError, match=r"eps is too small.*2 GiB; eps=2e-07 or more"):
        subset_sum(weights, sum(weights) // 2, 1e-12)
    assert subset_sum(weights[:12], 2**49, 1e-30).total == best_sum(weights[:12], 2**49)


@pytest.mark.parametrize(
    ("weights", "capacity", "message"),
    [([1, -1], 3, r"weights\[1\]"), ([1], -3, "capacity"), ([1], float("nan"), "capacity")],
)
def test_bad_arguments_are_named(weights, capacity, message):
    with pytest.raises(InputError, match=message):
        subset_sum(weights, capacity, 0.1)
