"""`denoise --reference`, and the summary's line on harm."""

import numpy as np

import streamfilter as sf
from tests.cli.test_denoise import write
from tests.frames.samples import COUNT, SIGMAS, SITES, TIMES, A, B

TRUTH = 10 + np.sin(np.arange(COUNT) / 20)


def indented(comparison):
    return "".join(f"  {line}\n" for line in str(comparison).splitlines())


def test_a_reference_is_not_denoised_and_gives_the_table_that_python_does(command):
    file = write(time=TIMES, a=A, s=SIGMAS, truth=TRUTH)
    result = command("denoise", file, "--reference", "truth", "--sigma", "s", "--delay", 2)
    assert list(result.rows[0])[4:] == ["a_denoised"]
    expected = sf.compare(A, TRUTH, TIMES, sigma=SIGMAS, delay=2)
    assert result.err.endswith(f"a against truth:\n{indented(expected)}")


def test_each_sensor_is_compared_and_a_reference_must_have_one_measurement(command):
    file = write(site=SITES, a=A, b=B, truth=np.where(SITES == "east", TRUTH, np.nan))
    flags = ["--key", "site", "--reference"]
    assert "--reference NAME=truth" in command("denoise", file, *flags, "truth").error
    said = command("denoise", file, *flags, "b=truth").err
    expected = sf.compare(B[SITES == "east"], TRUTH[SITES == "east"])
    assert f"b of east against truth:\n{indented(expected)}" in said
    assert "b of west against truth:\n  fewer than 2 rows" in said


def test_the_summary_names_a_rejected_kettle_and_the_advice_works(command):
    watts = np.random.default_rng(0).normal(80, 2, 600)
    watts[400:403] += 2000
    line = command("denoise", write(watts=watts), "--outliers", "reject").err.splitlines()[-1]
    assert line.startswith("warning: watts: what was removed in rows 401 to 403")
    result = command("denoise", "log.csv", "--outliers", "reject", *line.split()[-2:])
    assert "warning" not in result.err
    assert result.numbers("watts_denoised")[400] > 1900
