"""Gather the picture for `denoise --plot` as the chunks go by."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np

from streamfilter import plot
from streamfilter._jit.arrays import Floats
from streamfilter.cli.messages import warn
from streamfilter.recordings import Chunk, Recording

if TYPE_CHECKING:
    from streamfilter.recordings.denoising import Denoiser

#: A picture has at most this many panels.
MOST_PANELS = 12


class Picture:
    """A panel for each of the first filters of a denoiser."""

    def __init__(self, recording: Recording, denoiser: "Denoiser") -> None:
        self._recording, self._denoiser = recording, denoiser
        self._panels: dict[tuple[str | None, str], plot.Panel] = {}
        self._rows = 0

    def see(self, chunk: Chunk, added: Mapping[tuple[str, str], Floats]) -> None:
        """Take the next chunk, and the columns that the denoiser added to it."""
        times = (
            self._rows + 1.0 + np.arange(len(chunk.lines)) if chunk.times is None else chunk.times
        )
        self._rows += len(chunk.lines)
        for sensor, rows in self._denoiser.sensors(chunk).items():
            for name in self._recording.measurements:
                if panel := self._panel(sensor, name):
                    curves = [values[rows] for (of, _), values in added.items() if of == name]
                    panel.add(times[rows], chunk.numbers[name][rows], *curves)

    def render(self, title: str, file_format: str) -> bytes:
        """Return the bytes of the picture."""
        if len(self._denoiser.tallies) > MOST_PANELS:
            warn(f"the picture shows the first {MOST_PANELS} signals: pick others with --column")
        return plot.render(list(self._panels.values()), title, file_format)

    def _panel(self, sensor: str | None, name: str) -> plot.Panel | None:
        if (sensor, name) not in self._panels and len(self._panels) < MOST_PANELS:
            title = "" if sensor is None else f"{self._recording.key}: {sensor}"
            time_label = self._recording.time or "row"
            self._panels[sensor, name] = plot.Panel(
                name, time_label, title, self._recording.has_dates
            )
        return self._panels.get((sensor, name))
