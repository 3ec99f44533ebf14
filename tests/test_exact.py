"""The exact searches and the bounds behind solve, each against the set of all sums."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from resched.model.time import widen
from resched.search.bitset import bitset_subset, bundles
from resched.search.differencing import difference, near_subset
from resched.search.meet import all_sums, meet_in_the_middle
from resched.search.split_bounds import counting_bound, longest_job_bound, residue_ceiling

from .oracles import best_sum, weight_lists

shares = st.floats(0, 1.1)


def array(weights):
    return widen(np.array(weights, dtype=object))


@given(st.lists(st.integers(0, 300), max_size=14), st.integers(0, 2000))
def test_the_bitset_is_exact(weights, capacity):
    chosen = bitset_subset(weights, capacity)
    assert sum(weights[i] for i in set(chosen)) == best_sum(weights, capacity)


@given(weight_lists(14), shares)
def test_meeting_in_the_middle_is_exact(weights, share):
    capacity = min(int(sum(weights) * share), sum(weights))
    assert array(weights)[meet_in_the_middle(array(weights), capacity)].sum() == best_sum(
        weights, capacity
    )


@pytest.mark.parametrize(("n", "scale", "share"), [(40, 1, 0.5), (41, 1, 0.37), (32, 2**40, 0.5)])
def test_many_windows_agree_with_two_whole_halves(n, scale, share):
    weights = np.random.default_rng(n).integers(1, 2**46, n)
    halves = [np.zeros(1, np.int64)] * 2
    for i, weight in enumerate(weights):
        halves[i < 20] = np.concatenate([halves[i < 20], halves[i < 20] + weight])
    capacity = int(weights.sum() * share)
    xs, ys = np.sort(halves[0][halves[0] <= capacity]), np.sort(halves[1])
    best = int((xs + ys[ys.searchsorted(capacity - xs, "right") - 1]).max())
    scaled = array([int(weight) * scale for weight in weights])
    assert (
        scaled[meet_in_the_middle(scaled, capacity * scale)].sum()
        == best * scale
        < capacity * scale
    )


@given(st.lists(st.sampled_from([0, 3, 7, 50]), min_size=1, max_size=25), st.integers(0, 400))
def test_bundles_keep_the_sums(weights, capacity):
    ascending = np.sort(weights)
    bundled = np.add.reduceat(ascending, bundles(ascending)).tolist()
    assert best_sum(bundled, capacity) == best_sum(weights, capacity)


@given(weight_lists(30), shares, st.integers(1, 9))
def test_a_differenced_subset_fits(weights, share, keep):
    capacity = int(sum(weights) * share)
    assert array(weights)[near_subset(array(weights), capacity, keep)].sum() <= capacity


@given(weight_lists(30).filter(len), st.integers(1, 9), st.data())
def test_differencing_keeps_the_signed_totals(numbers, keep, data):
    odd = data.draw(st.lists(st.integers(0, len(numbers) - 1), max_size=3))
    few, index, sign = difference(numbers, keep, leftovers=odd)
    signed = np.array(numbers, object) * sign
    assert few.tolist() == [signed[index == k].sum() for k in range(min(keep, len(numbers)))]
    assert few.min() >= 0


@settings(max_examples=500)
@given(weight_lists(10).filter(len), st.integers(1, 9))
def test_no_bound_passes_the_optimum(weights, g):
    half = sum(weights) // 2
    light, descending = best_sum(weights, half), array(sorted(weights)[::-1])
    assert max(counting_bound(descending, 2), longest_job_bound(descending)) <= sum(weights) - light
    exceptions = descending[descending % g != 0]
    assert residue_ceiling(all_sums(exceptions, half), half, g)[0] >= light
