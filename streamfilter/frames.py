"""One call for a whole recording: `denoise` and `smooth` take a list, an array or a table.

`estimate_all` finds each series in the data, and puts the results back in the same form. What is
done to one series is a function that it is given.
"""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from difflib import get_close_matches
from functools import partial
from itertools import product
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from streamfilter._inputs.readings import as_column, is_missing
from streamfilter._inputs.sigmas import as_sigmas
from streamfilter._inputs.tables import Frame, Matrix, as_frame, like, series_name
from streamfilter._inputs.threads import for_each
from streamfilter._inputs.times import as_times, time_index
from streamfilter._inputs.types import Readings, Table
from streamfilter._jit.arrays import Floats
from streamfilter._text.vocabulary import is_time
from streamfilter.filters.estimate import z_score
from streamfilter.filters.recipe import Method, Option, Recipe, checked_readings, make_filter


class Series(NamedTuple):
    """One column of one group. NaN stands for none."""

    readings: Floats
    times: Floats
    sigmas: Floats | None


#: Takes a series, the filter's options and the level of an interval. Returns the estimates, and
#: then the fields that `_extras` names.
SeriesEstimator = Callable[[Series, Mapping[str, Any], float | None], Sequence[Floats]]

_Rows = NDArray[np.intp] | slice
_Table = Frame | Matrix


def denoise(
    data: Readings | Table,
    t: Hashable | ArrayLike = None,
    *,
    by: Hashable | Sequence[Hashable] | ArrayLike = None,
    columns: Hashable | Sequence[Hashable] = None,
    interval: float | None = None,
    rate: bool = False,
    sigma: Any = None,
    method: Method = "default",
    **options: Option,
) -> Any:
    """Denoise a whole recording, and return it in the form in which it came.

    Each estimate uses only its own reading and those in earlier rows, or with ``delay=4`` also the
    next four. The result is exactly what ``Filter(**options).run`` and then ``flush`` give for each
    column and group, with each estimate in its own reading's row. Nothing is kept between calls,
    and `data` is not changed. Several columns or groups are shared among all the cores.

    Parameters
    ----------
    data : list, array, Series or DataFrame
        One series of readings, or a table with a row for each moment. A Series or a DataFrame may
        be from pandas, polars or pyarrow. None, NaN and null are missing readings.
    t : column name or sequence, optional
        The time of each row, as numbers or dates. By default it is a pandas time index, or else
        the table's only column of dates. With neither, the rows are taken as evenly spaced.
    by : column name, list of column names or sequence, optional
        The sensor that each row is from. Each sensor is denoised on its own.
    columns : column name or list of column names, optional
        The columns to replace by their estimates. By default, every numeric column but the times
        and the keys. The columns of an array are named by their places, from 0.
    interval : float, optional
        A level such as 0.9 adds bounds that hold the signal with that probability.
    rate : bool
        Whether to add the signal's slope: for each unit of `t` (a second, for dates), or else for
        each row.
    sigma : column name, dict or sequence, optional
        Each reading's own standard deviation, such as a GPS fix's accuracy. Only the ratios count.
        NaN is a usual reading, and infinity a missing one. For a table it is one column for all,
        a dict from each column to that of its deviations, or an array of the table's shape.
    method : {"default", "paper"}
        Whether to run `Filter` or `GammaKernelFilter`.
    **options
        The arguments of that filter. Each may be a dict from a column's name to its value, as in
        ``wrap={"course": 360}``.

    Returns
    -------
    list, array, Series or DataFrame
        The estimates, with the index, the order, the names and the other columns of `data`. With
        `interval`, a DataFrame also gets the columns ``NAME_lower`` and ``NAME_upper``, and any
        other data gives the tuple ``(value, lower, upper)``. With `rate`, a DataFrame gets
        ``NAME_rate``, and any other data gives a tuple that ends with the rate. With both, a
        DataFrame also gets ``NAME_rate_lower`` and ``NAME_rate_upper``.

    Notes
    -----
    A missing reading is replaced by the forecast, and stays missing only before a series' first
    reading. Rows with no key form one group. A column whose name only says "time", such as
    ``timestamp`` or ``Time (s)``, is not denoised unless `columns` names it.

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
    options.pop("return_dtype", None)  # polars' `map_batches` adds it to any open keywords.
    estimator = partial(_filter_series, rate)
    return estimate_all(
        estimator, data, t, by, columns, interval, Recipe(method, **options), rate, sigma
    )


def smooth(
    data: Readings | Table,
    t: Hashable | ArrayLike = None,
    *,
    by: Hashable | Sequence[Hashable] | ArrayLike = None,
    columns: Hashable | Sequence[Hashable] = None,
    interval: float | None = None,
    rate: bool = False,
    sigma: Any = None,
    **options: Option,
) -> Any:
    """Denoise a whole recording from both sides, and return it in the form in which it came.

    Each estimate uses later readings as well as earlier ones, so it does not lag, and it has less
    error than that of `denoise`. For the same reason it must not feed a forecaster. Missing
    readings are filled in, and estimates stay within the range of the readings.

    Parameters
    ----------
    data : list, array, Series or DataFrame
        One series of readings, or a table with a row for each moment, oldest first.
    t : column name or sequence, optional
        The time of each row. By default it is found as in `denoise`.
    by : column name, list of column names or sequence, optional
        The sensor that each row is from. Each sensor is smoothed on its own.
    columns : column name or list of column names, optional
        The columns to replace. By default, every numeric column but the times and the keys.
    interval : float, optional
        A level such as 0.9 adds bounds that hold the signal with that probability.
    rate : bool
        Whether to add the slope of the estimates, per unit of `t` or else per row.
    sigma : column name, dict or sequence, optional
        Each reading's own standard deviation, as for `denoise`.
    **options
        The arguments of `Filter`: `noise`, `window`, `outliers`, `timescale` and `wrap`. Each may
        be a dict from a column's name to its value.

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
    options.pop("return_dtype", None)
    estimator = partial(_smooth_series, rate)
    return estimate_all(
        estimator, data, t, by, columns, interval, smoothing_recipe(**options), rate, sigma
    )


def smoothing_recipe(**options: Any) -> Recipe:
    """Return the recipe for these options, if the smoother can take them."""
    if options.get("method") == "paper":
        raise ValueError("the paper's filter has no smoother: leave out method, or do not smooth")
    if options.get("delay"):
        raise ValueError("the smoother uses every later reading already: leave out delay")
    return Recipe(**options)


def _smooth_series(
    rate: bool, series: Series, options: Mapping[str, Any], level: float | None
) -> Sequence[Floats]:
    # It needs scipy, which `denoise` should not have to wait for.
    from streamfilter.filters.smoother.blocks import FIELDS, smooth_series

    own = {name: value for name, value in options.items() if name != "method"}
    results = smooth_series(series.readings, series.times, own, level or 0.9, series.sigmas)
    return [results[FIELDS.index(field)] for field in ("value", *_extras(level, rate))]


def _filter_series(
    rate: bool, series: Series, options: Mapping[str, Any], level: float | None
) -> Sequence[Floats]:
    f, (readings, times, sigmas) = make_filter(**options), series
    if not (extras := _extras(level, rate)):
        parts = [(f.run(readings, times, sigma=sigmas), f.flush())]
    else:
        trace, owed = (
            f.trace(readings, times, level or 0.9, sigma=sigmas),
            f.flush_trace(level or 0.9),
        )
        parts = [(trace[name], owed[name]) for name in ("value", *extras)]
    return [np.append(given[len(rest) :], rest) if len(rest) else given for given, rest in parts]


def _extras(level: float | None, rate: bool) -> list[str]:
    """Return the fields of `Trace` that follow the estimate. They end the added columns' names."""
    bounds = () if level is None else ("lower", "upper")
    return [*bounds, *(("rate", *(f"rate_{bound}" for bound in bounds)) if rate else ())]


def estimate_all(
    estimator: SeriesEstimator,
    data: Any,
    t: Any,
    by: Any,
    columns: Any,
    level: float | None,
    recipe: Recipe,
    rate: bool = False,
    sigma: Any = None,
) -> Any:
    """Apply `estimator` to each column and group of `data`. The rest is as for `denoise`."""
    if level is not None:
        z_score(level)
    table, extras = _as_table(data), _extras(level, rate)
    if table is None:
        name, readings, times, groups = _parts_of_series(data, t, by, columns, recipe)
        if isinstance(sigma, str | Mapping):
            raise ValueError(
                f"sigma={sigma!r} names a column, but data is one series: pass the whole table"
            )
        sigmas = {} if sigma is None else {name: as_sigmas(sigma, len(readings))}
        results = _estimate(
            estimator, {name: readings}, times, sigmas, groups, level, recipe, extras
        )
        outputs = [like(data, result[name]) for result in results]
    else:
        chosen, times, groups = _parts_of_table(
            table, t, by, columns, recipe, _sigma_names(table, sigma)
        )
        sigmas = _sigmas_of_table(table, sigma, list(chosen))
        if isinstance(table, Frame):
            _check_room(table, chosen, extras)
        results = _estimate(estimator, chosen, times, sigmas, groups, level, recipe, extras)
        if isinstance(table, Frame):
            return table.with_columns(_with_extras_named(results, extras))
        outputs = [like(data, table.with_columns(result)) for result in results]
    # Programs unpack this tuple, so the rate's bounds cannot join it.
    outputs = [
        own
        for own, name in zip(outputs, ("", *extras), strict=True)
        if not name.startswith("rate_")
    ]
    return tuple(outputs) if extras else outputs[0]


def _estimate(
    estimator: SeriesEstimator,
    columns: Mapping[Hashable, Floats],
    times: Floats,
    sigmas: Mapping[Hashable, Floats],
    groups: Sequence[_Rows],
    level: float | None,
    recipe: Recipe,
    extras: Sequence[str],
) -> list[dict[Hashable, Floats]]:
    """Return each column's estimates, and then each of the extras."""
    results = [{name: np.empty(len(times)) for name in columns} for _ in range(1 + len(extras))]
    options = {name: recipe.options_of(name) for name in columns}

    def estimate_series(job: tuple[Hashable, _Rows]) -> None:
        name, rows = job
        series = Series(
            columns[name][rows], times[rows], sigmas[name][rows] if name in sigmas else None
        )
        parts = estimator(series, options[name], level)
        for result, part in zip(results, parts, strict=True):
            result[name][rows] = part

    for_each(estimate_series, list(product(columns, groups)))
    return results


def _as_table(data: Any) -> _Table | None:
    if (frame := as_frame(data)) is not None:
        return frame
    if isinstance(data, list | tuple):
        has_rows = len(data) > 0 and np.ndim(data[0]) > 0
    else:
        has_rows = getattr(data, "ndim", 1) > 1
    return Matrix(data) if has_rows else None


def _parts_of_series(
    data: Any, t: Any, by: Any, columns: Any, recipe: Recipe
) -> tuple[Hashable, Floats, Floats, list[_Rows]]:
    """Return the name, the readings, the times and the groups of one series."""
    for argument, value in (("t", t), ("by", by), ("columns", columns)):
        if value is not None and (argument == "columns" or isinstance(value, str)):
            raise ValueError(
                f"{argument}={value!r} names a column, but data is one series: pass the whole table"
            )
    name = series_name(data)
    readings = checked_readings(recipe.blank(name), data, "data")
    times = as_times(time_index(data) if t is None else t, len(readings))
    return name, readings, times, _groups([] if by is None else [by], len(readings))


def _parts_of_table(
    table: _Table, t: Any, by: Any, columns: Any, recipe: Recipe, sigma_names: Sequence[Hashable]
) -> tuple[dict[Hashable, Floats], Floats, list[_Rows]]:
    """Return the readings of each chosen column, the times and the groups of a table."""
    time_names, time_columns = _names_or_values(table, t, "t")
    key_names, keys = _names_or_values(table, by, "by")
    if len(time_columns) > 1:
        raise ValueError(f"t must name one column, not {len(time_columns)}")
    names = _chosen_columns(table, columns, [*time_names, *key_names, *sigma_names])
    for name in recipe.columns:
        _check_known(name, names, "an option is for", "a column that is being denoised")
    if not time_columns:
        time_columns = [_default_times(table, names[0], key_names)]
    chosen = {
        name: checked_readings(recipe.blank(name), table[name], f"data[{name!r}]") for name in names
    }
    return chosen, as_times(time_columns[0], len(table)), _groups(keys, len(table))


def _sigma_names(table: _Table, sigma: Any) -> list[Any]:
    """Return the columns that hold deviations."""
    parts = sigma.values() if isinstance(sigma, Mapping) else [sigma]
    names = [
        own
        for own in parts
        if own is not None and not isinstance(own, float) and _is_one_name(own, table.names)
    ]
    for name in names:
        _check_known(name, table.names, "sigma names", "a column")
    return names


def _sigmas_of_table(table: _Table, sigma: Any, chosen: list[Any]) -> dict[Hashable, Floats]:
    if sigma is None:
        return {}
    if isinstance(sigma, Mapping):
        for name in sigma:
            _check_known(name, chosen, "sigma is for", "a column that is being denoised")
    elif (own := _as_table(sigma)) is None:
        sigma = dict.fromkeys(chosen, sigma)
    elif len(own.names) in (len(chosen), len(table.names)):
        names = chosen if len(own.names) == len(chosen) else table.names
        places = dict(zip(names, own.names, strict=True))
        sigma = {
            name: own[name if set(chosen) <= set(own.names) else places[name]] for name in chosen
        }
    else:
        raise ValueError(
            f"sigma has {len(own.names)} columns, but {len(chosen)} are being denoised"
        )
    return {
        name: as_sigmas(table[given], len(table), f"data[{given!r}]")
        if _sigma_names(table, given)
        else as_sigmas(given, len(table))
        for name, given in sigma.items()
    }


def _names_or_values(table: _Table, given: Any, argument: str) -> tuple[list[Any], list[Any]]:
    """Return the columns that `t` or `by` names, and its sequences of a value for each row."""
    if given is None:
        return [], []
    known = [*table.names, *table.levels]
    if _is_one_name(given, known):
        given = [given]
    elif not _is_list_of_names(given, known, len(table)):
        return [], [given]
    for name in given:
        _check_known(name, known, f"{argument} names", "a column")
    return given, [table[name] for name in given]


def _is_one_name(given: Any, known: Sequence[Hashable]) -> bool:
    is_label = isinstance(given, tuple) and given in known  # pandas' columns may have levels.
    return is_label or isinstance(given, str) or not isinstance(given, Iterable)


def _is_list_of_names(given: Any, known: Sequence[Hashable], row_count: int) -> bool:
    if not isinstance(given, list) or len(given) > len(known):
        return False
    # A list as long as the table holds names only if it cannot be a key or a time for each row.
    return len(given) != row_count or all(isinstance(x, str) and x in known for x in given)


def _chosen_columns(table: _Table, columns: Any, times_and_keys: Sequence[Hashable]) -> list[Any]:
    if columns is None:
        names = [
            name
            for name in table.numeric
            if name not in times_and_keys and not (isinstance(name, str) and is_time(name))
        ]
    else:
        names = [columns] if _is_one_name(columns, table.names) else list(columns)
    for name in names:
        _check_known(name, table.names, "columns names", "a column")
        if name in times_and_keys:
            raise ValueError(
                f"columns must not include {name!r}, which holds the times, a key or sigma"
            )
    if not names:
        raise ValueError(
            f"data has no column of numbers to denoise (it has {_listed(table.names) or 'none'}): "
            "convert one to numbers, or name it in columns"
        )
    return names


def _default_times(table: _Table, any_column: Hashable, key_names: Sequence[Hashable]) -> Any:
    if (index := time_index(table[any_column])) is not None:
        return index
    dates = [name for name in table.dates if name not in key_names]
    return table[dates[0]] if len(dates) == 1 else None


def _groups(keys: Sequence[Any], count: int) -> list[_Rows]:
    """Return the rows that share each combination of keys. Missing keys are alike."""
    if not keys:
        return [slice(None)]
    rows: dict[Hashable, list[int]] = defaultdict(list)
    for row, key in enumerate(zip(*(_labels(key, count) for key in keys), strict=True)):
        rows[key].append(row)
    # The longest go first, so that no core is left working alone at the end.
    return [np.array(group) for group in sorted(rows.values(), key=len, reverse=True)]


def _labels(key: Any, count: int) -> list[Hashable]:
    # By way of numpy, whole numbers with a null among them would be rounded to floats.
    labels = key.to_list() if hasattr(key, "to_list") else as_column(key, "by").tolist()
    if len(labels) != count:
        raise ValueError(f"by must have a key for each of the {count} rows, not {len(labels)}")
    missing = {label for label in set(labels) if is_missing(label) or label != label}
    return [None if label in missing else label for label in labels] if missing else labels


def _added_name(name: Hashable, extra: str) -> Hashable:
    if isinstance(name, tuple):
        return (*name[:-1], _added_name(name[-1], extra))
    return f"{name}_{extra}"


def _check_room(table: Frame, names: Iterable[Hashable], extras: Sequence[str]) -> None:
    for name, extra in product(names, extras):
        if (added := _added_name(name, extra)) in table.names:
            raise ValueError(f"data already has a column {added!r}: drop it, or rename it")


def _with_extras_named(
    results: Sequence[Mapping[Hashable, Floats]], extras: Sequence[str]
) -> dict[Hashable, Floats]:
    columns = dict(results[0])
    for name, (place, extra) in product(results[0], enumerate(extras, 1)):
        columns[_added_name(name, extra)] = results[place][name]
    return columns


def _check_known(name: Hashable, known: Sequence[Hashable], subject: str, kind: str) -> None:
    if name not in known:
        close = get_close_matches(
            str(name), [other for other in known if isinstance(other, str)], 1
        )
        hint = f"did you mean {close[0]!r}?" if close else f"there are {_listed(known)}"
        raise ValueError(f"{subject} {name!r}, which is not {kind}: {hint}")


def _listed(names: Sequence[Hashable], most: int = 12) -> str:
    return ", ".join(map(repr, names[:most])) + (" and more" if len(names) > most else "")
