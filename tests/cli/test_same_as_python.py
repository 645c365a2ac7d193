"""A table gives the same numbers as a DataFrame and as its CSV."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

import streamfilter as sf
from tests.cli.test_denoise import write
from tests.frames.samples import COUNT, SHUFFLED, SIGMAS, SITES, TIMES, A, by_hand

COLUMNS_OF_TIME = [
    lambda seconds, dates: {},
    lambda seconds, dates: {"time": seconds},
    lambda seconds, dates: {"t": seconds},
    lambda seconds, dates: {"millis": 1000 * seconds},
    lambda seconds, dates: {"timestamp": 1_700_000_000 + seconds},
    lambda seconds, dates: {"when": dates},
    lambda seconds, dates: {"when": dates.tz_localize("Asia/Tokyo")},
    lambda seconds, dates: {"when": dates.strftime("%d.%m.%Y %H:%M:%S")},
    lambda seconds, dates: {"day": dates.date, "clock": dates.time},
    lambda seconds, dates: {"since": pd.to_timedelta(seconds, "s")},
    lambda seconds, dates: {
        p: getattr(dates, p) for p in ("year", "month", "day", "hour", "minute")
    },
]


def random_table(seed):
    rng = np.random.default_rng(seed)
    count = int(rng.integers(12, 60))
    seconds = 60 * np.cumsum(rng.choice([1, 40], count, p=[0.95, 0.05]))
    dates = pd.Timestamp("2024-03-20 23:30") + pd.to_timedelta(seconds, "s")
    others = {
        "record": np.arange(count),
        "sensor_id": rng.integers(3, size=count),
        "status": rng.integers(4, size=count),
        "door": rng.integers(2, size=count),
        "note": rng.choice(["dry", "wet"], count),
        "on": rng.random(count) < 0.5,
        "counts": rng.poisson(20, count),
        "damp": np.where(rng.random(count) < 0.2, np.nan, rng.normal(50, 1, count)),
        "record type": rng.choice(["air", "soil", "alarm"], count, p=[0.5, 0.4, 0.1]),
    }
    columns = {name: values for name, values in others.items() if rng.random() < 0.4}
    columns |= COLUMNS_OF_TIME[seed % len(COLUMNS_OF_TIME)](seconds, dates)
    table = pd.DataFrame(columns | {"heat": rng.normal(20, 1, count)})
    return table.iloc[[np.arange(count), np.arange(count)[::-1], rng.permutation(count)][seed % 3]]


@pytest.mark.filterwarnings("ignore::streamfilter.recordings.RecordingWarning")
@pytest.mark.parametrize("seed", range(33))
def test_any_table(command, seed):
    table = random_table(seed)
    table.to_csv("log.csv", index=False)
    written, returned = command("denoise", "log.csv", "--rate"), sf.denoise(table, rate=True)
    names = [name.removesuffix("_rate") for name in written.rows[0] if name.endswith("_rate")]
    assert "heat" in names
    assert list(returned) == [*table, *(f"{name}_rate" for name in names)]
    assert returned[list(table)].drop(columns=names).equals(table.drop(columns=names))
    for name in names:
        estimates = written.numbers(f"{name}_denoised")
        assert_array_equal(returned[name], np.where(np.isnan(estimates), table[name], estimates))
        assert_array_equal(returned[f"{name}_rate"], written.numbers(f"{name}_rate"))


@pytest.mark.parametrize("order", [slice(None), slice(None, None, -1), SHUFFLED])
@pytest.mark.parametrize("by", [None, "site"])
@pytest.mark.parametrize(
    ("flags", "estimate", "options"),
    [
        (["--delay", 4], sf.denoise, {"delay": 4}),
        (["--smooth"], sf.smooth, {}),
        (["--timescale", "2min"], sf.denoise, {"timescale": "2min"}),
    ],
)
def test_every_added_column(command, order, by, flags, estimate, options):
    table = pd.DataFrame({"time": TIMES, "site": SITES, "a": A, "s": SIGMAS})
    table.iloc[order].to_csv("log.csv", index=False)
    key = ["--key", by] if by else []
    result = command("denoise", "log.csv", "--sigma", "s", "--rate", "--interval", *flags, *key)
    expected = estimate(table, by=by, sigma="s", rate=True, interval=0.9, **options).iloc[order]
    assert list(result.rows[0]) == [*table, "a_denoised", *expected.columns[4:]]
    for name in ("a", *expected.columns[4:]):
        assert_array_equal(result.numbers(name if name != "a" else "a_denoised"), expected[name])
    assert "newest" not in result.err


@pytest.mark.parametrize("step", [1, -1])
def test_a_delay_and_sorting_run_on_through_many_chunks(command, step):
    times, readings = np.arange(20_000.0), np.random.default_rng(0).normal(size=20_000)
    result = command("denoise", write(time=times[::step], a=readings[::step]), "--delay", 5)
    assert_array_equal(result.numbers("a_denoised")[::step], by_hand(readings, times, delay=5))


def test_the_picture_of_shuffled_rows_is_that_of_the_sorted_rows(command, monkeypatch):
    added = []
    monkeypatch.setattr(sf.plot.Panel, "add", lambda _, *curves: added.append(curves))
    monkeypatch.setattr(sf.plot, "render", lambda *_, **__: b"")
    command("denoise", write(time=TIMES[SHUFFLED], a=A[SHUFFLED]), "--delay", 2, "--plot", "p.png")
    assert_array_equal(np.hstack(added), [TIMES, A, by_hand(A, TIMES, delay=2)])


def test_disorder_that_starts_too_late_to_sort_is_pointed_out(command):
    times = np.append(np.arange(20_000), 20_000 + SHUFFLED)
    assert "the time goes back at" in command("denoise", write(time=times, a=0 * times)).err


@pytest.mark.parametrize("order", [np.arange(COUNT)[::-1], SHUFFLED])
def test_a_pipe_cannot_be_sorted_and_says_so(stream, order):
    table = pd.DataFrame({"when": pd.to_datetime(TIMES, unit="s"), "a": A}).iloc[order]
    result = stream(table.to_csv(index=False))
    assert "not by time" in result.err
    assert_array_equal(result.numbers("a_denoised"), by_hand(A[order], TIMES[order]))


@pytest.mark.parametrize(
    ("flags", "words"),
    [([], "there are no times"), (["--sample-rate", 1, "--state", "s"], "without --state")],
)
def test_a_duration_is_refused_where_it_cannot_be_counted(command, stream, flags, words):
    assert words in command("denoise", write(a=A), "--timescale", "5min", *flags).error
    assert "only in denoise" in stream("1\n", "--timescale", "5min").error
    assert "such as 20ms" in command("denoise", "log.csv", "--timescale", "5m").error
