import io
import os
import threading

import pytest

from streamfilter._text.decoding import LONGEST_LINE
from streamfilter._text.errors import silent
from streamfilter.recordings import pipe
from streamfilter.recordings.pipe import arriving_lines, pump


@pytest.fixture(autouse=True, params=["select", "thread, as on Windows"])
def way_of_waiting(request, monkeypatch):
    if request.param != "select":
        monkeypatch.setattr(pipe, "_CAN_SELECT_PIPES", False)


def lines_of(data, folder):
    (folder / "in").write_bytes(data)
    with (folder / "in").open("rb") as source:
        arrivals = arriving_lines(source.fileno(), None, silent(), bool)
        return [line for lines, _ in arrivals for line in lines]


def test_lines_are_cut_and_decoded_across_reads(tmp_path):
    data = "\ufeffa\r\n\n".encode() + "é°\n".encode() * 300_000 + b"\xb0C\nlast"
    assert lines_of(data, tmp_path) == ["a", "", *["é°"] * 300_000, "°C", "last"]


def test_an_endless_line_is_not_held_whole(tmp_path):
    long, after = lines_of("é".encode() * 4 * LONGEST_LINE + b"\n1\n", tmp_path)
    assert LONGEST_LINE < len(long) < 1.1 * LONGEST_LINE
    assert after == "1"


def test_a_quiet_pipe_is_saved_once_until_more_comes():
    source, feed = os.pipe()
    os.write(feed, b"1\n")
    saves, polls = [], iter([False] * 4 + [True])
    arrivals = arriving_lines(source, None, silent(), polls.__next__)
    pump(arrivals, io.BytesIO(), lambda *_: "", lambda: saves.append(1), 0.01)
    os.close(source)
    os.close(feed)
    assert len(saves) == 2  # While it waited, and at the end.


def test_the_state_is_saved_when_the_reader_leaves():
    gone, sink = os.pipe()
    os.close(gone)
    saves = []
    with os.fdopen(sink, "wb", buffering=0) as file, pytest.raises(BrokenPipeError):
        pump([(["1"], True)], file, lambda *_: "1\n", lambda: saves.append(1), 60)
    assert saves == [1]


@pytest.mark.parametrize("end", [b"\r", b"\r\r\n", b"\n\r"])
def test_the_line_ends_of_serial_devices(tmp_path, end):
    assert lines_of(end.join([b"1", b"2", b"3"]), tmp_path) == ["1", "2", "3"]


@pytest.mark.parametrize("end", ["\n", "\r", "\r\n", "\r\r\n", "\n\r"])
def test_a_line_is_yielded_at_its_first_end_when_bytes_come_singly(monkeypatch, end):
    reads = iter([*((bytes([byte]), True) for byte in f"é{end}2{end}".encode()), (b"", False)])
    monkeypatch.setattr(pipe, "_read_what_has_come", lambda *_: next(reads))
    arrivals = [lines for lines, _ in arriving_lines(0, None, silent(), bool)]
    assert (arrivals[2], [line for lines in arrivals for line in lines]) == (["é"], ["é", "2"])


def test_utf_16_is_known_by_its_mark(tmp_path):
    assert lines_of("°C\r\n1\r\n".encode("utf-16"), tmp_path) == ["°C", "1"]


def test_the_first_read_lingers_for_the_end_of_a_reply(monkeypatch):
    monkeypatch.setattr(pipe, "_FIRST_WAIT_SECONDS", 60)
    source, feed = os.pipe()
    os.write(feed, b"1\n")
    threading.Timer(0.05, os.close, [feed]).start()
    assert list(pipe.arriving_lines(source, None, silent(), bool)) == [(["1"], False)]
    os.close(source)
