"""A board on a serial port, the live chart, and rounding."""

import io
import json
import os
import sys
import tty
from pathlib import Path

import numpy as np
import pytest

from streamfilter._text.errors import silent
from streamfilter.cli import stream as stream_module
from streamfilter.recordings import pipe
from streamfilter.recordings.serial_port import SerialPort
from tests.frames.samples import A, by_hand


class Board:
    """A pseudo-terminal, under a name that outlasts it as a real port's does."""

    def __init__(self, folder):
        self.port = folder / "ttyBoard"
        self.plug_in()

    def plug_in(self):
        self._ends = os.openpty()
        tty.setraw(self._ends[1])
        self.port.symlink_to(os.ttyname(self._ends[1]))

    def send(self, text):
        os.write(self._ends[0], text.encode())

    def unplug(self):
        self.port.unlink()
        for end in self._ends:
            os.close(end)


@pytest.fixture
def board(tmp_path):
    board = Board(tmp_path)
    yield board
    board.unplug()


def test_a_board_is_read_through_an_unplugged_cable(command, board, monkeypatch):
    def script(port, encoding, reporter, _should_stop):
        arrivals = pipe.arriving_lines(port, encoding, reporter, lambda: False)

        def until(last):
            for _ in range(100):
                yield (arrival := next(arrivals))
                if last in arrival[0]:
                    return

        assert port._port.baudrate == 115200
        board.send("heat\r\n20.5\r\n21.5\r\n2")
        yield from until("21.5")
        board.unplug()
        yield from (next(arrivals), next(arrivals))
        board.plug_in()
        yield next(arrivals)
        board.send("heat\r\n22.5\r\n")
        yield from until("22.5")
        yield [], False

    monkeypatch.setattr(stream_module, "arriving_lines", script)
    result = command("stream", "--serial", board.port, "--baud", 115200)
    readings = [20.5, 21.5, 22.5]
    rows = [f"{x},{y}" for x, y in zip(readings, by_hand(np.array(readings)), strict=True)]
    assert result.out.split() == ["heat,heat_denoised", *rows[:2], "heat,heat_denoised", rows[2]]
    assert result.err.count("is gone") == result.err.count("is back") == 1


def test_the_end_of_a_line_that_began_before_the_port_opened_is_dropped(board, monkeypatch):
    # Opening a port empties it, so this is the moment at which a line can be under way.
    monkeypatch.setattr("serial.Serial._reset_input_buffer", lambda _: board.send("3.5\n24.5\n"))
    port = SerialPort(str(board.port), 9600, [].append)
    arrivals = pipe.arriving_lines(port, None, silent(), lambda: False)
    assert next(lines for lines, _ in arrivals if lines) == ["24.5"]
    port.close()


def test_mistakes_about_a_port_are_named(command, stream, monkeypatch):
    assert (
        "--serial absent cannot be opened: No such" in command("stream", "--serial", "absent").error
    )
    assert "name the port with --serial" in stream("1\n", "--baud", 9600).error
    monkeypatch.setitem(sys.modules, "serial", None)
    assert "the serial extra" in command("stream", "--serial", "absent").error


def test_the_chart_goes_to_standard_error_and_changes_no_answer(stream):
    lines = ["heat\n", *(f"{x}\n" for x in A)]
    result = stream(lines, "--live", "--delay", 3)
    assert result.out == stream(lines, "--delay", 3).out
    assert result.err.startswith(f"heat: {A[-1]:.6g}, estimate {by_hand(A, delay=3)[-1]:.6g}")
    assert result.err.count("●") > 50


def test_a_live_replay_of_a_pipe_points_to_stream_before_it_waits(command, monkeypatch, capsys):
    class Feed(io.BytesIO):
        def read(self, size=-1):
            said.append(capsys.readouterr().err)
            return super().read(size)

    said = []
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(Feed(b"a\n1.5\n2.5\n")))
    assert command("replay", "-", "--live", "--speed", "inf").out.startswith("a: 2.5")
    assert "use stream --live" in said[0]


@pytest.mark.parametrize(("digits", "decimals"), [(1, 1), ("auto", 4)])
def test_a_stream_rounds_as_denoise_does(command, stream, digits, decimals):
    readings = A.round(2)
    expected = [f"{x:.{decimals}f}" for x in by_hand(readings)]
    bare = [f"{x}\n" for x in readings]
    assert stream(bare, "--digits", digits).out.split() == expected
    objects = stream([f'{{"a": {x}}}\n' for x in readings], "--digits", digits).out.splitlines()
    assert [json.loads(line)["a_denoised"] for line in objects] == list(map(float, expected))
    table = stream(["a\n", *bare], "--digits", digits).out
    assert table == command("denoise", Path("input"), "--digits", digits).out


@pytest.mark.parametrize("words", [[], ["denoise"], ["stream"], ["replay"], ["mqtt"]])
def test_help_shows_switches_with_no_value(command, words):
    text = command(*words, "--help").out
    assert "--help" in text
    assert "<bool>" not in text
