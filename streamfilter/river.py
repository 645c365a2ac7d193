"""The filter as a river transformer, and as a river statistic."""

import copy
import math
from collections.abc import Hashable, Mapping
from decimal import Decimal
from numbers import Real
from typing import Any, Literal, NamedTuple

from river import base, stats

from streamfilter._inputs.nulls import none_if_nan
from streamfilter._inputs.readings import as_reading, is_missing
from streamfilter._inputs.times import as_time
from streamfilter.bank import DEFAULT_MAX_KEYS, FilterBank
from streamfilter.filters.base import StreamFilter
from streamfilter.filters.default.filter import Filter
from streamfilter.filters.estimate import z_score
from streamfilter.noise import ExponentialFamily

__all__ = ["DenoisedValue", "Denoiser"]


class _Sample(NamedTuple):
    """What the filters take from one `x`. None stands for NaN, so that equal samples compare so."""

    time: float | None
    readings: dict[Hashable, float | None]


class Denoiser(base.Transformer):
    """Replace each numeric feature by its estimate, and pass the others through.

    `transform_one` gives the estimate with this sample counted once, whether or not `learn_one`
    has seen it yet. Without `time`, that holds in a flat pipeline. With `time`, it holds for any
    order of calls: in nested pipelines, and under `compose.learn_during_predict`.

    Parameters
    ----------
    on
        The feature to denoise, or a list of them. By default, every number that is not a bool.
    time
        A feature that holds a time or a counter. It tells a new sample from the last one.
    noise, window, outliers
        As for `Filter`.
    interval
        A level such as 0.9 adds the feature `NAME_width`, the width of that interval.
    max_keys
        The most features that get a filter, as for `FilterBank`.

    Attributes
    ----------
    filters
        The `FilterBank`, with a key for each feature.

    Examples
    --------
    >>> denoiser = Denoiser()
    >>> denoiser.learn_one({"level": 4.0, "site": "weir"})
    >>> denoiser.transform_one({"level": None, "site": "weir"})
    {'level': 4.0, 'site': 'weir'}
    """

    def __init__(
        self,
        on: Any = None,
        time: Hashable = None,
        noise: ExponentialFamily | None = None,
        window: int = 2048,
        outliers: Literal["keep", "reject"] = "keep",
        interval: float | None = None,
        max_keys: int = DEFAULT_MAX_KEYS,
    ) -> None:
        self.on, self.time, self.interval, self.max_keys = on, time, interval, max_keys
        self.noise, self.window, self.outliers = noise, window, outliers
        self._chosen = _chosen_features(on, time)
        if interval is not None:
            z_score(interval)
        self.filters = FilterBank(max_keys, noise=noise, window=window, outliers=outliers)
        self._learned: _Sample | None = None

    def learn_one(self, x: Mapping[Any, Any]) -> None:
        """Update the filters. A sample with the time and readings of the last is not new."""
        sample = self._sample(x)
        if sample.time is None or sample != self._learned:
            self.filters.update_all(sample.readings, sample.time)
            self._learned = sample

    def transform_one(self, x: Mapping[Any, Any]) -> dict[Any, Any]:
        """Return `x` with its estimates. No filter changes."""
        sample = self._sample(x)
        is_learned = sample == self._learned
        if is_learned and sample.time is None:
            # A flat pipeline transforms once after it learns. The same readings after that are
            # a new sample that happens to repeat them.
            self._learned = None
        filters = self.filters if is_learned else self._preview(sample)

        features = dict(x)
        for name in sample.readings:
            estimate = filters[name].estimate
            if math.isnan(estimate.value):
                continue  # The feature has been missing from the start.
            features[name] = estimate.value
            if self.interval is not None:
                lower, upper = estimate.interval(self.interval)
                if math.isfinite(upper - lower):
                    features[f"{name}_width"] = upper - lower
        return features

    def _sample(self, x: Mapping[Any, Any]) -> _Sample:
        readings = {
            name: none_if_nan(as_reading(value, f"the feature {name!r}"))
            for name, value in x.items()
            if self._takes(name, value)
        }
        if self.time is None:
            return _Sample(None, readings)
        return _Sample(
            none_if_nan(as_time(x.get(self.time), f"the feature {self.time!r}")), readings
        )

    def _takes(self, name: Hashable, value: object) -> bool:
        if self._chosen is not None:
            return name in self._chosen
        if name == self.time or isinstance(value, bool):
            return False
        return isinstance(value, float | int | Real | Decimal) or is_missing(value)

    def _preview(self, sample: _Sample) -> dict[Hashable, StreamFilter]:
        """Return copies of the filters, as `learn_one` would leave them."""
        copies = {}
        for name, reading in sample.readings.items():
            copies[name] = copy.copy(self.filters.peek_filter(name))
            try:
                copies[name].update(reading, sample.time)
            except ValueError as error:
                raise ValueError(f"the feature {name!r}: {error}") from None
        return copies


class DenoisedValue(stats.base.Univariate[float]):
    """The latest estimate of a variable, for `feature_extraction.Agg` and `TargetAgg`.

    Like river's own means, it is 0 until it has had a reading.

    Parameters
    ----------
    noise, window, outliers
        As for `Filter`.

    Examples
    --------
    >>> from river import feature_extraction
    >>> by_room = feature_extraction.Agg(on="heat", by="room", how=DenoisedValue())
    >>> by_room.learn_one({"room": "attic", "heat": 31.0})
    >>> by_room.transform_one({"room": "attic"})
    {'heat_denoised_by_room': 31.0}
    """

    def __init__(
        self,
        noise: ExponentialFamily | None = None,
        window: int = 2048,
        outliers: Literal["keep", "reject"] = "keep",
    ) -> None:
        self.noise, self.window, self.outliers = noise, window, outliers
        self.filter = Filter(noise, window, outliers)

    @property
    def name(self) -> str:
        return "denoised"

    def update(self, x: float | None, t: Any = None) -> None:
        """Take one reading, made at time `t`."""
        self.filter.update(x, t)

    def get(self) -> float:
        """Return the latest estimate."""
        value = self.filter.estimate.value
        return 0.0 if math.isnan(value) else value


def _chosen_features(on: Any, time: Hashable) -> frozenset[Hashable] | None:
    if on is None:
        return None
    chosen = frozenset(on if isinstance(on, list | tuple | set | frozenset) else [on])
    if not chosen:
        raise ValueError("on names no feature: pass None to denoise every numeric one")
    if time in chosen:
        raise ValueError(f"on must not include the time feature, {time!r}")
    return chosen
