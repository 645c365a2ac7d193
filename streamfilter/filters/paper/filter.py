"""`GammaKernelFilter`: the paper's filter, which joins the parts in this folder."""

import copy
import math
import sys
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from streamfilter._inputs.arguments import whole_number
from streamfilter._jit.arrays import Records
from streamfilter._jit.compiling import entry_point
from streamfilter._state.snapshots import check_numbers
from streamfilter.density.rolling_sums import MOST_LAGS, RollingSums
from streamfilter.equation import implied_log_derivative
from streamfilter.filters.base import LARGEST_WINDOW, StreamFilter
from streamfilter.filters.noise_spelling import parse_noise
from streamfilter.filters.paper.built_in import advance_until_refresh
from streamfilter.filters.paper.error import ErrorScore
from streamfilter.filters.paper.families import built_in_family
from streamfilter.filters.paper.progress import LONG_BREAK, Progress, count_missed, set_rate
from streamfilter.filters.paper.solution import q_of, solve
from streamfilter.filters.paper.tuning import Bandwidth, checked_bandwidth, choose_bandwidths
from streamfilter.noise import ExponentialFamily, LogNormal, Poisson

# The bandwidths are chosen afresh each time this share of the window's readings is new. Zeros say
# nothing of the scale, so they do not count.
_REFRESH_SHARE = 1 / 8
# Once a short window is half full, it waits at least this long, or choosing would be the main cost.
_LEAST_REFRESH_WAIT = 64


class _Outcome(NamedTuple):
    """The fields of a `Step` that the filter sets."""

    value: float
    std: float
    q: float
    log_derivative: float
    fallback: bool
    positive: bool


class GammaKernelFilter(StreamFilter):
    """The paper's filter, which estimates f'/f with gamma kernels over lagged readings.

    It has the same methods as `Filter`, but must be told the noise. Readings must not be negative.

    Parameters
    ----------
    noise : ExponentialFamily or str
        A family from ``streamfilter.noise``, its name as in ``"gamma:10"``, or your own family.
    lags : int, default 1
        How many earlier readings join the newest in the density, from 0 to 100. More lags tell more
        situations apart, but leave fewer examples of each.
    window : int, default 2048
        How many past readings the density is estimated from, from 1 to 1,000,000. Time and memory
        grow in proportion.
    bandwidth : float or {"noise", "gamma", "cv"}, default "noise"
        The density's bandwidth, or a rule that chooses it from the window:

        - ``"noise"`` gives one bandwidth for both the density and its derivative. It is the rule of
          thumb for the derivative, but widened to match the noise, up to half the median reading.
        - ``"gamma"`` gives the paper's pair of bandwidths, as in `GammaKDE`.
        - ``"cv"`` scales that pair by cross-validation. It is far slower.
    derivative_bandwidth : float or str, optional
        The same, for the density's derivative. By default it follows `bandwidth`.

    Notes
    -----
    A rule is applied again whenever an eighth of the window's nonzero readings are new. Once the
    window is half full, that is at most every 64 readings.

    A missing reading gets the mean of what followed similar readings in the window. After seven
    missing readings in a row, or a gap that long, the earlier readings no longer serve as lags.

    `noise_removed` comes from Stein's identity, over about the last 2,000 readings.
    ``estimate.std`` is the noise that this leaves, so it shows the filter's usual error and does
    not grow where few past readings are similar. ``estimate.outlier`` is always false.

    References
    ----------
    L. A. Markovich, "Nonparametric estimation of multivariate density and its derivative by
    dependent data using gamma kernels", arXiv 1410.2507.

    Examples
    --------
    >>> from streamfilter.noise import Gaussian
    >>> f = GammaKernelFilter(Gaussian(sigma=1.0), lags=0, bandwidth=0.1)
    >>> f.run([10.0, 9.0, 11.0, 10.0, 9.5, 12.0]).round(2)
    array([10.  ,  9.  , 11.  , 10.  ,  9.5 , 10.76])
    """

    def __init__(
        self,
        noise: ExponentialFamily | str,
        lags: int = 1,
        window: int = 2048,
        bandwidth: Bandwidth = None,
        derivative_bandwidth: Bandwidth = None,
    ) -> None:
        noise = parse_noise(noise) if isinstance(noise, str) else noise
        if not isinstance(noise, ExponentialFamily):
            raise TypeError(
                "noise must be a family such as streamfilter.noise.Gamma(shape=10), or an instance "
                f"of your own ExponentialFamily, not {noise!r}; only Filter can learn the noise"
            )
        self._noise = noise
        self._lags = whole_number("lags", lags, 0, MOST_LAGS)
        self._given_bandwidths = (
            checked_bandwidth("bandwidth", bandwidth),
            checked_bandwidth("derivative_bandwidth", derivative_bandwidth),
        )
        self._sums = RollingSums(self._lags, whole_number("window", window, 1, LARGEST_WINDOW))
        super().__init__(lowest_reading=max(noise.lowest_reading, 0.0))
        # A family of the user's own may raise anything, so its run is one chunk, undone as one.
        self._family = built_in_family(noise)
        if self._family is None:
            self._chunk_size = sys.maxsize
        self._positive = noise.lowest_reading >= 0.0
        self._score = ErrorScore(noise)
        self._progress = Progress.zeros()
        self._missed, self._variance, self._until_refresh = (
            self._progress[name] for name in ("missed", "variance", "until_refresh")
        )
        self._compiled_arguments: tuple[Any, ...] = (
            *(self._family or ()),
            self._score.unbiasing,
            self._progress,
            *self._score.buffers().values(),
            *self._sums.arrays,
        )

    @property
    def noise(self) -> ExponentialFamily:
        """The noise model."""
        return self._noise

    @property
    def bandwidth(self) -> float:
        """The density's bandwidth for the next reading. A rule gives NaN before any reading."""
        return self._bandwidths_in_use()[0]

    @property
    def derivative_bandwidth(self) -> float:
        """The derivative's bandwidth for the next reading. A rule gives NaN before any reading."""
        return self._bandwidths_in_use()[1]

    @property
    def noise_removed(self) -> float:
        """The recent share of the noise variance taken out. It is negative if noise was added."""
        return 1.0 - self._score.share_left

    def _forecast(self, unseen: Records) -> float:
        """Each step is the mean of what followed the rows like the present."""
        twin = self if len(unseen) == 1 else copy.copy(self)
        for _ in range(len(unseen) - 1):
            if not math.isnan(forecast := twin._predict()[0]):
                twin._sums.push(forecast)
        return twin._predict()[0]

    def _advance(self, steps: Records) -> None:
        steps["rate_std"] = math.nan
        if self._family is None:
            self._advance_in_python(steps)
            return
        while len(steps):
            taken, is_due = advance_until_refresh(steps, *self._compiled_arguments)
            if is_due:
                self._refresh()
            steps = steps[taken:]

    def _advance_in_python(self, steps: Records) -> None:
        before = list(self._buffers().values())
        copies = [buffer.copy() for buffer in before]
        outcomes, inputs = steps[list(_Outcome._fields)], steps[["reading", "time"]].tolist()
        try:
            for index, (reading, time) in enumerate(inputs):
                outcomes[index] = self._take(reading, time)
                _set_rate(self._progress, steps[index:])
        except Exception:
            for buffer, saved in zip(before, copies, strict=True):
                buffer[...] = saved
            raise

    def _take(self, reading: float, time: float) -> _Outcome:
        missed = _count_missed(self._progress, time, math.isnan(reading))
        if math.isnan(reading):
            return self._bridge(missed)
        if missed >= LONG_BREAK:
            self._sums.forget_lags()
        solution = solve(self._noise, self._sums, reading)
        self._score.add(self._sums, reading, solution.value)
        self._sums.push(reading)
        self._until_refresh[0] -= reading > 0.0
        if self._until_refresh[0] <= 0:
            self._refresh()
        self._variance[0] = variance = self._score.signal_variance(solution)
        value, q, log_derivative, fallback = solution
        return _Outcome(value, math.sqrt(variance), q, log_derivative, fallback, self._positive)

    def _bridge(self, missed: float) -> _Outcome:
        """Stand in for a missing reading. The interval widens towards that of the next reading."""
        value, spread = self._predict()
        spread = max(self._score.noise_variance(value), spread)
        std = math.sqrt(self._variance.item() + spread * missed / (missed + 1.0))
        return _Outcome(value, std, q_of(self._noise, value), math.nan, False, self._positive)

    def _predict(self) -> tuple[float, float]:
        """Return the forecast, and the variance of the next reading where the rows tell it."""
        mean, variance = self._sums.next_reading()
        if math.isnan(mean):
            readings = self._sums.readings
            return (float(readings[0]) if len(readings) else math.nan), 0.0
        if isinstance(self._noise, LogNormal):  # Its signal is the median.
            mean *= math.exp(-0.5 * self._noise.sigma**2)
        return mean, variance

    def _refresh(self) -> None:
        readings = self._sums.readings
        bandwidths = choose_bandwidths(self._given_bandwidths, self._noise, readings, self._lags)
        self._sums.rebuild(*bandwidths)
        self._score.rescale(readings)
        known = np.count_nonzero(readings)
        least_wait = _LEAST_REFRESH_WAIT if 2 * known > self._sums.window else 1
        self._until_refresh[0] = max(math.ceil(_REFRESH_SHARE * known), least_wait)

    def _bandwidths_in_use(self) -> tuple[float, float]:
        if len(self._sums.readings):
            return self._sums.bandwidths
        return choose_bandwidths(self._given_bandwidths, self._noise, np.empty(0), self._lags)

    def _completed(self, steps: Records) -> Records:
        if isinstance(self._noise, Poisson):  # This needs scipy, which `update` can do without.
            steps["log_derivative"] = [
                implied_log_derivative(self._noise, reading, q)
                for reading, q in steps[["reading", "q"]].tolist()
            ]
        return steps

    @property
    def options(self) -> dict[str, Any]:
        """The constructor's arguments."""
        return {
            "noise": self._noise,
            "lags": self._lags,
            "window": self._sums.window,
            "bandwidth": self._given_bandwidths[0],
            "derivative_bandwidth": self._given_bandwidths[1],
        }

    def _buffers(self) -> dict[str, NDArray[Any]]:
        return {"progress": self._progress, **self._score.buffers(), **self._sums.buffers()}

    def _check_restored(self) -> None:
        self._sums.check_restored()
        check_numbers({"columns": self._sums.buffers()["columns"]})
        if self._missed[0] < 0.0 or self._variance[0] < 0.0:
            raise ValueError("the saved state is damaged: it holds a negative count or variance")

    def _why_too_low(self) -> str:
        if self._noise.lowest_reading > 0.0:
            return f"this noise gives no reading below {self._noise.lowest_reading:g}"
        return (
            "gamma kernels take no negative reading: add an offset to the readings, "
            "or use Filter, which takes any sign with Gaussian noise"
        )


@entry_point
def _count_missed(progresses: Records, time: float, is_missing: bool) -> float:
    return count_missed(progresses[0], time, is_missing)


@entry_point
def _set_rate(progresses: Records, steps: Records) -> None:
    set_rate(progresses[0], steps[0])
