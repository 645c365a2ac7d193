"""The filter's options, the rate and the notice of angles, in each command."""

import re
import shutil
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import streamfilter as sf
from tests.cli.test_denoise import write
from tests.filters.samples import EVERY_OPTION, spiky_heading

READINGS = spiky_heading()
TIMES = 60.0 * np.arange(len(READINGS))
HEADING = np.random.default_rng(0).normal(0, 10, 300).round(1) % 360


@pytest.fixture(params=["denoise", "stream", "replay"])
def run(request, command, stream):
    """Run one of the commands on a file."""

    def run(file, *flags):
        if request.param == "stream":
            return stream(Path(file).read_text(), *flags)
        at_once = ["--speed", "inf"] if request.param == "replay" else []
        return command(request.param, file, *at_once, *flags)

    return run


def flags_of(options, prefix=""):
    return [word for name, value in options.items() for word in (f"--{name}", f"{prefix}{value}")]


@pytest.mark.parametrize("options", EVERY_OPTION, ids=str)
def test_an_option_reaches_its_column_and_the_rate_is_added(run, options):
    result = run(write(time=TIMES, a=READINGS, b=READINGS), "--rate", *flags_of(options, "a="))
    assert list(result.rows[0])[3:] == ["a_denoised", "a_rate", "b_denoised", "b_rate"]
    for name, own in (("a", options), ("b", {})):
        expected = sf.Filter(**own).trace(READINGS, TIMES)
        assert_array_equal(result.numbers(f"{name}_denoised"), expected.value)
        assert_array_equal(result.numbers(f"{name}_rate"), expected.rate)


@pytest.mark.parametrize("options", EVERY_OPTION, ids=str)
def test_a_live_replay_takes_the_options_and_shows_the_rate(command, options):
    flags = ["--speed", "inf", "--live", "--rate", *flags_of(options, "a=")]
    screen = command("replay", write(time=TIMES, a=READINGS), *flags).out
    expected = sf.Filter(**options).trace(READINGS, TIMES)
    assert f"estimate {expected.value[-1]:.6g}, rate {expected.rate[-1]:.4g}" in screen


def test_a_replay_that_filters_nothing_refuses_the_filters_options(command):
    assert "only for --live or --rate" in command("replay", write(a=READINGS), "--wrap", 360).error


@pytest.mark.parametrize("digits", [1, "auto"])
def test_rounding_keeps_a_small_rate(command, digits):
    result = command("denoise", write(time=1e6 * TIMES, a=READINGS), "--rate", "--digits", digits)
    expected = sf.Filter().trace(READINGS, 1e6 * TIMES).rate
    assert result.numbers("a_rate") == pytest.approx(expected, rel=5e-4, abs=0)


def test_an_added_rate_is_not_denoised_again(command):
    command("denoise", write(a=READINGS), "--rate", "-o", "once.csv")
    assert list(command("denoise", "once.csv").rows[0])[3:] == ["a_denoised_2"]


@pytest.mark.parametrize("run", ["denoise", "stream"], indirect=True)
def test_an_angle_gets_one_notice_whose_advice_works(run):
    file = write(**{"wind dir": HEADING, "south": (HEADING + 180) % 360})
    (advice,) = re.findall(r"give --wrap '(.*)'", run(file).err)
    assert advice == "wind dir=360"
    result = run(file, "--wrap", advice)
    assert "warning" not in result.err
    assert np.std((result.numbers("wind dir_denoised") + 180) % 360) < 4


def test_the_summary_measures_an_angle_the_short_way_round(command):
    summary = command("denoise", write(a=HEADING), "--wrap", 360).err
    assert float(re.findall(r"±(\S+)", summary)[0]) == pytest.approx(10, rel=0.15)


@pytest.mark.parametrize("run", ["denoise", "stream"], indirect=True)
def test_a_released_state_goes_on_keeping_outliers(run):
    shutil.copy(Path(__file__).parents[1] / "saved" / "v1-bank.state", "s")
    saved = sf.load("s").options
    assert saved["outliers"] == "keep"
    result = run(write(new=READINGS), "--state", "s")
    assert "warning" not in result.err
    assert_array_equal(result.numbers("new_denoised"), sf.Filter(**saved).run(READINGS))
    assert run("log.csv", "--state", "s", "--outliers", "keep").code == 0
    assert (
        "saved with --outliers keep" in run("log.csv", "--state", "s", "--outliers", "auto").error
    )
