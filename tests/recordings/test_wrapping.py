import math

import numpy as np
import pytest

from streamfilter.recordings.wrapping import WrapWatch

RNG = np.random.default_rng(0)
NOISE, STEPS = RNG.normal(size=2000), np.arange(2000)


def likely_period(readings):
    watch = WrapWatch()
    for piece in np.array_split(readings, 50):
        watch.see(piece)
    return watch.likely_period()


@pytest.mark.parametrize("start", [0.0, -0.5])
@pytest.mark.parametrize("period", [360.0, math.tau])
@pytest.mark.parametrize(
    "turns",
    [
        NOISE / 36,
        NOISE / 8,
        STEPS / 1500,
        np.repeat(STEPS[:400] / 50, 5),
        np.where(STEPS % 9, NOISE / 36, np.nan),
    ],
    ids=["at the seam", "a gusty wind", "one slow turn", "held readings", "missing readings"],
)
def test_angles_are_noticed(turns, period, start):
    assert likely_period(((turns % 1 + start) * period).round(3)) == period


@pytest.mark.parametrize(
    "readings",
    [
        180 + 10 * NOISE,
        180 + 180 * np.sin(STEPS / 50),
        RNG.uniform(0, 360, 2000),
        np.where(STEPS % 200 < 100, 0, 350 + NOISE),
        np.where(STEPS % 200 < 100, 0.0, 360.0),
        RNG.poisson(1.0, 2000).clip(0, 6).astype(float),
        STEPS % 1000.0,
        np.full(9, np.nan),
    ],
    ids=["south", "a swing", "noise", "a heater", "a switch", "counts", "a sawtooth", "nothing"],
)
def test_other_signals_are_not(readings):
    assert likely_period(readings) is None
