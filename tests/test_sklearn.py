import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_array_equal
from sklearn.compose import make_column_transformer
from sklearn.utils import estimator_checks

import streamfilter as sf
from streamfilter.sklearn import EXPECTED_FAILED_CHECKS, Denoiser

X = 10 + np.sin(np.arange(300) / 20)[:, None] + np.random.default_rng(0).normal(0, 0.3, (300, 2))


@pytest.mark.parametrize("smooth", [False, True])
def test_only_the_checks_for_independent_rows_may_fail(smooth):
    results = estimator_checks.check_estimator(
        Denoiser(smooth=smooth), expected_failed_checks=EXPECTED_FAILED_CHECKS, on_skip=None
    )
    assert sum(result["status"] == "passed" for result in results) > 30


@pytest.mark.parametrize(
    "check",
    [
        "check_dataframe_column_names_consistency",
        "check_transformer_get_feature_names_out",
        "check_transformer_get_feature_names_out_pandas",
        "check_set_output_transform",
        "check_set_output_transform_pandas",
        "check_set_output_transform_polars",
    ],
)
@pytest.mark.filterwarnings("ignore:X .* feature names")
def test_the_checks_of_names_and_output(check):
    getattr(estimator_checks, check)("Denoiser", Denoiser())


def test_it_is_the_filter_and_never_sees_the_future():
    denoiser = Denoiser(window=64).fit(X)
    assert_array_equal(denoiser.transform(X)[:, 1], sf.Filter(window=64).run(X[:, 1]))
    assert_array_equal(denoiser.transform(X[:100]), denoiser.transform(X)[:100])


def test_it_smooths_if_asked():
    assert_array_equal(Denoiser(smooth=True, window=64).fit_transform(X), sf.smooth(X, window=64))
    with pytest.raises(ValueError, match="no smoother"):
        Denoiser(smooth=True, method="paper", noise=sf.noise.Gamma(9)).fit(X)


def test_a_time_index_and_options_by_name():
    seconds = np.arange(300) + 5000 * (np.arange(300) > 200)
    data = pd.DataFrame(X, pd.to_datetime(seconds, unit="s"), ["a", "b"]).assign(site="east")
    columns = make_column_transformer(
        (Denoiser(window={"b": 16}), ["a", "b"]),
        remainder="passthrough",
        verbose_feature_names_out=False,
    )
    result = columns.set_output(transform="pandas").fit_transform(data)
    pd.testing.assert_frame_equal(result, sf.denoise(data, window={"b": 16}), check_exact=True)


def test_the_papers_filter_on_polars():
    options = {"noise": sf.noise.Gamma(900), "lags": 2}
    denoiser = Denoiser(method="paper", **options).set_output(transform="polars")
    result = denoiser.fit_transform(pl.DataFrame({"a": X[:, 0]}))
    assert_array_equal(result["a"], sf.GammaKernelFilter(**options).run(X[:, 0]))


def test_bad_options_are_refused_by_fit():
    with pytest.raises(ValueError, match="window"):
        Denoiser(window=0).fit(X)


def test_a_delay_leaves_each_estimate_in_its_own_row():
    alone = sf.Filter(delay=4)
    expected = [*alone.run(X[:, 1])[4:], *alone.flush()]
    assert_array_equal(Denoiser(delay=4).fit_transform(X)[:, 1], expected)
    with pytest.raises(ValueError, match="leave out delay"):
        Denoiser(delay=4, smooth=True).fit(X)


def test_a_pickle_that_has_no_delay_still_transforms():
    denoiser = Denoiser().fit(X)
    del denoiser.delay
    assert_array_equal(denoiser.transform(X), sf.denoise(X))


@pytest.mark.parametrize(
    ("data", "column", "words"),
    [
        (pd.DataFrame(X, columns=["course", "speed"]), "typo", "'course', 'speed'"),
        (X, "typo", "no names, and the places 0 to 1"),
        (X, 2, "no names, and the places 0 to 1"),
    ],
)
def test_fit_refuses_an_option_for_no_column(data, column, words):
    with pytest.raises(ValueError, match=f"wrap is for {column!r}, .* X has {words}"):
        Denoiser(wrap={column: 360}).fit(data)
