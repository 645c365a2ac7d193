"""`Filter`: the default filter, which needs no settings."""

import math
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from streamfilter.arguments import whole_number
from streamfilter.arrays import Records
from streamfilter.filters.base import LARGEST_WINDOW, StreamFilter
from streamfilter.filters.default.candidates import VIEW_COUNT
from streamfilter.filters.default.kernel import SCRATCH_COUNT
from streamfilter.filters.default.link import learned_noise, to_working
from streamfilter.filters.default.pipeline import Pipeline, advance
from streamfilter.filters.default.rows import COLUMN_COUNT, PAST_ROWS
from streamfilter.noise import ExponentialFamily
from streamfilter.window import SPARE_ROWS, check_window

SMALLEST_WINDOW = 1


class Filter(StreamFilter):
    """Denoise a signal one reading at a time."""

    def __init__(
        self,
        noise: ExponentialFamily | None = None,
        window: int = 2048,
        outliers: Literal["keep", "reject"] = "keep",
    ) -> None:
        window = whole_number("window", window, SMALLEST_WINDOW, LARGEST_WINDOW)
        if outliers not in ("keep", "reject"):
            raise ValueError(f"outliers must be 'keep' or 'reject', not {outliers!r}")
        self._given, self._window, self._outliers = noise, window, outliers
        self._state = Pipeline.zeros()
        pipeline = self._pipeline = self._state[0]
        pipeline.learns, pipeline.rejects = noise is None, outliers == "reject"
        pipeline.last_value = math.nan
        if noise is not None:
            pipeline.link, pipeline.family, pipeline.precision = to_working(noise)
        self._columns = np.zeros((COLUMN_COUNT, window + PAST_ROWS + SPARE_ROWS), np.float32)
        self._distances = np.zeros((VIEW_COUNT, window), np.float32)
        self._scratch = np.zeros((SCRATCH_COUNT, window), np.float32)
        self._history = np.zeros((1, max(window, 64) + SPARE_ROWS if noise is None else 0))
        super().__init__(-math.inf if noise is None else noise.lowest_reading)

    @property
    def noise(self) -> ExponentialFamily | None:
        pipeline = self._pipeline
        if self._given is not None or pipeline.precision == 0.0:
            return self._given
        return learned_noise(pipeline.family, float(pipeline.precision))

    @property
    def noise_removed(self) -> float:
        readouts = self._pipeline.estimator.readouts
        return min(max(1.0 - float(readouts.risk), 0.0), 1.0) if readouts.count else 0.0

    def forecast(self) -> float:
        return self.peek(None)

    def _advance(self, steps: Records) -> None:
        advance(self._state, self._columns, self._distances, self._scratch, self._history, steps)

    def _settings(self) -> dict[str, Any]:
        return {"noise": self._given, "window": self._window, "outliers": self._outliers}

    def _buffers(self) -> dict[str, NDArray[Any]]:
        buffers = {"state": self._state, "rows": self._columns, "distances": self._distances}
        return buffers if self._given else {**buffers, "readings": self._history}

    def _check_restored(self) -> None:
        check_window(self._pipeline.estimator.rows.window, self._columns)

    def _why_too_low(self) -> str:
        return (
            f"{self._given} noise cannot produce a negative reading: "
            "pass None if it is missing, or use Gaussian noise or noise=None"
        )
