"""Turn what callers pass as times into floats: seconds for dates, and NaN for no time.

One time and an array of times give the same bits, so `run` can equal `update`.
"""

import math
import sys
from datetime import UTC, date, datetime, timedelta
from decimal import Decimal
from numbers import Real
from typing import Any

import numpy as np

from streamfilter._inputs.readings import as_column, as_reading, as_readings, is_missing, is_series
from streamfilter._jit.arrays import Floats

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_SECOND = timedelta(seconds=1)
_NANOSECONDS = 1e9
_LARGEST_FLOAT = sys.float_info.max


def as_time(t: Any, name: str = "t") -> float:
    """Return a number as it is, a duration in seconds, and a date in seconds since 1970.

    A date with no zone is taken as UTC, so that the machine's own zone never matters.
    """
    if type(t) in (float, int) and abs(t) <= _LARGEST_FLOAT:  # The checks below are far slower.
        return float(t)
    if isinstance(t, np.datetime64 | np.timedelta64):
        return float(_numpy_seconds(np.array([t]))[0])
    if isinstance(t, float | int | Real | Decimal):
        return as_reading(t, name)
    if is_missing(t):
        return math.nan
    if isinstance(t, date):
        moment = t if isinstance(t, datetime) else datetime(t.year, t.month, t.day)
        t = (moment if moment.utcoffset() is not None else moment.replace(tzinfo=UTC)) - _EPOCH
    if isinstance(t, timedelta):
        nanoseconds = t.microseconds * 1000 + getattr(t, "nanoseconds", 0)
        return t // _SECOND + nanoseconds / _NANOSECONDS
    if hasattr(t, "to_timestamp"):  # pandas' Period
        return as_time(t.to_timestamp(), name)
    raise TypeError(
        f"{name} must be a number, a datetime or a timedelta, not {type(t).__name__}: "
        "parse text first, with datetime.fromisoformat() for instance"
    )


def as_times(t: Any, count: int) -> Floats:
    """Return the times of `count` readings."""
    if t is None:
        return np.broadcast_to(np.nan, count)
    if getattr(getattr(t, "dtype", None), "tz", None) is not None:  # pandas, with a zone
        t = t.to_numpy(dtype=f"datetime64[{t.dtype.unit}]")
    values = as_column(t, "t")
    if len(values) != count:
        raise ValueError(f"t must have a time for each of the {count} readings, not {len(values)}")
    if values.dtype.kind in "mM":
        return _numpy_seconds(values)
    if values.dtype.kind in "biuf":
        return as_readings(values)
    return np.array([as_time(time, f"t[{i}]") for i, time in enumerate(values)], dtype=float)


def time_index(xs: Any) -> Any:
    """Return the index of a Series if it holds dates or durations, and otherwise None."""
    if is_series(xs) and (xs.index.dtype.kind in "mM" or hasattr(xs.index, "asfreq")):
        return xs.index
    return None


def _numpy_seconds(times: Any) -> Floats:
    whole = times.astype(f"{times.dtype.kind}8[s]")
    nanoseconds = (times - whole).astype("m8[ns]").astype(np.int64)
    return np.where(np.isnat(times), np.nan, whole.astype(np.int64) + nanoseconds / _NANOSECONDS)
