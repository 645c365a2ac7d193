import gzip
import re
import sys
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import streamfilter as sf
from streamfilter.noise import Gamma, Gaussian, Poisson


def signal(count=300, seed=0):
    noise = np.random.default_rng(seed).normal(0, 0.5, count)
    return (20 + np.sin(np.arange(count) / 50) + noise).round(3)


def write(name="log.csv", **columns):
    rows = [columns, *zip(*columns.values(), strict=True)]
    Path(name).write_text("".join(",".join(map(str, row)) + "\n" for row in rows), "utf-8")
    return name


def test_every_measurement_is_denoised_as_the_library_would(command):
    count = 12_000  # Several chunks.
    time = np.arange(count) + 5000 * (np.arange(count) > 7000)
    a, b = signal(count), signal(count, seed=1)
    result = command("denoise", write(record=range(count), time=time, a=a, b=b))
    assert list(result.rows[0]) == ["record", "time", "a", "b", "a_denoised", "b_denoised"]
    assert_array_equal(result.numbers("a"), a)
    assert_array_equal(result.numbers("a_denoised"), sf.Filter().run(a, time))
    assert_array_equal(result.numbers("b_denoised"), sf.Filter().run(b, time))


def test_a_messy_file_comes_out_clean(command):
    text = "Titel\n\nZeit;T °C;;Notiz\n0,5;7,870;1;=1+1\n1,5;-8,0;5;a, b\n2,5;@x;2;\x1b[2J\n"
    Path("log.txt").write_bytes(text.encode("utf-16"))
    result = command("denoise", "log.txt", "--column", 2)
    assert [line.rpartition(",")[0] for line in result.out.splitlines()] == [
        "Zeit,T °C,column_3,Notiz",
        "0.5,7.870,1,'=1+1",
        '1.5,-8.0,5,"a, b"',
        r"2.5,'@x,2,\x1b[2J",
    ]
    assert "line 6: T °C: '@x' is not a number" in result.err


def test_names_cannot_steer_a_spreadsheet_or_a_terminal(command):
    result = command("denoise", write(**{"=[red]\x1b[0m": signal()}))
    assert result.out.startswith(r"'=[red]\x1b[0m,'=[red]\x1b[0m_denoised")
    assert r"=[red]\x1b[0m: noise" in result.err


def test_the_summary_has_the_noise_the_share_and_the_counts(command):
    x = signal()
    x[[100, 101]], x[200] = -9999, 500
    result = command("denoise", write(x=x), "--missing", -9999, "--noise", "gaussian:0.5")
    expected = sf.Filter(Gaussian(0.5))
    outliers = expected.trace(np.where(x == -9999, np.nan, x)).outlier.sum()
    assert outliers >= 1
    after = 0.5 * (1 - expected.noise_removed) ** 0.5
    assert result.err.splitlines()[-1].startswith(
        f"x: noise ±0.5 before and ±{after:.2g} after (--noise gaussian:0.5, about "
        f"{expected.noise_removed:.0%} of its variance removed); 2 missing, {outliers} outlier"
    )


@pytest.mark.parametrize("unit", [1.0, 1e-6])
@pytest.mark.parametrize("flags", [[], ["--noise", "gamma:10000"]])
def test_the_summary_gives_the_noise_in_the_columns_units(command, flags, unit):
    truth = unit * (600 + 60 * np.sin(np.arange(3000) / 100))
    x = truth * np.random.default_rng(0).gamma(10_000, 1e-4, 3000)
    result = command("denoise", write(x=x), *flags)
    before, after = map(float, re.findall(r"±(\S+)", result.err))
    assert before == pytest.approx(np.std(x - truth), rel=0.15)
    assert after == pytest.approx(np.std(result.numbers("x_denoised") - truth), rel=0.5)


@pytest.mark.parametrize("unit", [1.0, 1e-6])
def test_the_summary_counts_noise_that_the_sensor_has_smoothed(command, unit):
    noise = unit * np.convolve(np.random.default_rng(0).normal(size=4000), np.ones(4), "valid")
    result = command("denoise", write(x=50 * unit + noise))
    before, after = map(float, re.findall(r"±(\S+)", result.err))
    assert before == pytest.approx(np.std(noise), rel=0.15)
    assert after == pytest.approx(np.std(result.numbers("x_denoised")), rel=0.5)


@pytest.mark.parametrize("per_second", [1, 1000, 10**9])
def test_unix_times_are_shown_as_dates(command, per_second):
    time = (1423072260 + 3600 * np.arange(300)) * per_second
    result = command("denoise", write(time=time, x=signal()), "--plot", "p.svg")
    assert "2015-02-04 17:51:00 UTC to 2015-02-17 04:51:00 UTC" in result.err
    assert "2015-Feb" in Path("p.svg").read_text("utf-8")


def test_a_picture_alone_does_not_flood_a_terminal(command, monkeypatch):
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    result = command("denoise", write(x=signal()), "--plot", "p.png")
    assert (result.out, Path("p.png").exists()) == ("", True)
    assert "give -o FILE" in result.err
    assert len(command("denoise", "log.csv", "--plot", "p.png", "-o", "-").rows) == 300
    monkeypatch.setattr(sys.stdout, "isatty", lambda: False)
    assert len(command("denoise", "log.csv", "--plot", "p.png").rows) == 300


@pytest.mark.parametrize(
    ("digits", "decimals"), [(0, [0, 0, 0]), (3, [3, 3, 3]), ("auto", [5, 2, 11])]
)
def test_digits_round_the_added_columns_only(command, digits, decimals):
    a, b = signal() - 20, (10 * signal()).astype(int)
    columns = {"a": a, "b": b, "c": [f"{x:.3f}e-6" for x in signal()]}  # `a` has float noise.
    exact = command("denoise", write(**columns), "--interval")
    result = command("denoise", "log.csv", "--interval", "--digits", digits)
    for name, count in zip(columns, decimals, strict=True):
        assert [row[name] for row in result.rows] == [row[name] for row in exact.rows]
        for added in (f"{name}_denoised", f"{name}_upper"):
            rounded = [round(x, count) for x in exact.numbers(added).tolist()]
            assert result.numbers(added).tolist() == rounded
            assert {len(row[added].partition(".")[2]) for row in result.rows} == {count}
    assert ",-0," not in result.out


def test_several_files_are_one_recording_whatever_their_formats(command):
    time, x, y = np.arange(300), signal(), signal(seed=1)
    x[150], y[200:] = -1, np.nan
    write("1.csv", time=time[:100], x=x[:100], y=y[:100])
    write(y=y[100:200], time=time[100:200], x=x[100:200])
    write("3.csv", time=time[200:], x=x[200:], y=[""] * 100)
    Path("2.gz").write_bytes(gzip.compress(Path("log.csv").read_bytes().replace(b",", b"\t")))
    result = command("denoise", "1.csv", "2.gz", "3.csv", "--missing", -1)
    assert_array_equal(result.numbers("x"), x)
    x[150] = np.nan
    assert_array_equal(result.numbers("x_denoised"), sf.Filter().run(x, time))
    assert_array_equal(result.numbers("y_denoised"), sf.Filter().run(y, time))
    assert result.err.startswith("300 rows from 3 files; times in 'time', 0 to 299")


@pytest.mark.parametrize(
    ("later", "message"),
    [
        ({"time": [4, 5], "y": [1.5, 2.5]}, "2.csv: it has no column 'x', unlike 1.csv"),
        ({"time": [4, 5], "x": [1.5, 2.5], "y": [1, 3]}, "2.csv: it has a column 'y'"),
        ({"time": ["2024-01-01", "2024-01-02"], "x": [1.5, 2.5]}, "2.csv: its times are dates"),
        ({"time": [4, 5], "x": [1.5, -2.5]}, "2.csv: line 3: x is -2.5"),
    ],
)
def test_a_later_file_that_does_not_fit_is_named_and_nothing_is_written(command, later, message):
    files = write("1.csv", time=[1, 2, 3], x=signal(3)), write("2.csv", **later)
    assert message in command("denoise", *files, "-o", "out.csv", "--noise", "gamma:4").error
    assert not Path("out.csv").exists()
    assert "would overwrite the input" in command("denoise", *files, "-o", "2.csv").error


def test_times_that_go_back_get_one_warning(command):
    for name, start in (("early.csv", 0), ("late.csv", 100)):
        write(name, time=start + np.arange(100), x=signal(100), y=signal(100))
    assert "warning" not in command("denoise", "early.csv", "--state", "s").err
    assert "warning" not in command("denoise", "late.csv", "--state", "s").err
    again = command("denoise", "late.csv", "--state", "s").err
    assert again.count("the times go back to 100, but --state had reached 199") == 1
    swapped = command("denoise", "late.csv", "early.csv").err
    assert "early.csv: the times go back to 0, but the file before had reached 199" in swapped


def test_a_file_for_each_sensor_may_cover_the_same_times(command):
    files = [write(f"{s}.csv", time=range(50), site=[s] * 50, x=signal(50)) for s in "ab"]
    assert "warning" not in command("denoise", *files, "--key", "site").err


@pytest.mark.parametrize(
    ("flags", "options"),
    [
        (["--noise", "gamma:4"], {"noise": Gamma(4)}),
        (["--noise", "Poisson"], {"noise": Poisson()}),
        (["--outliers", "reject"], {"outliers": "reject"}),
        (["--window", 64], {"window": 64}),
    ],
)
def test_filter_options(command, flags, options):
    x = signal()
    x[200] = 500
    result = command("denoise", write(x=x), *flags)
    assert_array_equal(result.numbers("x_denoised"), sf.Filter(**options).run(x))


def test_the_papers_filter_takes_its_own_options_and_resumes(command):
    x, flags = signal(), ["--method", "paper", "--noise", "gamma:900", "--lags", 2]
    first = command("denoise", write(x=x[:100]), *flags, "--bandwidth", 0.1, "--state", "s")
    second = command("denoise", write(x=x[100:]), "--state", "s", "--lags", 2)
    both = np.concatenate([first.numbers("x_denoised"), second.numbers("x_denoised")])
    assert_array_equal(both, sf.GammaKernelFilter(Gamma(900), 2, bandwidth=0.1).run(x))
    conflict = command("denoise", "log.csv", "--state", "s", "--method", "default")
    assert "saved with --method paper, not --method default" in conflict.error
    negative = command("denoise", write(x=-x), "--method", "paper", "--noise", "gaussian:1")
    assert "line 2: x is -20.063, which the paper's filter cannot take" in negative.error


@pytest.mark.parametrize("column", ["a=b", "A=B", 1])
def test_an_option_may_name_its_column(command, column):
    x = signal()
    flags = ["--window", f"{column}=16", "--window", 64, "--noise", "c=poisson"]
    result = command("denoise", write(**{"a=b": -x, "c": x}), *flags)
    assert_array_equal(result.numbers("a=b_denoised"), sf.Filter(window=16).run(-x))
    assert_array_equal(result.numbers("c_denoised"), sf.Filter(Poisson(), window=64).run(x))


def test_a_state_keeps_a_columns_option_for_sensors_that_come_later(command):
    flags = ["--key", "site", "--state", "s"]
    command("denoise", write(site=["east"] * 300, x=signal()), *flags, "--window", "x=16")
    result = command("denoise", write(site=["west"] * 300, x=signal()), *flags)
    assert_array_equal(result.numbers("x_denoised"), sf.Filter(window=16).run(signal()))
    conflict = command("denoise", "log.csv", *flags, "--window", "x=32")
    assert "saved with --window x=16, not --window x=32" in conflict.error


@pytest.mark.parametrize(("flags", "level"), [(["--interval"], 0.9), (["--interval", 0.5], 0.5)])
def test_interval_with_or_without_a_level(command, flags, level):
    result = command("denoise", *flags, write(x=signal()))
    trace = sf.Filter().trace(signal(), level=level)
    assert_array_equal(result.numbers("x_lower"), trace.lower)
    assert_array_equal(result.numbers("x_upper"), trace.upper)


def test_each_key_has_its_own_filter(command):
    sensor = np.random.default_rng(0).choice(["1", "01", "roof"], 600)
    x, time = signal(600) + 50 * (sensor == "roof"), np.arange(600)
    result = command("denoise", write(time=time, sensor=sensor, x=x), "--key", "sensor")
    for name in set(sensor):
        own = sensor == name
        assert_array_equal(result.numbers("x_denoised")[own], sf.Filter().run(x[own], time[own]))
        assert f"x of {name}: noise" in result.err
    assert "--max-keys" in command("denoise", "log.csv", "--key", 2, "--max-keys", 2).error


def test_many_keys_are_summed_up(command):
    result = command("denoise", write(sensor=range(30), x=["", *signal(29)]), "--key", "sensor")
    assert result.err.splitlines()[-1] == "x of all 30 sensors: 1 missing, 0 outliers"


def test_two_runs_with_state_equal_one(command):
    x = signal()
    first = command("denoise", write(x=x[:100]), "--state", "s", "--noise", "gamma:4")
    second = command("denoise", write(x=x[100:]), "--state", "s")
    both = np.concatenate([first.numbers("x_denoised"), second.numbers("x_denoised")])
    assert_array_equal(both, sf.Filter(Gamma(4)).run(x))
    conflict = command("denoise", "log.csv", "--state", "s", "--noise", "poisson")
    assert "saved with --noise gamma:4, not --noise poisson:1" in conflict.error


def test_its_own_output_can_be_denoised_again(command):
    command("denoise", write(x=signal()), "-o", "once.csv")
    twice = command("denoise", "once.csv")
    assert list(twice.rows[0]) == ["x", "x_denoised", "x_denoised_2"]
    assert_array_equal(twice.numbers("x_denoised_2"), twice.numbers("x_denoised"))


def test_a_failed_run_leaves_every_file_as_it_was(command):
    flags = ["-o", "out.csv", "--state", "s", "--plot", "p.png", "--noise", "poisson"]
    assert command("denoise", write(x=signal()), *flags).code == 0
    assert Path("p.png").read_bytes().startswith(b"\x89PNG")
    write(x=[*signal(40_000), -1])
    before = {path: path.read_bytes() for path in Path().iterdir()}
    assert "line 40002: x is -1, which Poisson" in command("denoise", "log.csv", *flags).error
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["-o", "./log.csv"], "would overwrite the input"),
        (["--state", "log.csv"], "would overwrite the input"),
        (["-o", "same", "--state", "same"], "would overwrite -o"),
        (["-o", "nowhere/out.csv"], "nowhere/out.csv: No such file"),
        (["--state", "nowhere/s"], "nowhere/s: No such file"),
        (["-o", "out.xls"], "name it .xlsx"),
        (["-o", "out.parquet.gz"], "packed already"),
        (["--digits", "-1"], "not auto, or a whole number"),
        (["absent.csv"], "absent.csv: No such file"),
        (["--plot", "picture.doc"], "must end in .png"),
        (["--column", "y"], "no column 'y'"),
        (["--noise", "pink"], "is not one of gaussian:SIGMA"),
        (["--noise", "gaussian"], "needs its sigma"),
        (["--noise", "gamma:-1"], "shape must be a number above zero"),
        (["--noise", "rayleigh:1"], "takes no number"),
        (["--noise", "y=poisson"], "no column 'y'"),
        (["--window", 0], "window must be from 1"),
        (["--window", "long"], "not a whole number"),
        (["--outliers", "drop"], "is not one of"),
        (["--lags", 2], "--lags needs --method paper"),
        (["--method", "paper"], "give --noise"),
        (["--method", "paper", "--outliers", "reject"], "does not apply to --method paper"),
        (["--interval", 90], "between 0 and 1"),
        (["--colour"], "No such option"),
    ],
)
def test_mistakes_get_one_line_and_change_nothing(command, flags, message):
    assert message in command("denoise", write(x=signal()), *flags).error
    assert list(Path().iterdir()) == [Path("log.csv")]


@pytest.mark.parametrize(
    ("content", "message"),
    [(b"", "empty"), (bytes(range(256)), "binary"), (b"1" * 1_000_001, "the limit")],
    ids=["empty", "binary", "long line"],
)
def test_unreadable_files_get_one_line(command, content, message):
    Path("log").write_bytes(content)
    assert message in command("denoise", "log").error


def test_a_missing_file_or_a_folder_gets_one_line(command):
    assert "absent.csv: No such file" in command("denoise", "absent.csv").error
    assert "error: .: " in command("denoise", ".").error
