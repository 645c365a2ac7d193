import math

import numpy as np
import pandas as pd
import pytest

import streamfilter as sf
from streamfilter.comparison import rivals
from tests.frames.samples import COUNT, SHUFFLED, SIGMAS, TIMES, A

TRUTH = 10 + np.sin(np.arange(COUNT) / 20)


def one_euro(readings, times, mincutoff, beta, dcutoff):
    def low_pass(last, new, cutoff, wait):
        alpha = 1 / (1 + 1 / (2 * math.pi * cutoff) / wait)
        return alpha * new + (1 - alpha) * last

    estimates, slope = [readings[0]], 0.0
    for x, wait in zip(readings[1:], np.diff(times), strict=True):
        slope = low_pass(slope, (x - estimates[-1]) / wait, dcutoff, wait)
        estimates.append(low_pass(estimates[-1], x, mincutoff + beta * abs(slope), wait))
    return estimates


def centred(window):
    return pd.Series(np.pad(A, window // 2, "symmetric")).rolling(window)


NAIVE = {
    "moving average": lambda window: pd.Series(A).rolling(int(window), 1).mean(),
    "moving median": lambda window: pd.Series(A).rolling(int(window), 1).median(),
    "exponential average": lambda alpha: pd.Series(A).ewm(alpha=alpha).mean(),
    "One Euro": lambda **setting: one_euro(A, TIMES, **setting),
    "centred average": lambda window: centred(int(window)).mean().dropna(),
    "centred median": lambda window: centred(int(window)).median().dropna(),
}


def error_of(estimates, truth=TRUTH):
    return np.sqrt(np.nanmean(np.square(np.asarray(estimates) - truth)))


def naive_error(name, setting):
    pairs = (pair.split() for pair in setting.split(", "))
    return error_of(NAIVE[name](**{word: float(number) for word, number in pairs}))


@pytest.mark.parametrize("name", NAIVE)
def test_a_rivals_printed_setting_gives_its_error_and_is_the_best_tried(name):
    result = sf.compare(A, TRUTH, TIMES)
    assert naive_error(name, result.settings[name]) == pytest.approx(result.errors[name], rel=1e-9)
    for setting, estimates in list((rivals.LIVE | rivals.TWO_SIDED)[name](A, TIMES))[::3]:
        assert error_of(estimates) == pytest.approx(naive_error(name, setting), rel=1e-9)
        assert error_of(estimates) >= result.errors[name]


def test_our_errors_are_those_of_denoise_and_smooth_on_the_rows_that_have_both():
    readings = np.where(np.arange(COUNT) % 11 == 0, np.nan, A)
    truth = np.where(np.arange(COUNT) % 3 == 0, np.nan, TRUTH)
    shuffled = (own[SHUFFLED] for own in (readings, truth, TIMES))
    result = sf.compare(*shuffled, delay=2, sigma=SIGMAS[SHUFFLED], timescale="1min")
    options, scored = {"sigma": SIGMAS, "timescale": 6}, truth + 0 * readings
    assert result.count == np.isfinite(scored).sum()
    for name, estimates in {
        "raw readings": readings,
        "ours, live": sf.denoise(readings, TIMES, **options),
        "ours, delayed": sf.denoise(readings, TIMES, delay=2, **options),
        "ours, smoothed": sf.smooth(readings, TIMES, **options),
    }.items():
        assert result.errors[name] == pytest.approx(error_of(estimates, scored), rel=1e-12)


def test_angles_are_compared_the_short_way_round():
    plain = sf.compare(A - 10, TRUTH - 10).errors
    wrapped = sf.compare((A - 10) % 360, (TRUTH - 10) % 360, wrap=360).errors
    for name in ("raw readings", "moving average"):
        assert wrapped[name] == pytest.approx(plain[name])


def test_a_loss_is_said_plainly():
    text = str(sf.compare(A, pd.Series(A).rolling(9, 1).mean()))
    assert "Live, streamfilter loses to the moving average, which has 100% less error." in text


def test_the_verdicts():
    errors = {"ours, live": 1.0, "ours, smoothed": 0.5, "One Euro": 1.001}
    beside = dict.fromkeys(list(errors)[:2], "One Euro")
    assert str(sf.Comparison(errors, dict.fromkeys(errors, ""), beside, 9)).splitlines()[-2:] == [
        "Live, streamfilter ties with One Euro.",
        "Smoothed, streamfilter wins, with 50% less error than One Euro.",
    ]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ((A, TRUTH[:9]), "each of the 200 readings, not 9"),
        ((A, np.nan * A), "both a reading and a reference"),
        ((pd.DataFrame({"a": A, "r": TRUTH}), "r"), "pass a column for each"),
    ],
)
def test_mistakes_are_named(arguments, words):
    with pytest.raises(ValueError, match=words):
        sf.compare(*arguments)
