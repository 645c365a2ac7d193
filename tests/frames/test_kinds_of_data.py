import threading
from decimal import Decimal

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import xarray as xr
from numpy.testing import assert_array_equal

import streamfilter as sf
from streamfilter._inputs import threads
from streamfilter.noise import Gaussian
from streamfilter.recordings import RecordingWarning
from tests.frames.samples import COUNT, DATES, LIBRARIES, SIGMAS, TIMES, A, B, by_hand

WHOLE = (100 * A).astype(int)


@pytest.mark.parametrize(
    "column", [list(map(Decimal, A)), pd.Series(A, dtype=object), pd.arrays.SparseArray(A)]
)
def test_numbers_of_any_type_are_denoised(column):
    assert_array_equal(sf.denoise(pd.DataFrame({"b": B, "a": column}))["a"], by_hand(A))


def test_wide_integers_and_record_batches():
    wide = pl.Series("a", WHOLE, pl.Int128)
    assert_array_equal([sf.denoise(wide), sf.denoise(wide.to_frame())["a"]], [by_hand(WHOLE)] * 2)
    result = sf.denoise(pa.record_batch({"time": TIMES, "a": A}))
    assert result.equals(pa.record_batch({"time": TIMES, "a": by_hand(A, TIMES)}))


@LIBRARIES
def test_numbers_as_text_stay_with_a_warning(table):
    data = table({"b": B, "a": list(map(str, A))})
    with pytest.warns(RecordingWarning, match="'a' is left as it is, since it holds text"):
        assert sf.denoise(data)["a"].equals(data["a"])


def test_labels_and_flags_stay_unless_they_are_named_or_alone():
    labels = {"sensor_id": WHOLE, "status": WHOLE % 3, "grade": pd.Categorical(WHOLE)}
    data = pd.DataFrame({"a": A, **labels})
    pd.testing.assert_frame_equal(sf.denoise(data), data.assign(a=by_hand(A)))
    for result in (sf.denoise(data, columns="sensor_id"), sf.denoise(data[["sensor_id"]])):
        assert_array_equal(result["sensor_id"], by_hand(WHOLE))


def test_a_column_with_no_reading_still_gets_its_added_columns():
    result = sf.denoise(pd.DataFrame({"a": A, "dead": np.nan}), rate=True)
    assert list(result) == ["a", "dead", "a_rate", "dead_rate"]


@pytest.mark.parametrize("axis", [0, 1, 2, -1])
def test_time_may_be_any_axis(axis):
    def cube(first, second):
        return np.moveaxis(np.array([[first, second]] * 3), -1, axis)

    sigmas = cube(SIGMAS, np.full(COUNT, np.nan))
    values, rates = sf.denoise(cube(A, B), TIMES, axis=axis, sigma=sigmas, rate=True)
    for result, field in ((values, "value"), (rates, "rate")):
        expected = cube(by_hand(A, TIMES, SIGMAS, field), by_hand(B, TIMES, None, field))
        assert_array_equal(result, expected)


def test_lists_and_one_series_take_an_axis_too():
    assert sf.smooth([A.tolist()], axis=1) == [sf.smooth(A.tolist())]
    for data in (A, pd.Series(A)):
        assert_array_equal(sf.denoise(data, axis=-1), by_hand(A))


ARRAY = xr.DataArray(
    [A, B], {"sensor": ["p", "q"], "time": DATES}, ("sensor", "time"), "heat", {"units": "K"}
)


def test_a_data_array_is_denoised_along_its_time():
    expected = ARRAY.copy(data=[by_hand(A, TIMES), by_hand(B, TIMES)])
    xr.testing.assert_identical(sf.denoise(ARRAY), expected)
    xr.testing.assert_identical(sf.denoise(ARRAY[0]), expected[0])
    _, rate = sf.denoise(ARRAY.rename(time="step"), axis="step", rate=True)
    assert_array_equal(rate.sel(sensor="q"), by_hand(B, TIMES, field="rate"))


def test_a_datasets_variables_are_like_columns():
    data = xr.Dataset({"heat": ARRAY, "error": ("time", SIGMAS), "height": ("sensor", [1.0, 2.0])})
    result = sf.denoise(data, sigma="error", rate=True, window={"heat": 16})
    assert list(result) == ["heat", "error", "height", "heat_rate"]
    assert_array_equal(result["heat"][1], by_hand(B, TIMES, SIGMAS, window=16))
    xr.testing.assert_identical(result[["error", "height"]], data[["error", "height"]])


def test_with_no_dimension_of_time_the_first_is_taken_with_a_warning():
    with pytest.warns(RecordingWarning, match="name it in axis"):
        assert_array_equal(sf.denoise(xr.DataArray(np.column_stack([A, B])))[:, 0], by_hand(A))


@pytest.mark.parametrize(
    ("call", "error", "words"),
    [
        (lambda: sf.denoise(np.zeros((50, 3, 2))), ValueError, "the axis of time, as in axis=0"),
        (lambda: sf.denoise(A, axis=1), ValueError, "there is no axis 1"),
        (lambda: sf.denoise(A, axis="time"), TypeError, "axis must be a whole number"),
        (lambda: sf.denoise(pd.DataFrame({"a": A}), axis=1), ValueError, "transpose"),
        (lambda: sf.denoise(ARRAY, axis="tme"), ValueError, "did you mean 'time'"),
        (lambda: sf.denoise(A, rate=2), TypeError, "rate must be True or False.*pass the times"),
        (lambda: sf.smooth(A, interval=True), TypeError, "^interval must be a probability"),
        (lambda: sf.Filter().update(pd.DataFrame({"a": A})), TypeError, r"streamfilter.denoise\("),
        (lambda: sf.Filter().update({"a": 1.0}), TypeError, "update_all"),
        (lambda: Gaussian(SIGMAS), TypeError, r"not ndarray of shape \(200,\): .* as sigma="),
    ],
)
def test_mistakes_are_named(call, error, words):
    with pytest.raises(error, match=words):
        call()


def test_an_interruption_stops_the_columns_that_are_running(monkeypatch):
    monkeypatch.setattr(threads, "_core_count", lambda: 2)
    both, parts = threading.Barrier(2, timeout=60), []

    def run(self, readings, times, sigma):
        parts.append(readings[0])
        if len(parts) <= 2:
            both.wait()
        if readings[0] == 0.0:
            raise KeyboardInterrupt
        assert threads._worker.abandoned.wait(60)
        return readings

    monkeypatch.setattr(sf.Filter, "run", run)
    with pytest.raises(KeyboardInterrupt):
        sf.denoise(np.tile([0.0, 1.0], (100_000, 1)))
    assert sorted(parts) == [0.0, 1.0]


@pytest.mark.parametrize("flag", [0, 1])
def test_rate_takes_a_whole_number_as_a_flag(flag):
    np.testing.assert_array_equal(sf.denoise(A, rate=flag), sf.denoise(A, rate=bool(flag)))
