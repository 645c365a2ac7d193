"""Warn of readings that the filters will take, but that will not give what the user wants."""

import math
import shlex
from typing import TYPE_CHECKING

import numpy as np

from streamfilter._inputs.keys import measurement_key
from streamfilter._inputs.order import Moves
from streamfilter._jit.arrays import Floats
from streamfilter.cli.inputs import Inputs
from streamfilter.cli.messages import warn
from streamfilter.cli.times import spell_time
from streamfilter.recordings import Chunk
from streamfilter.recordings.denoising import Denoiser, sensor_rows
from streamfilter.recordings.spooling import FileDenoiser

if TYPE_CHECKING:
    from streamfilter.bank import FilterBank


class Cautions:
    """Looks at each chunk before the filters do."""

    def __init__(self, inputs: Inputs, bank: "FilterBank") -> None:
        self._inputs, self._bank = inputs, bank
        self._place = -1
        self._timed_sensors: set[str | None] = set()
        self._has_gone_back = False

    def see(self, chunk: Chunk) -> Chunk:
        """Take the next chunk, and return it."""
        if self._place != self._inputs.place:
            self._place, self._has_gone_back = self._inputs.place, False
            self._timed_sensors.clear()
        for sensor, rows in sensor_rows(self._inputs.first, chunk).items():
            if (
                self._inputs.first.time
                and chunk.times is not None
                and sensor not in self._timed_sensors
            ):
                self._check_first_time(sensor, chunk.times[rows])
        return chunk

    def _check_first_time(self, sensor: str | None, times: Floats) -> None:
        """Warn once if a file starts before the time at which its filters stopped."""
        recording, times = self._inputs.first, times[~np.isnan(times)]
        if self._has_gone_back or not len(times):
            return
        self._timed_sensors.add(sensor)
        first = times.min() if Moves().see(times).need_sorting else times[0]
        for name in recording.measurements:
            key = measurement_key(sensor, name)
            last = self._bank[key].last_time if key in self._bank else math.nan
            if first < last:
                self._has_gone_back = True
                self._inputs.warn(
                    f"the times go back to {spell_time(recording, first)}, but "
                    f"{'the file before' if self._place else '--state'} had reached "
                    f"{spell_time(recording, last)}: readings that come twice, or out of order, "
                    "make the estimates worse"
                )
                return


def warn_of_order(denoiser: FileDenoiser) -> None:
    """Say so if a filter had to take rows that were out of order."""
    if doubts := [doubt for moves in denoiser.moves.values() if (doubt := moves.doubt)]:
        warn(min(doubts))


class WrapNotices:
    """Suggests `--wrap`, once for each column whose readings seem to be angles."""

    def __init__(self) -> None:
        self._named: set[str] = set()

    def give(self, denoiser: Denoiser) -> None:
        """Judge all that the filters have met so far."""
        for (_, name), tally in denoiser.tallies.items():
            if name in self._named or (period := tally.wrapping.likely_period()) is None:
                continue
            options = tally.filter.options
            if "wrap" in options and options["wrap"] is None:
                self._named.add(name)
                warn(
                    f"{name} seems to be an angle that wraps around, and its estimates are wrong "
                    f"where it does: give --wrap {shlex.quote(f'{name}={period:.7g}')}"
                )
