import pickle
import sys
from datetime import timedelta
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from hypothesis import given
from hypothesis import strategies as st

from resched import InputError, InputWarning, Instance, Schedule, fptas, lower_bound, solve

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
        ({"resources": ["a", [["b"]]]}, r"resources\[1\].*must not be lists"),
        ({"durations": {1, 2}}, "durations must be a list"),
        ({"resources": {"1": "a"}}, "unless durations is a mapping"),
        ({"durations": {"a": 1}, "resources": {"A": "x"}}, 'the job "A", which is not a key'),
        ({"durations": {"a": 1}, "names": ["b"]}, "leave names out"),
        ({"durations": {"a": 1, "b": -1}}, 'job "b".*negative'),
        ({"durations": pa.array([1, None])}, r"durations\[1\]"),
        ({"durations": pl.Series([1, None])}, r"durations\[1\]"),
        ({"durations": pl.DataFrame({"a": [1], "b": [2]})}, "one dimension"),
        ({"durations": [timedelta(1)], "unit": "weeks"}, "one of ms, s, min, h, d"),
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


def test_mappings_and_their_views():
    times, needs = {"a": 3, "b": 1, 7: 2}, {7: "db", "a": "db"}
    for jobs in (
        Instance(times, needs),
        Instance(times.items(), needs.items()),
        Instance(times, ["db", None, "db"]),
        Instance(times.values(), map(needs.get, times), times.keys()),
    ):
        assert jobs.names == ("a", "b", "7") and jobs.durations.tolist() == [3, 1, 2]
        assert jobs.resources == ("db", None, "db")


COLUMN_MAKERS = [
    pa.array,
    lambda values: pa.chunked_array([pa.array(values)[:1], pa.array(values)[1:]]),
    lambda values: pa.array(values).dictionary_encode(),
    lambda values: pd.Series(pd.arrays.ArrowExtensionArray(pa.array(values))),
    pl.Series,
]


@pytest.mark.parametrize("column", COLUMN_MAKERS)
@pytest.mark.parametrize("label", ["db", 2**60 + 1])
@pytest.mark.parametrize("durations", [[3, 1, 2], [0.1, 0.2, 0.3], [Decimal("1.5")] * 3])
def test_arrow_and_polars_columns_and_their_nulls(column, label, durations):
    jobs = Instance(column(durations), column([None, label, None]), column(["a", "b", "c"]))
    assert jobs.durations.tolist() == durations and jobs.names == ("a", "b", "c")
    assert jobs.resources == (None, label, None)


@pytest.mark.parametrize("column", [list, np.array, pd.Series, pd.to_timedelta, *COLUMN_MAKERS])
def test_timedeltas_are_seconds_and_none_may_be_missing(column):
    jobs = Instance(column([timedelta(hours=26), timedelta(milliseconds=100)]))
    assert (jobs.durations.tolist(), jobs.unit) == ([93600, 0.1], "s")
    with pytest.raises(InputError, match=r"durations\[1\].*is missing"):
        Instance(column([timedelta(1), None]))


@given(
    st.lists(
        st.integers(0, 2**62) | st.integers(0, 99).map((10**9).__mul__), min_size=1, max_size=4
    ),
    st.sampled_from([np.array, list, pd.Series, pa.array, pl.Series, lambda a: [*pd.Series(a)]]),
    st.sampled_from([("ms", 10**6), ("s", 10**9), ("min", 60 * 10**9), ("d", 86400 * 10**9)]),
)
def test_timedeltas_are_exact_to_the_nanosecond(counts, column, unit):
    jobs = Instance(column(np.array(counts, "m8[ns]")), unit=unit[0])
    assert [ticks * jobs.clock.tick * unit[1] for ticks in jobs.ticks.tolist()] == counts


@pytest.mark.parametrize(
    ("durations", "message"),
    [
        ([timedelta(1), 5], "one kind"),
        ([5, timedelta(1)], "one kind"),
        ([timedelta(1), pd.NaT], "missing"),
        ([timedelta(1), timedelta(-1)], "negative"),
        ([timedelta(1), np.timedelta64(1, "M")], "no fixed length"),
    ],
)
def test_a_bad_timedelta_names_its_job(durations, message):
    with pytest.raises(InputError, match=rf"durations\[1\].*{message}"):
        Instance(durations)


def test_one_index_in_two_orders_is_pointed_out():
    times, needs = pd.Series({"a": 1, "b": 2}), pd.Series({"b": "x", "a": "y"})
    for durations in (times, times.to_dict()):
        with pytest.warns(InputWarning, match=r"resources.reindex\(durations.keys\(\)\)"):
            assert Instance(durations, needs).resources == ("x", "y")
        assert Instance(durations, needs.reindex(durations.keys())).resources == ("y", "x")
    assert Instance(times, needs.reset_index(drop=True)).resources == ("x", "y")


@pytest.mark.parametrize(
    "labels",
    [
        [("a", "b"), ("a",), ("b",)],
        ["a", ("a", "b")],
        [frozenset("ab"), frozenset("bc")],
        [(), ("a",)],
    ],
)
def test_labels_that_look_like_several_resources_stay_labels_with_a_warning(labels):
    with pytest.warns(InputWarning, match="is one resource"):
        assert Instance([1] * len(labels), labels).labels == tuple(labels)


def test_other_tuples_give_no_warning():
    labels = [("oven", 1), ("oven", 2), ("a", "b"), ("a", "b"), ("c", "c")]
    assert len(Instance([1] * 5, labels).labels) == 4


def test_rows_are_plain_values_by_machine_and_start():
    jobs = Instance({"a": 2, "b": 1, "c": 3, "d": 0}, {"b": 7})
    schedule = Schedule(jobs, [1, 0, 0, 0], [0, 3, 0, 0], [2, 4, 3, 0])
    rows = [("d", 1, 0, 0, 0, None), ("c", 1, 0, 3, 3, None), ("b", 1, 3, 4, 1, 7)]
    rows.append(("a", 2, 0, 2, 2, None))
    assert repr([*map(tuple, schedule.rows())]) == repr(rows)
    frame = schedule.to_pandas()
    assert repr([*frame.itertuples(index=False, name=None)]) == repr(rows)
    assert " ".join(frame.columns) == "job machine start end duration resource"
    assert schedule.rows()[0]._fields == tuple(frame.columns)
    assert solve(Instance([])).to_pandas().shape == (0, 6)


def test_to_pandas_says_what_is_missing(monkeypatch):
    monkeypatch.setitem(sys.modules, "pandas", None)
    with pytest.raises(ImportError, match="pip install pandas"):
        solve(Instance([1])).to_pandas()
