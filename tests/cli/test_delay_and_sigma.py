import json
import signal
import subprocess
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import streamfilter as sf
from streamfilter.recordings import streaming
from tests.cli.test_denoise import write
from tests.cli.test_stream import COMMAND
from tests.frames.samples import SIGMAS, SITES, TIMES, A, by_hand
from tests.recordings.test_streaming import line_denoiser

LINES = [f"{x}\n" for x in A]


@pytest.fixture(params=["denoise", "stream"])
def run(request, command, stream):
    def run(file, *flags):
        if request.param == "stream":
            return stream(Path(file).read_text(), *flags)
        return command("denoise", file, *flags)

    return run


def test_each_row_gets_its_own_estimate(run):
    file = write(time=TIMES, site=SITES, a=A, s=SIGMAS)
    result = run(file, "--delay", 4, "--key", "site", "--sigma", "a=s", "--rate", "--interval")
    assert "s_denoised" not in result.rows[0]
    for name, field in (("a_denoised", "value"), ("a_rate_upper", "rate_upper")):
        assert_array_equal(result.numbers(name), by_hand(A, TIMES, SIGMAS, field, SITES, delay=4))


@pytest.mark.parametrize("cut", [2, 70, 198])
def test_with_a_state_only_a_runs_last_rows_have_a_shorter_delay(run, cut):
    first = run(write(a=A[:cut]), "--delay", 4, "--state", "s").numbers("a_denoised")
    second = run(write(a=A[cut:]), "--state", "s").numbers("a_denoised")
    assert_array_equal(first, by_hand(A[:cut], delay=4))
    assert_array_equal(second, by_hand(A, delay=4)[cut:])
    assert (
        "saved with --delay 4, not --delay 2" in run("log.csv", "--state", "s", "--delay", 2).error
    )


def test_the_summary_counts_every_row_once(command):
    file = write(time=TIMES, a=[*A[:-1], ""])
    assert "1 missing" in command("denoise", file, "--delay", 4).err


def test_a_line_is_held_until_its_estimate_is_ready_and_bad_lines_keep_their_place():
    answerer = line_denoiser([].append, sf.FilterBank(delay=2))
    lines = [json.dumps({"a": x}) for x in A[:5]]
    lines.insert(3, "oops")
    answers = [answerer.answer([line], True) for line in lines] + [answerer.answer([], False)]
    assert [text.count("\n") for text in answers] == [0, 0, 1, 0, 1, 2, 2]
    records = list(map(json.loads, "".join(answers).splitlines()))
    assert records.pop(3)["line"] == "oops"
    assert [(r["a"], r["a_denoised"]) for r in records] == [
        *zip(A, by_hand(A[:5], delay=2), strict=False)
    ]


def test_a_silent_sensor_does_not_hold_up_the_rest_for_ever(monkeypatch):
    monkeypatch.setattr(streaming, "MOST_HELD", 20)
    monkeypatch.setattr(streaming, "MOST_HELD_EACH", 1)
    warnings = []
    answerer = line_denoiser(warnings.append, sf.FilterBank(delay=2), key="k")
    early = "".join(answerer.answer([x], True) for x in ["k,a", "p,5", *(f"q,{x}" for x in A[:30])])
    assert early.count("\n") == 30
    late = answerer.answer(["p,7"], False)
    estimates = [float(line.split(",")[2]) for line in (early + late).splitlines()[1:]]
    assert estimates == [5.0, *by_hand(A[:30], delay=2), by_hand(np.array([5.0, 7.0]), delay=2)[1]]
    assert sum("silent sensor" in warning for warning in warnings) == 1


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM, signal.SIGHUP])
def test_a_signal_loses_no_line(stop):
    pipes = dict.fromkeys(("stdin", "stdout"), subprocess.PIPE)
    with subprocess.Popen(
        [*COMMAND, "--delay", "4"],
        text=True,
        preexec_fn=lambda: signal.signal(stop, signal.SIG_DFL),
        **pipes,
    ) as process:
        print(*LINES[:10], sep="", end="", file=process.stdin, flush=True)
        answers = [process.stdout.readline() for _ in range(6)]
        process.send_signal(stop)
        answers += process.stdout.readlines()
    assert_array_equal(np.array(answers, float), by_hand(A[:10], delay=4))


def test_an_empty_deviation_is_usual_and_an_infinite_one_is_missing(run):
    result = run(write(a=A, s=[*SIGMAS[:50], "", "inf", *SIGMAS[52:]]), "--sigma", "s")
    sigmas = np.array([*SIGMAS[:50], np.nan, np.inf, *SIGMAS[52:]])
    assert_array_equal(result.numbers("a_denoised"), by_hand(A, None, sigmas))


@pytest.mark.parametrize("cell", ["0", "-2", "wide", "-inf"])
def test_a_bad_deviation_is_named_by_its_line(command, stream, cell):
    file = write(a=A, s=[*SIGMAS[:50], cell, *SIGMAS[51:]])
    for flags in ([], ["--smooth"]):
        assert f"line 52: s is '{cell}'" in command("denoise", file, "--sigma", "s", *flags).error
    result = stream(Path(file).read_text(), "--sigma", "s")
    assert f"line 52: s is '{cell}'" in result.err
    sigmas = np.array([*SIGMAS[:50], np.nan, *SIGMAS[51:]])
    assert_array_equal(result.numbers("a_denoised"), by_hand(A, None, sigmas))


def test_a_field_of_deviations_may_come_late():
    lines = ['{"a": 1.5}', '{"a": 2.5}', '{"a": 2.0, "s": 0.5}', '{"a": 9.0, "s": 50}']
    answerer = line_denoiser([].append, sigmas={None: "s"}, aside=("s",))
    records = [json.loads(answerer.answer([line], True)) for line in lines]
    expected = by_hand(np.array([1.5, 2.5, 2.0, 9.0]), None, np.array([np.nan, np.nan, 0.5, 50]))
    assert [record["a_denoised"] for record in records] == expected.tolist()


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (["--delay", 33], "from 0 to 32"),
        (["--delay", 2, "--method", "paper", "--noise", "gamma:9"], "--delay does not apply"),
        (["--sigma", "s", "--method", "paper", "--noise", "gamma:9"], "takes no --sigma"),
        (["--sigma", "z"], "no column 'z'"),
        (["--sigma", "s", "-c", "s"], "another role"),
        (["--sigma", "time=s"], "--sigma is for 'time'"),
    ],
)
def test_mistakes_are_named(run, flags, words):
    assert words in run(write(time=TIMES, a=A, s=SIGMAS), *flags).error


def test_the_smoother_and_replay_refuse_a_delay_with_a_reason(command):
    assert "every later reading" in command("denoise", write(a=A), "--smooth", "--delay", 2).error
    assert "stream --delay 2" in command("replay", "log.csv", "--delay", 2).error


def test_the_bounds_of_a_rate_keep_their_digits_and_are_not_denoised_again(command):
    flags = ["--rate", "--interval", "--digits", 1]
    result = command("denoise", write(time=1e6 * TIMES, a=A), *flags)
    expected = by_hand(A, 1e6 * TIMES, field="rate_lower")
    assert result.numbers("a_rate_lower") == pytest.approx(expected, rel=5e-4, abs=0, nan_ok=True)
    Path("once.csv").write_text(result.out)
    assert list(command("denoise", "once.csv").rows[0])[8:] == ["a_denoised_2"]
