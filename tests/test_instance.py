import pickle
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from resched import InputError, Instance, fptas, lower_bound

from .oracles import assert_feasible, two_machine_optimum


@pytest.mark.parametrize(
    "bad",
    [-1, -0.5, float("nan"), float("inf"), "3", None, True, 1j, [1], Decimal("NaN"), pd.NA]
    + [Decimal("1e999999999"), Fraction(-1, 2), -(10**5000), np.timedelta64(1, "s")],
    ids=lambda value: type(value).__name__,
)
def test_a_bad_duration_names_its_job(bad):
    with pytest.raises(InputError, match=r'durations\[1\] \(job "b"\)'):
        Instance([1, bad, 2], names=list("abc"))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"resources": ["a"]}, "resources has 1 entries, but there are 2 jobs"),
        ({"names": ["a", "b", "c"]}, "names has 3"),
        ({"resources": "ab"}, "resources must be a list"),
        ({"resources": ["a", ["b", "c"]]}, r"resources\[1\].*only one resource"),
        ({"durations": {1, 2}}, "durations must be a list"),
        ({"durations": 3}, "durations must be a list"),
        ({"durations": np.ones((2, 2))}, "one dimension"),
        ({"durations": np.array([1, -2], np.int8)}, r"durations\[1\].*negative"),
        ({"durations": np.array(["1", "2"])}, "not a number"),
        ({"durations": np.ma.array([1, 2], mask=[0, 1])}, r"durations\[1\]"),
        ({"durations": [1e308, 1e308]}, "too large"),
        *(({"machines": m}, "machines must be") for m in (0, -1, 2.5, True, "2", None)),
    ],
)
def test_a_bad_argument_is_named(arguments, message):
    with pytest.raises(InputError, match=message):
        Instance(**({"durations": [1, 2]} | arguments))


def test_blank_labels_mean_no_resource_and_zero_is_a_label():
    labels = [None, "", float("nan"), pd.NA, pd.NaT, 0, "0", (1, 2)]
    assert Instance([1] * 8, labels).resources == (None,) * 5 + (0, "0", (1, 2))


@given(st.lists(st.integers(-5, 5) | st.integers(-(2**63), 2**63 - 1), max_size=12))
def test_arrays_and_lists_give_the_same_groups(labels):
    ones = [1] * len(labels)
    from_list, from_array = Instance(ones, labels), Instance(ones, np.array(labels, np.int64))
    assert from_array.resources == from_list.resources == tuple(labels)
    assert from_array.group.tolist() == from_list.group.tolist()


def test_pandas_columns_are_read_by_position():
    frame = pd.DataFrame(
        {"p": [3, 1, 2], "text": ["x", None, "x"], "number": [7, np.nan, 7]}, index=[9, 5, 0]
    )
    for column in (
        frame.text,
        frame.number,
        frame.text.astype("category"),
        frame.number.astype("Int64"),
    ):
        instance = Instance(frame.p.astype("Int64"), column, frame.index)
        assert instance.group.tolist() == [0, 1, 0]
        assert instance.durations.tolist() == [3, 1, 2] and instance.names == ("9", "5", "0")


@pytest.mark.parametrize("dtype", [np.int8, np.uint8, np.int64, np.uint64, np.float32, float])
def test_the_callers_arrays_are_neither_changed_nor_shared(dtype):
    durations, resources = np.array([120, 110, 100, 90], dtype), np.array([0, 0, 1, 2], dtype)
    instance = Instance(durations, resources)
    assert fptas(instance, 0.001).makespan == 230
    assert durations.tolist() == [120, 110, 100, 90] and resources.tolist() == [0, 0, 1, 2]
    durations[0] = resources[0] = 1
    assert instance.durations[0] == 120 and instance.resources[0] == 0


def test_instances_and_schedules_stay_immutable_through_pickle():
    schedule = pickle.loads(pickle.dumps(fptas(Instance([1.5, 2, 3], ["a", "a", None]), 0.1), 4))
    assert schedule.makespan == 3.5 and schedule.instance.resources == ("a", "a", None)
    for owner, name in [(schedule, "start"), (schedule.instance, "durations")]:
        with pytest.raises(ValueError, match="read-only"):
            getattr(owner, name)[0] = 9
        with pytest.raises(AttributeError):
            setattr(owner, name, None)


@pytest.mark.parametrize(
    ("durations", "total"),
    [
        ([0.1, 0.2], 0.3),
        ([Decimal("0.1"), Decimal("1e30"), 2], Decimal("1000000000000000000000000000002.1")),
        ([Fraction(1, 3), Fraction(1, 6), 0.1], Fraction(3, 5)),
        ([2**63, 2**63 + 1], 2**64 + 1),
        ([2**62, 2**62], 2**63),
        ([2**60 + 1, 0.5], Fraction(2**61 + 3, 2)),
    ],
)
def test_times_are_exact_and_of_the_kind_given(durations, total):
    schedule = fptas(Instance(durations, ["r"] * len(durations)), 0.1)
    assert_feasible(schedule)
    assert schedule.makespan == schedule.lower_bound == total
    assert type(schedule.makespan) is type(total)


@given(st.lists(st.floats(0, 1e300) | st.floats(1e-9, 1e9) | st.floats(0, 1e-300), max_size=7))
def test_bounds_on_the_grid_hold_for_the_floats_as_given(durations):
    instance = Instance(durations)
    schedule = fptas(instance, 1e-3)
    assert_feasible(schedule)
    if instance.clock.binary:
        assert lower_bound(instance) <= schedule.lower_bound <= two_machine_optimum(instance)
        for start, end, duration in zip(schedule.start, schedule.end, durations):
            assert Fraction(end) - Fraction(start) >= Fraction(duration)
    assert schedule.gap <= 1.001e-3


def test_the_lower_bound_is_unrounded():
    assert lower_bound(Instance([1, 1, 1])) == 1.5
    assert lower_bound(Instance([1, 1, 1, 1], machines=3)) == Fraction(4, 3)
    assert lower_bound(Instance([2**70 + 1] * 3)) == Fraction(3 * 2**70 + 3, 2)


def test_the_jupyter_table_is_short_and_escapes_names():
    html = fptas(Instance([1] * 500, names=["<b>"] * 500), 0.1)._repr_html_()
    assert "<b>" not in html and "&lt;b&gt;" in html and html.count("<tr>") == 14
