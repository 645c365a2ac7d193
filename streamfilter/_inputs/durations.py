"""Turn a timescale that is a duration into a count of readings, which is what filters take."""

import math
import re
from collections.abc import Hashable, Mapping
from datetime import timedelta
from typing import Any

import numpy as np

from streamfilter._inputs.times import as_time
from streamfilter._jit.arrays import Floats

#: The length of each unit of time, by its names.
SECONDS_IN = {
    **dict.fromkeys(("ns", "nanos", "nanoseconds"), 1e-9),
    **dict.fromkeys(("us", "µs", "μs", "usec", "micros", "microseconds"), 1e-6),
    **dict.fromkeys(("ms", "msec", "millis", "milliseconds"), 1e-3),
    **dict.fromkeys(("s", "sec", "secs", "second", "seconds"), 1.0),
    **dict.fromkeys(("min", "mins", "minute", "minutes"), 60.0),
    **dict.fromkeys(("h", "hr", "hrs", "hour", "hours"), 3600.0),
    **dict.fromkeys(("d", "day", "days"), 86400.0),
}
_DURATION = re.compile(r"\s*(\d+\.?\d*|\.\d+)\s*([^\W\d_]+)\s*")
# A wait is a gap if it is so many times longer than this share of all waits.
_GAP_WAITS, _ORDINARY_SHARE = 5.0, 0.95


def is_duration(value: object) -> bool:
    """Tell whether a value is meant as a duration. It may be misspelled."""
    return isinstance(value, str | timedelta | np.timedelta64)


def as_seconds(duration: Any) -> float:
    """Return the length of a timescale.

    >>> as_seconds("1.5min"), as_seconds(timedelta(hours=1))
    (90.0, 3600.0)
    """
    if not isinstance(duration, str):
        seconds = as_time(duration)
    elif parts := _DURATION.fullmatch(duration.lower()):
        seconds = float(parts[1]) * SECONDS_IN.get(parts[2], math.nan)
    else:
        seconds = math.nan
    if not 0.0 < seconds < math.inf:
        raise ValueError(
            "timescale must be a number of readings, or a duration above zero such as 20ms, 30s, "
            f"5min, 2h or 1d, not {duration!r}"
        )
    return seconds


def usual_wait(times: Floats) -> float:
    """Return the mean time from one reading to the next, leaving out gaps. NaN if there is none."""
    waits = np.diff(times[~np.isnan(times)])
    if not (waits > 0.0).any():
        return math.nan
    longest = _GAP_WAITS * np.quantile(waits[waits > 0.0], _ORDINARY_SHARE, method="lower")
    return float(waits[(waits >= 0.0) & (waits <= longest)].mean())


class Timescales:
    """Parts the option `timescale`, which may be a dict by column, into counts and durations."""

    def __init__(self, given: Any = None) -> None:
        by_column = given if isinstance(given, Mapping) else {None: given}
        self._seconds = {c: as_seconds(v) if is_duration(v) else None for c, v in by_column.items()}
        counts = {c: None if is_duration(v) else v for c, v in by_column.items()}
        #: The option, with None in place of each duration.
        self.counts: Any = counts if isinstance(given, Mapping) else counts[None]
        self.has_durations = any(self._seconds.values())

    def options_for(self, column: Hashable, times: Floats, unit: float) -> dict[str, float]:
        """Return what a duration adds to one series' options. `unit` is that of `times`, in s."""
        seconds = self._seconds.get(column, self._seconds.get(None))
        if seconds is None or math.isnan(wait := usual_wait(times)):
            return {}
        # Rounding makes five minutes exactly five readings, though the times are inexact.
        return {"timescale": max(float(f"{seconds / (wait * unit):.4g}"), 1.0)}
