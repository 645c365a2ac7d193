"""Gather the picture for `denoise --plot` as the chunks go by."""

import numpy as np

from streamfilter import plot
from streamfilter._jit.arrays import Floats
from streamfilter.cli.messages import warn
from streamfilter.cli.times import seconds_per_date_unit
from streamfilter.recordings import Chunk, Recording
from streamfilter.recordings.denoising import Added, Denoiser, sensor_rows

#: A picture has at most this many panels.
MOST_PANELS = 12
# A garbled Unix time can lie past any date that can be drawn.
_LAST_DATE = 6e10
_DRAWN_FIELDS = ("value", "lower", "upper")


class Picture:
    """A panel for each of the first filters of a denoiser."""

    def __init__(self, recording: Recording, denoiser: Denoiser) -> None:
        self._recording, self._denoiser = recording, denoiser
        self._panels: dict[tuple[str | None, str], plot.Panel] = {}
        self._rows = 0
        self._date_unit: float | None = None

    def see(self, chunk: Chunk, added: Added) -> None:
        """Take the next chunk, and the columns that the denoiser added to it."""
        times = self._times(chunk)
        for sensor, own_rows in sensor_rows(self._recording, chunk).items():
            for name in self._recording.measurements:
                rows = chunk.present(name, own_rows)
                if rows is not None and (panel := self._panel(sensor, name)):
                    curves = [added[name, f][rows] for f in _DRAWN_FIELDS if (name, f) in added]
                    panel.add(times[rows], chunk.numbers[name][rows], *curves)
        self._rows += len(chunk.lines)

    def render(self, title: str, file_format: str) -> bytes:
        """Return the bytes of the picture."""
        if len(self._denoiser.tallies) > MOST_PANELS:
            warn(f"the picture shows the first {MOST_PANELS} signals: pick others with --column")
        return plot.render(list(self._panels.values()), title, file_format, details=True)

    def _times(self, chunk: Chunk) -> Floats:
        """Return where to draw each row. The first chunk settles whether its times are dates."""
        if chunk.times is None:
            return np.arange(self._rows + 1, self._rows + 1 + len(chunk.lines), dtype=np.float64)
        if not self._rows:
            known = chunk.times[~np.isnan(chunk.times)]
            usual = float(np.median(known)) if len(known) else 0.0
            self._date_unit = seconds_per_date_unit(self._recording, usual)
        times = chunk.times * (self._date_unit or 1.0)
        return np.where(np.abs(times) < _LAST_DATE, times, np.nan) if self._date_unit else times

    def _panel(self, sensor: str | None, name: str) -> plot.Panel | None:
        if (sensor, name) not in self._panels and len(self._panels) < MOST_PANELS:
            recording, dates = self._recording, self._date_unit is not None
            title = "" if sensor is None else f"{recording.key}: {sensor}"
            zone = " (UTC)" if dates and not recording.has_dates else ""
            wrap = self._denoiser.tallies[sensor, name].filter.options.get("wrap")
            axis = "seconds" if recording.step else recording.time or "row"
            self._panels[sensor, name] = plot.Panel(name, axis + zone, title, dates, wrap=wrap)
        return self._panels.get((sensor, name))
