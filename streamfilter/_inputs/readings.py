"""Turn what callers pass as readings into floats, with NaN for a missing one."""

import math
import sys
from collections.abc import Iterable, Mapping
from decimal import Decimal
from numbers import Real
from typing import Any, TypeGuard

import numpy as np

from streamfilter._jit.arrays import Floats


def is_missing(value: object) -> bool:
    """Tell whether `value` is None, a masked value, or pandas' NA or NaT."""
    if value is None:
        return True
    pandas, masked = sys.modules.get("pandas"), sys.modules.get("numpy.ma")
    if pandas is not None and (value is pandas.NA or value is pandas.NaT):
        return True
    return masked is not None and value is masked.masked


def is_series(values: object) -> TypeGuard[Any]:
    """Tell whether `values` is a pandas Series, without loading pandas."""
    pandas = sys.modules.get("pandas")
    return pandas is not None and isinstance(values, pandas.Series)


def as_reading(x: Any, name: str = "x") -> float:
    """Return one reading as a float: NaN if it is missing or infinite."""
    if isinstance(x, np.ndarray) and x.ndim == 0:
        x = x[()]
    if isinstance(x, float | int | Real | Decimal | np.bool_) and not isinstance(x, np.timedelta64):
        try:
            reading = float(x)
        except OverflowError:
            raise ValueError(f"{name} is too large for a float: rescale the readings") from None
        return reading if math.isfinite(reading) else math.nan
    if is_missing(x):
        return math.nan
    if isinstance(x, str | bytes):
        raise TypeError(
            f"{name} is the text {x[:40]!r}, not a number: convert it with float(), "
            "or pass None for a missing reading"
        )
    raise TypeError(f"{name} must be one real number, not {type(x).__name__} ({_remedy(x)})")


def _remedy(x: Any) -> str:
    """Say what takes this thing, which is not one reading."""
    if isinstance(x, Mapping):
        return "pass a reading of each of several sensors to FilterBank.update_all()"
    has_rows = isinstance(x, list | tuple) and any(isinstance(row, list | tuple) for row in x[:1])
    if has_rows or len(getattr(x, "shape", ())) > 1:
        return "pass a table to streamfilter.denoise()"
    return "pass many readings to run()" if isinstance(x, Iterable) else "None if it is missing"


def as_readings(xs: Any, name: str = "xs") -> Floats:
    """Return a sequence of readings as a new array: NaN where one is missing or infinite."""
    values = as_column(xs, name)
    if values.dtype.kind not in "biuf":
        return np.array([as_reading(x, f"{name}[{i}]") for i, x in enumerate(values)], dtype=float)
    readings: Floats = np.array(values, dtype=float)
    readings[~np.isfinite(readings) | np.ma.getmaskarray(values)] = np.nan
    return readings


def as_column(values: Any, name: str) -> Any:
    """Return any iterable as a one-dimensional array, whose items keep their types."""
    if isinstance(values, str | bytes | Mapping | set) or not isinstance(values, Iterable):
        raise TypeError(f"{name} must be a sequence, not {type(values).__name__}")
    # numpy has no type for polars' widest integers.
    is_too_wide = hasattr(values, "to_list") and str(getattr(values, "dtype", "")).endswith(
        "Int128"
    )
    if hasattr(values, "__array__") and not is_too_wide:
        column = np.asanyarray(values)
    else:
        items = list(values)
        plain = set(map(type, items)) <= {float, np.float64}
        column = np.fromiter(items, dtype=float if plain else object, count=len(items))
    if column.ndim != 1:
        raise ValueError(
            f"{name} must be one-dimensional, not of shape {column.shape}: "
            "pass one column, or use streamfilter.denoise for a whole table"
        )
    return column


def as_matrix(rows: Any, name: str) -> Any:
    """Return an array or a list of rows as a matrix, whose cells keep their types."""
    # One text in a list would make all its cells text, were they not taken as objects.
    matrix = np.asanyarray(rows, dtype=None if hasattr(rows, "__array__") else object)
    if matrix.ndim != 2:
        remedy = "give its rows equal lengths, or use Filter for one stream"
        if matrix.ndim > 2:
            remedy = "give streamfilter.denoise the axis of time, as in axis=0"
        raise ValueError(
            f"{name} must have the shape (readings, channels), not {matrix.shape}: {remedy}"
        )
    return matrix
