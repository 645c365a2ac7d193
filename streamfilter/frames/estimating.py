"""Estimate each column of each group, on all the cores."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np

from streamfilter._inputs.order import Moves
from streamfilter._inputs.threads import for_each
from streamfilter._jit.arrays import Floats
from streamfilter._text.errors import RecordingWarning
from streamfilter._text.reader import Rows
from streamfilter.filters.recipe import make_filter
from streamfilter.frames.notices import warn_caller
from streamfilter.frames.request import Request
from streamfilter.recordings.harm import Harm, HarmWarning, HarmWatch
from streamfilter.recordings.series import Estimator, Filtering, Series, Smoothing

_MOST_HARM_WARNINGS = 5

#: By field of `Trace`, and then by column.
Estimates = dict[str, dict[Hashable, Floats]]


@dataclass(frozen=True)
class Columns:
    """The checked numbers of a table, or of one series."""

    readings: Mapping[Hashable, Floats]
    sigmas: Mapping[Hashable, Floats]
    times: Floats
    #: The rows of each sensor. A row that is in no group keeps its reading.
    groups: Sequence[Rows]
    #: The seconds in one unit of the times, or None if they only count rows.
    seconds_per_unit: float | None = 1.0


def estimate(columns: Columns, request: Request) -> Estimates:
    """Return all that is asked for, with each estimate in its own reading's row."""
    check_times(columns, request)
    rows, fields = np.arange(len(columns.times)), request.fields
    results = {
        field: {
            name: readings.copy() if field == "value" else np.full(len(rows), np.nan)
            for name, readings in columns.readings.items()
        }
        for field in fields
    }
    options = {name: request.recipe.blank(name).options for name in columns.readings}
    harms: dict[Hashable, list[Harm]] = {name: [] for name in columns.readings}
    doubts: list[str] = []

    def estimate_series(job: tuple[Hashable, Rows]) -> None:
        name, group = job
        whole = Series(rows, columns.readings[name], columns.times, columns.sigmas.get(name))
        series, unit = whole.at(group).in_time_order(), columns.seconds_per_unit or 1.0
        own = options[name] | request.timescales.options_for(name, series.times, unit)
        if own != options[name]:
            make_filter(request.recipe.method, **own)  # The smoother may not check it.
        watch = HarmWatch(own)
        for part, found in _estimator(request, own).whole(series):
            watch.see(part, found["value"])
            for field in fields:
                results[field][name][part.rows] = found[field]
        harms[name] += filter(None, [watch.finish()])
        doubts.extend(filter(None, [Moves().see(series.times).doubt]))

    for_each(estimate_series, list(product(columns.readings, columns.groups)))
    if doubts:
        warn_caller(min(doubts), RecordingWarning)
    _warn_of(harms)
    return results


def check_times(columns: Columns, request: Request) -> None:
    """Refuse a duration that there are no times to measure by."""
    has_none = columns.seconds_per_unit is None or np.isnan(columns.times).all()
    if request.timescales.has_durations and has_none and len(columns.times):
        raise ValueError(
            "timescale is a duration, but there are no times: pass them as t, "
            "or give the timescale in readings"
        )


def _estimator(request: Request, options: Mapping[str, object]) -> Estimator:
    level = request.interval or 0.9
    if request.smooths:
        return Smoothing(options, level)
    own = make_filter(request.recipe.method, **options)
    return Filtering(own, level if len(request.fields) > 1 else None)


def _warn_of(harms: Mapping[Hashable, Sequence[Harm]]) -> None:
    """Tell of the first harm in each of the first few columns."""
    for name in [name for name, found in harms.items() if found][:_MOST_HARM_WARNINGS]:
        harm = min(harms[name], key=lambda own: own.first_row)
        subject = "data" if name is None else f"column {name!r}"
        warn_caller(f"{subject}: {harm.describe(0, f'{harm.option}={harm.value!r}')}", HarmWarning)
