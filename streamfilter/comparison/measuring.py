"""Score every method on one series."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from streamfilter._inputs.arguments import whole_number
from streamfilter._inputs.readings import as_readings
from streamfilter._inputs.tables import as_table
from streamfilter._inputs.types import Readings
from streamfilter._jit.arrays import Floats
from streamfilter.comparison import rivals
from streamfilter.comparison.report import DELAYED, LIVE, RAW, SMOOTHED, Comparison
from streamfilter.filters.default.delay.history import LONGEST_DELAY
from streamfilter.filters.recipe import Method, Option, make_filter
from streamfilter.frames.estimating import check_times
from streamfilter.frames.request import Request
from streamfilter.frames.tables import columns_of_series
from streamfilter.recordings.series import Estimator, Filtering, Series, Smoothing
from streamfilter.recordings.wrapping import short_way

USUAL_DELAY = 4
_FEWEST_ROWS = 2


def compare(
    data: Readings,
    reference: Readings,
    t: ArrayLike | None = None,
    *,
    delay: int = USUAL_DELAY,
    sigma: Readings | None = None,
    **options: Option,
) -> Comparison:
    """Measure our error against a reference, beside that of common filters at their best.

    A moving average, a median, an exponential average and One Euro are each tried at many
    settings, and keep the one that is nearest to the reference. Our filter never sees the
    reference. The smoother is set beside a centred average and a centred median too.

    Parameters
    ----------
    data : list, array or Series
        One series of readings.
    reference : list, array or Series
        The true value in each row, from a better instrument for instance. Only the rows that have
        both a reading and a reference are scored.
    t : sequence, optional
        The time of each row. By default it is a pandas time index.
    delay : int, default 4
        How many readings our delayed estimate waits, from 1 to 32.
    sigma : sequence, optional
        Each reading's own standard deviation, as for `denoise`.
    **options
        The arguments of `Filter`.

    Returns
    -------
    Comparison
        It prints as a table of errors and settings, and says where we win and where we lose.

    Examples
    --------
    >>> import numpy as np
    >>> signal = np.repeat([0.0, 4.0, 1.0], 300)
    >>> readings = signal + np.random.default_rng(0).normal(0, 0.5, 900)
    >>> compare(readings, signal)  # doctest: +ELLIPSIS, +NORMALIZE_WHITESPACE
                          rms error  setting
    raw readings             0.4...
    ours, live               0...
    ours, delayed            0...    delay 4
    ours, smoothed           0...
    moving average           0...    window ...
    Smoothed, streamfilter wins, with ...% less error than the centred median.
    """
    whole_number("delay", delay, 1, LONGEST_DELAY)
    if as_table(data) is not None or isinstance(reference, str):
        raise ValueError("compare takes one series and its reference: pass a column for each")
    request = Request(False, t, None, None, None, False, sigma, options)
    columns = columns_of_series(data, request)
    check_times(columns, request)
    ((name, readings),) = columns.readings.items()
    truth = as_readings(reference, "reference")
    if len(truth) != len(readings):
        raise ValueError(
            f"reference must have a value for each of the {len(readings)} readings, "
            f"not {len(truth)}: use NaN where there is none"
        )
    series = Series(np.arange(len(truth)), readings, columns.times, columns.sigmas.get(name))
    times, unit = series.in_time_order().times, columns.seconds_per_unit or 1.0
    own = request.recipe.blank(name).options | request.timescales.options_for(name, times, unit)
    return compare_series(series, truth, request.recipe.method, own, delay)


def compare_series(
    series: Series, truth: Floats, method: Method, options: Mapping[str, Any], delay: int
) -> Comparison:
    """Score a series against the true value of each of its readings."""
    series = series._replace(rows=np.arange(len(truth))).in_time_order()
    truth, period = truth[series.rows], options.get("wrap")
    is_read = ~np.isnan(series.readings) & (series.sigmas != np.inf)
    is_scored = ~np.isnan(truth[is_read])
    if is_scored.sum() < _FEWEST_ROWS:
        raise ValueError(f"fewer than {_FEWEST_ROWS} rows have both a reading and a reference")
    truth, readings = truth[is_read][is_scored], series.readings[is_read]
    readings = np.unwrap(readings, period=period) if period else readings

    def error_of(estimates: Floats) -> float:
        return float(np.sqrt(np.mean(np.square(short_way(estimates[is_scored] - truth, period)))))

    errors = {RAW: error_of(readings)}
    for name, estimator in _ours(method, options, delay).items():
        estimates = np.concatenate([found["value"] for _, found in estimator.whole(series)])
        errors[name] = error_of(estimates[is_read])
    settings = {name: f"delay {delay}" if name == DELAYED else "" for name in errors}
    ours = list(errors)[1:]
    for name, rival in (rivals.LIVE | (rivals.TWO_SIDED if SMOOTHED in ours else {})).items():
        tries = rival(readings, series.times[is_read])
        errors[name], settings[name] = min((error_of(own), setting) for setting, own in tries)
    best = {
        name: min(
            [RAW, *rivals.LIVE, *(rivals.TWO_SIDED if name == SMOOTHED else ())],
            key=errors.__getitem__,
        )
        for name in ours
    }
    return Comparison(errors, settings, best, len(truth))


def _ours(method: Method, options: Mapping[str, Any], delay: int) -> dict[str, Estimator]:
    if method == "paper":
        return {LIVE: Filtering(make_filter(method, **options), None)}
    live = {**options, "delay": 0}
    return {
        LIVE: Filtering(make_filter(**live), None),
        DELAYED: Filtering(make_filter(**{**options, "delay": delay}), None),
        SMOOTHED: Smoothing(live, 0.9),
    }
