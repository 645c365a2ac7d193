"""`denoise` and `smooth`."""

from collections.abc import Hashable, Sequence
from datetime import timedelta
from typing import Any

from numpy.typing import ArrayLike

from streamfilter._inputs.types import Readings, Sigma, Table
from streamfilter.filters.recipe import Method, Option
from streamfilter.frames.request import Request
from streamfilter.frames.shapes import estimate_all


def denoise(
    data: Readings | Table,
    t: Hashable | ArrayLike = None,
    *,
    by: Hashable | Sequence[Hashable] | ArrayLike = None,
    columns: Hashable | Sequence[Hashable] = None,
    interval: float | None = None,
    rate: bool = False,
    sigma: Sigma = None,
    axis: int | str | None = None,
    method: Method = "default",
    **options: Option | timedelta,
) -> Any:
    """Denoise a whole recording, and return it in the form in which it came.

    Each estimate uses only its own reading and the earlier ones, or with ``delay=4`` also the
    next four. The result is exactly what ``Filter(**options).run`` and then ``flush`` give for each
    column and group, with each estimate in its own reading's row. Nothing is kept between calls,
    and `data` is not changed. Several columns or groups are shared among all the cores.

    Parameters
    ----------
    data : list, array, Series, DataFrame, DataArray or Dataset
        One series of readings, or a table with a row for each moment. A Series or a DataFrame may
        be from pandas, polars or pyarrow. None, NaN and null are missing readings.
    t : column name or sequence, optional
        The time of each row, as numbers, dates or text. By default it is a time index, or else
        the column that the command line would take. With neither, the rows are evenly spaced.
    by : column name, list of column names or sequence, optional
        The sensor that each row is from. Each sensor is denoised on its own.
    columns : column name or list of column names, optional
        The columns to replace by their estimates. By default they are the measurements, as the
        command line finds them: not times, keys, counters or flags. The columns of an array are
        named by their places, from 0.
    interval : float, optional
        A level such as 0.9 adds bounds that hold the signal with that probability.
    rate : bool
        Whether to add the signal's slope: for each unit of `t` (a second, for dates), or else for
        each row.
    sigma : column name, dict or sequence, optional
        Each reading's own standard deviation, such as a GPS fix's accuracy. Only the ratios count.
        NaN is a usual reading, and infinity a missing one. For a table it is one column for all,
        a dict from each column to that of its deviations, or an array of the table's shape.
    axis : int or str, optional
        The axis of time in an array of any shape, or the name of an xarray dimension. By default
        it is a matrix's first axis, or the dimension ``time``.
    method : {"default", "paper"}
        Whether to run `Filter` or `GammaKernelFilter`.
    **options
        The arguments of that filter. Each may be a dict from a column's name to its value, as in
        ``wrap={"course": 360}``. Where there are times, `timescale` may be a duration, such as
        ``"5min"`` or a timedelta. Times that are numbers are then seconds, unless their column
        shows otherwise, as ``time_ms`` does.

    Returns
    -------
    list, array, Series or DataFrame
        The estimates, with the index, the order, the names and the other columns of `data`. With
        `interval`, a DataFrame also gets the columns ``NAME_lower`` and ``NAME_upper``, and any
        other data gives the tuple ``(value, lower, upper)``. With `rate`, a DataFrame gets
        ``NAME_rate``, and any other data gives a tuple that ends with the rate. With both, a
        DataFrame also gets ``NAME_rate_lower`` and ``NAME_rate_upper``.

    Warns
    -----
    HarmWarning
        If what was removed does not look like noise.

    Notes
    -----
    Rows that are newest first, or shuffled, get the estimates of the sorted rows, in their own
    order. A clock that is only set back now and then does not reorder them.

    A missing reading is replaced by the forecast, and stays missing only before a series' first
    reading. Rows with no key form one group.

    In pandas, `t` and `by` may also name a level of the index. Times or keys that are passed as a
    Series are matched to the rows by position, not by index.

    Examples
    --------
    >>> import numpy as np, pandas as pd
    >>> signal = np.sin(np.arange(1000) / 50)
    >>> readings = signal + np.random.default_rng(0).normal(0, 0.3, 1000)
    >>> bool(np.std(denoise(readings) - signal) < 0.15)
    True
    >>> log = pd.DataFrame({"room": ["attic", "cellar"] * 2, "heat": [31.0, 9.0, None, 9.0]})
    >>> denoise(log, by="room")
         room  heat
    0   attic  31.0
    1  cellar   9.0
    2   attic  31.0
    3  cellar   9.0
    """
    request = Request(False, t, by, columns, interval, rate, sigma, {"method": method, **options})
    return estimate_all(data, request, axis)


def smooth(
    data: Readings | Table,
    t: Hashable | ArrayLike = None,
    *,
    by: Hashable | Sequence[Hashable] | ArrayLike = None,
    columns: Hashable | Sequence[Hashable] = None,
    interval: float | None = None,
    rate: bool = False,
    sigma: Sigma = None,
    axis: int | str | None = None,
    **options: Option | timedelta,
) -> Any:
    """Denoise a whole recording from both sides, and return it in the form in which it came.

    Each estimate uses later readings as well as earlier ones, so it does not lag, and it has less
    error than that of `denoise`. For the same reason it must not feed a forecaster. Missing
    readings are filled in, and estimates stay within the range of the readings.

    Parameters
    ----------
    data : list, array, Series, DataFrame, DataArray or Dataset
        One series of readings, or a table with a row for each moment.
    t : column name or sequence, optional
        The time of each row. By default it is found as in `denoise`.
    by : column name, list of column names or sequence, optional
        The sensor that each row is from. Each sensor is smoothed on its own.
    columns : column name or list of column names, optional
        The columns to replace. By default they are found as in `denoise`.
    interval : float, optional
        A level such as 0.9 adds bounds that hold the signal with that probability.
    rate : bool
        Whether to add the slope of the estimates, per unit of `t` or else per row.
    sigma : column name, dict or sequence, optional
        Each reading's own standard deviation, as for `denoise`.
    axis : int or str, optional
        The axis of time, as for `denoise`.
    **options
        The arguments of `Filter`: `noise`, `window`, `outliers`, `timescale` and `wrap`. They
        may differ by column, and `timescale` may be a duration, as for `denoise`.

    Returns
    -------
    list, array, Series or DataFrame
        As for `denoise`.

    Examples
    --------
    >>> import numpy as np
    >>> signal = np.repeat([0.0, 4.0, 1.0], 300)
    >>> readings = signal + np.random.default_rng(0).normal(0, 0.5, 900)
    >>> bool(np.std(smooth(readings) - signal) < 0.1)
    True
    >>> smooth([None, 7.0, None, 7.0])
    [7.0, 7.0, 7.0, 7.0]
    """
    return estimate_all(data, Request(True, t, by, columns, interval, rate, sigma, options), axis)
