from datetime import timedelta

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

import streamfilter as sf
from streamfilter.recordings import RecordingWarning
from tests.frames.samples import COUNT, DATES, LIBRARIES, SHUFFLED, SIGMAS, SITES, TIMES, A, by_hand

pytestmark = pytest.mark.filterwarnings("error::streamfilter.recordings.RecordingWarning")
ORDERS = pytest.mark.parametrize("order", [np.arange(COUNT)[::-1], SHUFFLED], ids=["back", "mixed"])
TEXTS = np.datetime_as_string(DATES, "s").tolist()


@ORDERS
@pytest.mark.parametrize("estimate", [sf.denoise, sf.smooth])
def test_rows_out_of_order_get_the_estimates_of_the_sorted_rows(estimate, order):
    expected = estimate(A, TIMES, by=SITES, sigma=SIGMAS, rate=True)
    result = estimate(A[order], TIMES[order], by=SITES[order], sigma=SIGMAS[order], rate=True)
    assert_array_equal(result, np.array(expected)[:, order])


def test_newest_first_rows_that_share_a_time_or_have_none_are_reversed_too():
    times = np.where(np.arange(COUNT) % 9 == 4, np.nan, TIMES // 30)
    assert_array_equal(sf.denoise(A[::-1], times[::-1])[::-1], by_hand(A, times))


def test_a_clock_that_is_set_back_once_keeps_the_order():
    times = TIMES - 600 * (np.arange(COUNT) > 100)
    assert_array_equal(sf.denoise(A, times), by_hand(A, times))


def test_times_that_start_again_and_again_keep_the_order_with_a_warning():
    with pytest.warns(RecordingWarning, match="goes back at 3 of the rows") as caught:
        assert_array_equal(sf.denoise(A, np.arange(COUNT) % 50), by_hand(A, np.arange(COUNT) % 50))
    assert caught[0].filename == __file__


@LIBRARIES
@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("time", TIMES),
        ("t", TIMES),
        ("timestamp", 1_700_000_000 + TIMES.astype(int)),
        ("when", TEXTS),
        ("since", TIMES.astype("m8[s]").astype("m8[us]")),
    ],
)
def test_times_are_found_and_may_be_named(table, name, values):
    data = table({"a": A, name: values})
    for result in (sf.denoise(data, rate=True), sf.denoise(data, name, rate=True)):
        assert_array_equal(result["a_rate"], by_hand(A, TIMES, field="rate"))
        assert result[name].equals(data[name])


def test_sorting_by_numbers_that_were_only_guessed_to_be_times_is_pointed_out():
    data, expected = pd.DataFrame({"time": TIMES, "a": A}).iloc[SHUFFLED], by_hand(A, TIMES)
    with pytest.warns(RecordingWarning, match="sorted by it: name it in t"):
        assert_array_equal(sf.denoise(data)["a"], expected[SHUFFLED])
    assert_array_equal(sf.denoise(data, "time")["a"], expected[SHUFFLED])


def test_times_may_be_passed_as_text():
    assert_array_equal(sf.denoise(A, TEXTS), by_hand(A, TIMES))


@pytest.mark.parametrize("times", [{"time": TIMES}, {"when": DATES}])
def test_a_level_of_an_index_gives_the_times(times):
    data = pd.DataFrame({"site": "east", **times, "a": A}).set_index(["site", *times])
    assert_array_equal([sf.denoise(data)["a"], sf.denoise(data["a"])], [by_hand(A, TIMES)] * 2)


def test_text_that_is_no_time_and_ambiguous_dates_are_pointed_out():
    with pytest.warns(RecordingWarning, match="when has no time in row 5"):
        sf.denoise(pd.DataFrame({"when": [*TEXTS[:5], "soon", *TEXTS[6:]], "a": A}))
    with pytest.warns(RecordingWarning, match="'day' are ambiguous"):
        sf.denoise(pd.DataFrame({"day": ["01/02/2024"], "a": [1.5]}))


@pytest.mark.parametrize("estimate", [sf.denoise, sf.smooth])
@pytest.mark.parametrize(
    "duration",
    ["2min", "120 s", timedelta(minutes=2), np.timedelta64(2, "m"), pd.Timedelta("2min")],
)
def test_a_timescale_may_be_a_duration(estimate, duration):
    assert_array_equal(estimate(A, DATES, timescale=duration), estimate(A, DATES, timescale=12))


def test_a_duration_follows_each_sensors_pace_and_the_unit_of_its_times():
    steps = np.arange(100)
    data = pd.DataFrame({"time_ms": [*100 * steps, *500 * steps], "k": [*"x" * 100, *"y" * 100]})
    result = sf.denoise(data.assign(a=A, b=A), by="k", timescale={"a": "2s", None: 3})
    expected = [
        *by_hand(A[:100], 100 * steps, timescale=20),
        *by_hand(A[100:], 500 * steps, timescale=4),
    ]
    assert_array_equal(result["a"], expected)
    assert_array_equal(result["b"][:100], by_hand(A[:100], 100 * steps, timescale=3))


def test_a_duration_is_refused_where_it_cannot_be_counted():
    for data in (A, pd.DataFrame({"row": range(COUNT), "a": A})):
        with pytest.raises(ValueError, match="there are no times"):
            sf.denoise(data, timescale="5min")
    with pytest.raises(ValueError, match=r"such as 20ms.*not '5m'"):
        sf.denoise(A, TIMES, timescale="5m")
    with pytest.raises(ValueError, match="leave out one of the two"):
        sf.smooth(A, TIMES, timescale="5min", noise="gaussian:1")
    with pytest.raises(TypeError, match="count it in readings"):
        sf.Filter(timescale="5min")
