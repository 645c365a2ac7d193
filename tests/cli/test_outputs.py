"""What `-o` writes, as other programs read it."""

import datetime
import json
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pyarrow.parquet as pq
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import streamfilter as sf
from streamfilter.recordings.outputs import parquet, xlsx

TEXTS = ["=1+1", "@SUM(A1)", "#REF!", "+x", 'a\t"b",\nc', "温度", "\x1b[2J\x9b\uffff", "12:30x"]


def read_back(name):
    if ".jsonl" in name:
        return pd.read_json(name, lines=True, precise_float=True, dtype=False)
    if name.endswith("parquet"):
        return pd.read_parquet(name)
    if name.lower().endswith("xlsx"):
        return pd.read_excel(name)
    return pd.read_csv(name, sep="\t" if ".tsv" in name else ",")


@pytest.mark.parametrize(
    "name",
    [
        *("o.csv", "o.txt", "o.tsv", "o.jsonl", "o.parquet", "o.XLSX"),
        *("o.gz", "o.csv.xz", "o.tsv.gz", "o.jsonl.bz2"),
    ],
)
def test_the_name_picks_the_format_and_we_can_read_it_again(command, name):
    time = np.arange(300)
    x = np.random.default_rng(0).normal(20, 1, 300).round(2)
    x[[0, 100]] = np.nan
    pd.DataFrame({"time": time, "site": "weir", "x": x}).to_csv("log.csv", index=False)
    assert command("denoise", "log.csv", "-o", name).code == 0
    table = read_back(name)
    assert list(table) == ["time", "site", "x", "x_denoised"]
    assert (table["time"].dtype, set(table["site"])) == (np.int64, {"weir"})
    assert_array_equal(table["x"], x)
    tolerance = 1e-15 if name == "o.XLSX" else 0.0  # A workbook holds 16 digits.
    assert_allclose(table["x_denoised"], sf.Filter().run(x, time), rtol=tolerance)
    assert_array_equal(command("denoise", name).numbers("x_denoised_2"), sf.Filter().run(x, time))


@pytest.fixture
def written(command):
    """Write a table of awkward cells in some format."""
    pd.DataFrame(
        {
            "when": [f"2024-03-01 00:00:0{second}" for second in range(8)],
            "x": ["1.50", "+2", "NA", "=A1", ".5", "1e3", "7", "8"],
            "=note": TEXTS,
            "sensor": ["1", "01"] * 4,
            "serial": [str(2**60 + n) for n in range(8)],
            "zip": ["01234", "56789"] * 4,
        }
    ).to_csv("log.csv", index=False)

    def write(name):
        assert command("denoise", "log.csv", "-c", "x", "--key", "sensor", "-o", name).code == 0
        return name

    return write


def test_text_stays_text_in_a_workbook(written):
    sheet = openpyxl.load_workbook(written("o.xlsx")).active
    assert {cell.data_type for row in sheet for cell in row} == {"s", "n", "d"}
    columns = {name: cells for name, *cells in sheet.iter_cols(values_only=True)}
    assert columns["=note"] == [*TEXTS[:6], r"\x1b[2J\x9b\uffff", TEXTS[7]]
    assert columns["x"] == [1.5, 2, None, "=A1", 0.5, 1000, 7, 8]
    assert columns["when"][1] == datetime.datetime(2024, 3, 1, 0, 0, 1)
    assert [columns[name][1] for name in ("sensor", "serial")] == ["01", str(2**60 + 1)]
    assert columns["zip"][0] == "01234"


def test_text_stays_text_in_json_lines(written):
    text = Path(written("o.jsonl")).read_text("utf-8")
    rows = list(map(json.loads, text.splitlines()))
    assert [row["=note"] for row in rows] == TEXTS
    assert [row["x"] for row in rows] == [1.5, 2, None, "=A1", 0.5, 1000, 7, 8]
    assert [rows[0][name] for name in ("sensor", "serial", "zip")] == ["1", 2**60, "01234"]
    assert '"x": 1.50,' in text
    assert not {"\x1b", "\x9b"} & set(text)


def test_text_stays_text_in_parquet(written):
    columns = pq.read_table(written("o.parquet")).to_pydict()
    assert columns["=note"] == TEXTS
    assert columns["x"] == [1.5, 2, None, None, 0.5, 1000, 7, 8]
    assert columns["when"][1] == datetime.datetime(2024, 3, 1, 0, 0, 1)
    assert [columns[name][0] for name in ("sensor", "serial", "zip")] == ["1", 2**60, "01234"]


def test_tsv_has_the_same_cells_as_csv(written):
    tabs, commas = (read_back(written(name)) for name in ("o.tsv", "o.csv"))
    pd.testing.assert_frame_equal(tabs, commas)
    assert tabs["'=note"].tolist()[:2] == ["'=1+1", "'@SUM(A1)"]


def test_a_late_cell_settles_the_type_of_a_parquet_column(command, monkeypatch):
    monkeypatch.setattr(parquet, "_ROW_GROUP_BYTES", 1000)
    count = 30_000
    late = {"half": 0.5, "word": "off", "whole": None}
    columns = {name: [*(n % 7 for n in range(count - 1)), last] for name, last in late.items()}
    times = pd.date_range("2024-03-01", periods=count, freq="s", tz="Asia/Tokyo")
    table = pd.DataFrame({"when": times, "x": 1.5, **columns}, dtype=object)
    table.to_csv("log.csv", index=False)
    assert command("denoise", "log.csv", "-c", "x", "--window", 8, "-o", "o.parquet").code == 0
    result = pq.read_table("o.parquet")
    assert [str(result[name].type) for name in late] == ["double", "string", "int64"]
    assert [result[name][-1].as_py() for name in late] == list(late.values())
    assert result["when"].to_pylist() == list(times)


@pytest.mark.parametrize(
    ("limit", "words"),
    [("MOST_ROWS", "rows"), ("MOST_COLUMNS", "columns"), ("LONGEST_TEXT", "characters")],
)
def test_what_a_sheet_cannot_hold_is_refused(command, monkeypatch, limit, words):
    monkeypatch.setattr(xlsx, limit, 2)
    Path("log.csv").write_text("x,y\n1.5,3\n2.5,1\n2,4\n")
    assert f"at most 2 {words}: write .csv" in command("denoise", "log.csv", "-o", "o.xlsx").error
    assert list(Path().iterdir()) == [Path("log.csv")]
