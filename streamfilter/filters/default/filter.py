"""`Filter`: the default filter, which needs no settings."""

import math
from collections.abc import Callable
from functools import cache
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from streamfilter._inputs.arguments import whole_number
from streamfilter._jit.arrays import Records, aligned_zeros
from streamfilter._jit.compiling import specialise
from streamfilter.filters.base import LARGEST_WINDOW, StreamFilter
from streamfilter.filters.default.blend.uncertainty import share_removed
from streamfilter.filters.default.candidates import FORECAST_COUNT, VIEW_COUNT
from streamfilter.filters.default.kernel.likelihood import SCRATCH_COUNT
from streamfilter.filters.default.kernel.rows import COLUMN_COUNT, PAST_ROWS
from streamfilter.filters.default.noise.learning import LEAST_HISTORY
from streamfilter.filters.default.noise.link import IDENTITY, learned_noise, to_working
from streamfilter.filters.default.noise.model import FAMILY_COUNT
from streamfilter.filters.default.pipeline import Pipeline, advance
from streamfilter.filters.step import Step
from streamfilter.noise import ExponentialFamily
from streamfilter.window import SPARE_ROWS, check_window


class Filter(StreamFilter):
    """Denoise a signal one reading at a time, with no model of it and nothing to tune.

    `noise` is one of the five families in `streamfilter.noise`, or None to learn it from the
    readings. `window` is how many past readings are searched for moments like the present (1 to
    1,000,000); time and memory grow in proportion to it. With `outliers="reject"` the estimate
    holds through up to three wild readings in a row. With "keep" it follows them at once.

    >>> import numpy as np
    >>> signal = 20 + 3 * np.sin(np.arange(3000) / 80)
    >>> readings = signal + np.random.default_rng(0).normal(size=3000)
    >>> f = Filter()
    >>> estimates = f.run(readings)
    >>> bool(np.std(estimates - signal) < np.std(readings - signal) / 3)
    True
    >>> round(f.noise.sigma, 1)
    1.0
    """

    def __init__(
        self,
        noise: ExponentialFamily | None = None,
        window: int = 2048,
        outliers: Literal["keep", "reject"] = "keep",
    ) -> None:
        window = whole_number("window", window, 1, LARGEST_WINDOW)
        if not isinstance(outliers, str) or outliers not in ("keep", "reject"):
            raise ValueError(f"outliers must be 'keep' or 'reject', not {outliers!r}")
        self._given, self._window, self._outliers = noise, window, outliers
        self._state = aligned_zeros((1,), Pipeline.dtype)
        self._pipeline: Pipeline = self._state[0]
        self._pipeline.passed = self._pipeline.passed_std = math.nan
        self._apply_settings()
        self._columns = np.zeros((COLUMN_COUNT, window + PAST_ROWS + SPARE_ROWS), np.float32)
        self._distances = aligned_zeros((VIEW_COUNT, window), np.float32)
        self._scratch = aligned_zeros((SCRATCH_COUNT, window), np.float32)
        self._history = np.zeros((1, 0 if noise else max(window, LEAST_HISTORY) + SPARE_ROWS))
        super().__init__(-math.inf if noise is None else noise.lowest_reading)

    @property
    def noise(self) -> ExponentialFamily | None:
        """The noise model in use, given or learned. None while there is no evidence of noise."""
        if self._given is not None or self._pipeline.precision == 0.0:
            return self._given
        return learned_noise(self._pipeline.family, float(self._pipeline.precision))

    @property
    def noise_removed(self) -> float:
        """The share of the noise variance taken out of about the last 5,000 readings, 0 to 1."""
        return share_removed(self._pipeline.estimator.readouts)

    def forecast(self) -> float:
        """Return the next value, before its reading. It is NaN before any reading."""
        return self.peek(None)

    def _advance(self, steps: Records) -> None:
        _machine_code()(
            self._state, self._columns, self._distances, self._scratch, self._history, steps
        )

    def _advance_a_copy(self, steps: Records) -> None:
        # Bare arrays copy in under half the time that it takes to make a filter around them.
        state = self._state.view(np.uint8).copy().view(Pipeline.dtype)
        columns, distances = self._columns.copy(), self._distances.copy()
        scratch = np.empty_like(self._scratch)
        _machine_code()(state, columns, distances, scratch, self._history.copy(), steps)

    def _apply_settings(self) -> None:
        pipeline = self._pipeline
        pipeline.learns, pipeline.rejects = self._given is None, self._outliers == "reject"
        pipeline.link = IDENTITY
        if self._given is not None:
            pipeline.link, pipeline.family, pipeline.precision = to_working(self._given)

    @property
    def options(self) -> dict[str, Any]:
        """The constructor's arguments."""
        return {"noise": self._given, "window": self._window, "outliers": self._outliers}

    def _buffers(self) -> dict[str, NDArray[Any]]:
        buffers = {"state": self._state, "rows": self._columns, "distances": self._distances}
        return buffers if self._given else {**buffers, "readings": self._history}

    def _check_restored(self) -> None:
        self._apply_settings()
        pipeline = self._pipeline
        check_window(pipeline.estimator.rows.window, self._columns)
        if self._given is None:
            check_window(pipeline.learner.window, self._history)
        families = {pipeline.family, pipeline.learner.family}
        forecaster = pipeline.estimator.ranking.best
        if not (families <= set(range(FAMILY_COUNT)) and 0 <= forecaster < FORECAST_COUNT):
            raise ValueError("the saved state is damaged: it names a part that does not exist")

    def _why_too_low(self) -> str:
        return (
            f"{self._given} noise cannot produce a negative reading: "
            "pass None if it is missing, or use Gaussian noise or noise=None"
        )


@cache
def _machine_code() -> Callable[..., None]:
    """Compile the pipeline, or load it from the cache, when the first reading comes."""
    table = np.zeros((0, 0), np.float32)
    return specialise(
        advance, Pipeline.zeros(), table, table, table, np.zeros((0, 0)), Step.zeros()
    )
