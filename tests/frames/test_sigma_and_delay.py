import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

import streamfilter as sf
from tests.frames.samples import COUNT, LIBRARIES, SIGMAS, SITES, TIMES, A, B, by_hand

FIELDS = ["lower", "upper", "rate", "rate_lower", "rate_upper"]


def test_the_deviations_matter_in_these_tests():
    assert not np.array_equal(by_hand(A), by_hand(A, sigmas=SIGMAS))


@pytest.mark.parametrize("count", [0, 1, 3, 4, 5, COUNT])
def test_with_a_delay_each_row_has_its_own_estimate(count):
    f = sf.Filter(delay=4)
    expected = [*[f.update(x) for x in A[:count]][4:], *f.flush()]
    assert_array_equal(sf.denoise(A[:count], delay=4), expected)


def test_a_delay_runs_on_through_a_long_series():
    readings = np.random.default_rng(0).normal(size=9000)
    assert_array_equal(sf.denoise(readings, delay=32), by_hand(readings, delay=32))


@LIBRARIES
def test_groups_with_a_delay_deviations_and_every_field(table):
    data = table({"time": TIMES, "site": SITES, "a": A, "error": SIGMAS})
    result = sf.denoise(data, by="site", sigma="error", delay=3, interval=0.9, rate=True)
    assert list(getattr(result, "column_names", result.columns))[4:] == [f"a_{f}" for f in FIELDS]
    assert_array_equal(result["error"], SIGMAS)
    for name, field in [("a", "value"), *((f"a_{field}", field) for field in FIELDS)]:
        assert_array_equal(result[name], by_hand(A, TIMES, SIGMAS, field, SITES, delay=3))


@pytest.mark.parametrize("estimate", [sf.denoise, sf.smooth])
def test_a_series_with_an_interval_and_a_rate_has_four_items(estimate):
    table = estimate(pd.DataFrame({"a": A}), interval=0.9, rate=True)
    assert_array_equal(estimate(A, interval=0.9, rate=True), table.iloc[:, :4].T)


@pytest.mark.parametrize("estimate", [sf.denoise, sf.smooth])
def test_each_way_to_give_deviations(estimate):
    weighed, plain = estimate(A, sigma=SIGMAS), estimate(B)
    assert not np.array_equal(weighed, estimate(A))
    table, usual = pd.DataFrame({"a": A, "b": B}), np.full(COUNT, np.nan)
    for data, sigma in [
        (table.assign(s=SIGMAS), {"a": "s"}),
        (table.assign(s=SIGMAS), {None: "s", "b": None}),
        (table, {"a": SIGMAS}),
        (table, pd.DataFrame({"b": usual, "a": SIGMAS})),
        (table, np.column_stack([SIGMAS, usual])),
    ]:
        assert_array_equal(estimate(data, sigma=sigma)[["a", "b"]].T, [weighed, plain])
    assert_array_equal(estimate(table, sigma=SIGMAS)["a"], weighed)
    assert_array_equal(estimate(table, sigma=2)["a"], estimate(A, sigma=2.0))
    assert_array_equal(estimate(np.column_stack([A, SIGMAS]), sigma=1).T, [weighed, SIGMAS])


def test_an_array_of_deviations_is_matched_to_the_chosen_columns():
    data = np.column_stack([B, A])
    for sigma in (np.column_stack([np.ones(COUNT), SIGMAS]), SIGMAS[:, None]):
        assert_array_equal(sf.denoise(data, columns=1, sigma=sigma)[:, 1], by_hand(A, None, SIGMAS))


def test_an_infinite_deviation_is_a_missing_reading():
    is_lost = np.arange(COUNT) % 7 == 3
    result = sf.denoise(A, sigma=np.where(is_lost, np.inf, np.nan))
    assert_array_equal(result, by_hand(np.where(is_lost, np.nan, A)))


TABLE = pd.DataFrame({"site": SITES, "a": A, "s": np.where(np.arange(COUNT) == 17, 0, SIGMAS)})


@pytest.mark.parametrize(
    ("estimate", "arguments", "words"),
    [
        (sf.denoise, {"sigma": "s", "by": "site"}, r"data\['s'\]\[17\] is 0"),
        (sf.smooth, {"sigma": -SIGMAS}, r"sigma\[0\] is -"),
        (sf.denoise, {"sigma": SIGMAS[:9]}, "each of the 200 rows, not 9"),
        (sf.denoise, {"sigma": "z"}, "sigma names 'z'"),
        (sf.denoise, {"sigma": {"z": "s"}}, "sigma is for 'z'"),
        (sf.denoise, {"sigma": np.ones((COUNT, 5))}, "sigma has 5 columns"),
        (sf.denoise, {"delay": 33}, "delay must be from 0 to 32"),
        (sf.smooth, {"delay": 2}, "leave out delay"),
    ],
)
def test_mistakes_are_named(estimate, arguments, words):
    with pytest.raises(ValueError, match=words):
        estimate(TABLE, **arguments)
