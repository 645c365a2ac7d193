import signal
import subprocess
import sys

import numpy as np
import pytest

import streamfilter as sf
from streamfilter.cli import main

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
def run(tmp_path, monkeypatch, capsys):
    def run(text, *arguments, command="stream"):
        (tmp_path / "input").write_text(text)
        with (tmp_path / "input").open() as source:
            monkeypatch.setattr(sys, "stdin", source)
            code = main([command, *map(str, arguments)])
        return code, *capsys.readouterr()

    return run


@pytest.fixture
def expected():
    return [f"{estimate}\n" for estimate in sf.Filter().run(READINGS)]


def test_two_runs_with_a_state_equal_one(run, tmp_path, expected):
    parts = [run("".join(part), "--state", tmp_path / "s")[1] for part in (LINES[:70], LINES[70:])]
    assert "".join(parts) == run("".join(LINES))[1] == "".join(expected)


def test_replay_pipes_into_stream_and_gives_what_denoise_gives(run, tmp_path):
    rows = [f"13.01.2024;{n // 100}:00:{n % 50:02};{x:.3f}" for n, x in enumerate(READINGS[:150])]
    log = tmp_path / "log.csv"
    log.write_text(
        "\n".join(["Datum;Zeit;Wert", *(row[:10] + row[10:].replace(".", ",") for row in rows)])
    )
    replayed = run("", log, "--speed", "inf", command="replay")[1]
    code, streamed, warnings = run(replayed)
    denoised = run("", log, command="denoise")[1]
    assert (code, warnings) == (0, "")
    assert [line.split(",")[-1] for line in streamed.split("\n")] == [
        line.split(",")[-1] for line in denoised.split("\n")
    ]


def test_a_bad_line_is_reported_and_the_stream_goes_on(run):
    code, output, warnings = run("1\nx\n1\n")
    assert (code, output) == (0, "1.0\n1.0\n1.0\n")
    assert "warning: line 2" in warnings


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["--state", "no/such/folder"], "No such file"),
        (["--state", "input"], "not a saved streamfilter state"),
        (["--column", "c"], "no column 'c'"),
        (["--key", "a", "--time", "a"], "another role"),
    ],
)
def test_a_bad_option_ends_with_one_line(run, tmp_path, monkeypatch, arguments, words):
    monkeypatch.chdir(tmp_path)
    code, output, error = run("a,b\n1,2\n", *arguments)
    assert (code, output, error.count("\n")) == (1, "", 1)
    assert words in error


@pytest.mark.parametrize(("stop", "code"), [(signal.SIGTERM, 0), (signal.SIGINT, 130)])
def test_each_line_is_answered_at_once_and_a_signal_saves(run, tmp_path, expected, stop, code):
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    with subprocess.Popen([*COMMAND, "--state", tmp_path / "s"], text=True, **pipes) as process:
        for line, estimate in zip(LINES[:70], expected, strict=False):
            print(line, end="", file=process.stdin, flush=True)
            assert process.stdout.readline() == estimate
        process.send_signal(stop)
        assert process.wait(60) == code
        assert "Traceback" not in process.stderr.read()
    assert run("".join(LINES[70:]), "--state", tmp_path / "s")[1] == "".join(expected[70:])


def test_a_kill_during_a_save_leaves_the_previous_state(run, tmp_path, expected):
    run("".join(LINES[:70]), "--state", tmp_path / "s")
    command = [sys.executable, "-c", KILLED_IN_A_SAVE, "stream", "--state", tmp_path / "s"]
    killed = subprocess.run(command, input=b"99\n", capture_output=True, check=False)
    assert (killed.returncode, killed.stdout.count(b"\n")) == (-signal.SIGKILL, 1)
    assert run("".join(LINES[70:]), "--state", tmp_path / "s")[1] == "".join(expected[70:])
