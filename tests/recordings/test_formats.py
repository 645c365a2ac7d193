"""JSON Lines, xlsx, Parquet and npy, from files and from pipes."""

import gzip
import io
import json
import sys
from datetime import UTC, datetime, time

import numpy as np
import openpyxl
import pandas as pd
import pytest

from streamfilter._inputs.extras import MissingExtraError
from streamfilter.recordings import RecordingError, read

ROWS = [
    {"time": datetime(2024, 3, 1, 0, minute), "room": "Küche", "x": x}
    for minute, x in enumerate([1.234, None, 0.5, -7.0])
]


def saved(write):
    file = io.BytesIO()
    write(file)
    return file.getvalue()


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(list(row))
    return saved(book.save)


def npy(array):
    return saved(lambda file: np.save(file, array))


def records():
    kinds = [("time", "M8[s]"), ("room", "U8"), ("x", ">f8")]
    return np.array([tuple(row.values()) for row in ROWS], kinds)


FORMATS = {
    "csv": lambda: pd.DataFrame(ROWS).to_csv(index=False).encode(),
    "json lines": lambda: "".join(json.dumps(row, default=str) + "\n" for row in ROWS).encode(),
    "json array": lambda: json.dumps(ROWS, default=str).encode(),
    "xlsx": lambda: workbook(data=[ROWS[0], *(row.values() for row in ROWS)]),
    "parquet": lambda: saved(pd.DataFrame(ROWS).to_parquet),
    "npy": lambda: npy(records()),
}


@pytest.mark.parametrize("name", FORMATS)
@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_every_format_gives_the_same_rows_from_a_file_and_a_pipe(opened, monkeypatch, name, pack):
    content = pack(FORMATS[name]())
    assert opened(content).rows == ROWS
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(content)))
    assert list(read("-")) == ROWS


@pytest.mark.parametrize("name", ["xlsx", "parquet", "npy"])
def test_a_cut_file_is_refused(opened, name):
    with pytest.raises(RecordingError, match=r"cannot be read as|cut short"):
        opened(FORMATS[name]()[:-30])


def test_a_long_pipe_is_read_whole_and_once(monkeypatch):
    content = "time,x,event\n" + "".join(f"{t},{t % 7},\n" for t in range(130_000))
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(content.encode())))
    recording = read("-")
    times = np.concatenate([chunk.times for chunk in recording.chunks()])
    np.testing.assert_array_equal(times, np.arange(130_000))
    with pytest.raises(RecordingError, match="only once"):
        list(recording)


def test_json_keys_may_nest_come_late_and_change_order(opened):
    lines = ['{"t": 0, "a": {"x": 1.5}}', '{"a": {"x": "2.5"}, "t": 1}', '{"t": 2, "b": [4, true]}']
    log = opened("\n".join(lines))
    assert log.recording.names == ("t", "a.x", "b.1", "b.2")
    assert log.readings == [[1.5, 2.5, None], [None, None, 4]]


def test_a_broken_json_line_is_reported(opened):
    log = opened('x": 9}\n{"x": 1.5}\n' + "[" * 5000 + '\n{"x": 2.5}\n{"x": ')
    assert log["x"] == [1.5, 2.5]
    assert [note.partition(":")[0] for note in log.notes] == ["line 1", "line 3", "line 5"]


def test_a_document_that_is_cut_or_too_long_is_refused(opened, monkeypatch):
    content = json.dumps({"rows": [{"x": 1}] * 9}, indent=2)
    with pytest.raises(RecordingError, match="damaged"):
        opened(content[:-9])
    monkeypatch.setattr("streamfilter._text.formats.json_records.LONGEST_DOCUMENT", 50)
    with pytest.raises(RecordingError, match="the JSON document is longer than"):
        opened(content)


def test_each_series_of_a_reply_is_a_sensor(opened):
    series = [
        {"metric": {"job": job}, "values": [[1_700_000_000 + n, str(x)] for n, x in enumerate(xs)]}
        for job, xs in (("a", [5, 3]), ("b", [7, 9]))
    ]
    log = opened(json.dumps({"data": {"result": series}}))
    assert (log[log.recording.key], log["value"]) == (["a", "a", "b", "b"], [5, 3, 7, 9])


@pytest.mark.parametrize("gather", [dict, lambda pairs: [rows for _, rows in pairs]])
def test_tables_side_by_side_are_series(opened, gather):
    tables = [(k, [{"time": n, "x": x + n} for n in (0, 1)]) for k, x in (("1", 5), ("2", 8))]
    log = opened(json.dumps(gather(tables)))
    assert (log[log.recording.key], log["x"]) == (["1", "1", "2", "2"], [5, 6, 8, 9])


def test_a_document_may_be_longer_than_any_other_line(opened):
    rows = [{"time": n, "x": 2.5, "note": "a" * 1000} for n in range(1100)]
    assert opened(json.dumps({"rows": rows}))["x"] == [2.5] * 1100


def test_line_protocol_has_marked_integers_and_a_series_for_each_set_of_tags(opened):
    log = opened("cpu,core=1 busy=5i,idle=-12i 10\ncpu,core=2 busy=70u,idle=3i 10\n")
    assert log[log.recording.key] == ["cpu,core=1", "cpu,core=2"]
    assert log.readings == [[5, 70], [-12, 3]]


def test_cells_with_only_a_style_are_not_visited(opened, monkeypatch):
    book = openpyxl.Workbook()
    for row, x in enumerate(["x", 1.5, 2.5], 1):
        book.active.cell(row, 1, x)
        book.active.cell(row, 16_384).number_format = "0.0"
    visited = []
    monkeypatch.setattr(
        "streamfilter.recordings.formats.xlsx.as_cell", lambda x: visited.append(x) or str(x)
    )
    assert opened(saved(book.save))["x"] == [1.5, 2.5]
    assert None not in visited


def test_the_first_sheet_of_numbers_is_read_and_the_others_named(opened):
    content = workbook(notes=[["Read me"]], a=[["x"], [1.5], [2.5]], b=[["x"], [4.5], [3.5]])
    first = opened(content)
    assert (first["x"], first.notes) == ([1.5, 2.5], ["read sheet 'a': for 'b', give --sheet"])
    assert opened(content, sheet="b")["x"] == [4.5, 3.5]
    with pytest.raises(RecordingError, match="no sheet 'c', only 'notes', 'a', 'b'"):
        opened(content, sheet="c")


def test_a_sheet_with_a_title_a_margin_and_split_times(opened):
    data = [[None, datetime(2024, 3, 1), time(10, n), x] for n, x in enumerate([1.5, "#DIV/0!", 2])]
    log = opened(workbook(data=[["Run 4"], [], [None, "Date", "Time", "x"], *data]))
    assert log.times == [datetime(2024, 3, 1, 10, n) for n in range(3)]
    assert log.readings == [[1.5, None, 2]]
    assert log.notes == ["line 5: x: '#DIV/0!' is not a number, so it is missing"]


def test_parquet_with_a_zoned_index(opened):
    index = pd.date_range("2024-03-01 01:00", periods=3, freq="s", tz="Europe/Berlin")
    log = opened(saved(pd.DataFrame({"x": np.float32([0.1, 2, 1])}, index).to_parquet))
    assert (log.times[0], log["x"]) == (datetime(2024, 3, 1, tzinfo=UTC), [0.1, 2, 1])


def test_parquet_names_its_extra(opened, monkeypatch):
    content = FORMATS["parquet"]()
    monkeypatch.setitem(sys.modules, "pyarrow", None)
    with pytest.raises(MissingExtraError, match=r"\.\[parquet\]"):
        opened(content)


@pytest.mark.parametrize("order", "CF")
def test_a_matrix_is_read_exactly_in_either_order(opened, order):
    matrix = np.random.default_rng(0).normal(size=(6000, 3)).copy(order)
    assert opened(npy(matrix)).readings == matrix.T.tolist()


@pytest.mark.parametrize(
    ("array", "message"),
    [
        (np.array([{}]), "holds object"),
        (np.ones(3, complex), "holds complex"),
        (np.ones((2, 2, 2)), "not a table"),
        (np.ones((2, 10_001)), "each signal in a column"),
        (np.ones(0), "no data rows"),
    ],
)
def test_arrays_that_are_not_tables_of_numbers(opened, array, message):
    with pytest.raises(RecordingError, match=message):
        opened(npy(array))
