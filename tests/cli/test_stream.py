import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import streamfilter as sf

COMMAND = [sys.executable, "-m", "streamfilter", "stream"]
READINGS = np.random.default_rng(0).normal(size=200).tolist()
LINES = [f"{reading}\n" for reading in READINGS]

# Runs the command, and kills it when a save has written its bytes but not yet finished.
KILLED_IN_A_SAVE = """
import os, signal, sys
from streamfilter.cli import main
os.fsync = lambda _: os.kill(os.getpid(), signal.SIGKILL)
main(sys.argv[1:])
"""


@pytest.fixture
def expected():
    return [f"{estimate}\n" for estimate in sf.Filter().run(READINGS)]


def test_two_runs_with_a_state_equal_one(stream, expected):
    parts = [stream(part, "--state", "s").out for part in (LINES[:70], LINES[70:])]
    assert "".join(parts) == stream(LINES).out == "".join(expected)


def test_replay_pipes_into_stream_and_gives_what_denoise_gives(command, stream, tmp_path):
    values = [f"{reading:.3f}".replace(".", ",") for reading in READINGS[:120]]
    rows = [f"13.01.2024;{n // 60:02}:00:{n % 60:02};{value}" for n, value in enumerate(values)]
    (tmp_path / "log.csv").write_text("\n".join(["Datum;Zeit;Wert", *rows]))
    streamed = stream(command("replay", "log.csv", "--speed", "inf").out, "--state", "streamed")
    denoised = command("denoise", "log.csv", "--state", "denoised")
    assert (streamed.code, streamed.err) == (0, "")
    assert streamed.numbers("Wert_denoised").tolist() == denoised.numbers("Wert_denoised").tolist()
    assert list(sf.load("streamed")) == list(sf.load("denoised"))


@pytest.mark.parametrize(
    "flags",
    [
        ["--noise", "b=gaussian:3", "--window", 64],
        ["--method", "paper", "--noise", "gamma:50", "--lags", "a=2"],
    ],
)
def test_it_describes_its_filters_as_denoise_does(command, stream, flags):
    lines = ["a,b\n", *(f"{9 + x},{9 - x}\n" for x in READINGS)]
    streamed = stream(lines, *flags).out
    assert streamed == command("denoise", "input", *flags).out != stream(lines).out


def test_a_bad_line_is_reported_and_the_stream_goes_on(stream):
    result = stream("1\nx\n1\n")
    assert (result.code, result.out) == (0, "1.0\n1.0\n1.0\n")
    assert result.err.startswith("warning: line 2")


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["--state", "no/such/folder"], "No such file"),
        (["--state", "notes"], "not a saved streamfilter state"),
        (["--state", "input"], "would overwrite the input"),
        (["--column", "c"], "no column 'c'"),
        (["--key", "a", "--time", "a"], "another role"),
    ],
)
def test_a_bad_option_ends_with_one_line(stream, arguments, words):
    Path("notes").write_text("a,b\n1,2\n")
    assert words in stream("a,b\n1,2\n", *arguments).error


@pytest.mark.parametrize(("stop", "code"), [(signal.SIGTERM, 0), (signal.SIGINT, 130)])
def test_each_line_is_answered_at_once_and_a_signal_saves(stream, expected, stop, code):
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    with subprocess.Popen([*COMMAND, "--state", "s"], text=True, **pipes) as process:
        for line, estimate in zip(LINES[:70], expected, strict=False):
            print(line, end="", file=process.stdin, flush=True)
            assert process.stdout.readline() == estimate
        process.send_signal(stop)
        assert process.wait(60) == code
        assert "Traceback" not in process.stderr.read()
    assert stream(LINES[70:], "--state", "s").out == "".join(expected[70:])


def test_a_kill_during_a_save_leaves_the_previous_state(stream, expected):
    stream(LINES[:70], "--state", "s")
    words = [sys.executable, "-c", KILLED_IN_A_SAVE, "stream", "--state", "s"]
    killed = subprocess.run(words, input=b"99\n", capture_output=True, check=False)
    assert (killed.returncode, killed.stdout.count(b"\n")) == (-signal.SIGKILL, 1)
    assert stream(LINES[70:], "--state", "s").out == "".join(expected[70:])


def test_a_header_is_answered_with_its_first_row():
    pipes = dict.fromkeys(("stdin", "stdout"), subprocess.PIPE)
    with subprocess.Popen(COMMAND, text=True, **pipes) as process:
        print("time,heat\n0,5", file=process.stdin, flush=True)
        assert process.stdout.readline() == "time,heat,heat_denoised\n"
        assert process.stdout.readline() == "0,5,5.0\n"
