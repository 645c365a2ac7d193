"""Gather the picture for `denoise --plot` as the estimates come."""

from collections.abc import Iterator
from itertools import islice

import numpy as np

from streamfilter import plot
from streamfilter._jit.arrays import Floats
from streamfilter.cli.messages import warn
from streamfilter.cli.times import seconds_per_date_unit
from streamfilter.recordings import Recording
from streamfilter.recordings.denoising import Denoiser, Source
from streamfilter.recordings.series import Estimated, Series

#: A picture has at most this many panels.
MOST_PANELS = 12
# A garbled Unix time can lie past any date that can be drawn.
_LAST_DATE = 6e10
_DRAWN_FIELDS = ("value", "lower", "upper")


class Picture:
    """A panel for each of the first filters of a denoiser."""

    def __init__(self, recording: Recording, denoiser: Denoiser) -> None:
        self._recording, self._denoiser = recording, denoiser
        self._panels: dict[Source, plot.Panel] = {}
        self._date_unit: float | None = None

    def see(self, source: Source, estimated: Estimated) -> None:
        """Take one series' next readings, which come in the order of time, and their estimates."""
        if source in self._drawn():
            part, results = estimated
            times = self._times(part)
            curves = [results[f] for f in _DRAWN_FIELDS if (source[1], f) in self._denoiser.names]
            self._panel(source).add(times, part.readings, *curves)

    def render(self, title: str, file_format: str) -> bytes:
        """Return the bytes of the picture."""
        if len(self._denoiser.tallies) > MOST_PANELS:
            warn(f"the picture shows the first {MOST_PANELS} signals: pick others with --column")
        panels = list(map(self._panel, self._drawn()))
        return plot.render(panels, title, file_format, details=True)

    def _drawn(self) -> Iterator[Source]:
        return islice(self._denoiser.tallies, MOST_PANELS)

    def _times(self, part: Series) -> Floats:
        """Return where to draw each row. The first part settles whether the times are dates."""
        if not (self._recording.time or self._recording.step):
            return np.add(part.rows, 1, dtype=np.float64)
        if not self._panels:
            known = part.times[~np.isnan(part.times)]
            usual = float(np.median(known)) if len(known) else 0.0
            self._date_unit = seconds_per_date_unit(self._recording, usual)
        times = part.times * (self._date_unit or 1.0)
        return np.where(np.abs(times) < _LAST_DATE, times, np.nan) if self._date_unit else times

    def _panel(self, source: Source) -> plot.Panel:
        if source not in self._panels:
            (sensor, name), recording, dates = source, self._recording, self._date_unit is not None
            title = "" if sensor is None else f"{recording.key}: {sensor}"
            zone = " (UTC)" if dates and not recording.has_dates else ""
            wrap = self._denoiser.tallies[source].filter.options.get("wrap")
            axis = "seconds" if recording.step else recording.time or "row"
            self._panels[source] = plot.Panel(name, axis + zone, title, dates, wrap=wrap)
        return self._panels[source]
