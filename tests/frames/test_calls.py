import datetime
import os
import threading

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from numpy.testing import assert_array_equal

import streamfilter as sf
from streamfilter.noise import Gamma, Poisson

COUNT = 300
RNG = np.random.default_rng(0)
A, B = (10 + np.sin(np.arange(COUNT) / 20) + RNG.normal(0, 0.3, COUNT) for _ in range(2))
# The gap makes the result depend on whether the times were used.
SECONDS = np.arange(COUNT) + 5000 * (np.arange(COUNT) > 200)
DATES = np.datetime64("2024-03-01", "us") + SECONDS.astype("m8[s]")
SITES = RNG.choice(["east", "west"], COUNT)
LIBRARIES = pytest.mark.parametrize("table", [pd.DataFrame, pl.DataFrame, pa.table])


def run(readings, times=None, **options):
    return sf.Filter(**options).run(readings, times)


def run_by(keys, readings, times=None):
    expected = np.empty(COUNT)
    for key in set(keys):
        own = np.array([key == other for other in keys])
        expected[own] = run(readings[own], None if times is None else times[own])
    return expected


def test_the_times_matter_in_these_tests():
    assert not np.array_equal(run(A), run(A, SECONDS))


@pytest.mark.parametrize("kind", [list, np.array, pd.Series, pl.Series])
def test_one_series_comes_back_as_it_came_and_nothing_is_kept(kind):
    data = kind(A.tolist())
    for _ in range(2):
        result = sf.denoise(data)
        assert type(result) is type(data)
        assert_array_equal(result, run(A))
    assert_array_equal(data, A)
    assert_array_equal(sf.denoise(data, kind(SECONDS.tolist())), run(A, SECONDS))
    assert_array_equal(sf.denoise(data, by=SITES), run_by(SITES, A))


@pytest.mark.parametrize("kind", [list, np.array, pd.Series, pl.Series])
def test_an_interval_of_one_series_is_three_of_its_kind(kind):
    trace, data = sf.Filter().trace(A, level=0.8), kind(A.tolist())
    result = sf.denoise(data, interval=0.8)
    assert [type(part) for part in result] == [type(data)] * 3
    assert_array_equal(result, [trace.value, trace.lower, trace.upper])


def test_a_series_keeps_its_name_and_its_index_gives_the_times():
    series = pd.Series(A, pd.DatetimeIndex(DATES, tz="Asia/Tokyo"), name=("a", 1))
    pd.testing.assert_series_equal(sf.denoise(series), run(series), check_exact=True)
    assert sf.denoise(pl.Series("a", A)).name == "a"


@pytest.mark.parametrize("kind", [np.array, np.ndarray.tolist])
def test_two_dimensions(kind):
    data = kind(np.column_stack([A, B]))
    assert type(sf.denoise(data)) is type(data)
    assert_array_equal(sf.denoise(data), np.column_stack([run(A), run(B)]))
    assert_array_equal(sf.denoise(data, columns=1), np.column_stack([A, run(B)]))
    _, _, upper = sf.denoise(data, interval=0.9)
    assert_array_equal(np.array(upper)[:, 1], sf.Filter().trace(B).upper)
    timed = sf.denoise(kind(np.column_stack([SECONDS, A])), t=0)
    assert_array_equal(timed, np.column_stack([SECONDS, run(A, SECONDS)]))


@LIBRARIES
def test_a_table_keeps_all_but_its_numbers_and_a_sole_date_column_gives_the_times(table):
    counts = RNG.poisson(5, COUNT)
    data = table({"a": A, "when": DATES, "site": SITES, "on": A > 10, "counts": counts})
    result = sf.denoise(data)
    expected = table(
        {
            "a": run(A, DATES),
            "when": DATES,
            "site": SITES,
            "on": A > 10,
            "counts": run(counts, DATES),
        }
    )
    assert type(result) is type(data)
    assert result.equals(expected)
    assert_array_equal(data["a"], A)


@LIBRARIES
def test_times_keys_and_columns_by_name(table):
    floor = RNG.integers(2, size=COUNT)
    data = table({"clock": SECONDS, "site": SITES, "floor": floor, "a": A, "b": B})
    result = sf.denoise(data, "clock", by=["site", "floor"])
    keys = list(zip(SITES, floor, strict=True))
    assert_array_equal(result["b"], run_by(keys, B, SECONDS))
    assert_array_equal([result["clock"], result["floor"]], [SECONDS, floor])
    only_a = sf.denoise(data, SECONDS.tolist(), by=SITES.tolist(), columns="a")
    assert_array_equal([only_a["a"], only_a["b"]], [run_by(SITES, A, SECONDS), B])


@LIBRARIES
def test_numbers_that_are_named_as_times_are_the_times(table):
    result = sf.denoise(table({"Time (s)": SECONDS, "response_time": A}))
    assert_array_equal([result["Time (s)"], result["response_time"]], [SECONDS, run(A, SECONDS)])


def test_of_two_date_columns_the_one_that_varies_gives_the_times():
    data = pd.DataFrame({"day": DATES.astype("M8[D]"), "when": DATES, "a": A})
    assert_array_equal(sf.denoise(data)["a"], run(A, DATES))
    assert_array_equal(sf.denoise(data, by="day")["a"], run(A, DATES))


@LIBRARIES
def test_an_interval_adds_two_columns_for_each(table):
    result = sf.denoise(table({"a": A, "b": B}), interval=0.9)
    trace = sf.Filter().trace(B)
    names = getattr(result, "column_names", result.columns)
    assert list(names) == ["a", "b", "a_lower", "a_upper", "b_lower", "b_upper"]
    assert_array_equal([result["b_lower"], result["b_upper"]], [trace.lower, trace.upper])


@pytest.mark.parametrize(
    "labels", [[7, 0], ["a", "b"], pd.MultiIndex.from_tuples([("x", "a"), ("x", "b")])]
)
def test_pandas_keeps_any_labels_and_a_shuffled_repeating_index(labels):
    index = pd.Index(RNG.integers(50, size=COUNT), name="row")
    data = pd.DataFrame(np.column_stack([A, B]), index, labels)
    data.attrs["unit"] = "V"
    expected = pd.DataFrame(np.column_stack([run(A), run(B)]), index, labels)
    pd.testing.assert_frame_equal(sf.denoise(data), expected, check_exact=True)
    assert sf.denoise(data).attrs == {"unit": "V"}
    bounded = sf.denoise(data, columns=labels[1], interval=0.9)
    assert_array_equal(bounded.iloc[:, [0, 3]].T, [A, sf.Filter().trace(B).upper])


def test_the_levels_of_an_index_may_be_named():
    data = pd.DataFrame({"site": SITES, "when": DATES, "a": A}).set_index(["site", "when"])
    assert_array_equal(sf.denoise(data, "when", by="site")["a"], run_by(SITES, A, DATES))


def test_groupby_transform_and_pipe():
    data = pd.DataFrame({"site": SITES, "a": A, "b": B}, DATES)
    expected = run_by(SITES, A, DATES)
    assert_array_equal(data.groupby("site")["a"].transform(sf.denoise), expected)
    assert_array_equal(data.groupby("site").transform(sf.denoise)["a"], expected)
    assert_array_equal(data.pipe(sf.denoise, by="site")["a"], expected)
    each = pl.col("a").map_batches(sf.denoise, return_dtype=pl.Float64).over("site")
    assert_array_equal(pl.DataFrame({"site": SITES, "a": A}).select(each)["a"], run_by(SITES, A))


@pytest.mark.parametrize(
    "kind", [list, lambda x: pd.Series(x, dtype="Int64"), lambda x: pd.Series(x), pl.Series]
)
def test_missing_readings_are_filled(kind):
    readings = [None, 4, 6, None, 5]
    assert_array_equal(np.array(sf.denoise(kind(readings)), float), run(readings))


def test_polars_gets_a_null_before_the_first_reading():
    assert sf.denoise(pl.DataFrame({"a": [None, 4.0]}))["a"].to_list() == [None, 4.0]


@pytest.mark.parametrize("table", [pd.DataFrame, pl.DataFrame])
@pytest.mark.parametrize("present", ["east", 1.5, datetime.date(2024, 1, 1)])
def test_rows_with_no_key_are_one_group(table, present):
    keys = [present if site == "east" else None for site in SITES]
    assert_array_equal(sf.denoise(table({"key": keys, "a": A}), by="key")["a"], run_by(SITES, A))


def test_options_may_differ_by_column_and_may_choose_the_papers_filter():
    data = pd.DataFrame({"a": A, "b": B})
    result = sf.denoise(data, window={"a": 16}, outliers="reject")
    assert_array_equal(result["a"], run(A, window=16, outliers="reject"))
    assert_array_equal(result["b"], run(B, outliers="reject"))
    paper = sf.denoise(data, method="paper", noise=Gamma(900), lags=2)
    assert_array_equal(paper["b"], sf.GammaKernelFilter(Gamma(900), lags=2).run(B))


def test_nothing_gives_nothing():
    assert sf.denoise([]) == []
    assert sf.denoise(pd.DataFrame({"site": SITES, "a": A})[:0], by="site").shape == (0, 2)


def test_series_are_estimated_at_the_same_time(monkeypatch):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(4), raising=False)
    all_four = threading.Barrier(4, timeout=60)

    def nudge(self, readings, times, sigma):
        all_four.wait()
        return readings + 0.01

    monkeypatch.setattr(sf.Filter, "run", nudge)
    data = np.column_stack([A, B])
    assert_array_equal(sf.denoise(data, by=SITES), data + 0.01)


TABLE = pd.DataFrame({"site": SITES, "level": A, "level_lower": -B})


@pytest.mark.parametrize(
    ("data", "arguments", "error", "words"),
    [
        (TABLE, {"columns": "levle"}, ValueError, "did you mean 'level'"),
        (TABLE, {"by": ["site", "x"]}, ValueError, "by names 'x'"),
        (TABLE, {"t": "when"}, ValueError, "t names 'when'"),
        (TABLE, {"t": "site"}, TypeError, "parse text first"),
        (TABLE, {"by": SITES[:9]}, ValueError, "each of the 300 rows, not 9"),
        (TABLE, {"columns": "site"}, TypeError, r"data\['site'\]\[0\] is the text"),
        (TABLE, {"columns": "level", "t": "level"}, ValueError, "holds the times"),
        (TABLE, {"window": {"levle": 8}}, ValueError, "an option is for 'levle'"),
        (TABLE, {"interval": 0.9}, ValueError, "already has a column 'level_lower'"),
        (TABLE, {"noise": Poisson()}, ValueError, r"data\['level_lower'\]\[0\] is -"),
        (TABLE[["site"]], {}, ValueError, "no column of numbers"),
        (TABLE[["level", "level"]], {}, ValueError, "unique column names"),
        (pl.LazyFrame({"a": A}), {}, TypeError, "collect it"),
        (A, {"t": "when"}, ValueError, "one series"),
        (A, {"interval": 90}, ValueError, "between 0 and 1"),
        (A, {"windw": 8}, TypeError, "no option 'windw'"),
        ([[1, 2], [3]], {}, ValueError, "equal lengths"),
        (np.zeros((2, 2, 2)), {}, ValueError, "shape"),
        ("log.csv", {}, TypeError, "data must be a sequence"),
    ],
)
def test_mistakes_are_named(data, arguments, error, words):
    with pytest.raises(error, match=words):
        sf.denoise(data, **arguments)


def test_the_rate_follows_the_bounds_and_needs_a_free_name():
    trace = sf.Filter().trace(A, SECONDS, 0.8)
    expected = [trace.value, trace.lower, trace.upper, trace.rate]
    assert_array_equal(sf.denoise(A, DATES, interval=0.8, rate=True), expected)
    with pytest.raises(ValueError, match="already has a column 'a_rate'"):
        sf.denoise(pd.DataFrame({"a": A, "a_rate": B}), rate=True)
