"""`Filter`: the default filter, which needs no settings."""

import math
import threading
from collections.abc import Callable
from functools import cache, partial
from typing import Any, Literal, Self

import numpy as np
from numpy.typing import NDArray

from streamfilter._inputs.arguments import positive_number, whole_number
from streamfilter._inputs.times import as_time
from streamfilter._inputs.types import Reading, Time
from streamfilter._jit.arrays import Records, aligned_zeros
from streamfilter._jit.compiling import announce_on_terminal, on_first_compile, specialise
from streamfilter._state.snapshots import Snapshot, check_numbers
from streamfilter.filters.base import LARGEST_READING, LARGEST_WINDOW, Sigmas, StreamFilter
from streamfilter.filters.default import migration
from streamfilter.filters.default import state as saving
from streamfilter.filters.default.conditioning.gate import AUTO, KEEP, REJECT
from streamfilter.filters.default.conditioning.limits import start_limits
from streamfilter.filters.default.conditioning.repeats import sends_copies
from streamfilter.filters.default.delay.history import LONGEST_DELAY
from streamfilter.filters.default.delay.waiting import Waiting
from streamfilter.filters.default.kernel.blend import uncertainty
from streamfilter.filters.default.kernel.filter import check_restored, new_tables
from streamfilter.filters.default.kernel.noise.link import IDENTITY, learned_noise, to_working
from streamfilter.filters.default.kernel.views.likelihood import SCRATCH_COUNT
from streamfilter.filters.default.model import weighting
from streamfilter.filters.default.model.network import Parameters, trained_parameters
from streamfilter.filters.default.peeking import Spare
from streamfilter.filters.default.pipeline import Pipeline, advance
from streamfilter.filters.default.trackers.seasonal import check_lags
from streamfilter.filters.noise_spelling import parse_noise
from streamfilter.filters.step import Step
from streamfilter.noise import ExponentialFamily, Gaussian

Outliers = Literal["auto", "keep", "reject"]

#: The network was trained on timescales up to this. For a longer one, readings are averaged first.
LONGEST_TRAINED_TIMESCALE = 32
LARGEST_TIMESCALE = 1_000_000

_POLICIES = {"auto": AUTO, "keep": KEEP, "reject": REJECT}
_TABLE_NAMES = ("rows", "distances", "readings", "mismatches")


class Filter(StreamFilter):
    """Denoise a signal one reading at a time, with no model of it and nothing to tune.

    Parameters
    ----------
    noise : ExponentialFamily, str or None
        None learns the noise from the readings, whether it is correlated, spiky or rounded. A
        family from `streamfilter.noise`, or its name as in ``"poisson"`` or ``"gaussian:0.5"``,
        says that the noise is of that family and independent from one reading to the next.
    window : int
        How many past readings are searched for moments like the present, from 1 to 1,000,000.
        A longer window recognises longer cycles. Time and memory grow in proportion.
    outliers : {"auto", "keep", "reject"}
        An outlier is a reading too far from the last estimate for noise to explain. ``"keep"``
        follows it at once. ``"reject"`` holds the estimate through up to three in a row. ``"auto"``
        learns whether this sensor's outliers are faults or real jumps. It acts as ``"keep"`` until
        it has seen one come and go, and whenever `noise` is given.
    timescale : float or None
        Wiggles of this many readings or fewer are noise, so a larger one smooths more. 1 says that
        only white noise is noise. None leaves it to the filter.
    wrap : float or None
        The period of an angle, such as 360. Estimates stay in the range that the readings use.
    delay : int
        How many readings to wait, from 0 to 32, before giving a reading's estimate. A longer delay
        has less error. A few are enough to tell a spike from a step, and to take out most lag.

    Examples
    --------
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

    _spare: Spare | None = None

    def __init__(
        self,
        noise: ExponentialFamily | str | None = None,
        window: int = 2048,
        outliers: Outliers = "auto",
        *,
        timescale: float | None = None,
        wrap: float | None = None,
        delay: int = 0,
    ) -> None:
        self._given = parse_noise(noise) if isinstance(noise, str) else noise
        self._window = whole_number("window", window, 1, LARGEST_WINDOW)
        if not isinstance(outliers, str) or outliers not in _POLICIES:
            raise ValueError(f"outliers must be 'keep' or 'reject' or 'auto', not {outliers!r}")
        self._outliers = outliers
        self._timescale = _checked_timescale(timescale, self._given)
        self._wrap = _checked_wrap(wrap, self._given)
        self._delay = whole_number("delay", delay, 0, LONGEST_DELAY)
        self._waiting = Waiting() if self._delay else None
        self._state = aligned_zeros((1,), Pipeline.dtype)
        self._pipeline: Pipeline = self._state[0]
        _start(self._pipeline)
        self._apply_settings()
        self._tables = _new_tables(self._window, self._given is None, self._pipeline.uses_network)
        super().__init__(-math.inf if self._given is None else self._given.lowest_reading)

    @property
    def noise(self) -> ExponentialFamily | None:
        """The noise that was given, or the independent part of what was learned, or None yet."""
        kernel = self._pipeline.kernel
        if self._given is not None or kernel.precision == 0.0:
            return self._given
        return learned_noise(kernel.family, float(kernel.precision))

    @property
    def noise_removed(self) -> float:
        """The share of the noise variance taken out of about the last 5,000 readings, 0 to 1."""
        if self._pipeline.uses_network:
            return weighting.share_removed(self._pipeline.model.result)
        return uncertainty.share_removed(self._pipeline.kernel.estimator.uncertainty)

    @property
    def options(self) -> dict[str, Any]:
        """The constructor's arguments."""
        return {
            "noise": self._given,
            "window": self._window,
            "outliers": self._outliers,
            "timescale": self._timescale,
            "wrap": self._wrap,
            "delay": self._delay,
        }

    def peek(self, x: Reading, t: Time = None) -> float:
        if self._waiting:
            return super().peek(x, t)
        spare = self._step_ahead(self.checked(x), math.nan if t is None else as_time(t))
        value = spare.value[0]
        self._spare = spare
        return value

    def _peek_step(self, reading: float, time: float) -> Records:
        if self._waiting:
            return super()._peek_step(reading, time)
        spare = self._step_ahead(reading, time)
        step = spare.step.copy()
        self._spare = spare
        return step

    def _step_ahead(self, reading: float, time: float) -> Spare:
        """Take a step in the spare memory, which the caller must put back."""
        # While it is out, another thread that peeks makes its own.
        spare = self.__dict__.pop("_spare", None) or Spare(self._state, self._tables, self._latest)
        spare.catch_up()
        spare.reading[0], spare.time[0] = reading, time  # type: ignore[call-overload]
        state, _, tables, _ = spare.memory
        _advance_for(self._window)(state, trained_parameters(), *tables, spare.step)
        spare.is_ahead = True
        return spare

    def _advance(self, steps: Records) -> None:
        if (spare := self._spare) is not None and spare.is_ahead:
            spare.is_ahead = False
            if steps is self._latest and spare.has_taken_latest():
                self._state, self._pipeline, self._tables, _ = spare.swap()
                return
        _advance_for(self._window)(self._state, trained_parameters(), *self._tables, steps)
        if self._waiting:
            self._waiting.hold_back(steps)

    def _owed(self) -> Records:
        return self._waiting.owed() if self._waiting else super()._owed()

    def _checked_sigmas(self, sigmas: Sigmas) -> Sigmas:
        return sigmas

    def _forecast(self, unseen: Records) -> float:
        # Bare arrays copy in under half the time that it takes to make a filter around them.
        state = self._state.view(np.uint8).copy().view(Pipeline.dtype)
        state["forecasting"] = True
        tables = [table.copy() for table in self._tables]
        _advance_for(self._window)(state, trained_parameters(), *tables, unseen)
        return float(unseen["value"][-1])

    def _copy_state(self, source: Self) -> None:
        self._spare = None
        super()._copy_state(source)

    def _readings_per_step(self) -> float:
        repeats = self._pipeline.repeats
        return float(repeats.usual_run) if sends_copies(repeats) else 1.0

    def _apply_settings(self) -> None:
        pipeline, given, timescale = self._pipeline, self._given, self._timescale
        kernel = pipeline.kernel
        kernel.learns, kernel.link = given is None, IDENTITY
        if given is not None:
            kernel.link, kernel.family, kernel.precision = to_working(given)
        acts_as_keep = given is not None and self._outliers == "auto"
        pipeline.gate.policy = KEEP if acts_as_keep else _POLICIES[self._outliers]
        pipeline.uses_network = kernel.estimator.rest.allowed = given is None and timescale != 1
        pipeline.skips_copies = given is None and timescale is None
        pipeline.block.size = math.ceil((timescale or 1) / LONGEST_TRAINED_TIMESCALE)
        pipeline.classical.timescale = math.ceil((timescale or 1) / pipeline.block.size)
        pipeline.wrapping.period = self._wrap or 0.0
        kernel.signed = self._wrap is not None
        pipeline.forecasting = False
        if self._waiting:
            delay, settings = self._waiting.delay, self._waiting.delay.settings
            delay.length, delay.history.wrapping.period = self._delay, pipeline.wrapping.period
            settings.timescale, settings.white_noise = (
                pipeline.classical.timescale,
                not pipeline.uses_network,
            )
            settings.keeps, settings.rejects = (
                pipeline.gate.policy == own for own in (KEEP, REJECT)
            )

    def _buffers(self) -> dict[str, NDArray[Any]]:
        tables = dict(zip(_TABLE_NAMES, self._tables, strict=True))
        return {
            "state": self._state,
            **tables,
            **(self._waiting.buffers() if self._waiting else {}),
        }

    def _arrays(self) -> dict[str, NDArray[Any]]:
        return {**super()._arrays(), saving.HASH: saving.weights_hash()}

    def _restore(self, snapshot: Snapshot) -> None:
        if snapshot.version == 1:
            migration.restore_version_1(self, self._pipeline, self._arrays(), snapshot)
            return
        blank = self._arrays()
        saved = (
            migration.from_version_2(snapshot.arrays, blank)
            if snapshot.version == 2
            else snapshot.arrays
        )
        stale = saving.stale_names(saved, blank)
        snapshot.with_arrays(saving.without_stale(saved, blank, stale)).copy_into(blank)
        if stale:
            self._check_restored()
            self._learn_again(stale)

    def _learn_again(self, names: set[str]) -> None:
        """Take these arrays from a new filter that has seen the latest of the saved readings."""
        pipeline = self._pipeline
        if not (pipeline.uses_network and (window := pipeline.kernel.learner.window).count):
            return
        timescale = self._timescale and pipeline.classical.timescale  # The readings are of blocks.
        twin = Filter(None, self._window, self._outliers, timescale=timescale)
        twin.run(self._tables[2][0, window.start :][: min(window.count, migration.REPLAYED)][::-1])
        own, learned = self._arrays(), twin._arrays()
        for name in names:
            own[name][...] = learned[name]

    def _check_restored(self) -> None:
        self._apply_settings()
        pipeline = self._pipeline
        check_restored(pipeline.kernel, self._tables[0], self._tables[2])
        check_numbers(self._buffers())
        has_read = pipeline.classical.recent.count > 0 or pipeline.kernel.estimator.count > 0
        latest = pipeline.limits.value if self._waiting else self._value[0]
        if self._waiting:
            self._waiting.check_restored()
        if has_read and not np.isfinite([pipeline.kernel.value, latest]).all():
            raise ValueError("the saved state is damaged: it has readings, but no estimate")
        check_lags(pipeline.model.seasonal, pipeline.kernel.estimator.rows)

    def _why_too_low(self) -> str:
        return (
            f"{self._given} noise cannot produce a negative reading: "
            "pass None if it is missing, or use Gaussian noise or noise=None"
        )


class _Threads(threading.local):
    """Each thread's `advance`, bound to the room for sweeps that all its filters share."""

    # One attribute, since each look-up is a noticeable part of an `update`.
    _widest: tuple[int, Any] = 0, None

    def advance_for(self, window: int) -> Any:
        width, bound = self._widest
        if width < window:
            scratch = aligned_zeros((SCRATCH_COUNT, window), np.float32)
            bound = partial(_machine_code(), scratch)
            self._widest = window, bound
        return bound


_advance_for = _Threads().advance_for


def _new_tables(window: int, learns: bool, uses_network: bool) -> tuple[NDArray[Any], ...]:
    return *new_tables(window, learns), aligned_zeros((window * uses_network,), np.float32)


def _start(pipeline: Pipeline) -> None:
    """Set the fields that do not begin at zero."""
    pipeline.kernel.value = pipeline.kernel.std = pipeline.kernel.q = math.nan
    pipeline.classical.reading = math.nan
    pipeline.times.unit = 1.0
    start_limits(pipeline.limits)


def _checked_timescale(timescale: float | None, noise: object) -> float | None:
    if timescale is None:
        return None
    timescale = positive_number("timescale", timescale)
    if not 1 <= timescale <= LARGEST_TIMESCALE:
        raise ValueError(
            f"timescale counts readings, and must be from 1 to {LARGEST_TIMESCALE:,}, "
            f"not {timescale:g}"
        )
    if timescale > 1 and noise is not None:
        raise ValueError(
            f"timescale={timescale:g} says that the noise is correlated, but a given noise is "
            "independent from one reading to the next: leave out one of the two"
        )
    return timescale


def _checked_wrap(wrap: float | None, noise: object) -> float | None:
    if wrap is None:
        return None
    wrap = positive_number("wrap", wrap)
    if not 1 / LARGEST_READING <= wrap <= LARGEST_READING:
        raise ValueError(f"wrap is {wrap:g}, too extreme to compute with: rescale the readings")
    if not (noise is None or isinstance(noise, Gaussian)):
        raise ValueError(f"an angle's noise cannot be {noise}: with wrap, give Gaussian or None")
    return wrap


@cache
def _machine_code() -> Callable[..., None]:
    """Compile the pipeline, or load it from the cache, when the first reading comes."""
    tables, scratch = _new_tables(1, True, True), aligned_zeros((SCRATCH_COUNT, 1), np.float32)
    examples = scratch, Pipeline.zeros(), Parameters.zeros(), *tables, Step.zeros()
    with on_first_compile(announce_on_terminal):
        return specialise(advance, *examples)
