"""What shows only in a real process: its imports, signals, pipes and terminal."""

import os
import re
import signal
import subprocess
import sys
from contextlib import suppress
from subprocess import PIPE

import pytest
import typer

import streamfilter as sf
from streamfilter.cli.app import app
from streamfilter.recordings import example

STREAMFILTER = [sys.executable, "-m", "streamfilter"]
posix_only = pytest.mark.skipif(os.name != "posix", reason="needs signals and terminals")


def complaints(errors):
    return [line for line in errors.splitlines() if not line.startswith(b"Compiling")]


def test_version(command):
    assert command("--version").out == f"streamfilter {sf.__version__}\n"


def test_help_does_not_load_numba():
    words = [sys.executable, "-X", "importtime", "-m", "streamfilter", "denoise", "--help"]
    result = subprocess.run(words, capture_output=True, text=True, check=True)
    assert "--column" in result.stdout
    assert "typer" in result.stderr
    assert "numba" not in result.stderr


@pytest.mark.parametrize("words", [["denoise"], ["replay", "--speed", "inf"]])
def test_a_closed_pipe_ends_quietly(words):
    with subprocess.Popen([*STREAMFILTER, *words, example().path], stdout=PIPE, stderr=PIPE) as run:
        assert run.stdout.readline().startswith(b"time,value")
        run.stdout.close()
        assert (complaints(run.stderr.read()), run.wait()) == ([], 0)


@posix_only
@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM])
def test_a_stopped_run_ends_quietly_and_leaves_no_file(tmp_path, stop):
    def obey_ctrl_c():  # A shell's background jobs start with it ignored.
        signal.signal(signal.SIGINT, signal.SIG_DFL)

    words = [*STREAMFILTER, "denoise", "-", "-o", tmp_path / "out.csv"]
    with subprocess.Popen(words, stdin=PIPE, stderr=PIPE, preexec_fn=obey_ctrl_c) as run:
        while not any(draft.stat().st_size for draft in tmp_path.iterdir()):
            run.stdin.write(b"1.5\n2.5\n2.25\n" * 5000)
        run.send_signal(stop)
        assert (complaints(run.communicate()[1]), run.returncode) == ([], 128 + stop)
    assert list(tmp_path.iterdir()) == []


@posix_only
def test_a_terminal_gets_a_progress_bar(tmp_path):
    screen, terminal = os.openpty()
    words = [*STREAMFILTER, "denoise", example().path, "-o", tmp_path / "out.csv"]
    shown = b""
    with subprocess.Popen(words, stderr=terminal, env={**os.environ, "TERM": "xterm"}):
        os.close(terminal)
        with suppress(OSError):  # Linux ends a closed terminal with an error.
            while piece := os.read(screen, 4096):
                shown += piece
    os.close(screen)
    assert b"100%" in shown
    assert b"--noise poisson" in shown


@pytest.mark.parametrize("name", typer.main.get_command(app).commands)
def test_help_ends_with_examples_that_use_real_flags(command, name):
    options, _, examples = command(name, "--help").out.partition("Examples:")
    assert examples.split()[:2] == ["streamfilter", name]
    assert set(re.findall(r" (--?[a-z][\w-]*)", examples)) <= set(re.findall(r"-[\w-]+", options))
