"""The filter as a river statistic."""

import math

from river import stats

from streamfilter._inputs.types import Time
from streamfilter.filters.default.filter import Outliers
from streamfilter.filters.recipe import (
    Method,
    make_filter,
)
from streamfilter.noise import ExponentialFamily
from streamfilter.river.options import FilterOptions


class DenoisedValue(FilterOptions, stats.base.Univariate[float]):
    """The latest estimate of a variable, for river's ``Agg`` and ``TargetAgg``.

    Parameters
    ----------
    noise : ExponentialFamily or str, optional
        As for `~streamfilter.Filter`.
    window : int, default 2048
        As for `~streamfilter.Filter`.
    outliers : {"auto", "keep", "reject"}
        As for `~streamfilter.Filter`.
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
        noise: ExponentialFamily | str | None = None,
        window: int = 2048,
        outliers: Outliers = "auto",
        *,
        timescale: float | None = None,
        wrap: float | None = None,
        delay: int = 0,
        method: Method = "default",
        lags: int | None = None,
        bandwidth: float | str | None = None,
        derivative_bandwidth: float | str | None = None,
    ) -> None:
        self.noise, self.window, self.outliers = noise, window, outliers
        self.timescale, self.wrap, self.delay = timescale, wrap, delay
        self.method, self.lags = method, lags
        self.bandwidth, self.derivative_bandwidth = bandwidth, derivative_bandwidth
        self.filter = make_filter(**self._filter_options())

    @property
    def name(self) -> str:
        """The word that river puts in the new feature's name."""
        return "denoised"

    def update(self, x: float | None, t: Time = None) -> None:
        """Take one reading.

        Parameters
        ----------
        x : float or None
            The reading.
        t : float, datetime or timedelta, optional
            When it was made.

        Examples
        --------
        >>> heat = DenoisedValue()
        >>> heat.update(31.0)
        >>> heat.get()
        31.0
        """
        self.filter.update(x, t)

    def get(self) -> float:
        """Return the latest estimate.

        Returns
        -------
        float
            The estimate. Like river's own means, it is 0 before the first reading.

        Examples
        --------
        >>> DenoisedValue().get()
        0.0
        """
        value = self.filter.last_value
        return 0.0 if math.isnan(value) else value
