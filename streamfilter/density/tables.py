"""Turn what callers pass as data, points and bandwidths into checked arrays."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from streamfilter._inputs.arguments import positive_number, whole_number
from streamfilter._inputs.readings import is_missing
from streamfilter._jit.arrays import Floats


def lag_vectors(series: ArrayLike, lags: int) -> Floats:
    """Turn a series into rows of consecutive readings.

    Parameters
    ----------
    series : array_like of shape (n,)
        The readings, in the order of time.
    lags : int
        How many earlier readings join each reading.

    Returns
    -------
    ndarray of shape (n − lags, lags + 1)
        The rows, each with its newest reading last.

    Examples
    --------
    >>> lag_vectors([1, 2, 3, 4], lags=2)
    array([[1., 2., 3.],
           [2., 3., 4.]])
    """
    values = as_numbers(series, "series")
    if values.ndim != 1 or len(values) == 0:
        raise ValueError(f"series must be one column of numbers, not of shape {values.shape}")
    lags = whole_number("lags", lags, 0, len(values) - 1)
    return np.lib.stride_tricks.sliding_window_view(values, lags + 1).copy()


def as_numbers(values: Any, name: str) -> Floats:
    """Return a number, list, array or DataFrame as a new array, with NaN for a missing value."""
    try:
        table = np.asanyarray(values)
    except ValueError:
        raise ValueError(f"the rows of {name} must all have the same length") from None
    if table.dtype == object and not any(isinstance(item, str | bytes) for item in table.flat):
        items = [np.nan if is_missing(item) else item for item in table.flat]
        table = np.array(items).reshape(table.shape)
    if table.dtype.kind not in "biuf":
        raise TypeError(f"{name} must hold only real numbers: convert or drop the other columns")
    numbers = np.array(table, dtype=float)
    numbers[np.ma.getmaskarray(table)] = np.nan
    return numbers


def as_rows(data: Any) -> Floats:
    """Return a sample as an (n, d) array of finite, nonnegative numbers."""
    rows = as_numbers(data, "data")
    if rows.ndim not in (1, 2):
        raise ValueError(f"data must have shape (n,) or (n, d), not {rows.shape}")
    if rows.size == 0:
        raise ValueError(f"data has no {'columns' if len(rows) else 'rows'}: it is empty")
    return _nonnegative(rows.reshape(len(rows), -1), "data")


def as_points(points: Any, dimensions: int) -> Floats:
    """Return points as an (m, d) array of finite, nonnegative numbers. A lone point gives m = 1."""
    table = as_numbers(points, "points")
    is_flat = table.ndim < 2 and (dimensions == 1 or table.size in (0, dimensions))
    if not is_flat and table.shape[1:] != (dimensions,):
        raise ValueError(
            f"points must have shape (m, {dimensions}), a column for each coordinate, "
            f"not {table.shape}"
        )
    return _nonnegative(table.reshape(-1, dimensions), "points")


def one_for_each(name: str, numbers: Any, dimensions: int) -> Floats:
    """Return a positive number for each coordinate, from one number or that many."""
    given = np.asarray(numbers, dtype=object)
    if given.shape not in ((), (dimensions,)):
        raise ValueError(
            f"{name} must be one number, or one for each of the {dimensions} coordinates, "
            f"not of shape {given.shape}"
        )
    items = given.tolist() if given.ndim else [given.item()] * dimensions
    return np.array([positive_number(name, item) for item in items])


def _nonnegative(table: Floats, name: str) -> Floats:
    for faults, problem in (
        (np.isnan(table), "a missing value: drop or fill it"),
        (np.isinf(table), "an infinite value: drop it"),
        (table < 0.0, "a negative value, but gamma densities live on [0, ∞): shift the data"),
    ):
        if faults.any():
            raise ValueError(f"row {faults.any(axis=1).argmax()} of {name} has {problem}")
    return table
