"""What `smooth` promises, on signals that the training's simulator did not make."""

import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.signal import lfilter, savgol_filter

import streamfilter as sf
from streamfilter.filters.smoother import blocks

STEPS = np.arange(3000)
NOISE = np.random.default_rng(0).normal(size=3000)
SIGNALS = {
    "wave": 4 * np.sin(STEPS / 60),
    "levels": np.repeat([0.0, 6, 2, 9, 3, -4], 500),
    "pulses": 8 * np.exp(-0.1 * (STEPS % 70 - 35) ** 2),
    "tank": 12 - STEPS % 800 / 60,
}
WAVE = SIGNALS["wave"]


def error(estimates, signal):
    return np.sqrt(np.mean(np.square(estimates - signal)))


@pytest.mark.parametrize("name", SIGNALS)
def test_it_beats_the_filter_and_the_best_savitzky_golay(name):
    signal = SIGNALS[name]
    readings = signal + NOISE
    rival = min(error(savgol_filter(readings, width, 3), signal) for width in range(5, 400, 4))
    assert error(sf.smooth(readings), signal) < min(
        rival, 0.8 * error(sf.denoise(readings), signal)
    )


def test_correlated_noise_and_spikes_go():
    readings = WAVE + lfilter([0.6], [1, -0.8], NOISE)
    readings[25::50] = 1e9
    assert error(sf.smooth(readings), WAVE) < 0.4


def test_intervals_cover_about_as_often_as_they_say():
    """They do so on average: more often on regular signals, and less often on rough ones."""
    rng, covered = np.random.default_rng(99), []
    walks = [np.cumsum(rng.normal(0, step, 3000)) for step in (0.03, 0.1, 0.3, 1.0)]
    for seed, signal in enumerate([*SIGNALS.values(), *walks]):
        readings = signal + np.random.default_rng(seed).normal(size=3000)
        _, lower, upper = sf.smooth(readings, interval=0.9)
        covered.append(np.mean((lower <= signal) & (signal <= upper)))
    assert 0.85 < np.mean(covered) < 0.96


@pytest.mark.parametrize(("unit", "offset"), [(1e-100, 0), (1e120, 0), (0.37, -5e5)])
def test_units_do_not_matter(unit, offset):
    readings = SIGNALS["tank"] - 20 + NOISE
    other = (sf.smooth(unit * readings + offset) - offset) / unit
    assert error(other, sf.smooth(readings)) < 0.02


def test_a_hole_is_filled_from_both_sides_with_a_wider_interval():
    readings = STEPS / 20 + NOISE
    readings[:5] = readings[1500:1560] = np.nan
    value, lower, upper = sf.smooth(readings, interval=0.9)
    assert np.abs(value - STEPS / 20)[np.isnan(readings)].max() < 1
    assert (upper - lower)[1530] > (upper - lower)[1300:1450].mean()


def test_uneven_times_are_used():
    times = np.cumsum(np.random.default_rng(1).exponential(size=3000))
    signal = 100 * np.sin(times / 60)
    assert error(sf.smooth(signal + NOISE, times), signal) < 0.4
    assert error(sf.smooth(signal + NOISE), signal) > 0.6


@pytest.mark.parametrize(
    "stamps",
    [STEPS // 10 * 10.0, STEPS + np.random.default_rng(1).uniform(0, 0.9, 3000), 0.0 * STEPS],
    ids=["batches", "late", "stopped"],
)
def test_times_that_are_only_stamps_do_little_harm(stamps):
    signal = 100 * np.sin(STEPS / 60)
    assert error(sf.smooth(signal + NOISE, stamps), signal) < 0.4


@pytest.mark.parametrize("period", [20, 100])
def test_a_timescale_takes_out_hum(period):
    signal = 4 * np.sin(STEPS / (5 * period))
    readings = signal + 2 * np.sin(2 * np.pi * STEPS / period) + 0.2 * NOISE
    assert error(sf.smooth(readings, timescale=period), signal) < 0.2
    assert error(sf.smooth(readings), signal) > 1


@pytest.mark.parametrize("lowest", [0, -180])
@pytest.mark.parametrize("timescale", [None, 40])
def test_angles(lowest, timescale):
    signal = STEPS / 3
    value = sf.smooth((signal + 5 * NOISE - lowest) % 360 + lowest, wrap=360, timescale=timescale)
    assert error((value - signal + 180) % 360, 180) < 1.5
    assert lowest <= value.min() < value.max() < lowest + 360


@pytest.mark.parametrize("wrap", [None, 50])
def test_the_rate_is_for_each_unit_of_time(wrap):
    times = np.cumsum(np.random.default_rng(1).uniform(5, 15, 3000))
    readings = 100 * np.sin(times / 1000) + NOISE
    _, rate = sf.smooth(readings % wrap if wrap else readings, times, wrap=wrap, rate=True)
    assert error(rate, 0.1 * np.cos(times / 1000)) < 0.005


def test_outliers_are_kept_or_rejected_as_asked():
    readings = WAVE + NOISE + 60 * (STEPS == 1500)
    assert sf.smooth(readings, outliers="keep")[1500] > 40
    assert abs(sf.smooth(readings, outliers="reject")[1500] - WAVE[1500]) < 1


def test_a_given_noise_is_believed():
    readings = WAVE + NOISE
    assert error(sf.smooth(readings, noise="gaussian:0.001"), readings) < 0.01
    assert error(sf.smooth(readings, noise="gaussian:1"), WAVE) < 0.2


@pytest.mark.parametrize(
    ("noise", "draw"),
    [
        ("gamma:4", lambda rng, signal: rng.gamma(4, signal / 4)),
        ("poisson", lambda rng, signal: rng.poisson(signal)),
        ("lognormal:0.6", lambda rng, signal: rng.lognormal(np.log(signal), 0.6)),
        ("rayleigh", lambda rng, signal: rng.rayleigh(signal * np.sqrt(2 / np.pi))),
    ],
)
def test_each_family_gives_its_own_signal(noise, draw):
    signal = 20 + 2 * WAVE
    value = sf.smooth(draw(np.random.default_rng(0), signal), noise=noise)
    assert abs(np.mean(value / signal) - 1) < 0.04
    assert error(value / signal, 1) < 0.12


def test_a_longer_window_finds_a_repeat():
    signal = np.tile(lfilter([1], [1, -0.5], 2 * NOISE[:150]), 20)
    short, long = (error(sf.smooth(signal + NOISE, window=w), signal) for w in (64, 2048))
    assert long < 0.7 * short


ROUGH = {
    "constant": np.full(300, 0.1),
    "zeros": np.zeros(300),
    "one count": 1.0 * (STEPS == 700),
    "huge spike": np.where(STEPS == 700, 1e150, 1e-9 * np.abs(NOISE)),
    "huge step": NOISE - NOISE.min() + 1e14 * (STEPS > 700),
    "extremes": 1e150 * (NOISE > 0),
    "tiny": 5e-324 * (NOISE > 0),
    "decades": np.exp(STEPS / 10 - 150 + 0.1 * NOISE),
    "mostly missing": np.where(STEPS % 900 == 450, np.abs(NOISE), np.nan),
    **{f"{length} long": np.abs(NOISE[:length]) for length in range(1, 6)},
}
ODD_TIMES = np.choose(STEPS % 7, [STEPS, STEPS, np.nan, -1e18, STEPS, 1e18, 0.0])


@pytest.mark.parametrize("name", ROUGH)
@pytest.mark.parametrize(
    "options", [{}, {"noise": "poisson"}, {"window": 1, "outliers": "reject"}, {"timescale": 70}]
)
@pytest.mark.parametrize("timed", [False, True])
def test_rough_streams_give_estimates_within_their_range(name, options, timed):
    readings = ROUGH[name]
    times = ODD_TIMES[: len(readings)] if timed else None
    value, lower, upper = sf.smooth(readings, times, interval=0.9, **options)
    assert np.isfinite([value, lower, upper]).all()
    assert np.nanmin(readings) <= value.min() <= value.max() <= np.nanmax(readings)
    assert np.all((lower >= 0) & (lower <= value) & (value <= upper))


@pytest.mark.parametrize("size", [1e3, 1e8, 1e14])
def test_a_huge_step_does_not_spill(size):
    signal = size * (STEPS > 1500)
    assert np.abs(sf.smooth(signal + NOISE) - signal).max() < 3


def test_no_readings_give_no_estimates():
    assert sf.smooth([]) == []
    assert np.isnan(sf.smooth(np.full(9, np.nan), interval=0.9)).all()


def test_a_sensor_that_is_off_stays_at_zero_and_a_total_never_falls():
    light = np.where(STEPS % 1000 < 500, 400 + 9 * NOISE, 0.0)
    assert not sf.smooth(light)[light == 0].any()
    assert np.diff(sf.smooth(np.cumsum(NOISE > 1))).min() >= 0


def test_tables_are_taken_as_denoise_takes_them():
    table = pd.DataFrame({"room": ["a", "b"] * 300, "heat": (WAVE + NOISE)[:600]}, STEPS[600:0:-1])
    result = sf.smooth(table, by="room", interval=0.9)
    assert list(result) == ["room", "heat", "heat_lower", "heat_upper"]
    pd.testing.assert_series_equal(
        result["heat"], table.groupby("room")["heat"].transform(sf.smooth)
    )
    assert_array_equal(
        sf.smooth(pl.DataFrame(table.to_dict("list")), by="room")["heat"], result["heat"]
    )


def test_the_papers_filter_is_refused():
    with pytest.raises(ValueError, match="no smoother"):
        sf.smooth([1.0], method="paper", noise=sf.noise.Gamma(1))


@pytest.mark.parametrize("wrap", [None, 30])
def test_seams_do_not_show(wrap, monkeypatch):
    steps = np.arange(3 * blocks.MARGINS_APART * blocks.LEAST_MARGIN)
    signal = 4 * np.sin(steps / 300) + steps / 1000
    readings = signal + np.random.default_rng(0).normal(size=len(steps))
    value = sf.smooth(readings % wrap if wrap else readings, wrap=wrap, window=256)
    monkeypatch.setattr(blocks, "MARGINS_APART", 1000)
    whole = sf.smooth(readings % wrap if wrap else readings, wrap=wrap, window=256)
    apart = (value - whole + 15) % 30 - 15
    assert 0 < np.abs(apart).max() < error((whole - signal + 15) % 30, 15)
    assert np.abs(np.diff(apart)).max() < 0.02


def test_the_parts_that_a_series_comes_in_make_no_difference(monkeypatch):
    monkeypatch.setattr(blocks, "LEAST_MARGIN", 64)
    readings, options = WAVE + NOISE, sf.Filter(window=64).options
    smoother, results = blocks.Smoother(options, 0.9), []
    for part in np.split(STEPS, [0, 1, 896, 897, 2900]):
        results += smoother.add(readings[part], 1.0 * part)
    expected = sf.smooth(readings, STEPS, window=64, interval=0.9, rate=True)
    assert_allclose(np.hstack([*results, smoother.finish()])[:4], expected, rtol=0, atol=0)


def test_a_hole_longer_than_a_block_is_filled(monkeypatch):
    monkeypatch.setattr(blocks, "LEAST_MARGIN", 32)
    readings = np.where((STEPS > 1000) & (STEPS < 1100) | (STEPS > 2900), 5 + NOISE, np.nan)
    assert np.abs(sf.smooth(readings, window=32) - 5).max() < 3
