"""The interface of both filters: all that does not depend on how the estimate is made."""

import copy
import math
import sys
from abc import abstractmethod
from collections.abc import Iterator
from dataclasses import fields
from operator import itemgetter
from typing import Any, Self, TypeVar

import numpy as np
from numpy.typing import NDArray

from streamfilter._inputs.arguments import whole_number
from streamfilter._inputs.readings import as_reading, as_readings, is_series
from streamfilter._inputs.sigmas import as_sigma, as_sigmas
from streamfilter._inputs.threads import stop_if_abandoned
from streamfilter._inputs.times import as_time, as_times, time_index
from streamfilter._inputs.types import Reading, Readings, Time, Times
from streamfilter._jit.arrays import Floats, Records
from streamfilter._jit.records import named_fields
from streamfilter._state import snapshots
from streamfilter.filters.estimate import Estimate, Trace, interval, z_score
from streamfilter.filters.noise_spelling import noise_from_json, noise_to_json, spell_noise
from streamfilter.filters.step import Step
from streamfilter.noise import ExponentialFamily

#: Readings must be smaller than this in size, so that their squares can be summed.
LARGEST_READING = 1e150
#: The most rows that a window may hold.
LARGEST_WINDOW = 1_000_000
#: A forecast further ahead than this many steps is the same as that one.
LONGEST_FORECAST = 1000

_ESTIMATE_FIELDS = [field.name for field in fields(Estimate)]
_RATE_STD = "latest.rate_std"
_estimate_fields = itemgetter(*map(list(Step.__annotations__).index, _ESTIMATE_FIELDS))

Sigmas = TypeVar("Sigmas", float, Floats)


class StreamFilter(snapshots.Saveable):
    """Denoises one stream. A call that raises an error leaves the filter as it was."""

    # `_advance` takes this many readings at most, so Ctrl-C works and `run` needs little memory.
    _chunk_size = 4096

    def __init__(self, lowest_reading: float) -> None:
        self._lowest_reading = max(lowest_reading, -LARGEST_READING)
        self._latest = Step.zeros()
        for name in ("reading", "time", "value", "std", "q", "log_derivative", "rate", "rate_std"):
            self._latest[name] = math.nan
        # Memory views are the cheapest way for `update` to reach single fields.
        self._reading, self._time, self._sigma, self._value = (
            self._latest[name].data for name in ("reading", "time", "sigma", "value")
        )

    @property
    @abstractmethod
    def noise(self) -> ExponentialFamily | None:
        """The noise model in use, given or learned. None while there is no evidence of noise."""

    @property
    @abstractmethod
    def noise_removed(self) -> float:
        """The estimated share of the noise variance that was recently taken out."""

    @property
    @abstractmethod
    def options(self) -> dict[str, Any]:
        """The constructor's arguments, in a new dict. JSON can hold all of them but `noise`."""

    @property
    def reading_range(self) -> tuple[float, float]:
        """The lowest and the highest reading that the filter takes."""
        return self._lowest_reading, LARGEST_READING

    @property
    def last_time(self) -> float:
        """The time of the last reading, in seconds for a date. It is NaN if it had none."""
        return float(self._latest["time"][0])

    @property
    def last_value(self) -> float:
        """The same number as ``estimate.value``, but quicker to get."""
        return self._value[0]

    @abstractmethod
    def _advance(self, steps: Records) -> None:
        """Take each `Step`'s reading and time, which are valid, and fill in its other fields."""

    @abstractmethod
    def _forecast(self, unseen: Records) -> float:
        """Return the value expected at the last of these steps, none of which has a reading."""

    @abstractmethod
    def _buffers(self) -> dict[str, NDArray[Any]]:
        """Return, by name, the arrays (of numbers or of records) that hold all that changes."""

    @abstractmethod
    def _check_restored(self) -> None:
        """Raise ValueError if loaded state is impossible, or points outside its arrays."""

    @abstractmethod
    def _why_too_low(self) -> str:
        """Say why this filter takes no negative reading, and what to do about it."""

    def update(self, x: Reading, t: Time = None, *, sigma: float | None = None) -> float:
        """Take one reading, and return the estimate of the signal.

        Parameters
        ----------
        x : float or None
            The reading. None, NaN, an infinity, pandas' NA and a masked value are missing readings.
        t : float, datetime or timedelta, optional
            When it was made, in any unit. Without times, readings are taken as evenly spaced.
        sigma : float, optional
            The reading's own standard deviation, such as a GPS fix's accuracy. Only the ratios
            count. NaN is a usual reading, and infinity a missing one.

        Returns
        -------
        float
            The estimate. For a missing reading it is the forecast, or NaN before any reading.
            With a delay it is that of the reading so many steps ago, and NaN at first.

        Examples
        --------
        >>> from streamfilter import Filter
        >>> f = Filter()
        >>> f.update(20.5), f.update(None)
        (20.5, 20.5)
        """
        if not (isinstance(x, float) and self._lowest_reading <= x <= LARGEST_READING):
            x = self.checked(x)
        deviation = 0.0 if sigma is None else self._checked_sigmas(as_sigma(sigma))
        self._time[0] = math.nan if t is None else as_time(t)  # type: ignore[call-overload]
        self._sigma[0] = deviation  # type: ignore[call-overload]
        self._reading[0] = math.nan if deviation == math.inf else x  # type: ignore[call-overload]
        self._advance(self._latest)
        return self._value[0]

    def flush(self) -> Floats:
        """Return the estimates that a delay still owes, oldest first, and change nothing.

        Returns
        -------
        ndarray
            One for each of the latest readings, from the readings that have come after it so far.
            With no delay there are none.

        Examples
        --------
        >>> from streamfilter import Filter
        >>> f = Filter(delay=2)
        >>> f.run([4.0, 5.0, 6.0]), f.flush()
        (array([nan, nan,  4.]), array([5., 6.]))
        """
        return np.array(self._owed()["value"])

    def flush_trace(self, level: float = 0.9) -> Trace:
        """Return what `flush` does, with all that is known of each estimate.

        Parameters
        ----------
        level : float, default 0.9
            The probability that the signal lies between ``lower`` and ``upper``.

        Returns
        -------
        Trace
            Arrays of the estimates that a delay still owes, their bounds, their slopes and more.

        Examples
        --------
        >>> from streamfilter import Filter
        >>> f = Filter(delay=2)
        >>> _ = f.run([4.0, 5.0, 6.0])
        >>> f.flush_trace().outlier
        array([False, False])
        """
        z, steps = z_score(level), self._owed()
        return _trace_of({name: steps[name].copy() for name in _ESTIMATE_FIELDS}, z)

    def peek(self, x: Reading, t: Time = None) -> float:
        """Return what `update` would return, without taking the reading.

        Parameters
        ----------
        x : float or None
            The reading.
        t : float, datetime or timedelta, optional
            When it was made.

        Returns
        -------
        float
            The estimate that this reading would give.

        Notes
        -----
        A `~streamfilter.Filter` remembers the step, so an `update` with the same reading and time
        then costs almost nothing. For that, a filter that has peeked takes twice the memory.

        Examples
        --------
        >>> from streamfilter import Filter
        >>> f = Filter()
        >>> f.peek(4.0), f.estimate.value
        (4.0, nan)
        """
        return float(self._peek_step(self.checked(x), as_time(t))["value"][0])

    def peek_estimate(self, x: Reading, t: Time = None) -> Estimate:
        """Return what `estimate` would be after a reading, without taking the reading.

        Parameters
        ----------
        x : float or None
            The reading.
        t : float, datetime or timedelta, optional
            When it was made.

        Returns
        -------
        Estimate
            The estimate that this reading would give, with its uncertainty and its slope.

        Examples
        --------
        >>> from streamfilter import Filter
        >>> f = Filter()
        >>> f.peek_estimate(4.0).value, f.estimate.value
        (4.0, nan)
        """
        return self._as_estimate(self._peek_step(self.checked(x), as_time(t)))

    def forecast(self, steps: int = 1) -> float:
        """Return the value expected some steps ahead, and change nothing.

        Parameters
        ----------
        steps : int
            How many usual steps ahead to look. A cycle that the window has seen is followed, and a
            trend fades out after some tens of steps. Beyond 1,000 steps the forecast stays put.

        Returns
        -------
        float
            The forecast, or NaN before any reading.

        Examples
        --------
        >>> from streamfilter import Filter
        >>> f = Filter()
        >>> _ = f.run(range(100))
        >>> round(f.forecast(5))
        104
        """
        readings = min(whole_number("steps", steps, 1, sys.maxsize), LONGEST_FORECAST)
        unseen = Step.zeros(max(round(readings / self._readings_per_step()), 1))
        unseen["reading"] = unseen["time"] = math.nan
        return self._forecast(unseen)

    def reset(self) -> None:
        """Forget every reading, but keep the options.

        Examples
        --------
        >>> from streamfilter import Filter
        >>> f = Filter(window=256)
        >>> _ = f.update(4.0)
        >>> f.reset()
        >>> f.estimate.value, f.options["window"]
        (nan, 256)
        """
        self._copy_state(type(self)(**self.options))

    def checked(self, x: Reading, name: str = "x") -> float:
        """Check a reading as `update` does, without taking it.

        Parameters
        ----------
        x : float or None
            The reading.
        name : str, default "x"
            What to call the reading in an error message.

        Returns
        -------
        float
            The reading, or NaN if it is missing.

        Raises
        ------
        TypeError
            If it is not a number.
        ValueError
            If it is outside `reading_range`.

        Examples
        --------
        >>> from streamfilter import Filter
        >>> Filter().checked(3), Filter().checked(None)
        (3.0, nan)
        """
        if isinstance(x, float) and self._lowest_reading <= x <= LARGEST_READING:
            return float(x)
        reading = as_reading(x, name)
        if abs(reading) > LARGEST_READING:
            raise ValueError(
                f"{name} is {reading:g}, beyond the limit of ±{LARGEST_READING:g}: "
                "rescale the readings, or pass None if this one is missing"
            )
        if reading < self._lowest_reading:
            raise ValueError(f"{name} is {reading:g}, but {self._why_too_low()}")
        return reading

    @property
    def estimate(self) -> Estimate:
        """The latest estimate. Its numbers are NaN before any reading."""
        return self._as_estimate(self._latest.copy())

    def run(self, xs: Readings, t: Times = None, *, sigma: Readings | None = None) -> Any:
        """Filter a whole sequence, exactly as calling `update` on each reading would.

        Parameters
        ----------
        xs : array_like or iterable
            The readings, oldest first.
        t : array_like, optional
            The time of each reading. By default it is the time index of a pandas Series.
        sigma : array_like, optional
            Each reading's own standard deviation, as for `update`.

        Returns
        -------
        ndarray or Series
            The estimates, which are late by any delay. A pandas Series gives a Series with the
            same index.

        Examples
        --------
        >>> from streamfilter import Filter
        >>> Filter().run([4.0, None, 4.0])
        array([4., 4., 4.])
        """
        readings, times, sigmas = self._inputs(xs, t, sigma)
        for part, steps in self._chunks(readings, times, sigmas):
            readings[part] = steps["value"]
        return type(xs)(readings, index=xs.index, name=xs.name) if is_series(xs) else readings

    def trace(
        self, xs: Readings, t: Times = None, level: float = 0.9, *, sigma: Readings | None = None
    ) -> Trace:
        """Filter a whole sequence as `run` does, and return all that is known of each estimate.

        Parameters
        ----------
        xs : array_like or iterable
            The readings, oldest first.
        t : array_like, optional
            The time of each reading. By default it is the time index of a pandas Series.
        level : float, default 0.9
            The probability that the signal lies between ``lower`` and ``upper``.
        sigma : array_like, optional
            Each reading's own standard deviation, as for `update`.

        Returns
        -------
        Trace
            Arrays of the estimates, their bounds, their slopes and more.

        Examples
        --------
        >>> from streamfilter import Filter
        >>> Filter().trace([4.0, None, 4.0]).outlier
        array([False, False, False])
        """
        z = z_score(level)
        readings, times, sigmas = self._inputs(xs, t, sigma)
        columns = {name: np.empty(len(readings), Step.dtype[name]) for name in _ESTIMATE_FIELDS}
        for part, steps in self._chunks(readings, times, sigmas):
            steps = self._completed(steps)
            for name, column in columns.items():
                column[part] = steps[name]
        trace = _trace_of(columns, z)
        if is_series(xs):  # The attributes stay plain arrays.
            trace.update({name: type(xs)(trace[name], xs.index, copy=False) for name in trace})
        return trace

    def steps(self, xs: Readings, t: Times = None, sigma: Readings | None = None) -> Records:
        """Filter a whole sequence, and return its `Step`s. Users call `trace`.

        :meta private:
        """
        chunks = [steps for _, steps in self._chunks(*self._inputs(xs, t, sigma))]
        whole, start = Step.zeros(sum(map(len, chunks))), 0
        for chunk in chunks:
            whole.view(np.uint8)[start : start + chunk.nbytes] = chunk.view(np.uint8)
            start += chunk.nbytes
        return whole

    def to_bytes(self) -> bytes:
        settings = self.options
        settings["noise"] = noise_to_json(settings["noise"])
        return snapshots.encode(snapshots.Snapshot(type(self).__name__, settings, self._arrays()))

    @classmethod
    def from_snapshot(
        cls, snapshot: snapshots.Snapshot, noise: ExponentialFamily | None = None
    ) -> Self:
        """Rebuild a filter from decoded state. Users call `from_bytes` or `load`.

        :meta private:
        """
        with snapshots.reporting_damage():
            settings = dict(snapshot.settings)
            settings["noise"] = noise_from_json(settings["noise"], own=noise)
            # A window takes more than a byte a row, so a short file cannot ask for a long one.
            if settings["window"] > sum(array.nbytes for array in snapshot.arrays.values()):
                raise ValueError("the saved state is damaged: it is too short for its window")
            restored = cls(**settings)
            restored._restore(snapshot)
        restored._check_restored()
        if math.isnan(restored._latest["rate"][0]) and not math.isnan(restored._value[0]):
            restored._latest["rate"] = 0.0  # Version 1 had none.
        return restored

    def __copy__(self) -> Self:
        twin = type(self)(**self.options)
        twin._copy_state(self)
        return twin

    def __deepcopy__(self, memo: object) -> Self:
        return self.__copy__()

    def __reduce__(self) -> tuple[Any, ...]:
        # A pickle holds the saved format, so that it too opens in later releases.
        return type(self)._unpickle, (self.to_bytes(), self.options["noise"])

    def __repr__(self) -> str:
        settings = ", ".join(f"{name}={value!r}" for name, value in self.options.items())
        call, value = f"{type(self).__name__}({settings})", self._value[0]
        if math.isnan(value):
            return call
        learned = f"estimate {value:.6g}, {self.noise_removed:.0%} of the noise removed"
        if self.noise != self.options["noise"]:
            learned += f", learned noise {spell_noise(self.noise)}"
        return f"{call}  # {learned}"

    @classmethod
    def _unpickle(cls, data: bytes, noise: ExponentialFamily | None) -> Self:
        return cls.from_snapshot(snapshots.decode(data), noise)

    def _copy_state(self, source: Self) -> None:
        self._latest[:] = source._latest
        for own, other in zip(self._buffers().values(), source._buffers().values(), strict=True):
            own.view(np.uint8)[:] = other.view(np.uint8)  # Field by field is far slower.

    def _peek_step(self, reading: float, time: float) -> Records:
        """Return, in a new array, the `Step` that this valid reading would give."""
        step = Step.zeros()
        step["reading"], step["time"] = reading, time
        copy.copy(self)._advance(step)
        return step

    def _as_estimate(self, step: Records) -> Estimate:
        return Estimate(*_estimate_fields(self._completed(step).item()))

    def _readings_per_step(self) -> float:
        """Return how many readings usually come for each one that is news."""
        return 1.0

    def _restore(self, snapshot: snapshots.Snapshot) -> None:
        """Fill a new filter. The fields that an older version lacked stay as they are."""
        targets = self._arrays()
        lacking = {1: targets, 2: {_RATE_STD: targets[_RATE_STD]}}.get(snapshot.version, {})
        snapshot.with_arrays({**lacking, **snapshot.arrays}).copy_into(targets)

    def _owed(self) -> Records:
        """Return the steps whose estimates a delay has not given yet."""
        return Step.zeros(0)

    def _checked_sigmas(self, sigmas: Sigmas) -> Sigmas:
        """Return valid deviations as they are, or raise an error if this filter takes none."""
        raise ValueError(
            "the paper's filter takes no sigma: leave it out, or use the default filter"
        )

    def _completed(self, steps: Records) -> Records:
        """Fill in any field that `_advance` leaves until it is asked for."""
        return steps

    def _arrays(self) -> dict[str, NDArray[Any]]:
        arrays = dict(named_fields(self._latest, "latest."))
        for name, buffer in self._buffers().items():
            arrays.update(
                named_fields(buffer, f"{name}.") if buffer.dtype.names else {name: buffer}
            )
        return arrays

    def _inputs(self, xs: Any, t: Any, sigma: Any) -> tuple[Floats, Floats, Floats | None]:
        readings = as_readings(xs)
        lowest, highest = self.reading_range
        for index in np.flatnonzero((readings < lowest) | (readings > highest)):
            self.checked(readings[index], f"xs[{index}]")
        times = as_times(time_index(xs) if t is None else t, len(readings))
        if sigma is None:
            return readings, times, None
        sigmas = self._checked_sigmas(as_sigmas(sigma, len(readings)))
        readings[sigmas == math.inf] = math.nan
        return readings, times, sigmas

    def _chunks(
        self, readings: Floats, times: Floats, sigmas: Floats | None
    ) -> Iterator[tuple[slice, Records]]:
        for start in range(0, len(readings), self._chunk_size):
            stop_if_abandoned()
            part = slice(start, start + self._chunk_size)
            steps = Step.zeros(len(readings[part]))
            steps["reading"], steps["time"] = readings[part], times[part]
            if sigmas is not None:
                steps["sigma"] = sigmas[part]
            self._advance(steps)
            self._latest.view(np.uint8)[:] = steps[-1:].view(np.uint8)  # Quicker than by fields.
            yield part, steps


def _trace_of(columns: dict[str, NDArray[Any]], z: float) -> Trace:
    positive, nonnegative = columns.pop("positive"), columns.pop("nonnegative")
    lower, upper = interval(columns["value"], columns["std"], positive, z, nonnegative)
    rate_lower, rate_upper = interval(columns["rate"], columns.pop("rate_std"), False, z)
    return Trace(lower=lower, upper=upper, rate_lower=rate_lower, rate_upper=rate_upper, **columns)
