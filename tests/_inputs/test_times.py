import datetime as dt
import math

import numpy as np
import pandas as pd
import pytest

from streamfilter._inputs.times import as_time, as_times, time_index

MOMENT = "2024-03-01T12:00:00.250"
SECONDS = 1709294400.25


@pytest.mark.parametrize(
    ("time", "seconds"),
    [
        (3, 3.0),
        (np.float32(0.5), 0.5),
        (dt.datetime.fromisoformat(MOMENT), SECONDS),
        (dt.datetime.fromisoformat(MOMENT + "+01:00"), SECONDS - 3600),
        (dt.date(1970, 1, 2), 86400.0),
        (dt.timedelta(minutes=-1.5), -90.0),
        (np.datetime64(MOMENT), SECONDS),
        (np.datetime64("1970-02"), 31 * 86400.0),
        (np.timedelta64(1500, "ms"), 1.5),
        (pd.Timestamp(MOMENT, tz="Asia/Tokyo"), SECONDS - 9 * 3600),
        (pd.Timedelta(nanoseconds=5), 5e-9),
        (pd.Period("1970-01-03"), 2 * 86400.0),
    ],
)
def test_one_time(time, seconds):
    assert as_time(time) == seconds


@pytest.mark.parametrize("time", [None, math.nan, math.inf, pd.NaT, pd.NA, np.datetime64("NaT")])
def test_missing_time(time):
    assert math.isnan(as_time(time))


NANOSECONDS = np.random.default_rng(0).integers(-(10**18), 2 * 10**18, 50)


@pytest.mark.parametrize(
    "times",
    [
        NANOSECONDS,
        NANOSECONDS.astype("M8[ns]"),
        NANOSECONDS.astype("M8[ns]").astype("M8[ms]"),
        pd.to_datetime(NANOSECONDS),
        pd.Series(pd.to_datetime([*NANOSECONDS, None], utc=True).tz_convert("America/Lima")),
        pd.to_timedelta(NANOSECONDS),
        pd.period_range("2020-01", periods=5, freq="M"),
    ],
)
def test_many_times_have_the_bits_of_each_alone(times):
    np.testing.assert_array_equal(as_times(times, len(times)), [as_time(t) for t in times])


def test_only_an_index_of_times_supplies_them():
    assert time_index(pd.Series([1.0, 2.0], index=[5, 500])) is None
    assert time_index(pd.Series([1.0], index=pd.to_datetime([MOMENT]))) is not None
