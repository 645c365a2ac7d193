import io
import os

import pytest

from streamfilter._text.decoding import LONGEST_LINE
from streamfilter.feeds.pipe import pump


def lines_of(data, folder):
    (folder / "in").write_bytes(data)
    lines = []
    with (folder / "in").open("rb") as source:
        pump(source.fileno(), io.BytesIO(), lambda line: lines.append(line) or "", list, 1, bool)
    return lines


def test_lines_are_cut_and_decoded_across_reads(tmp_path):
    data = "\ufeffa\r\n\n".encode() + "é°\n".encode() * 10_000 + b"\xb0C\nlast"
    assert lines_of(data, tmp_path) == ["a", "", *["é°"] * 10_000, "°C", "last"]


def test_an_endless_line_is_not_held_whole(tmp_path):
    long, after = lines_of("é".encode() * 2 * LONGEST_LINE + b"\n1\n", tmp_path)
    assert LONGEST_LINE < len(long) < 1.1 * LONGEST_LINE
    assert after == "1"


def test_a_quiet_pipe_is_saved_once_until_more_comes():
    source, feed = os.pipe()
    os.write(feed, b"1\n")
    saves, polls = [], iter([False] * 4 + [True])
    pump(source, io.BytesIO(), str, lambda: saves.append(1), 0.01, polls.__next__)
    os.close(source)
    os.close(feed)
    assert len(saves) == 2  # While it waited, and at the end.


def test_the_state_is_saved_when_the_reader_leaves():
    source, feed = os.pipe()
    gone, sink = os.pipe()
    os.write(feed, b"1\n")
    os.close(gone)
    saves = []
    with os.fdopen(sink, "wb", buffering=0) as file, pytest.raises(BrokenPipeError):
        pump(source, file, str, lambda: saves.append(1), 60, bool)
    os.close(source)
    os.close(feed)
    assert saves == [1]


@pytest.mark.parametrize("end", [b"\r", b"\r\r\n", b"\n\r"])
def test_the_line_ends_of_serial_devices(tmp_path, end):
    assert lines_of(end.join([b"1", b"2", b"3"]), tmp_path) == ["1", "2", "3"]


def test_utf_16_is_refused_by_name(tmp_path):
    with pytest.raises(ValueError, match="UTF-16"):
        lines_of("1\n".encode("utf-16"), tmp_path)
