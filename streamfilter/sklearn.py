"""The filter as a scikit-learn transformer. Needs the `sklearn` extra."""

from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from streamfilter._inputs.extras import require
from streamfilter._inputs.tables import as_frame
from streamfilter._inputs.times import time_index
from streamfilter._jit.arrays import Floats
from streamfilter.filters.default.filter import Outliers
from streamfilter.filters.recipe import Method, Recipe, without_defaults
from streamfilter.frames import denoise, smooth, smoothing_recipe
from streamfilter.noise import ExponentialFamily

require("sklearn", "sklearn")

from sklearn.base import BaseEstimator, OneToOneFeatureMixin, TransformerMixin  # noqa: E402
from sklearn.utils.validation import check_is_fitted, validate_data  # noqa: E402

__all__ = ["EXPECTED_FAILED_CHECKS", "Denoiser"]

#: The checks of `check_estimator` that cannot hold for a time series, and why.
EXPECTED_FAILED_CHECKS = {
    "check_methods_sample_order_invariance": "the order of the rows is the order in time",
    "check_methods_subset_invariance": "an estimate depends on the rows before it",
}


class Denoiser(OneToOneFeatureMixin, TransformerMixin, BaseEstimator):  # type: ignore[misc]
    """Replace each column by its estimate. The rows must be in the order of time.

    By default an estimate uses only its own row and earlier ones, so nothing leaks from the future.
    Each call of `transform` starts with new filters, as `streamfilter.denoise` does, and `fit`
    learns only the number and the names of the columns. NaN is a missing reading. A pandas time
    index gives the rows' times.

    Parameters
    ----------
    smooth : bool
        Use later rows too, as `streamfilter.smooth` does. Never do so before a forecaster.
    noise : ExponentialFamily or str, optional
        As for `~streamfilter.Filter`. Each of the filter's options may also be a dict from a
        column's name, or its place, to its value.
    window : int, default 2048
        As for `~streamfilter.Filter`.
    outliers : {"auto", "keep", "reject"}
        As for `~streamfilter.Filter`.
    timescale, wrap : float, optional
        As for `~streamfilter.Filter`.
    delay : int
        Let each row's estimate use this many later rows, from 0 to 32. It stays in its own row, so
        a forecaster must look further ahead than this.
    rate : bool
        Whether to add each column's slope, as ``NAME_rate``, after all the estimates.
    method : {"default", "paper"}
        Whether to run `Filter` or `GammaKernelFilter`.
    lags : int, optional
        As for `~streamfilter.GammaKernelFilter`.
    bandwidth, derivative_bandwidth : float or str, optional
        As for `~streamfilter.GammaKernelFilter`.

    Attributes
    ----------
    n_features_in_ : int
        The number of columns seen in `fit`.
    feature_names_in_ : ndarray of str
        Their names, if they had any.

    Examples
    --------
    >>> import numpy as np
    >>> from sklearn.linear_model import LinearRegression
    >>> from sklearn.pipeline import make_pipeline
    >>> signal = np.sin(np.arange(2000) / 30)
    >>> readings = signal + np.random.default_rng(0).normal(0, 0.5, 2000)
    >>> model = make_pipeline(Denoiser(), LinearRegression())
    >>> model.fit(readings[:, None], signal).score(readings[:, None], signal) > 0.85
    True
    """

    delay = 0  # A pickle from an earlier release lacks it.

    def __init__(
        self,
        *,
        smooth: bool = False,
        noise: ExponentialFamily | str | None = None,
        window: int = 2048,
        outliers: Outliers = "auto",
        timescale: float | None = None,
        wrap: float | None = None,
        delay: int = 0,
        rate: bool = False,
        method: Method = "default",
        lags: int | None = None,
        bandwidth: float | str | None = None,
        derivative_bandwidth: float | str | None = None,
    ) -> None:
        self.noise, self.window, self.outliers = noise, window, outliers
        self.smooth, self.timescale, self.wrap = smooth, timescale, wrap
        self.delay, self.rate, self.method, self.lags = delay, rate, method, lags
        self.bandwidth, self.derivative_bandwidth = bandwidth, derivative_bandwidth

    def fit(self, X: ArrayLike, y: object = None) -> Self:  # noqa: N803
        """Check the options, and note the columns.

        Parameters
        ----------
        X : array_like of shape (n_samples, n_features)
            The readings.
        y : object, optional
            It is ignored.

        Returns
        -------
        Denoiser
            Itself.

        Examples
        --------
        >>> Denoiser().fit([[12.5, 48.0]]).n_features_in_
        2
        """
        validate_data(self, X, dtype=np.float64, ensure_all_finite=False)
        (smoothing_recipe if self.smooth else Recipe)(**self._options())
        return self

    def transform(self, X: ArrayLike) -> Floats:  # noqa: N803
        """Denoise each column, from its first row on.

        Parameters
        ----------
        X : array-like of shape (n_samples, n_features)
            The readings, oldest first.

        Returns
        -------
        ndarray of shape (n_samples, n_features)
            The estimates. Without `smooth`, they are NaN before a column's first reading.

        Examples
        --------
        >>> Denoiser().fit([[0.0]]).transform([[4.0], [np.nan], [4.0]]).ravel()
        array([4., 4., 4.])
        """
        check_is_fitted(self)
        readings = validate_data(self, X, dtype=np.float64, ensure_all_finite=False, reset=False)
        frame = as_frame(X)
        times = None if frame is None else time_index(frame[frame.names[0]])
        estimate = smooth if self.smooth else denoise
        if self.rate:
            return np.hstack(estimate(readings, times, rate=True, **self._options()))
        estimates: Floats = estimate(readings, times, **self._options())
        return estimates

    def get_feature_names_out(self, input_features: ArrayLike | None = None) -> Any:
        """Return the names of the columns that `transform` gives.

        Parameters
        ----------
        input_features : array_like of str, optional
            The names of the columns that it takes. By default, those seen in `fit`.

        Returns
        -------
        ndarray of str
            Those names, and then with `rate` a ``NAME_rate`` for each.

        Examples
        --------
        >>> Denoiser(rate=True).fit([[4.0]]).get_feature_names_out(["level"]).tolist()
        ['level', 'level_rate']
        """
        names = super().get_feature_names_out(input_features)
        return np.array([*names, *(f"{name}_rate" for name in names if self.rate)], object)

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = True
        return tags

    def _options(self) -> dict[str, Any]:
        """Return the filters' options, with each column that they name given by its place."""
        return {
            option: {self._place_of(column, option): own for column, own in value.items()}
            if isinstance(value, dict)
            else value
            for option, value in without_defaults(**self.get_params()).items()
            if option not in ("rate", "smooth")
        }

    def _place_of(self, column: Any, option: str) -> Any:
        names, places = list(getattr(self, "feature_names_in_", ())), range(self.n_features_in_)
        if column in names:
            return names.index(column)
        if column is None or column in places:
            return column
        known = ", ".join(map(repr, names)) or f"no names, and the places 0 to {places[-1]}"
        raise ValueError(f"{option} is for {column!r}, which is not a column: X has {known}")
