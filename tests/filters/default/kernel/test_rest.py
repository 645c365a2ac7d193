import numpy as np
import pytest

import streamfilter as sf
from streamfilter.filters.default.kernel.candidates import VIEW_COUNT
from tests.filters.default.sensors import rms

PLAIN = 6000


def resting(f):
    return f._pipeline.kernel.estimator.rest.resting_count


def chaos(length):
    orbit = [0.3]
    for _ in range(length - 1):
        orbit.append(3.9 * orbit[-1] * (1 - orbit[-1]))
    return 30 * np.array(orbit)


@pytest.mark.parametrize("later", [6 * (np.arange(1500) % 40 / 40) ** 2, chaos(1500)])
def test_views_rest_on_a_plain_signal_and_are_back_within_500_readings(later):
    rng = np.random.default_rng(0)
    signal = np.r_[np.cumsum(rng.normal(0, 0.03, PLAIN)), later]
    readings = signal + rng.normal(size=len(signal))
    rested, awake = sf.Filter(), sf.Filter()
    awake._pipeline.kernel.estimator.rest.allowed = False
    for f in (rested, awake):
        f.run(readings[:PLAIN])
    assert (resting(rested), resting(awake)) == (VIEW_COUNT, 0)
    errors = [(f.run(readings[PLAIN:]) - later)[500:] for f in (rested, awake)]
    assert resting(rested) < VIEW_COUNT
    assert rms(errors[0]) < 1.1 * rms(errors[1])
