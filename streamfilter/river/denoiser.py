"""The filter as a river transformer."""

import copy
import math
import warnings
from collections.abc import Collection, Hashable, Iterable, Mapping
from decimal import Decimal
from difflib import get_close_matches
from numbers import Real
from typing import Any, Literal

import numpy as np
from river import base

from streamfilter._inputs.arrivals import MOST_WAITING, Arrivals
from streamfilter._inputs.nulls import none_if_nan
from streamfilter._inputs.readings import as_reading, is_missing
from streamfilter._inputs.tables import Frame, as_frame
from streamfilter._inputs.times import as_time, as_times
from streamfilter._inputs.types import Table
from streamfilter._jit.arrays import Floats
from streamfilter.bank import DEFAULT_MAX_KEYS, FilterBank
from streamfilter.filters.base import StreamFilter
from streamfilter.filters.default.filter import Outliers
from streamfilter.filters.estimate import Estimate, z_score
from streamfilter.filters.recipe import (
    Method,
    checked_readings,
)
from streamfilter.noise import ExponentialFamily
from streamfilter.river.options import FilterOptions
from streamfilter.river.residuals import Residuals, miss_of
from streamfilter.river.samples import Batch, Sample
from streamfilter.river.unrelated_rows import OrderCheck

# A feature that is named, but is in none of this many samples, gets a warning.
_PATIENCE = 100


class Denoiser(FilterOptions, base.MiniBatchTransformer):
    """Replace each numeric feature by its estimate, and pass the others through.

    A model after it sees exactly what ``Filter().run`` gives, both when it predicts and when it
    learns.

    Parameters
    ----------
    on : feature name or list of them, optional
        The features to denoise. By default, every number that is not a bool.
    time : feature name, optional
        A feature that holds a time or a counter. The filters use it as each reading's time, and it
        tells a new sample from the last one. It passes through unchanged.
    noise : ExponentialFamily or str, optional
        As for `~streamfilter.Filter`. Each of the filter's options may also be a dict from a
        feature's name to its value, as in ``wrap={"course": 360}``.
    window : int, default 2048
        As for `~streamfilter.Filter`.
    outliers : {"auto", "keep", "reject"}
        As for `~streamfilter.Filter`.
    interval : float, optional
        A level such as 0.9 adds the feature ``NAME_width``, the width of that interval, which tells
        a model how far to trust the estimate.
    max_keys : int, default 10,000
        The most features that get a filter.
    learn : {"with_label", "on_arrival"}
        Whether the filters take a sample in `learn_one`, or when they first see it. Choose
        ``"on_arrival"`` if labels come late. It needs `time`, and remembers up to 100,000 samples
        that await a label, and the last 1,000 that got one. A label that comes later than that gets
        a warning, and its sample is not denoised.
    rate : bool, default False
        Whether to add the feature ``NAME_rate``, the signal's slope per unit of `time` (per second,
        for dates). With no times it is per sample.
    residual : bool, default False
        Whether to add the feature ``NAME_residual``: the reading less its forecast, in standard
        deviations of the recent such misses, up to 100. An anomaly detector needs it, since the
        estimate has lost the spikes. It is 0 for a missing reading, and for the first few.
    timescale, wrap : float, optional
        As for `~streamfilter.Filter`.
    delay : int, default 0
        Any other value is refused, since river needs each estimate at once.
    method : {"default", "paper"}
        Whether to run `~streamfilter.Filter` or `~streamfilter.GammaKernelFilter`.
    lags : int, optional
        As for `~streamfilter.GammaKernelFilter`.
    bandwidth, derivative_bandwidth : float or str, optional
        As for `~streamfilter.GammaKernelFilter`.

    Attributes
    ----------
    filters : FilterBank
        The filters, with a key for each feature.

    Warns
    -----
    UserWarning
        Once, if there is no `time` and the first 500 samples are plainly not a time series.

    Examples
    --------
    >>> denoiser = Denoiser()
    >>> denoiser.learn_one({"level": 4.0, "site": "weir"})
    >>> denoiser.transform_one({"level": None, "site": "weir"})
    {'level': 4.0, 'site': 'weir'}

    A spike stands out in the residual.

    >>> import numpy as np
    >>> denoiser = Denoiser(residual=True)
    >>> for level in np.random.default_rng(0).normal(4.0, 0.1, 200):
    ...     denoiser.learn_one({"level": level})
    >>> denoiser.transform_one({"level": 6.0})["level_residual"] > 10
    True
    """

    # A pickle from an earlier release lacks these attributes.
    learn = "with_label"
    rate = False
    residual = False
    _residuals: Residuals | None = None
    _order_check: OrderCheck | None = None
    _arrivals: Arrivals | None = None
    _learned_batch: tuple[Batch, dict[Hashable, Floats]] | None = None
    _unseen: frozenset[Hashable] = frozenset()
    _sample_count = 0
    # The latest dict that was learned and its sample, if the caller had not used that dict before.
    _last_dict: Mapping[Any, Any] | None = None
    _replayable: Sample | None = None

    def __init__(
        self,
        on: Hashable | Collection[Hashable] = None,
        time: Hashable = None,
        noise: ExponentialFamily | str | None = None,
        window: int = 2048,
        outliers: Outliers = "auto",
        interval: float | None = None,
        max_keys: int = DEFAULT_MAX_KEYS,
        *,
        learn: Literal["with_label", "on_arrival"] = "with_label",
        rate: bool = False,
        residual: bool = False,
        timescale: float | None = None,
        wrap: float | None = None,
        delay: int = 0,
        method: Method = "default",
        lags: int | None = None,
        bandwidth: float | str | None = None,
        derivative_bandwidth: float | str | None = None,
    ) -> None:
        self.on, self.time, self.interval, self.max_keys = on, time, interval, max_keys
        self.noise, self.window, self.outliers = noise, window, outliers
        self.timescale, self.wrap, self.rate = timescale, wrap, rate
        self.learn, self.method, self.lags = learn, method, lags
        self.bandwidth, self.derivative_bandwidth = bandwidth, derivative_bandwidth
        self.residual, self.delay = residual, delay
        self._chosen = _chosen_features(on, time)
        if interval is not None:
            z_score(interval)
        if learn not in ("with_label", "on_arrival"):
            raise ValueError(f"learn must be 'with_label' or 'on_arrival', not {learn!r}")
        if learn == "on_arrival" and time is None:
            raise ValueError(
                "learn='on_arrival' needs time, a feature that holds a time or a counter, "
                "to know a sample again when its label comes"
            )
        options = self._filter_options()
        self.filters = FilterBank(max_keys, **options)
        self._learned: Sample | None = None
        self._arrivals = Arrivals() if learn == "on_arrival" else None
        self._residuals = Residuals() if residual else None
        self._order_check = OrderCheck() if time is None else None
        by_feature = [
            name for value in options.values() if isinstance(value, dict) for name in value
        ]
        self._unseen = frozenset([*(self._chosen or ()), *by_feature, time]) - {None}

    def learn_one(self, x: Mapping[Any, Any]) -> None:
        """Update the filters, unless they have already taken this sample.

        Parameters
        ----------
        x : dict
            The features of one sample.

        Examples
        --------
        >>> denoiser = Denoiser()
        >>> denoiser.learn_one({"level": 4.0})
        >>> denoiser.filters["level"].estimate.value
        4.0
        """
        sample = self._sample(x)
        if self._arrivals is not None:
            self._on_arrival(self._arrivals, x, sample, has_label=True)
            return
        # Bagging and boosting pass the very same dict several times in a row.
        is_replay = x is self._last_dict and sample == self._replayable
        if not is_replay and (sample.time is None or sample != self._learned):
            self._take(x, sample)
            is_new_dict = self._last_dict is not None and x is not self._last_dict
            self._last_dict, self._replayable = x, sample if is_new_dict else None
        self._learned = sample

    def transform_one(self, x: Mapping[Any, Any]) -> dict[Any, Any]:
        """Return a sample with its estimates. No filter changes, unless ``learn="on_arrival"``.

        Parameters
        ----------
        x : dict
            The features of one sample.

        Returns
        -------
        dict
            A copy of `x`, with estimates in place of readings.

        Examples
        --------
        >>> Denoiser().transform_one({"level": 4, "site": "weir"})
        {'level': 4.0, 'site': 'weir'}
        """
        sample = self._sample(x)
        if self._arrivals is not None:
            return {**x, **self._on_arrival(self._arrivals, x, sample, has_label=False)}
        is_learned = sample == self._learned
        if is_learned and sample.time is None:
            # A flat pipeline transforms once after it learns. The same readings after that are
            # a new sample that happens to repeat them.
            self._learned = None
        return {**x, **self._features(sample, is_learned)}

    def learn_many(self, X: Table) -> None:  # noqa: N803
        """Update the filters on each row in turn, unless they have just taken this batch.

        Parameters
        ----------
        X : DataFrame
            A row for each sample, oldest first, in pandas or polars.

        Examples
        --------
        >>> import pandas as pd
        >>> denoiser = Denoiser()
        >>> denoiser.learn_many(pd.DataFrame({"level": [4.0, 4.0], "site": "weir"}))
        >>> list(denoiser.filters)
        ['level']
        """
        frame = _as_batch_frame(X)
        batch = self._batch(frame)
        if self._arrivals is not None:
            for x in _rows(batch, self.time):
                self.learn_one(x)
        elif self.time is None or self._features_if_learned(batch) is None:
            self.filters.check_room(batch.readings)
            self._look_for_names(frame.names, len(frame))
            filters = {name: self.filters.filter(name) for name in batch.readings}
            self._learned_batch = batch, self._run(filters, batch, self._residuals)
            self._learned, self._replayable = batch.last_sample(), None
            if self._order_check is not None:
                self._order_check.see_many(batch)

    def transform_many(self, X: Table) -> Any:  # noqa: N803
        """Return a batch with its estimates, each of which uses only its own and earlier rows.

        Parameters
        ----------
        X : DataFrame
            A row for each sample, oldest first, in pandas or polars.

        Returns
        -------
        DataFrame
            A copy of `X`, with estimates in place of readings.

        Examples
        --------
        >>> import pandas as pd
        >>> Denoiser().transform_many(pd.DataFrame({"level": [4.0, None], "site": "weir"}))
           level  site
        0    4.0  weir
        1    4.0  weir
        """
        frame = _as_batch_frame(X)
        batch = self._batch(frame)
        if self._arrivals is not None:
            rows = [self.transform_one(x) for x in _rows(batch, self.time)]
            names = [own for name in batch.readings for own in (name, *self._added_names(name))]
            return frame.with_columns(
                {name: np.array([row.get(name, 0.0) for row in rows], float) for name in names}
            )
        features = self._features_if_learned(batch)
        if features is None:
            copies = {name: copy.copy(self.filters.peek_filter(name)) for name in batch.readings}
            features = self._run(copies, batch, copy.deepcopy(self._residuals))
        elif self.time is None:  # As in `transform_one`.
            self._learned = self._learned_batch = None
        return frame.with_columns({name: column.copy() for name, column in features.items()})

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "_last_dict": None}  # The caller's dict may hold anything.

    def _unit_test_skips(self) -> set[str]:
        # The check takes rows as independent, but here each follows those above it.
        return {"check_transform_many_matches_transform_one"}

    def _take(self, x: Mapping[Any, Any], sample: Sample) -> None:
        if self._unseen:
            self._look_for_names(x, 1)
        misses = {} if self._residuals is None else self._misses(sample)
        self.filters.update_all(sample.readings, sample.time)
        if self._residuals is not None:
            for name, miss in misses.items():
                self._residuals.learn(name, miss)
        self._learned_batch = None
        if self._order_check is not None:
            self._order_check.see(sample)

    def _misses(self, sample: Sample) -> dict[Hashable, float]:
        return {
            name: miss_of(self.filters.peek_filter(name), reading, sample.time)
            for name, reading in sample.readings.items()
        }

    def _on_arrival(
        self, arrivals: Arrivals, x: Mapping[Any, Any], sample: Sample, has_label: bool
    ) -> dict[Hashable, float]:
        """Return the features that a sample got when it was first seen, which may be now."""
        if sample.time is None:
            raise ValueError(f"learn='on_arrival' needs the feature {self.time!r} in every sample")
        identity = sample.time, frozenset(sample.readings.items())
        features: dict[Hashable, float] | None = arrivals.find(*identity)
        if features is None:
            if has_label and sample.time <= arrivals.forgotten_time:
                warnings.warn(
                    f"a label came over {MOST_WAITING:,} samples late: its sample is not denoised",
                    stacklevel=3,
                )
                features = {}
            else:
                self._take(x, sample)
                features = self._features(sample, is_learned=True)
            arrivals.add(*identity, features)
        if has_label:
            arrivals.label(*identity)
        return features

    def _added_names(self, name: Hashable) -> list[str]:
        wanted = {"width": self.interval is not None, "rate": self.rate, "residual": self.residual}
        return [f"{name}_{ending}" for ending, is_wanted in wanted.items() if is_wanted]

    def _features(self, sample: Sample, is_learned: bool) -> dict[Hashable, float]:
        """Return the estimates of a sample's features. What is not known yet is left out."""
        features: dict[Hashable, float] = {}
        time, readings = sample
        for name, reading in readings.items():
            own = self.filters.peek_filter(name)
            if (residuals := self._residuals) is not None:
                features[f"{name}_residual"] = (
                    residuals.latest(name)
                    if is_learned
                    else residuals.peek(name, miss_of(own, reading, time))
                )
            try:
                if self.interval is not None or self.rate:
                    estimate = own.estimate if is_learned else own.peek_estimate(reading, time)
                    features |= self._all_features(name, estimate)
                elif math.isfinite(
                    value := own.last_value if is_learned else own.peek(reading, time)
                ):
                    features[name] = value
            except ValueError as error:
                raise ValueError(f"the feature {name!r}: {error}") from None
        return features

    def _all_features(self, name: Hashable, estimate: Estimate) -> dict[Hashable, float]:
        features = {name: estimate.value}
        if self.interval is not None:
            lower, upper = estimate.interval(self.interval)
            features[f"{name}_width"] = upper - lower
        if self.rate:
            features[f"{name}_rate"] = estimate.rate
        return {name: value for name, value in features.items() if math.isfinite(value)}

    def _run(
        self, filters: Mapping[Any, StreamFilter], batch: Batch, residuals: Residuals | None
    ) -> dict[Hashable, Floats]:
        """Update filters on a batch, and return its features."""
        features: dict[Hashable, Floats] = {}
        for name, readings in batch.readings.items():
            before = None if residuals is None else copy.copy(filters[name])
            trace = filters[name].trace(readings, batch.times, self.interval or 0.9)
            features[name] = trace.value
            if self.interval is not None:
                features[f"{name}_width"] = _zero_if_unknown(trace.upper - trace.lower)
            if self.rate:
                features[f"{name}_rate"] = _zero_if_unknown(trace.rate)
            if residuals is not None and before is not None:
                features[f"{name}_residual"] = residuals.run(name, before, readings, batch.times)
        return features

    def _features_if_learned(self, batch: Batch) -> dict[Hashable, Floats] | None:
        if self._learned_batch is not None and batch.equals(self._learned_batch[0]):
            return self._learned_batch[1]
        return None

    def _sample(self, x: Mapping[Any, Any]) -> Sample:
        readings: dict[Hashable, float | None] = {}
        chosen, time = self._chosen, self.time
        for name, value in x.items():
            if name == time if chosen is None else name not in chosen:
                continue
            if isinstance(value, float):  # The usual case, which needs no slow checks.
                readings[name] = float(value) if math.isfinite(value) else None
            elif chosen is not None or _is_number_or_missing(value):
                readings[name] = none_if_nan(as_reading(value, f"the feature {name!r}"))
        if time is None:
            return Sample(None, readings)
        return Sample(none_if_nan(as_time(x.get(time), f"the feature {time!r}")), readings)

    def _batch(self, frame: Frame) -> Batch:
        chosen = frame.numeric if self._chosen is None else self._chosen
        readings = {
            name: checked_readings(self.filters.peek_filter(name), frame[name], f"X[{name!r}]")
            for name in frame.names
            if name in chosen and name != self.time
        }
        has_times = self.time is not None and self.time in frame.names
        return Batch(as_times(frame[self.time] if has_times else None, len(frame)), readings)

    def _look_for_names(self, present: Collection[Hashable], sample_count: int) -> None:
        """Warn once of each feature that an argument names, if it seems that it will never come."""
        if not self._unseen:
            return
        self._sample_count += sample_count
        self._unseen = self._unseen.difference(present)
        chosen = self._chosen or frozenset()
        others = [name for name in present if isinstance(name, str) and name not in chosen]
        is_idle = bool(chosen) and chosen <= self._unseen
        for name in sorted(self._unseen, key=repr):
            close = get_close_matches(str(name), others, n=1, cutoff=0.75)
            if close or is_idle or self._sample_count >= _PATIENCE:
                self._unseen -= {name}
                hint = f": did you mean {close[0]!r}?" if close else ""
                warnings.warn(f"no sample has had the feature {name!r} so far{hint}", stacklevel=4)


def _chosen_features(on: Any, time: Hashable) -> frozenset[Hashable] | None:
    if on is None:
        return None
    is_several = isinstance(on, Iterable) and not isinstance(on, str | bytes | FilterBank)
    names = list(on) if is_several else [on]
    for name in names:
        if isinstance(name, StreamFilter | FilterBank | ExponentialFamily | base.Base | type):
            raise TypeError(
                f"on must be the name of a feature, or a list of names, not {name!r}: the denoiser "
                "makes its own filters, and takes their options by keyword, as in window=512"
            )
    chosen = frozenset(names)
    if not chosen:
        raise ValueError("on names no feature: pass None to denoise every numeric one")
    if time in chosen:
        raise ValueError(f"on must not include the time feature, {time!r}")
    return chosen


def _is_number_or_missing(value: object) -> bool:
    is_number = isinstance(value, int | Real | Decimal) and not isinstance(value, bool)
    return is_number or is_missing(value)


def _as_batch_frame(table: Any) -> Frame:
    if (frame := as_frame(table)) is None:
        raise TypeError(f"X must be a DataFrame, not {type(table).__name__}")
    return frame


def _rows(batch: Batch, time: Hashable) -> list[dict[Hashable, float]]:
    columns = {time: batch.times, **batch.readings}
    cells = zip(*(column.tolist() for column in columns.values()), strict=True)
    return [dict(zip(columns, row, strict=True)) for row in cells]


def _zero_if_unknown(values: Floats) -> Floats:
    """A batch cannot leave out one row's feature. To river's models, 0 is the same as absent."""
    return np.where(np.isfinite(values), values, 0.0)
