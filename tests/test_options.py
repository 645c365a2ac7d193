"""Each of the filter's options, and its rate, reaches every place where a filter is made."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

import streamfilter as sf
from tests.filters.samples import EVERY_OPTION, spiky_heading

READINGS = spiky_heading()


def by_bank(**options):
    bank = sf.from_bytes(sf.FilterBank(**options).to_bytes())
    return np.transpose([(bank.update("a", x), bank["a"].estimate.rate) for x in READINGS])


def by_series(**options):
    return sf.denoise(pd.Series(READINGS, name="a"), rate=True, **options)


def by_table(**options):
    table = sf.denoise(pd.DataFrame({"a": READINGS}), rate=True, **options)
    return table["a"], table["a_rate"]


def by_sklearn(**options):
    denoiser = sf.sklearn.Denoiser(rate=True, **options).set_output(transform="pandas")
    table = denoiser.fit_transform(pd.DataFrame({"a": READINGS}))
    return table["a"], table["a_rate"]


def by_river(**options):
    denoiser, rows = pickle.loads(pickle.dumps(sf.river.Denoiser(rate=True, **options).clone())), []
    for x in READINGS:
        rows.append(denoiser.transform_one({"a": x}))
        denoiser.learn_one({"a": x})
        assert denoiser.transform_one({"a": x}) == rows[-1]
    return [row["a"] for row in rows], [row["a_rate"] for row in rows]


def by_river_batch(**options):
    table = sf.river.Denoiser(rate=True, **options).transform_many(pd.DataFrame({"a": READINGS}))
    return table["a"], table["a_rate"]


def test_each_option_matters_to_these_readings():
    results = {sf.Filter(**options).run(READINGS).tobytes() for options in EVERY_OPTION}
    assert len(results) == len(EVERY_OPTION)


@pytest.mark.parametrize("by_column", [False, True])
@pytest.mark.parametrize("options", EVERY_OPTION, ids=str)
@pytest.mark.parametrize(
    "way", [by_bank, by_series, by_table, by_sklearn, by_river, by_river_batch]
)
def test_the_estimate_and_the_rate_are_the_filters(way, options, by_column):
    expected = sf.Filter(**options).trace(READINGS)
    values, rates = way(**{k: {"a": v} if by_column else v for k, v in options.items()})
    assert_array_equal(values, expected.value)
    assert_array_equal(rates, expected.rate)


@pytest.mark.parametrize("options", EVERY_OPTION, ids=str)
def test_rivers_statistic(options):
    statistic = sf.river.DenoisedValue(**options).clone()
    values = [statistic.update(x) or statistic.get() for x in READINGS]
    assert_array_equal(values, sf.Filter(**options).run(READINGS))


@pytest.mark.parametrize("make", [sf.Filter, sf.GammaKernelFilter, sf.FilterBank])
def test_a_noise_may_be_spelled_as_on_the_command_line(make):
    assert make(noise="poisson").options["noise"] == sf.noise.Poisson()
    assert make(noise="Gamma:4").options["noise"] == sf.noise.Gamma(4)
    with pytest.raises(ValueError, match="is not one of gaussian:SIGMA"):
        make(noise="pink")
