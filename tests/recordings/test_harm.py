import warnings

import numpy as np
import pandas as pd
import pytest

import streamfilter as sf
from streamfilter.recordings.harm import HarmWatch
from streamfilter.recordings.series import Series

COUNT = 5000
ROWS = np.arange(COUNT)
RNG = np.random.default_rng(0)
NOISE = RNG.normal(size=COUNT)
HUM = 3 * np.sin(2 * np.pi * ROWS / 20)
KETTLE = 2000.0 * np.isin(ROWS, [400, 401, 402, 403])
RED = np.convolve(NOISE, 0.95 ** np.arange(100))[:COUNT]


def verdict(readings, estimates=0.0, sigmas=None, part_size=COUNT, **options):
    """Judge as if a filter had given these estimates, so that no retraining changes the case."""
    watch = HarmWatch(sf.Filter(**options).options)
    series, estimates = Series(ROWS, readings, ROWS, sigmas), estimates + np.zeros(COUNT)
    for start in range(0, COUNT, part_size):
        part = slice(start, start + part_size)
        watch.see(series.at(part), estimates[part])
    return watch.finish()


@pytest.mark.parametrize("part_size", [COUNT, 37])
@pytest.mark.parametrize(
    ("lost", "words", "rest"),
    [
        (KETTLE, "for 4 readings in a row", (400, 403, "outliers", "keep")),
        (50.0 * (ROWS % 100 == 7), "pulse that recurs every 100", (7, 4007, "outliers", "keep")),
        (HUM, "wave that recurs every 20 ", (0, 4095, "timescale", 1)),
    ],
)
def test_what_does_not_look_like_noise(lost, words, rest, part_size):
    harm = verdict(NOISE + lost, part_size=part_size)
    assert words in harm.finding
    assert harm[1:] == rest


QUIET = {
    "white": (NOISE, {}),
    "red": (RED, {}),
    "heavy tails": (RNG.standard_cauchy(COUNT), {}),
    "false echoes": (NOISE + 300 * (RNG.random(COUNT) < 0.15), {}),
    "an error code": (np.where(KETTLE, -127.0, NOISE), {}),
    "flicker": ((0.2 * NOISE).round(), {}),
    "a constant": (np.zeros(COUNT), {}),
    "nothing": (np.full(COUNT, np.nan), {}),
    "an angle": ((NOISE - 1) % 360, {"wrap": 360}),
    "hum under a timescale": (NOISE + HUM, {"timescale": 20}),
    "an event under a timescale": (NOISE + KETTLE, {"timescale": 20}),
    "a tone followed late": (0.1 * NOISE + HUM, {"estimates": np.roll(HUM, 2)}),
    "readings known to be bad": (NOISE + KETTLE, {"sigmas": 1 + KETTLE}),
}


@pytest.mark.parametrize("name", QUIET)
def test_what_does(name):
    readings, arguments = QUIET[name]
    assert verdict(readings, **arguments) is None


def test_small_spikes_do_not_excuse_a_large_event():
    assert verdict(NOISE + KETTLE + 30 * (RNG.random(COUNT) < 0.01)).first_row == 400


def test_a_timescale_does_not_excuse_a_much_slower_wave():
    assert verdict(NOISE + HUM, timescale=4).option == "timescale"


def test_a_rejected_kettle_is_named_and_the_advice_works():
    table = pd.DataFrame({"quiet": NOISE, "watts": NOISE + KETTLE})[:1000]
    with pytest.warns(
        sf.HarmWarning, match="'watts'.* rows 400 to 402 .*outliers='keep'"
    ) as caught:
        sf.denoise(table, outliers="reject")
    assert [warning.filename for warning in caught] == [__file__]
    with warnings.catch_warnings(action="error"):
        assert sf.denoise(table, outliers="keep")["watts"][400] > 1900
