"""Show a recording's times as a person would want them: Unix times are dates too."""

import math

import numpy as np

from streamfilter.recordings import Recording

# The years 2001 to 2096. A count of seconds in this range is hardly ever anything else.
_UNIX_SECONDS = (1e9, 4e9)


def seconds_per_date_unit(recording: Recording, time: float) -> float | None:
    """Return what turns times like this one into seconds since 1970, or None if it is no date."""
    if recording.has_dates:
        return 1.0
    unit = recording.seconds_per_unit
    return unit if unit <= 1.0 and _UNIX_SECONDS[0] <= time * unit <= _UNIX_SECONDS[1] else None


def spell_time(recording: Recording, time: float) -> str:
    """Return one of a recording's times, as a date if it is one."""
    unit = seconds_per_date_unit(recording, time)
    if unit is None or abs(time * unit) > 1e12:
        return f"{time:.15g}"
    date = str(np.datetime64(math.floor(time * unit), "s")).replace("T", " ")
    return date if recording.has_dates else f"{date} UTC"
