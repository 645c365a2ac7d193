import numpy as np
import pytest

import streamfilter as sf
from streamfilter.filters.default.kernel.views.rows import ESTIMATES
from tests.filters.default.sensors import correlated


@pytest.mark.parametrize("period", [37, 131, 500])
def test_it_is_a_weighted_mean_of_earlier_cycles(period):
    signal = 8.0 * (np.arange(6401) % period < period / 3) - 4
    f = sf.Filter()
    f.run(signal + correlated(np.random.default_rng(0), len(signal), 0.7))
    seasonal, rows = f._pipeline.model.seasonal, f._pipeline.kernel.estimator.rows
    lags = seasonal.lags.astype(int)
    in_phase = np.minimum(lags % period, -lags % period) <= period / 100
    assert seasonal.weights[in_phase].sum() > 0.9
    past = rows.frame.centre + rows.frame.unit * f._tables[0][ESTIMATES, rows.window.start :]
    expected = seasonal.weights @ past[lags] + rows.frame.unit * seasonal.shift
    assert seasonal.value == pytest.approx(expected, abs=1e-4)
    assert seasonal.value == pytest.approx(signal[-1], abs=1.5)
